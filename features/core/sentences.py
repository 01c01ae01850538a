"""Many sequences of word ids in two flat arrays."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Sentences(NamedTuple):
    words: Array  # int32, every sentence's ids, end to end
    offsets: Array  # int64, where each sentence starts, and where the last ends

    @classmethod
    def of(cls, sentences: Sequence[Sequence[int]]) -> "Sentences":
        offsets = offsets_of([len(sentence) for sentence in sentences])
        return cls(np.fromiter(chain.from_iterable(sentences), np.int32, offsets[-1]), offsets)

    @classmethod
    def concatenate(cls, parts: Iterable["Sentences"]) -> "Sentences":
        parts = list(parts)
        lengths = np.concatenate([part.lengths for part in parts])
        return cls(np.concatenate([part.words for part in parts]), offsets_of(lengths))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    def owners(self) -> Array:
        """The sentence of each word."""
        return owners_of(self.offsets)

    def select(self, indices: Array) -> "Sentences":
        starts = self.offsets[indices]
        return self.spans(starts, self.offsets[indices + 1] - starts)

    def spans(self, starts: Array, lengths: Array) -> "Sentences":
        """Spans of `words` as sentences of their own."""
        return Sentences(self.words[ranges(starts, lengths)], offsets_of(lengths))

    def reversed(self) -> "Sentences":
        """Each sentence from its last word to its first."""
        mirror = np.repeat(self.offsets[:-1] + self.offsets[1:] - 1, self.lengths)
        return Sentences(self.words[mirror - np.arange(len(self.words))], self.offsets)

    def mapped(self, ids: Array) -> "Sentences":
        """With each word `w` replaced by `ids[w]`."""
        return Sentences(ids.astype(np.int32, copy=False)[self.words], self.offsets)

    def sums(self, values: Array) -> Array:
        """Per sentence, the sum of `values`, which has an entry for each word."""
        return np.bincount(self.owners(), values, self.size)

    def lists(self) -> list[list[int]]:
        words = self.words.tolist()
        return [words[start:end] for start, end in pairwise(self.offsets.tolist())]


def offsets_of(lengths: Array | Sequence[int]) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def owners_of(offsets: Array) -> Array:
    """For each item, the group that `offsets` puts it in."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def ranges(starts: Array, lengths: Array) -> Array:
    """`range(start, start + length)` for each start and length, end to end."""
    offsets = offsets_of(lengths)
    # A running sum of steps, which is faster than `np.repeat`.
    steps = np.ones(offsets[-1] + 1, np.int64)
    np.add.at(steps, offsets[:-1], np.diff(starts - offsets[:-1], prepend=1))
    return np.cumsum(steps, out=steps)[:-1]
