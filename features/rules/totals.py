"""A sum for each key, in a hash table that doubles as it fills.

An empty slot has a sum of 0, so only positive amounts may be added. Time is linear in the amounts.
"""

import numpy as np

from features.core.hashing import first_slot, next_slot, table_size
from features.core.jit import Array, frozen, inline, kernel
from features.core.simd import prefetch

_SLOT = np.dtype([("key", "i8"), ("total", "f8")])
_AHEAD = 16  # A large table is not in the processor's cache, so slots are fetched early.


class Totals:
    def __init__(self) -> None:
        self._slots, self._size = np.zeros(1, _SLOT), 0

    def add(self, keys: Array, amounts: Array) -> None:
        """The low bits of the keys must be well mixed."""
        if (needed := table_size(self._size + len(keys))) > len(self._slots):
            old, self._slots = self._slots[self._slots["total"] > 0], np.zeros(needed, _SLOT)
            _add(self._slots, frozen(old["key"]), frozen(old["total"]))
        self._size += _add(self._slots, frozen(keys), frozen(amounts.astype(np.float64)))

    def of(self, keys: Array) -> Array:
        return _totals(self._slots, frozen(keys))


@inline
def _find(slots: Array, keys: Array, i: int) -> int:
    prefetch(slots, first_slot(slots, keys[min(i + _AHEAD, len(keys) - 1)]))
    slot = first_slot(slots, keys[i])
    while slots[slot].total > 0 and slots[slot].key != keys[i]:
        slot = next_slot(slots, slot)
    return slot


@kernel
def _add(slots: Array, keys: Array, amounts: Array) -> int:
    new = 0
    for i in range(len(keys)):
        slot = slots[_find(slots, keys, i)]
        new += slot.total == 0
        slot.key = keys[i]
        slot.total += amounts[i]
    return new


@kernel
def _totals(slots: Array, keys: Array) -> Array:
    totals = np.empty(len(keys))
    for i in range(len(keys)):
        totals[i] = slots[_find(slots, keys, i)].total
    return totals
