"""Counting the n-grams of a text, one partition at a time.

An n-gram's partition is that of its last word but one. So it is counted together with the n-grams
that share its context, with its suffix, and with those that have one more word before it. Only the
unigrams and the counts of counts are sums over partitions, and the rest can be pruned at once.

Invariant: an n-gram is named by its *place*, the position in the text where it first ends, and a
unigram by its word id. Every partition gives it the same name, so they join without a search.

Cost: a partition takes one pass over the text, and O(order) hash look-ups for each of its own
words. Its memory is in proportion to those words.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from features.core.hashing import intern
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences
from features.core.vocabulary import BEGIN, END
from features.lm.ngrams import ngram_keys

KNESER_NEY, WITTEN_BELL = "kneser-ney", "witten-bell"
_BEFORE_BEGIN = -1
_SAMPLED_WORDS = 1 << 18
_PARTITION_WORDS, _MOST_PARTITIONS = 4_000_000, 32


class Counts(NamedTuple):
    """The n-grams of one order that pruning leaves in a partition."""

    place: Array
    context: Array  # the place of all words but the last
    suffix: Array  # and of all but the first
    word: Array  # the last
    counts: Array  # adjusted, for Kneser-Ney
    pruned: Array  # the mass of the pruned n-grams that have the same context; empty if none can be
    counts_of_counts: Array  # before pruning


Partition = dict[str, list[Counts]]
"""By smoothing method, then by order."""


class _Distinct(NamedTuple):
    """All of a partition's n-grams of one order, as they first appear."""

    place: Array
    context: Array  # numbered within the partition
    context_place: Array  # by context
    suffix: Array  # index, one order down
    suffix_place: Array  # by that index
    word: Array
    first_word: Array
    counts: Array


def count_ngrams(
    sentences: Sentences,
    order: int,
    methods: Sequence[str],
    prune: Sequence[int] = (),
    *,
    reverse: bool = False,
) -> list[Partition]:
    """All partitions, one after another."""
    parts = min(1 + len(sentences.words) // _PARTITION_WORDS, _MOST_PARTITIONS)
    return [
        count_partition(sentences, order, methods, prune, reverse=reverse, part=part, parts=parts)
        for part in range(parts)
    ]


def count_partition(
    sentences: Sentences,
    order: int,
    methods: Sequence[str],
    prune: Sequence[int] = (),
    *,
    reverse: bool = False,
    part: int = 0,
    parts: int = 1,
) -> Partition:
    """An n-gram that occurs at most `prune[n - 1]` times is left out. The last threshold holds
    for the higher orders too. Blank lines are no sentences, and count for nothing."""
    low, high = _word_range(sentences, part, parts)
    places, windows = _windows(frozen(sentences), max(order, 2), reverse, low, high)
    if len(sentences.words) + sentences.size < 1 << 30:
        places = places.astype(np.int32)
    partition: Partition = {method: [] for method in methods}
    for n, (level, upper) in enumerate(pairwise(chain(_distinct(places, windows, order), [None]))):
        assert level is not None
        threshold = prune[min(n, len(prune) - 1)] if n and prune else 0
        for method, counts in zip(methods, _kept(level, upper, methods, threshold), strict=True):
            partition[method].append(counts)
    return partition


def _word_range(sentences: Sentences, part: int, parts: int) -> tuple[int, int]:
    """The ids of a partition's words. Each partition gets about as much of the text."""
    if parts == 1:
        return 0, 1 << 31
    step = 1 + len(sentences.words) // _SAMPLED_WORDS
    frequency = np.bincount(sentences.words[::step], minlength=END + 1)
    frequency[BEGIN] = sentences.size // step
    before = np.cumsum(frequency) - frequency // 2
    cuts = [0, *np.searchsorted(before, np.arange(1, parts) * frequency.sum() / parts), 1 << 31]
    return int(cuts[part]), int(cuts[part + 1])


@kernel
def _windows(
    sentences: Sentences, width: int, reverse: bool, low: int, high: int
) -> tuple[Array, Array]:
    """The positions that follow a word in the range, and the words up to each, the last first."""
    words, offsets = sentences
    most = len(offsets) - 1 if low <= BEGIN < high else 0
    for word in words:
        most += (low <= word) & (word < high)
    places, windows = np.empty(most, np.int64), np.empty((width, most), np.int32)
    count = 0
    for i in range(len(offsets) - 1):
        length = offsets[i + 1] - offsets[i]
        first, step = (offsets[i + 1] - 1, -1) if reverse else (offsets[i], 1)
        for end in range(length + 1 if length else 0):
            before = words[first + step * (end - 1)] if end else BEGIN
            if not (low <= before) & (before < high):
                continue
            places[count] = offsets[i] + i + end
            for back in range(width):
                position = end - back
                if position < 0:
                    windows[back, count] = BEGIN if position == -1 else _BEFORE_BEGIN
                else:
                    inside = position < length
                    windows[back, count] = words[first + step * position] if inside else END
            count += 1
    return places[:count], windows[:, :count]


def _distinct(places: Array, windows: Array, order: int) -> Iterator[_Distinct]:
    """By order. Each n-gram is one more word before an n-gram of the order below."""
    counts = np.bincount(windows[0]).astype(places.dtype)
    words, root = np.arange(len(counts), dtype=np.int32), np.zeros(len(counts), np.int32)
    level = _Distinct(words, root, root, root, root, words, words, counts)
    yield level
    rows, ending = np.arange(len(places)), windows[0]
    for n, before in enumerate(windows[1:order], 2):
        inside = before[rows] != _BEFORE_BEGIN
        rows, suffix = rows[inside], ending[inside]
        ending, firsts = intern(ngram_keys(suffix, before[rows]))[:2]
        suffix, first = suffix[firsts], rows[firsts]
        place, first_word = places[first], before[first]
        context, firsts = intern(ngram_keys(level.context[suffix], first_word))[:2]
        level = _Distinct(
            place,
            context,
            # A context first ends just before the first n-gram that extends it.
            first_word[firsts] if n == 2 else place[firsts] - 1,
            suffix,
            level.place,
            windows[0][first],
            first_word,
            np.bincount(ending).astype(places.dtype),
        )
        yield level


def _kept(
    level: _Distinct, upper: _Distinct | None, methods: Sequence[str], threshold: int
) -> Iterator[Counts]:
    """For each method. Pruning goes by how often an n-gram occurs, not by its adjusted count."""
    is_kept = level.counts > threshold
    rows = slice(None) if is_kept.all() else np.flatnonzero(is_kept)
    context, suffix = level.context[rows], level.suffix[rows]
    places = level.place[rows], level.context_place[context], level.suffix_place[suffix]
    word = level.word[rows]
    for method in methods:
        counts = _adjusted(level, upper) if method == KNESER_NEY else level.counts
        pruned = np.zeros(0, counts.dtype)
        if threshold:
            mass = np.where(is_kept, 0, counts + (method == WITTEN_BELL))
            pruned = np.bincount(level.context, mass)[context].astype(counts.dtype)
        yield Counts(*places, word, counts[rows], pruned, counts_of_counts(counts))


def _adjusted(level: _Distinct, upper: _Distinct | None) -> Array:
    """Below the top order, an n-gram counts the distinct words that it follows."""
    if upper is None:
        return level.counts
    followed = np.bincount(upper.suffix, minlength=len(level.counts)).astype(level.counts.dtype)
    return np.where(level.first_word == BEGIN, level.counts, followed)


def counts_of_counts(counts: Array) -> Array:
    """How many are 1, 2, 3 and 4."""
    return np.array([np.count_nonzero(counts == count) for count in range(1, 5)])
