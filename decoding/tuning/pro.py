"""Pairwise ranking optimization (Hopkins and May 2011)."""

import numpy as np

from decoding.bleu import NGRAMS, REFERENCE_LENGTH
from decoding.tuning.metric import sentence_scores
from decoding.tuning.pool import Pool
from features.core.sentences import Array

_DRAWN, _KEPT = 500, 50  # pairs for each sentence
_LEAST_DIFFERENCE = 0.05  # in the sentence's score, from 0 to 1
_LONGEST = 1.5  # times the reference, plus a few words
_NEWTON_STEPS = 20


def pro(pool: Pool, random: np.random.Generator, penalty: float = 1.0) -> Array:
    """Weights that rank a sample of pairs as the metric does; zeros if no pair differs."""
    better, worse = _sample_pairs(pool, random)
    differences = (pool.values.take(better, axis=1) - pool.values.take(worse, axis=1)).T
    return logistic_regression(differences.astype(np.float64), penalty)


def _sample_pairs(pool: Pool, random: np.random.Generator) -> tuple[Array, Array]:
    """Of the pairs drawn for a sentence, those that differ most."""
    quality = sentence_scores(pool.statistics).astype(np.float32)
    # Very long hypotheses are worse than all others, so only length could be learned from their
    # pairs (Nakov et al. 2013).
    too_long = pool.statistics[:, NGRAMS] > _LONGEST * pool.statistics[:, REFERENCE_LENGTH] + 5
    quality[too_long] = np.nan
    sizes = np.diff(pool.first)[:, None]
    left, right = pool.first[:-1, None] + (random.random((2, len(sizes), _DRAWN)) * sizes).astype(
        int
    )
    gap = np.nan_to_num(quality[left] - quality[right])
    widest = np.argpartition(-np.abs(gap), _KEPT, axis=1)[:, :_KEPT]
    left, right, gap = (np.take_along_axis(part, widest, 1).ravel() for part in (left, right, gap))
    clear = np.abs(gap) > _LEAST_DIFFERENCE
    return np.where(gap > 0, left, right)[clear], np.where(gap > 0, right, left)[clear]


def logistic_regression(differences: Array, penalty: float) -> Array:
    """Newton's method for the weights that score each row above zero, with an L2 penalty."""
    weights = np.zeros(differences.shape[1])
    for _ in range(_NEWTON_STEPS):
        wrong = (1 - np.tanh(differences @ weights / 2)) / 2
        gradient = wrong @ differences - penalty * weights
        curvature = (differences.T * (wrong * (1 - wrong))) @ differences
        step = np.linalg.solve(curvature + penalty * np.eye(len(weights)), gradient)
        weights += step
        if np.abs(step).sum() <= 1e-3 * np.abs(weights).sum():
            break
    return weights
