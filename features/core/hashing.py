"""64-bit keys for word sequences, and dense ids for keys.

Phrases and hypotheses are told apart by key alone. Among 20 million phrases, the chance
that any two share a key is about one in 100,000.
"""

from typing import NamedTuple

import numpy as np

from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences

EMPTY_KEY = 0x2545F4914F6CDD1D


@inline
def mix(key: int, value: int) -> int:
    """The key of a sequence that goes on with `value`. Stored phrase tables depend on it."""
    bits = (np.uint64(key) ^ np.uint64(value)) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(bits ^ (bits >> np.uint64(32)))  # type: ignore[return-value]


@inline
def span_key(words: Array, start: int, end: int) -> int:
    key = EMPTY_KEY
    for position in range(start, end):
        key = mix(key, words[position])
    return key


@kernel
def _span_keys(words: Array, starts: Array, ends: Array) -> Array:
    keys = np.empty(len(starts), np.int64)
    for i in range(len(starts)):
        keys[i] = span_key(words, starts[i], ends[i])
    return keys


def span_keys(words: Array, starts: Array, ends: Array) -> Array:
    return _span_keys(frozen(words), _as_keys(starts), _as_keys(ends))


def sentence_keys(sentences: Sentences) -> Array:
    return span_keys(sentences.words, sentences.offsets[:-1], sentences.offsets[1:])


def combine(left: Array, right: Array) -> Array:
    """A key for each pair of keys or ids."""
    bits = left.astype(np.int64) * np.int64(0x5851F42D4C957F2D)
    return (bits ^ (bits >> 29)) + right


class Index(NamedTuple):
    """Distinct keys, numbered in order of appearance."""

    keys: Array  # int64, by id
    slots: Array  # int32, a linear-probing table of ids; -1 is empty

    def find(self, keys: Array) -> Array:
        """Each key's id, or -1."""
        return _find(frozen(self), _as_keys(keys))


class Interned(NamedTuple):
    ids: Array  # of each key
    firsts: Array  # by id, where the key first appeared
    table: Index


def intern(keys: Array) -> Interned:
    slots = np.full(table_size(len(keys)), -1, np.int32)
    ids, firsts, distinct = _intern(_as_keys(keys), slots)
    return Interned(ids, firsts, Index(distinct, slots))


def table_size(items: int) -> int:
    """A power of two that leaves a hash table at most two thirds full."""
    return 1 << int(items * 3 // 2 + 1).bit_length()


def _as_keys(values: Array) -> Array:
    return frozen(values.astype(np.int64, copy=False))


@inline
def _slot(keys: Array, slots: Array, key: int) -> int:
    mask = len(slots) - 1
    slot = mix(EMPTY_KEY, key) & mask
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@kernel
def _intern(keys: Array, slots: Array) -> tuple[Array, Array, Array]:
    ids = np.empty(len(keys), np.int32)
    firsts = np.empty(len(keys), np.int64)
    distinct = np.empty(len(keys), np.int64)
    count = 0
    for i in range(len(keys)):
        slot = _slot(distinct, slots, keys[i])
        if slots[slot] < 0:
            slots[slot], firsts[count], distinct[count] = count, i, keys[i]
            count += 1
        ids[i] = slots[slot]
    return ids, firsts[:count], distinct[:count]


@kernel
def _find(index: Index, keys: Array) -> Array:
    ids = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        ids[i] = index.slots[_slot(index.keys, index.slots, keys[i])]
    return ids
