"""Minimum error rate training (Och 2003), with random directions (Cer et al. 2008)."""

import numpy as np

from decoding.tuning.line_search import LineSearch
from decoding.tuning.pool import Pool
from features.core.sentences import Array

_MOST_ROUNDS = 20
_LEAST_GAIN = 0.02  # in BLEU, for another round
_RESTART_DISTANCE = 0.25  # in L1 norm


def normalized(weights: Array) -> Array:
    """With an L1 norm of 1, which changes no ranking and fixes the scale of the scores."""
    return weights / np.abs(weights).sum()


def mert(
    pool: Pool, start: Array, random_directions: int, random: np.random.Generator
) -> tuple[Array, float]:
    """Improve `start`, one direction at a time. Returns the weights and their BLEU on the pool."""
    weights, score = normalized(start), -np.inf
    for _ in range(_MOST_ROUNDS):
        search = LineSearch(pool, weights)
        score = before = search.bleu()
        axes = random.permutation(np.eye(len(weights)))
        others = map(normalized, random.normal(size=(random_directions, len(weights))))
        for direction in (*axes, *others):
            best = search.best_along(direction)
            if best.bleu > score and (search.weights + best.step * direction).any():
                search.move(direction, best.step)
                score = best.bleu
        weights = normalized(search.weights)
        if score - before < _LEAST_GAIN:
            break
    return weights, score


def restart(weights: Array, random: np.random.Generator) -> Array:
    """A starting point near `weights`. The pool says little about weights far from them."""
    return normalized(weights) + _RESTART_DISTANCE * normalized(random.normal(size=len(weights)))
