"""The expected counts of an EM pass over a part of the corpus, and the sum of several parts'.

Counts are sparse: they list only the part's words, by their ids in the whole corpus, and only the
word pairs that `shards` has kept. Each source word has a row of its pairs, in no special order.

A sum joins the rows of one source word at a time. As in `cooccurrence`, `latest[e]` is the newest
place of the target word e, so nothing is sorted but the words, and time is linear in the pairs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from features.core.jit import Array, at, frozen, kernel
from features.core.sentences import offsets_of


class WordCounts(NamedTuple):
    """Of one side. Each array has an item for each word."""

    words: Array  # int32, rising
    linked: Array  # the counts of all its pairs, kept or dropped
    dropped: Array  # the counts of its dropped pairs
    dropped_pairs: Array  # their number
    null: Array  # how often it comes from null
    jumps: Array | None  # float32 [word, jump] that leave it; None after a pass of Model 1


class PairCounts(NamedTuple):
    offsets: Array  # where the row of each of the source's words starts
    target_word: Array  # int32
    expected: Array  # float32


class Counts(NamedTuple):
    source: WordCounts
    target: WordCounts
    pairs: PairCounts


def summed(parts: Sequence[Counts]) -> Counts:
    """They are added in the order given, which decides the rounding."""
    source = _summed_words([part.source for part in parts])
    target = _summed_words([part.target for part in parts])
    rows = PairCounts(
        offsets_of(np.concatenate([np.diff(part.pairs.offsets) for part in parts])),
        np.concatenate([part.pairs.target_word for part in parts]),
        np.concatenate([part.pairs.expected for part in parts]),
    )
    row_words = np.concatenate([part.source.words for part in parts])
    order = np.argsort(row_words, kind="stable")
    ends = np.searchsorted(row_words[order], source.words, side="right")
    pairs = PairCounts(
        np.zeros(len(source.words) + 1, np.int64),
        np.empty_like(rows.target_word),
        np.zeros(len(rows.expected), np.float32),
    )
    latest = np.full(int(rows.target_word.max(initial=0)) + 1, -1, np.int64)
    count = _join_rows(frozen(rows), order, ends, latest, pairs)
    pairs = PairCounts(pairs.offsets, pairs.target_word[:count], pairs.expected[:count])
    return Counts(source, target, pairs)


def _summed_words(parts: Sequence[WordCounts]) -> WordCounts:
    words = np.flatnonzero(np.bincount(np.concatenate([part.words for part in parts])))
    places = [np.searchsorted(words, part.words) for part in parts]

    def total(field: str) -> Array:
        arrays = [getattr(part, field) for part in parts]
        result = np.zeros((len(words), *arrays[0].shape[1:]), arrays[0].dtype)
        for place, array in zip(places, arrays, strict=True):
            result[place] += array
        return result

    return WordCounts(
        words.astype(np.int32),
        total("linked"),
        total("dropped"),
        total("dropped_pairs"),
        total("null"),
        None if parts[0].jumps is None else total("jumps"),
    )


@kernel
def _join_rows(rows: PairCounts, order: Array, ends: Array, latest: Array, sums: PairCounts) -> int:
    """`order` lists the rows by source word, and those of each word end at its item of `ends`."""
    count = start = 0
    for word, end in enumerate(ends):
        for row in order[start:end]:
            for pair in range(rows.offsets[row], rows.offsets[row + 1]):
                other = rows.target_word[at(pair)]
                if latest[at(other)] < sums.offsets[word]:
                    latest[at(other)], sums.target_word[at(count)] = count, other
                    count += 1
                sums.expected[at(latest[at(other)])] += rows.expected[at(pair)]
        sums.offsets[word + 1], start = count, end
    return count
