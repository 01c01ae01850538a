"""Keeping the best few translations of each source phrase."""

import numpy as np

from decoding.stack.heap import ENTRY, push, replace_top
from features.core.jit import Array, kernel
from features.core.sentences import offsets_of, owners_of, ranges


def best_of_each(scores: Array, sizes: Array, limit: int) -> tuple[Array, Array]:
    """Of consecutive groups of `sizes`, each one's best indices in order, and how many they are.

    The earlier of equals comes first. A `limit` of 0 keeps all.
    """
    offsets = offsets_of(sizes)
    owners, floors = owners_of(offsets), np.full(len(sizes), -np.inf)
    if 0 < limit < sizes.max(initial=0):
        # A frequent word has thousands of translations, and sorting them all would be waste.
        _find_floors(scores, offsets, np.empty(limit, ENTRY), floors)
        sizes = np.minimum(sizes, limit)
    kept = np.flatnonzero(~(scores < floors[owners]))
    ranked = kept[np.lexsort((-scores[kept], owners[kept]))]
    return ranked[ranges(np.searchsorted(kept, offsets[:-1]), sizes)], sizes


@kernel
def _find_floors(scores: Array, offsets: Array, heap: Array, floors: Array) -> None:
    """The least of each group's best scores, where it has more than the heap holds."""
    for group in range(len(floors)):
        size = 0
        for score in scores[offsets[group] : offsets[group + 1]]:
            if size < len(heap):
                size = push(heap, size, -score, 0)
            elif -score < heap[0].priority:
                replace_top(heap, size, -score, 0)
        if size == len(heap):
            floors[group] = -heap[0].priority
