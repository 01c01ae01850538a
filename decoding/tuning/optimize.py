"""The work of a tuning pass: pool the new lists, optimize, and choose the next weights.

These are separate functions, so that the runner can spread them over workers.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from decoding.bleu import NGRAMS, REFERENCE_LENGTH, corpus_bleu
from decoding.feature_functions.registry import WORD_PENALTY
from decoding.settings import TuningSettings
from decoding.tuning.line_search import LineSearch
from decoding.tuning.mert import mert, normalized, restart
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
    best = decoded.statistics[decoded.first[:-1]]
    ratio = best[:, NGRAMS].sum() / max(best[:, REFERENCE_LENGTH].sum(), 1)
    new = decoded.without(earlier)
    return Pass(weights, corpus_bleu(best), float(ratio), new.size), new


def optimize(
    pool: Pool, passes: Sequence[Pass], settings: TuningSettings, seed: int, run: int
) -> Array:
    """One of a pass' independent runs."""
    random = np.random.default_rng([seed, len(passes), run])
    if settings.method == "pro":
        return pro(pool, random)
    start = best_pass(passes).vector
    start = restart(start, random) if run else start
    return mert(pool, start, settings.random_directions, random)[0]


def next_weights(
    pool: Pool, passes: Sequence[Pass], settings: TuningSettings, *runs: Array
) -> dict[str, float]:
    names, last = list(passes[-1].weights), passes[-1].vector
    if last_failed(passes):
        best = best_pass(passes).vector
        return dict(zip(names, normalized(best + _BACKTRACK * (last - best)).tolist(), strict=True))
    # MERT's runs end in nearby optima that each fit some of dev's noise. Their mean fits less
    # of it, and does better on new text (Cettolo et al. 2011).
    average = np.mean(runs, axis=0)
    weights = normalized(average) if average.any() else last
    if settings.method == "pro":
        weights = last + _PRO_STEP * (weights - last)
    weights = _with_best_length(pool, weights, np.array(names) == WORD_PENALTY.name)
    return dict(zip(names, normalized(weights).tolist(), strict=True))


def _with_best_length(pool: Pool, weights: Array, word_penalty: Array) -> Array:
    """PRO or a mean of runs can give a wrong length, so corpus BLEU sets the word penalty."""
    direction = word_penalty.astype(np.float64)
    return weights + LineSearch(pool, weights).best_along(direction).step * direction


def first_weights(initial: Mapping[str, float]) -> dict[str, float]:
    return dict(zip(initial, normalized(np.array(list(initial.values()))).tolist(), strict=True))
