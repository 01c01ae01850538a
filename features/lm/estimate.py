"""Interpolated modified Kneser-Ney and Witten-Bell estimates (Chen and Goodman 1998).

    p(w|h) = (own(h w) + p(w|h without its first word) Σ_v lost(h v)) / Σ_v (own(h v) + lost(h v))

    Kneser-Ney    lost = the discount for the adjusted count, own = that count - lost
    Witten-Bell   lost = 1, own = the count

Below the unigrams, p is uniform. Time and memory are O(order · words).
"""

import logging
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from features.core.hashing import intern
from features.core.sentences import Array, Sentences
from features.core.vocabulary import BEGIN
from features.lm.ngrams import Level, ngram_keys, with_boundaries

FALLBACK_DISCOUNTS = np.array([0.0, 0.5, 1.0, 1.5])
_log = logging.getLogger(__name__)


class _Counted(NamedTuple):
    context: Array
    word: Array
    suffix: Array
    counts: Array
    initial: Array  # whether the n-gram starts a sentence


def estimate(
    sentences: Sentences, vocabulary_size: int, order: int, smoothing: str = "kneser-ney"
) -> list[Level]:
    """`smoothing` is "kneser-ney", "witten-bell", or "either".

    Where counts of counts leave a Kneser-Ney discount undefined, "either" uses
    Witten-Bell, while "kneser-ney" warns and takes fixed discounts for that order.
    """
    counted = _count(sentences, vocabulary_size, order)
    if smoothing != "witten-bell":
        adjusted = _adjusted_counts(counted)
        discounts = [_discounts(counts) for counts in adjusted]
        undefined = [str(n) for n, found in enumerate(discounts, 1) if found is None]
        if smoothing == "kneser-ney" or not undefined:
            if undefined:
                _log.warning(
                    "Too little text to estimate Kneser-Ney discounts of order %s, so 0.5, 1 and "
                    '1.5 are used. To avoid this, set lm.smoothing = "witten-bell".',
                    ", ".join(undefined),
                )
            lost = [
                (FALLBACK_DISCOUNTS if found is None else found)[np.minimum(counts, 3)]
                for counts, found in zip(adjusted, discounts, strict=True)
            ]
            own = [counts - mass for counts, mass in zip(adjusted, lost, strict=True)]
            return _interpolate(counted, own, lost)
    own = [level.counts for level in counted]
    return _interpolate(counted, own, [np.minimum(counts, 1) for counts in own])


def _count(sentences: Sentences, vocabulary_size: int, order: int) -> list[_Counted]:
    words = with_boundaries(sentences).words
    unigrams = np.arange(vocabulary_size, dtype=np.int32)
    counts = np.bincount(words[words != BEGIN], minlength=vocabulary_size)
    root = np.zeros_like(unigrams)
    levels = [_Counted(root, unigrams, root, counts, unigrams == BEGIN)]
    ending = words  # the n-gram that ends at each position; -1 where the sentence is too short
    for _ in range(1, order):
        ends = np.flatnonzero((words[1:] != BEGIN) & (ending[:-1] >= 0)) + 1
        ids, firsts, _ = intern(ngram_keys(ending[ends - 1], words[ends]))
        first = ends[firsts]
        context = ending[first - 1]
        initial = levels[-1].initial[context]
        levels.append(_Counted(context, words[first], ending[first], np.bincount(ids), initial))
        ending = np.full(len(words), -1, np.int32)
        ending[ends] = ids
    return levels


def _adjusted_counts(levels: list[_Counted]) -> list[Array]:
    """Below the top order, an n-gram counts the distinct words that it follows."""
    adjusted = [
        np.where(level.initial, level.counts, np.bincount(upper.suffix, minlength=len(level.word)))
        for level, upper in pairwise(levels)
    ]
    return [*adjusted, levels[-1].counts]


def _discounts(counts: Array) -> Array | None:
    """By count, from 0 to "3 or more"; None where the estimate is undefined or out of range."""
    n = np.bincount(np.minimum(counts, 5), minlength=6)
    if not n[1:5].all():
        return None
    k = np.arange(1, 4)
    discounts = k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[2:5] / n[1:4]
    return np.concatenate([[0.0], discounts]) if (discounts > 0).all() else None


def _interpolate(counted: list[_Counted], own: list[Array], lost: list[Array]) -> list[Level]:
    """Each n-gram keeps `own` of its context's mass and hands `lost` to the order below."""
    levels: list[Level] = []
    lower = np.array([1 / (len(counted[0].word) - 1)])  # uniform over all but BEGIN
    for level, kept, given in zip(counted, own, lost, strict=True):
        spare = np.bincount(level.context, given, len(lower))
        total = np.bincount(level.context, kept, len(lower)) + spare
        weight = np.divide(spare, total, out=np.ones(len(lower)), where=total > 0)
        share = kept / np.maximum(total[level.context], 1e-30)
        lower = share + weight[level.context] * lower[level.suffix]
        if levels:
            levels[-1].backoff[:] = np.log(weight)
        log_probability = np.log(lower).astype(np.float32)
        levels.append(
            Level(level.context, level.word, log_probability, np.zeros_like(log_probability))
        )
    levels[0].log_probability[BEGIN] = 0
    return levels
