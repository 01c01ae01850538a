"""Paired tests of two systems: the bootstrap (Koehn 2004) and approximate randomization.

With several tuning runs the statistic is the difference of the means over runs, and the
randomization is stratified by sentence, as in Clark et al. (2011).
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from features.errors import InputError
from features.jit import Array, kernel
from runner.evaluation.formulas import FORMULAS
from runner.evaluation.metrics import METRICS, TESTED_METRICS
from runner.evaluation.scoring import Scores
from runner.evaluation.settings import EvaluationSettings

_BLOCK = 50
"""Samples drawn at a time, which bounds the memory."""
_TIE = 1e-9
"""Differences closer than this are equal but for rounding."""


def compare(
    system: Sequence[Scores], baseline: Sequence[Scores], settings: EvaluationSettings
) -> list[dict[str, Any]]:
    """Rows of the `significance` table, for system minus baseline. Give each side's tuning runs.

    p is two-sided. Only the bootstrap has an interval, of 95%.
    """
    if not system or not baseline:
        raise InputError("A comparison needs the scores of a system and of a baseline.")
    runs = [*system, *baseline]
    statistics, columns = _side_by_side(runs)
    metrics = [name for name in TESTED_METRICS if (METRICS[name].part_of or name) in columns]

    def difference(metric: str, totals: Array) -> Array:
        values = FORMULAS[metric](totals[..., columns[METRICS[metric].part_of or metric]])
        return values[..., : len(system)].mean(axis=-1) - values[..., len(system) :].mean(axis=-1)

    def differences(resample: Callable[[Array, int, np.random.Generator], Array]) -> Array:
        random = np.random.default_rng(settings.seed)
        sizes = np.diff([*range(0, settings.samples, _BLOCK), settings.samples])
        blocks = (resample(statistics, size, random) for size in sizes)
        return np.hstack([[difference(name, totals) for name in metrics] for totals in blocks])

    rows = []
    resampled, shuffled = differences(_bootstrap), differences(_randomize)
    for index, metric in enumerate(metrics):
        observed = _mean(system, metric) - _mean(baseline, metric)
        low, high = np.percentile(resampled[index], [2.5, 97.5]).tolist()
        # Moved to centre on zero, the bootstrap's differences show what chance alone gives.
        bootstrap = {"low": low, "high": high, "p": _p(observed, resampled[index] - observed)}
        randomization = {"low": None, "high": None, "p": _p(observed, shuffled[index])}
        rows += [
            {"metric": metric, "test": test, "difference": observed, **result}
            | {"samples": settings.samples}
            for test, result in [("bootstrap", bootstrap), ("randomization", randomization)]
        ]
    return rows


def _side_by_side(runs: Sequence[Scores]) -> tuple[Array, dict[str, slice]]:
    """All statistics as [sentence, run, column], and the columns of each metric."""
    if len({len(run.statistics["bleu"]) for run in runs}) > 1:
        raise InputError("Systems can be compared only on the same sentences.")
    columns, start = {}, 0
    for metric, rows in runs[0].statistics.items():
        if all(metric in run.statistics for run in runs):
            columns[metric] = slice(start, start + rows.shape[1])
            start += rows.shape[1]
    tables = [np.hstack([run.statistics[metric] for metric in columns]) for run in runs]
    return np.ascontiguousarray(np.stack(tables, axis=1), np.float64), columns


def _mean(runs: Sequence[Scores], metric: str) -> float:
    return sum(run.values[metric] for run in runs) / len(runs)


def _p(observed: float, by_chance: Array) -> float:
    """The observation counts as one sample, so p is never 0, and is 1 for no difference."""
    return float((abs(by_chance) >= abs(observed) - _TIE).sum() + 1) / (len(by_chance) + 1)


def _bootstrap(statistics: Array, samples: int, random: np.random.Generator) -> Array:
    """[sample, run, column]: totals over sentences drawn with replacement, alike for all runs."""
    sentences = len(statistics)
    draws = random.integers(sentences, size=(samples, sentences))
    counts = np.array([np.bincount(row, minlength=sentences) for row in draws], np.float64)
    return np.tensordot(counts, statistics, axes=1)


def _randomize(statistics: Array, samples: int, random: np.random.Generator) -> Array:
    """[sample, run, column]: totals when each sentence's outputs are dealt to the runs anew."""
    sentences, runs, columns = statistics.shape
    totals = np.zeros((samples, runs, columns))
    _deal(statistics, random.random((sentences, samples, runs - 1)), np.arange(runs), totals)
    return totals


@kernel
def _deal(statistics: Array, draws: Array, deck: Array, totals: Array) -> None:
    """Add each sentence's rows to the runs' totals in the order of a Fisher-Yates shuffle."""
    samples, runs, columns = totals.shape
    for sentence in range(len(statistics)):
        for sample in range(samples):
            for run in range(runs):
                if run < runs - 1:
                    pick = run + int(draws[sentence, sample, run] * (runs - run))
                    deck[run], deck[pick] = deck[pick], deck[run]
                total, row = totals[sample, run], statistics[sentence, deck[run]]
                for column in range(columns):
                    total[column] += row[column]
