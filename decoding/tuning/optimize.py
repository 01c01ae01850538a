"""The work of a tuning pass: pool the new lists, optimize, and choose the next weights.

These are separate functions, so that the runner can spread them over workers.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from decoding.feature_functions.registry import WORD_PENALTY
from decoding.settings import TuningSettings
from decoding.tuning.fixed import Fixed
from decoding.tuning.line_search import LineSearch
from decoding.tuning.mert import improved, mert, restart
from decoding.tuning.metric import scored_pass
from decoding.tuning.passes import Pass, best_pass, last_failed
from decoding.tuning.pool import Pool
from decoding.tuning.pro import pro
from features.core.sentences import Array

_PRO_STEP = 0.7
# After a failed pass, the next goes only this share of the way from the best weights to its own.
_BACKTRACK = 0.2


def record_pass(
    weights: dict[str, float], decoded: Pool, earlier: Sequence[Pool]
) -> tuple[Pass, Pool]:
    """The pass, and the hypotheses that it adds."""
    new = decoded.without(earlier)
    return scored_pass(weights, decoded.statistics[decoded.first[:-1]], new.size), new


def optimize(
    pool: Pool, passes: Sequence[Pass], settings: TuningSettings, seed: int, run: int
) -> Array:
    """One of a pass' independent runs."""
    random = np.random.default_rng([seed, len(passes), run])
    fixed = Fixed.of(list(passes[-1].weights), settings.fixed)
    if settings.method == "pro":
        return _pro(pool, passes[-1].vector, fixed, random)
    start = best_pass(passes).vector
    start = restart(start, random) if run else start
    return mert(pool, start, fixed, settings.random_directions, random)[0]


def _pro(pool: Pool, weights: Array, fixed: Fixed, random: np.random.Generator) -> Array:
    """It finds a weight for each direction in which `weights` may move."""
    if fixed.is_free.all():
        return pro(pool, random)
    axes = np.array([fixed.along(axis, weights) for axis in np.eye(len(weights))[fixed.is_free]])
    return pro(pool._replace(values=axes @ pool.values), random) @ axes


def next_weights(
    pool: Pool, passes: Sequence[Pass], settings: TuningSettings, *runs: Array
) -> dict[str, float]:
    names, last = list(passes[-1].weights), passes[-1].vector
    fixed = Fixed.of(names, settings.fixed)
    if last_failed(passes):
        best = best_pass(passes).vector
        return _named(names, fixed.normalized(best + _BACKTRACK * (last - best)))
    # MERT's runs end in nearby optima that each fit some of dev's noise. Their mean fits less
    # of it, and does better on new text (Cettolo et al. 2011).
    average = np.mean(runs, axis=0)
    weights = fixed.normalized(average) if fixed.has_free(average) else last
    if settings.method == "pro":
        weights = last + _PRO_STEP * (weights - last)
        weights = fixed.normalized(weights) if fixed.values.any() else weights
    # PRO or a mean of runs can give a wrong length, so the corpus' score sets the word penalty.
    search = LineSearch(pool, weights)
    word_penalty = 1.0 * (np.array(names) == WORD_PENALTY.name)
    to_beat = search.score() if fixed.values.any() else -np.inf
    search, _ = improved(search, to_beat, word_penalty, fixed)
    return _named(names, fixed.normalized(search.weights))


def first_weights(initial: Mapping[str, float], settings: TuningSettings) -> dict[str, float]:
    fixed = Fixed.of(list(initial), settings.fixed)
    return _named(list(initial), fixed.normalized(np.array(list(initial.values()))))


def _named(names: list[str], weights: Array) -> dict[str, float]:
    return dict(zip(names, weights.tolist(), strict=True))
