"""Lexical weights and phrase-internal alignments (Koehn, Och and Marcu 2003).

    w(e|f)   = links between e and f / links of f, where an unlinked word links to null
    lex(e|f) = the product over the phrase's words e of the mean w(e|f) over the f linked to e

All links of a word in a consistent phrase pair lie inside the pair. So a word's factor in the
lexical weight, and the shape of its links, are the same in every pair, and are computed once per
corpus position. That is linear in the links, and an instance then costs its length.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from features.core.hashing import intern
from features.core.jit import Array, frozen, kernel
from features.lm.ngrams import ngram_keys


class LinkedWords(NamedTuple):
    """One side of the corpus, by position."""

    log_weight: Array  # of the word given the words that it links to, or given null
    lowest: Array  # the first position that it links to
    shape: Array  # its links as bits counted from `lowest`

    def masks(self, positions: Array, other_starts: Array) -> Array:
        """The links of the words at `positions`, as bits counted from `other_starts`."""
        shift = np.clip(self.lowest[positions] - other_starts, 0, 8 * self.shape.itemsize)
        return self.shape[positions] << shift.astype(self.shape.dtype)


def linked_words(
    words: Array, others: Array, here: Array, there: Array, mask: np.dtype
) -> LinkedWords:
    """Link `k` joins `words[here[k]]` to `others[there[k]]`."""
    links = np.bincount(here, minlength=len(words))
    pair = intern(ngram_keys(others[there], words[here])).ids
    # A word's total includes its links to null.
    link_counts = np.maximum(np.bincount(there, minlength=len(others)), 1)
    translation = np.bincount(pair)[pair] / np.bincount(others, link_counts)[others[there]]
    weight = np.bincount(here, translation, len(words)) / np.maximum(links, 1)
    alone = words[links == 0]
    weight[links == 0] = np.bincount(alone)[alone] / max(len(alone), 1)
    lowest = np.full(len(words), len(others), np.int32)
    np.minimum.at(lowest, here, there.astype(np.int32))
    # A word with links too far apart for the mask is in no phrase pair.
    bits = (1 << np.minimum(there - lowest[here], 8 * mask.itemsize)) & np.iinfo(mask).max
    shape = np.bincount(here, bits, len(words)).astype(mask)
    return LinkedWords(np.log(weight).astype(np.float32), lowest, shape)


def alignment_codes(side: LinkedWords, starts: Array, lengths: Array, other_starts: Array) -> Array:
    """[instance, part]: its internal alignment as a row of numbers, sorted as Moses breaks ties."""
    bits = 8 * side.shape.itemsize
    codes = np.zeros((len(starts), bits * bits // 64), np.uint64)
    _encode(side, frozen(starts), frozen(lengths), frozen(other_starts), _ranks(bits), codes)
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
        for word in range(lengths[i]):
            position, part = starts[i] + word, word * bits >> 6
            shape = side.shape[position]
            mask = np.int64(shape) << (side.lowest[position] - other[i]) if shape else 0
            codes[i, part] = codes[i, part] << np.uint64(bits) | ranks[mask]
