"""Lexical weights and phrase-internal alignments (Koehn, Och and Marcu 2003).

All links of a word in a consistent phrase pair lie inside the pair. So a word's factor in
the lexical weight, and the shape of its links, are worked out once per corpus position.
"""

from typing import NamedTuple

import numpy as np

from features.core.hashing import intern
from features.core.jit import Array, frozen, kernel
from features.lm.ngrams import ngram_keys

# The rank of each set of positions, as a bit mask, in dictionary order. With it a whole
# alignment packs into a number that breaks ties as Moses does.
_RANKS = np.argsort(
    sorted(range(256), key=lambda mask: [bit for bit in range(8) if mask >> bit & 1])
).astype(np.uint64)


class LinkedWords(NamedTuple):
    """One side of the corpus, by position."""

    log_weight: Array  # of the word given the words that it links to, or given null
    lowest: Array  # the first position that it links to
    shape: Array  # uint8, its links as bits counted from `lowest`

    def masks(self, positions: Array, other_starts: Array) -> Array:
        """The links of the words at `positions`, as bits counted from `other_starts`."""
        shift = np.clip(self.lowest[positions] - other_starts, 0, 8).astype(np.uint8)
        return self.shape[positions] << shift


def linked_words(words: Array, others: Array, here: Array, there: Array) -> LinkedWords:
    """Link `k` joins `words[here[k]]` to `others[there[k]]`."""
    links = np.bincount(here, minlength=len(words))
    pair = intern(ngram_keys(others[there], words[here])).ids
    # A word's total includes its links to null.
    occasions = np.maximum(np.bincount(there, minlength=len(others)), 1)
    translation = np.bincount(pair)[pair] / np.bincount(others, occasions)[others[there]]
    weight = np.bincount(here, translation, len(words)) / np.maximum(links, 1)
    alone = words[links == 0]
    weight[links == 0] = np.bincount(alone)[alone] / max(len(alone), 1)
    lowest = np.full(len(words), len(others), np.int32)
    np.minimum.at(lowest, here, there.astype(np.int32))
    bits = (1 << np.minimum(there - lowest[here], 8)) & 255
    shape = np.bincount(here, bits, len(words)).astype(np.uint8)
    return LinkedWords(np.log(weight).astype(np.float32), lowest, shape)


def alignment_codes(side: LinkedWords, starts: Array, lengths: Array, other_starts: Array) -> Array:
    """Per instance, its internal alignment as one number."""
    codes = np.zeros(len(starts), np.uint64)
    _encode(side, frozen(starts), frozen(lengths), frozen(other_starts), _RANKS, codes)
    return codes


@kernel
def _encode(
    side: LinkedWords, starts: Array, lengths: Array, other: Array, ranks: Array, codes: Array
) -> None:
    for i in range(len(codes)):
        for position in range(starts[i], starts[i] + lengths[i]):
            shape = side.shape[position]
            mask = np.int64(shape) << (side.lowest[position] - other[i]) if shape else 0
            codes[i] = codes[i] << np.uint64(8) | ranks[mask]
