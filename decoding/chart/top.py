"""The best few of many scores."""

from decoding.heap import push, replace_top
from features.core.jit import Array, inline


@inline
def offer(heap: Array, size: int, limit: int, score: float, item: int) -> int:
    """Keep the best `limit` in a heap that has the worst of them on top. Returns its size."""
    if size < limit:
        return push(heap, size, -score, item)
    if -score < heap[0].priority:
        replace_top(heap, size, -score, item)
    return size
