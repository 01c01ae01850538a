"""The gain of merging against the size of the corpus, from a run of examples/corpus-size.toml.

The two language pairs have the same test sentences, so their mean is resampled as one.
"""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from features.core.sentences import Array
from runner.evaluation.metrics.bleu import Bleu
from runner.report.blocks import Cell, Curve, Number, Plot, Table, tabulate
from runner.results.read import read_table

BOTH = "mean"
_SAMPLES = 10_000
_LEVEL, _MERGES = "forward", ("reverse", "bidirectional", "ensemble")
_MEASURES: dict[str, dict[str, float]] = {
    _LEVEL: {"forward": 1},
    **{name: {name: 1, "forward": -1} for name in _MERGES},
    "bidirectional − ensemble": {"bidirectional": 1, "ensemble": -1},
    "bidirectional − mean of its parts": {"bidirectional": 1, "forward": -0.5, "reverse": -0.5},
}
"""Each is a sum of systems' scores, with these signs."""


class Estimate(NamedTuple):
    """A mean over the seeds, with its 95% bootstrap interval and its spread between them."""

    pair: str
    size: str
    """A number of pairs, or the largest minus the smallest."""
    measure: str
    value: float
    low: float
    high: float
    spread: float


def estimates(run: Path) -> list[Estimate]:
    bleu = _resampled_bleu(run)
    pairs, sizes = (sorted({key[place] for key in bleu}) for place in (0, 1))
    found = []
    for measure, signs in _MEASURES.items():
        values = np.array(
            [
                [
                    sum(sign * bleu[pair, size, name] for name, sign in signs.items())
                    for size in sizes
                ]
                for pair in pairs
            ]
        )
        for pair, own in [*zip(pairs, values, strict=True), (BOTH, values.mean(axis=0))]:
            by_size = {f"{size:,}": each for size, each in zip(sizes, own, strict=True)}
            by_size[f"{sizes[-1]:,} − {sizes[0]:,}"] = own[-1] - own[0]
            for size, runs in by_size.items():
                means = runs.mean(axis=0)
                figures = means[0], *np.percentile(means[1:], [2.5, 97.5]), runs[:, 0].std(ddof=1)
                found.append(Estimate(pair, size, measure, *(round(float(x), 4) for x in figures)))
    return found


def _resampled_bleu(run: Path) -> dict[tuple[str, int, str], Array]:
    """By pair, size and system: [seed, sample]. Sample 0 is the test set itself."""
    columns = ["system", "variant", "seed", "split", "sentence", "bleu_statistics"]
    table = read_table(run, "translations", columns)
    statistics: dict[tuple[str, int, str], dict[int, list[list[int]]]] = defaultdict(dict)
    for row in table.sort_by([("seed", "ascending"), ("sentence", "ascending")]).to_pylist():
        if row["split"] == "test":
            key = row["pair"], int(row["variant"].partition("=")[2]), row["system"]
            statistics[key].setdefault(row["seed"], []).append(row["bleu_statistics"])
    runs = {key: np.array(list(by_seed.values()), float) for key, by_seed in statistics.items()}
    sentences = next(iter(runs.values())).shape[1]
    drawn = np.random.default_rng(1).multinomial(sentences, [1 / sentences] * sentences, _SAMPLES)
    counts = np.vstack([np.ones(sentences), drawn])
    return {key: Bleu().score(counts @ own) for key, own in runs.items()}


def write(found: list[Estimate], file: Path) -> None:
    with file.open("w", encoding="utf-8", newline="") as text:
        csv.writer(text, lineterminator="\n").writerows([Estimate._fields, *found])


def read(file: Path) -> list[Estimate]:
    _, *rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
    return [Estimate._make([*row[:3], *map(float, row[3:])]) for row in rows]


def tables(found: list[Estimate]) -> list[Table]:
    by_pair: dict[tuple[str, str], dict[str, Cell]] = {}
    means: dict[str, dict[str, Cell]] = {}
    for each in found:
        if each.pair == BOTH and each.measure != _LEVEL:
            cell = f"{each.value:+.2f} ({each.low:+.2f} to {each.high:+.2f})"
            means.setdefault(each.measure, {"Training pairs": each.measure})[each.size] = cell
        elif each.pair != BOTH and each.measure in (_LEVEL, *_MERGES) and _is_size(each):
            head: dict[str, Cell] = {"Pair": each.pair, "Training pairs": each.size}
            style = ".2f" if each.measure == _LEVEL else "+.2f"
            record = by_pair.setdefault((each.pair, each.size), head)
            record[each.measure] = Number(each.value, style, each.spread)
    title = "Mean gain of the two pairs, with its 95% interval"
    return [
        tabulate("sizes", "Test BLEU of forward, and the others' gain over it", by_pair.values()),
        tabulate("size-means", title, means.values()),
    ]


def plot(found: list[Estimate]) -> Plot:
    ticks: dict[float, str] = {int(e.size.replace(",", "")): e.size for e in found if _is_size(e)}
    value = {each[:3]: each.value for each in found}
    panels = {
        pair: [
            Curve(name, list(ticks), [value[pair, size, name] for size in ticks.values()])
            for name in _MERGES
        ]
        for pair in dict.fromkeys(each.pair for each in found)
    }
    labels = "Training pairs", "BLEU gain over forward"
    return Plot("sizes", "", *labels, panels, ticks=ticks, logarithmic=True, zero_line=True)


def _is_size(estimate: Estimate) -> bool:
    return "−" not in estimate.size
