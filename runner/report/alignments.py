"""The segments and links of the example sentences."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from features.errors import InputError
from runner.report.blocks import Alignment
from runner.report.results import Results
from runner.report.scores import SystemVariant

# Translating needs a system's whole phrase table, which is quick to build up to this size.
_MOST_TRAINING_WORDS = 500_000
_LONGEST = 500  # characters


def alignments_of(
    results: Results, pair: str, system: SystemVariant, rows: Sequence[dict[str, Any]]
) -> list[Alignment | None]:
    """Of some of a system's rows of `translations`. If the table does not keep them, a small run
    translates the sentences again."""
    spans = [(row["segments"], row["links"]) for row in rows]
    if rows and spans[0][0] is None and _is_small(results, pair):
        # The model may be gone, or need trees that only the run had.
        with suppress(InputError):
            spans = _translated_again(results, pair, system, rows)
    return [
        Alignment(row["source"], row["hypothesis"], _pairs(segments), _pairs(links))
        if segments and len(row["source"]) <= _LONGEST
        else None
        for row, (segments, links) in zip(rows, spans, strict=True)
    ]


def _is_small(results: Results, pair: str) -> bool:
    training = (r for r in results.corpus if (r["pair"], r["split"]) == (pair, "train"))
    sizes = [row["words"] or 0 for row in training]
    return not results.is_grid and bool(sizes) and max(sizes) <= _MOST_TRAINING_WORDS


def _translated_again(
    results: Results, pair: str, system: SystemVariant, rows: Sequence[dict[str, Any]]
) -> list[Any]:
    info = results.runs.targets.get((pair, system), [{}])[0]
    if "model" not in info:
        return [(None, None)] * len(rows)

    from runner.serving.links import spans_of
    from runner.serving.load import load

    path, seed = results.runs.owners[pair, system].folder.path, rows[0]["seed"]
    translator = load(path, pair=pair, system=info["system"], seed=seed, variant=system.variant)
    return spans_of(translator, [r["source"] for r in rows], [r["hypothesis"] for r in rows])


def _pairs(spans: list[dict[str, Any]] | None) -> list[Any]:
    return [(tuple(each["source"]), tuple(each["target"])) for each in spans or ()]
