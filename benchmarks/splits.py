"""A finished run's dev or test set, for benchmarks that translate it again."""

from pathlib import Path

from decoding.source import Source
from features.core.vocabulary import Text
from runner import load
from runner.results.read import read_table


def read_split(
    run: Path, pair: str | None, system: str, split: str, size: int | None = None
) -> tuple[Source, Text]:
    """The first sentences, or all, and their references, as the system's tokens."""
    translator = load(run, pair=pair, system=system)
    table = read_table(run, "translations", ["split", "sentence", "source", "reference"])
    rows = {
        row["sentence"]: row
        for row in table.to_pylist()
        if row["split"] == split and pair in (None, row["pair"])
    }
    source, target = (
        Text.of([pipeline.tokenize(rows[i][column]) for i in sorted(rows)[:size]])
        for pipeline, column in ((translator.source, "source"), (translator.target, "reference"))
    )
    return Source(source), target
