"""A binary max-heap in an array. The caller keeps its size."""

import numpy as np

from features.core.jit import Array, at, inline

ENTRY = np.dtype([("priority", "f8"), ("item", "i8")])


@inline
def push(heap: Array, size: int, priority: float, item: int) -> int:
    slot = size
    while slot > 0 and heap[at((slot - 1) >> 1)].priority < priority:
        heap[at(slot)] = heap[at((slot - 1) >> 1)]
        slot = (slot - 1) >> 1
    heap[at(slot)].priority, heap[at(slot)].item = priority, item
    return size + 1


@inline
def replace_top(heap: Array, size: int, priority: float, item: int) -> None:
    slot, child = 0, 1
    while child < size:
        if child + 1 < size:
            child += heap[at(child + 1)].priority > heap[at(child)].priority
        if heap[at(child)].priority <= priority:
            break
        heap[at(slot)] = heap[at(child)]
        slot, child = child, 2 * child + 1
    heap[at(slot)].priority, heap[at(slot)].item = priority, item


@inline
def pop(heap: Array, size: int) -> int:
    replace_top(heap, size - 1, heap[at(size - 1)].priority, heap[at(size - 1)].item)
    return size - 1
