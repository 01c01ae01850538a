"""The passes of tuning: which one is best, and when to stop.

The coordinator calls these functions, so this module imports no kernel.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoding.settings import TuningSettings
from decoding.tuning.fixed import Fixed
from features.core.sentences import Array

# Tuning ends when a pass grows the pool by less than this share.
_LEAST_GROWTH = 0.01
# A pass with less than this share of the best score so far has failed. Its weights were far from
# those that made the pool, and its output is usually much too long.
_LEAST_SHARE = 0.75

LEAST_DEV_FOR_RERANKER = 40
"""Sentences. With fewer, its folds are too small, and it keeps its untuned weights."""


@dataclass(frozen=True)
class Pass:
    """One decoding of the dev set."""

    weights: dict[str, float]
    bleu: float
    length_ratio: float
    new_hypotheses: int
    chrf: float | None = None
    """Only where it is tuned on."""

    @property
    def score(self) -> float:
        """What tuning maximizes."""
        return self.bleu if self.chrf is None else self.chrf

    @property
    def vector(self) -> Array:
        return np.array(list(self.weights.values()))


def best_pass(passes: Sequence[Pass]) -> Pass:
    """By the score of decoding with its weights, not by their score on the pool."""
    return max(passes, key=lambda done: done.score)


def last_failed(passes: Sequence[Pass]) -> bool:
    return passes[-1].score < _LEAST_SHARE * best_pass(passes).score


def is_finished(passes: Sequence[Pass], settings: TuningSettings) -> bool:
    pooled = sum(done.new_hypotheses for done in passes)
    converged = passes[-1].new_hypotheses <= _LEAST_GROWTH * pooled
    good = sum(not last_failed(passes[: i + 1]) for i in range(len(passes)))
    enough = good >= settings.passes or len(passes) >= 2 * settings.passes
    all_fixed = not Fixed.of(list(passes[-1].weights), settings.fixed).is_free.any()
    return settings.method == "none" or all_fixed or enough or converged
