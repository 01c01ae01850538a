"""Minimum error rate training (Och 2003), with random directions (Cer et al. 2008)."""

import numpy as np

from decoding.tuning.fixed import Fixed
from decoding.tuning.line_search import LineSearch
from decoding.tuning.pool import Pool
from features.core.sentences import Array

_MOST_ROUNDS = 20
_LEAST_GAIN = 0.02  # in BLEU or chrF, for another round
_RESTART_DISTANCE = 0.25  # in L1 norm


def normalized(weights: Array) -> Array:
    """With an L1 norm of 1, which changes no ranking and fixes the scale of the scores."""
    return weights / np.abs(weights).sum()


def mert(
    pool: Pool, start: Array, fixed: Fixed, random_directions: int, random: np.random.Generator
) -> tuple[Array, float]:
    """Improve `start`, one direction at a time. Returns the weights and their score on the pool."""
    weights, score = fixed.normalized(start), -np.inf
    for _ in range(_MOST_ROUNDS):
        search = LineSearch(pool, weights)
        score = before = search.score()
        axes = random.permutation(np.eye(len(weights))[fixed.is_free])
        others = map(normalized, random.normal(size=(random_directions, len(weights))))
        for direction in (*axes, *others):
            search, score = improved(search, score, direction, fixed)
        weights = fixed.normalized(search.weights)
        if score - before < _LEAST_GAIN:
            break
    return weights, score


def improved(
    search: LineSearch, score: float, direction: Array, fixed: Fixed
) -> tuple[LineSearch, float]:
    """At the best point along one direction, if that beats `score`."""
    direction = fixed.along(direction, search.weights)
    best = search.best_along(direction)
    end = search.weights + best.step * direction
    if best.score <= score or not fixed.has_free(end):
        return search, score
    if fixed.holds_between(search.weights, end):
        search.move(direction, best.step)
        return search, best.score
    # The fixed weights get their share back, which changes the ranking.
    corrected = LineSearch(search.pool, fixed.normalized(end))
    return (corrected, found) if (found := corrected.score()) > score else (search, score)


def restart(weights: Array, random: np.random.Generator) -> Array:
    """A starting point near `weights`. The pool says little about weights far from them."""
    return normalized(weights) + _RESTART_DISTANCE * normalized(random.normal(size=len(weights)))
