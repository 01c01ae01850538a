"""Paired tests of two systems: the bootstrap (Koehn 2004) and approximate randomization.

With several tuning runs the statistic is the difference of the means over runs, and the
randomization is stratified by sentence, as in Clark et al. (2011).

    totals(sample, run) = the sum over sentences of statistics(sentence, shuffled(run))

where each sentence of each sample has its own uniform shuffle, so every output is used exactly
once. Both tests take O(samples · sentences · runs) additions of a row of statistics.
"""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from features.core.jit import Array, kernel
from features.errors import InputError
from runner.evaluation.metrics import METRICS
from runner.evaluation.scoring import Scores
from runner.evaluation.settings import EvaluationSettings

_BLOCK = 50
"""Samples drawn at a time, which bounds the memory."""
_DIGITS = 9
"""Beyond these decimals, a difference is rounding error."""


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
    metrics = [name for name, m in METRICS.items() if m.tested and (m.part_of or name) in columns]

    def differences(metric: str, totals: Array) -> Array:
        values = METRICS[metric].score(totals[..., columns[METRICS[metric].part_of or metric]])
        return values[:, : len(system)].mean(axis=1) - values[:, len(system) :].mean(axis=1)

    resampled = _resample(_bootstrap, statistics, settings)
    shuffled = _resample(_randomize, statistics, settings)
    rows = []
    for metric in metrics:
        observed = fmean(run.values[metric] for run in system)
        observed -= fmean(run.values[metric] for run in baseline)
        results = {
            "bootstrap": _bootstrap_result(differences(metric, resampled)),
            "randomization": _randomization_result(differences(metric, shuffled), observed),
        }
        common = {"difference": observed, "samples": settings.samples}
        rows += [{"metric": metric, "test": test, **common, **results[test]} for test in results]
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


def _bootstrap_result(differences: Array) -> dict[str, float | None]:
    """The percentile interval, and the p that is under 0.05 when that interval misses zero."""
    differences = differences.round(_DIGITS) + 0.0  # the sum turns -0.0 into 0.0
    # Weibull's ranks, (samples + 1) * share, keep the coverage at 95% with few samples too.
    low, high = np.percentile(differences, [2.5, 97.5], method="weibull").tolist()
    tail = min(_share(differences <= 0), _share(differences >= 0))
    return {"low": low, "high": high, "p": min(2 * tail, 1.0)}


def _randomization_result(differences: Array, observed: float) -> dict[str, float | None]:
    as_large = abs(differences) >= abs(observed) - 10.0**-_DIGITS
    return {"low": None, "high": None, "p": _share(as_large)}


def _share(samples: Array) -> float:
    """The share of true samples, with one added so that p is never 0."""
    return float(samples.sum() + 1) / (len(samples) + 1)


def _resample(
    draw: Callable[[Array, int, np.random.Generator], Array],
    statistics: Array,
    settings: EvaluationSettings,
) -> Array:
    random = np.random.default_rng(settings.seed)
    sizes = np.diff([*range(0, settings.samples, _BLOCK), settings.samples])
    return np.concatenate([draw(statistics, size, random) for size in sizes])


def _bootstrap(statistics: Array, samples: int, random: np.random.Generator) -> Array:
    """[sample, run, column]: totals of sentences drawn with replacement, the same for all runs."""
    sentences = len(statistics)
    draws = random.integers(sentences, size=(samples, sentences))
    counts = np.array([np.bincount(row, minlength=sentences) for row in draws], np.float64)
    return np.tensordot(counts, statistics, axes=1)


def _randomize(statistics: Array, samples: int, random: np.random.Generator) -> Array:
    """[sample, run, column]: totals when each sentence's outputs are shuffled among the runs."""
    sentences, runs, columns = statistics.shape
    totals = np.zeros((samples, runs, columns))
    _add_shuffled(
        statistics, random.random((sentences, samples, runs - 1)), np.arange(runs), totals
    )
    return totals


@kernel
def _add_shuffled(statistics: Array, draws: Array, order: Array, totals: Array) -> None:
    """Add each sentence's rows to the runs' totals in the order of a Fisher-Yates shuffle."""
    samples, runs, columns = totals.shape
    for sentence in range(len(statistics)):
        for sample in range(samples):
            for run in range(runs):
                if run < runs - 1:
                    pick = run + int(draws[sentence, sample, run] * (runs - run))
                    order[run], order[pick] = order[pick], order[run]
                total, row = totals[sample, run], statistics[sentence, order[run]]
                for column in range(columns):
                    total[column] += row[column]
