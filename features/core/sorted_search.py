"""Binary search for many keys at once.

Invariant: a key's place lies in [low, low + size]. Each step halves `size`, which is the same for
all keys, and moves `low` without a branch.

Cost: O(log n) for each key. A block of keys takes each step together, so in a large array their
waits for memory overlap. That is several times as fast as `np.searchsorted`.
"""

import numpy as np

from features.core.jit import Array, at, frozen, kernel

_BLOCK = 64  # keys


def count_below(rising: Array, keys: Array) -> Array:
    """For each key, how many of `rising` are less than it. Both are int64."""
    places = np.zeros(len(keys), np.int64)
    if len(rising):
        _search(frozen(rising), frozen(keys), places)
    return places


def find_sorted(rising: Array, keys: Array) -> Array:
    """Each key's place in `rising`, or -1."""
    if not len(rising):
        return np.full(len(keys), -1)
    places = count_below(rising, keys)
    return np.where(rising.take(places, mode="clip") == keys, places, -1)


@kernel
def _search(rising: Array, keys: Array, places: Array) -> None:
    for start in range(0, len(keys), _BLOCK):
        wanted, low = keys[start : start + _BLOCK], places[start : start + _BLOCK]
        size = len(rising)
        while size:
            half = (size + 1) // 2
            for i in range(len(low)):
                low[at(i)] += half * (rising[at(low[at(i)] + half - 1)] < wanted[at(i)])
            size -= half
