"""Lexical weights and phrase-internal alignments (Koehn, Och and Marcu 2003).

    w(e|f)   = links between e and f / links of f, where an unlinked word links to null
    lex(e|f) = the product over the phrase's words e of the mean w(e|f) over the f linked to e

All links of a word in a consistent phrase pair lie inside the pair. So a word's factor in the
lexical weight, and the shape of its links, are the same in every pair, and are computed once per
corpus position. That is linear in the links, and an instance then costs its length.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from features.bitext import Bitext
from features.core.hashing import Index, intern
from features.core.jit import Array, frozen, kernel
from features.core.simd import prefetch
from features.core.vocabulary import BEGIN

_NULL = BEGIN  # No sentence holds it.
_AHEAD = 16  # instances, which may lie all over the corpus


class LinkedWords(NamedTuple):
    """One side of the corpus, by position."""

    log_weight: Array  # float32, of the word given the words that it links to, or given null
    lowest: Array  # uint8, the first position that it links to, modulo 256: a phrase is shorter
    shape: Array  # its links as bits counted from `lowest`

    def masks(self, positions: Array, other_starts: Array) -> Array:
        """The links of the words at `positions`, as bits counted from `other_starts`."""
        shift = np.minimum((self.lowest[positions] - other_starts) & 255, 8 * self.shape.itemsize)
        return self.shape[positions] << shift.astype(self.shape.dtype)


class BothSides(NamedTuple):
    source: LinkedWords
    target: LinkedWords

    @classmethod
    def concatenate(cls, parts: Sequence["BothSides"]) -> "BothSides":
        """Of consecutive parts of a corpus."""
        sources, targets = zip(*parts, strict=True)
        return cls(_joined(sources, targets), _joined(targets, sources))


class LinkCounts(NamedTuple):
    """How often two words are linked. A word with no link counts as linked to null."""

    pairs: Index
    counts: Array

    @classmethod
    def of(cls, bitext: Bitext) -> "LinkCounts":
        source, target = bitext.source.sentences, bitext.target.sentences
        left, right = bitext.links.positions(source, target)
        keys = [
            _pair_keys(source.words[left], target.words[right]),
            _pair_keys(np.delete(source.words, left), _NULL),
            _pair_keys(_NULL, np.delete(target.words, right)),
        ]
        ids, _, pairs = intern(np.concatenate(keys))
        return cls(pairs, np.bincount(ids))

    @classmethod
    def sum(cls, parts: Sequence["LinkCounts"]) -> "LinkCounts":
        ids, _, pairs = intern(np.concatenate([part.pairs.keys for part in parts]))
        return cls(pairs, np.bincount(ids, np.concatenate([part.counts for part in parts])))

    def between(self, source_words: Array | int, target_words: Array | int) -> Array:
        counts: Array = self.counts[self.pairs.find(_pair_keys(source_words, target_words))]
        return counts

    def totals(self) -> tuple[Array, Array]:
        """By source word and by target word."""
        source, target = np.divmod(self.pairs.keys, 1 << 32)
        least = _NULL + 1
        return np.bincount(source, self.counts, least), np.bincount(target, self.counts, least)


def linked_words(bitext: Bitext, mask: np.dtype, counts: LinkCounts | None = None) -> BothSides:
    """`counts` are those of the whole corpus, if `bitext` is only a part of it."""
    counts = counts or LinkCounts.of(bitext)
    source, target = bitext.source.sentences, bitext.target.sentences
    left, right = bitext.links.positions(source, target)
    of_source, of_target = counts.totals()
    together = counts.between(source.words[left], target.words[right])
    source_null = counts.between(np.delete(source.words, left), _NULL) / of_target[_NULL]
    target_null = counts.between(_NULL, np.delete(target.words, right)) / of_source[_NULL]
    given_target = together / of_target[target.words[right]]
    given_source = together / of_source[source.words[left]]
    return BothSides(
        _side(len(source.words), left, right, given_target, source_null, mask),
        _side(len(target.words), right, left, given_source, target_null, mask),
    )


def _pair_keys(source_words: Array | int, target_words: Array | int) -> Array:
    return np.asarray(source_words, np.int64) << 32 | target_words


def _side(
    size: int, here: Array, there: Array, by_link: Array, by_unlinked: Array, mask: np.dtype
) -> LinkedWords:
    """Link `k` joins position `here[k]` to `there[k]`, with the probability `by_link[k]`."""
    links = np.bincount(here, minlength=size)
    weight = np.bincount(here, by_link, size) / np.maximum(links, 1)
    weight[links == 0] = by_unlinked
    lowest = np.full(size, np.iinfo(np.int32).max, np.int32)
    np.minimum.at(lowest, here, there.astype(np.int32))
    # A word with links too far apart for the mask is in no phrase pair.
    bits = (1 << np.minimum(there - lowest[here], 8 * mask.itemsize)) & np.iinfo(mask).max
    shape = np.bincount(here, bits, size).astype(mask)
    return LinkedWords(np.log(weight).astype(np.float32), lowest.astype(np.uint8), shape)


def _joined(parts: Sequence[LinkedWords], others: Sequence[LinkedWords]) -> LinkedWords:
    starts = np.cumsum([0, *(len(other.lowest) for other in others[:-1])]).astype(np.uint8)
    return LinkedWords(
        np.concatenate([part.log_weight for part in parts]),
        np.concatenate([part.lowest + start for part, start in zip(parts, starts, strict=True)]),
        np.concatenate([part.shape for part in parts]),
    )


def alignment_codes(side: LinkedWords, starts: Array, lengths: Array, other_starts: Array) -> Array:
    """[instance, part]: its internal alignment as a row of numbers, sorted as Moses breaks ties."""
    bits = 8 * side.shape.itemsize
    codes = np.zeros((len(starts), bits * bits // 64), np.uint64)
    _encode(
        frozen(side), frozen(starts), frozen(lengths), frozen(other_starts), _ranks(bits), codes
    )
    return codes


@cache
def _ranks(bits: int) -> Array:
    """By mask, the rank of its list of positions in dictionary order."""
    masks = sorted(range(1 << bits), key=lambda mask: [i for i in range(bits) if mask >> i & 1])
    return np.argsort(masks).astype(np.uint64)


@kernel
def _encode(
    side: LinkedWords, starts: Array, lengths: Array, other: Array, ranks: Array, codes: Array
) -> None:
    bits = 8 * side.shape.itemsize
    for i in range(len(codes)):
        ahead = starts[min(i + _AHEAD, len(codes) - 1)]
        prefetch(side.lowest, ahead)
        prefetch(side.shape, ahead)
        for word in range(lengths[i]):
            position, part = starts[i] + word, word * bits >> 6
            shift = (side.lowest[position] - other[i]) & (bits - 1)
            mask = np.int64(side.shape[position]) << shift & (len(ranks) - 1)
            codes[i, part] = codes[i, part] << np.uint64(bits) | ranks[mask]
