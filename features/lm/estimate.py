"""Interpolated modified Kneser-Ney and Witten-Bell estimates (Chen and Goodman 1998).

    p(w|h) = (own(h w) + p(w|h without its first word) Σ_v lost(h v)) / Σ_v (own(h v) + lost(h v))

    Kneser-Ney    lost = the discount for the adjusted count, own = that count - lost
    Witten-Bell   lost = 1, own = the count

Below the unigrams, p is uniform. As in KenLM's lmplz, a pruned n-gram loses its own mass too, and
the discounts are those of the counts before pruning.

The model does not depend on the number of partitions that were counted: its n-grams are numbered
by their places. Time and memory are linear in the n-grams that are kept, and in the words.
"""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from features.core.sentences import Array, Sentences
from features.core.vocabulary import BEGIN
from features.lm.counting import (
    KNESER_NEY,
    WITTEN_BELL,
    Counts,
    Partition,
    count_ngrams,
    counts_of_counts,
)
from features.lm.ngrams import Level
from features.lm.table import NgramTable, build_table

FALLBACK_DISCOUNTS = np.array([0.0, 0.5, 1.0, 1.5])
_log = logging.getLogger(__name__)


class _Joined(NamedTuple):
    """The n-grams of one order, from all partitions."""

    context: Array  # index, one order down
    suffix: Array  # the same
    word: Array
    counts: Array
    pruned: Array  # by context, the mass of its pruned n-grams


def estimate(
    sentences: Sentences,
    vocabulary_size: int,
    order: int,
    smoothing: str = KNESER_NEY,
    prune: Sequence[int] = (),
    reverse: bool = False,
) -> NgramTable:
    """`smoothing` is "kneser-ney", "witten-bell", or "either".

    Where counts of counts leave a Kneser-Ney discount undefined, "either" uses
    Witten-Bell, while "kneser-ney" warns and takes fixed discounts for that order.
    """
    methods = (KNESER_NEY, WITTEN_BELL) if smoothing == "either" else (smoothing,)
    partitions = count_ngrams(sentences, order, methods, prune, reverse=reverse)
    levels, suffixes = interpolated(partitions, vocabulary_size)
    del partitions
    return build_table(levels, suffixes)


def interpolated(
    partitions: Sequence[Partition], vocabulary_size: int
) -> tuple[list[Level], list[Array]]:
    """The n-grams and their `suffixes`. Counts for both methods stand for "either"."""
    method, discounts = _smoothing(partitions, vocabulary_size)
    levels: list[Level] = []
    suffixes = []
    lower = np.array([1 / (vocabulary_size - 1)])  # uniform over all but BEGIN
    for n, level in enumerate(_joined([each[method] for each in partitions], vocabulary_size)):
        if method == KNESER_NEY:
            lost = discounts[n][np.minimum(level.counts, 3)]
            lower, weight = _interpolate(level, level.counts - lost, lost, lower)
        else:
            lower, weight = _interpolate(level, level.counts, np.minimum(level.counts, 1), lower)
        if levels:
            levels[-1].backoff[:] = np.log(weight)
        scores = np.log(lower).astype(np.float32)
        levels.append(Level(level.context, level.word, scores, np.zeros(len(scores), np.float32)))
        suffixes.append(level.suffix)
    levels[0].log_probability[BEGIN] = 0
    return levels, suffixes


def _interpolate(level: _Joined, own: Array, lost: Array, lower: Array) -> tuple[Array, Array]:
    """Each n-gram's probability, and the weight that each context gives to the order below."""
    spare = np.bincount(level.context, lost, len(lower)) + level.pruned
    total = np.bincount(level.context, own, len(lower)) + spare
    weight = np.divide(spare, total, out=np.ones(len(lower)), where=total > 0)
    share = own / np.maximum(total[level.context], 1e-30)
    return share + weight[level.context] * lower[level.suffix], weight


def _smoothing(partitions: Sequence[Partition], vocabulary_size: int) -> tuple[str, list[Array]]:
    """The method, and its discounts by order."""
    if KNESER_NEY not in partitions[0]:
        return WITTEN_BELL, []
    unigrams, *higher = zip(*(each[KNESER_NEY] for each in partitions), strict=True)
    discounts = [_discounts(counts_of_counts(_unigram_counts(unigrams, vocabulary_size)))]
    discounts += [_discounts(np.sum([p.counts_of_counts for p in parts], 0)) for parts in higher]
    if undefined := [str(n) for n, found in enumerate(discounts, 1) if found is None]:
        if WITTEN_BELL in partitions[0]:
            return WITTEN_BELL, []
        _log.warning(
            "Too little text to estimate Kneser-Ney discounts of order %s, so 0.5, 1 and "
            '1.5 are used. To avoid this, set lm.smoothing = "witten-bell".',
            ", ".join(undefined),
        )
    return KNESER_NEY, [FALLBACK_DISCOUNTS if found is None else found for found in discounts]


def _discounts(n: Array) -> Array | None:
    """By count, from 0 to "3 or more"; None where the estimate is undefined or out of range.

    `n` has the counts of counts.
    """
    if not n.all():
        return None
    k = np.arange(1, 4)
    discounts = k - (k + 1) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:3]
    return np.concatenate([[0.0], discounts]) if (discounts > 0).all() else None


def _unigram_counts(parts: Sequence[Counts], vocabulary_size: int) -> Array:
    counts = np.zeros(vocabulary_size, np.int64)
    for part in parts:
        counts[part.word] += part.counts
    return counts


def _joined(partitions: list[list[Counts]], vocabulary_size: int) -> Iterator[_Joined]:
    """By order."""
    unigrams, *higher = zip(*partitions, strict=True)
    words, root = np.arange(vocabulary_size, dtype=np.int32), np.zeros(vocabulary_size, np.int32)
    level = _Joined(root, root, words, _unigram_counts(unigrams, vocabulary_size), np.zeros(1))
    yield level
    index = words  # by place
    for parts in higher:
        lower, index = index, _index_by_place(parts)
        size, dtype = sum(len(part.place) for part in parts), parts[0].counts.dtype
        context, suffix, word = (np.empty(size, np.int32) for _ in range(3))
        counts, pruned = np.empty(size, dtype), np.zeros(len(level.word), dtype)
        for part in parts:
            rows, contexts = index[part.place], lower[part.context]
            context[rows], suffix[rows] = contexts, lower[part.suffix]
            word[rows], counts[rows] = part.word, part.counts
            if len(part.pruned):
                pruned[contexts] = part.pruned
        del lower
        level = _Joined(context, suffix, word, counts, pruned)
        yield level


def _index_by_place(parts: Sequence[Counts]) -> Array:
    """Numbers the n-grams in the order of their places."""
    index = np.zeros(max(part.place.max(initial=0) for part in parts) + 2, np.int32)
    for part in parts:
        index[1:][part.place] = 1
    return np.cumsum(index, out=index)
