"""64-bit keys for word sequences, and the hash tables that kernels keep them in.

    key(no words) = EMPTY_KEY        key(w1 .. wn) = mix(key(w1 .. wn-1), wn)

Phrases and hypotheses are told apart by key alone. Among 20 million phrases, the chance
that any two share a key is about one in 100,000.

A table is an array of `table_size` slots, searched by linear probing: a key lies between its
`first_slot` and the next empty one. At least a third must stay empty, and then a search takes
at most five probes on average. There are two kinds:

- A table of records that have a `key` and a `sentence` (`sentence_table`, `find_slot`, `add_key`).
  A slot of another sentence counts as empty, so the table is never cleared.
- A table of ids into an array of keys, with -1 for empty (`find_id_slot`, `Index`).
"""

from typing import NamedTuple

import numpy as np

from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences

EMPTY_KEY = 0x2545F4914F6CDD1D
KEY_RECORD = np.dtype([("key", "i8"), ("sentence", "i8")])


@inline
def mix(key: int, value: int) -> int:
    """The key of a sequence that continues with `value`. Stored phrase tables depend on it."""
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


def table_size(items: int) -> int:
    """A power of two that leaves a hash table at most two thirds full."""
    return 1 << int(items * 3 // 2 + 1).bit_length()


@inline
def first_slot(table: Array, key: int) -> int:
    """Where the search for `key` starts. Its low bits must be well mixed, as those of `mix` are."""
    return key & (len(table) - 1)


@inline
def next_slot(table: Array, slot: int) -> int:
    return (slot + 1) & (len(table) - 1)


def sentence_table(items: int, record: np.dtype = KEY_RECORD) -> Array:
    """An empty table for up to `items` keys of one sentence at a time."""
    return np.full(table_size(items), -1, record)


@inline
def find_slot(table: Array, key: int, sentence: int) -> int:
    """The slot that holds the sentence's `key`, or the empty one where it belongs."""
    slot = first_slot(table, key)
    while table[slot].sentence == sentence and table[slot].key != key:
        slot = next_slot(table, slot)
    return slot


@inline
def add_key(table: Array, key: int, sentence: int) -> bool:
    """Put `key` among the sentence's keys, and say whether it is new."""
    record = table[find_slot(table, key, sentence)]
    new = record.sentence != sentence
    record.key, record.sentence = key, sentence
    return new


@inline
def find_id_slot(slots: Array, keys: Array, key: int) -> int:
    """The slot with the id for which `keys[id] == key`, or the empty one where it belongs."""
    slot = first_slot(slots, mix(EMPTY_KEY, key))
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = next_slot(slots, slot)
    return slot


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
    """Number the distinct keys from 0, in order of appearance."""
    slots = np.full(table_size(len(keys)), -1, np.int32)
    ids, firsts, distinct = _intern(_as_keys(keys), slots)
    return Interned(ids, firsts, Index(distinct, slots))


def _as_keys(values: Array) -> Array:
    return frozen(values.astype(np.int64, copy=False))


@kernel
def _intern(keys: Array, slots: Array) -> tuple[Array, Array, Array]:
    ids = np.empty(len(keys), np.int32)
    firsts = np.empty(len(keys), np.int64)
    distinct = np.empty(len(keys), np.int64)
    count = 0
    for i in range(len(keys)):
        slot = find_id_slot(slots, distinct, keys[i])
        if slots[slot] < 0:
            slots[slot], firsts[count], distinct[count] = count, i, keys[i]
            count += 1
        ids[i] = slots[slot]
    return ids, firsts[:count], distinct[:count]


@kernel
def _find(index: Index, keys: Array) -> Array:
    ids = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        ids[i] = index.slots[find_id_slot(index.slots, index.keys, keys[i])]
    return ids
