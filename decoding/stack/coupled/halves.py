"""One of the two searches, with an index by which the other finds its hypotheses by coverage.

A coverage has a key by Zobrist hashing. Each position between words has a random code z, and

    key(coverage) = the xor of z[s] ^ z[e] over its spans [s, e)

The codes between adjacent spans cancel, so the key does not depend on the segmentation, and the
words that are left have the key  key ^ z[0] ^ z[n].

Invariant: for each finished stack, the index gives each coverage's hypotheses, best first.

Cost: O(1) to find the best hypothesis over the words that are left.
"""

from typing import NamedTuple

import numpy as np

from decoding.heap import push
from decoding.stack.lattice import NONE
from decoding.stack.paths import PathFinder, Paths
from decoding.stack.stack import Search
from features.core.hashing import EMPTY_KEY, first_slot, mix, next_slot, table_size
from features.core.jit import Array, inline, routine

# `key` stands for the coverage, and `worse` is the next hypothesis that has the same.
_COVERAGE = np.dtype([("key", "i8"), ("worse", "i8")])


class Half(NamedTuple):
    search: Search
    future: Array  # [start, end]
    codes: Array  # [position] z
    coverages: Array  # _COVERAGE [hypothesis]
    slots: Array  # [words covered, slot] hash tables of each coverage's best hypothesis
    finder: PathFinder
    found: Paths  # those that this search completes alone

    @classmethod
    def allocate(cls, search: Search, size: int) -> "Half":
        lengths = np.diff(search.options.first_word)
        longest = int(lengths.max(initial=0))
        return cls(
            search,
            np.zeros((longest + 1, longest + 1)),
            np.empty(longest + 1, np.int64),
            np.zeros(len(search.lattice.hypotheses), _COVERAGE),
            np.empty((longest + 1, table_size(search.limits.beam)), np.int32),
            PathFinder.allocate(size, longest, len(search.lattice.arcs)),
            Paths.allocate(lengths, size),
        )


@inline
def draw_codes(forward: Half, reverse: Half, length: int) -> None:
    """Give both the same key for the same words, though they number them from opposite ends."""
    key = EMPTY_KEY
    for position in range(length + 1):
        key = mix(key, position)
        forward.codes[position] = reverse.codes[length - position] = key


@routine
def index_stack(half: Half, covered: int) -> None:
    """Link the hypotheses of each coverage, best first."""
    lattice, coverages, slots = half.search.lattice, half.coverages, half.slots[covered]
    hypotheses = lattice.hypotheses
    for slot in range(len(slots)):
        slots[slot] = NONE
    # The stack is nearly in order, so from its end most go to the head of their list.
    for index in range(lattice.first[covered + 1] - 1, lattice.first[covered] - 1, -1):
        new = hypotheses[index]
        key = _key_after(half, lattice.arcs[new.arc].previous, new.start, new.end)
        slot = _slot(half, covered, key)
        before, after = NONE, slots[slot]
        while after != NONE and hypotheses[after].score > new.score:
            before, after = after, coverages[after].worse
        coverages[index].key, coverages[index].worse = key, after
        if before == NONE:
            slots[slot] = index
        else:
            coverages[before].worse = index


@inline
def best_partner(other: Half, key: int, covered: int, length: int) -> int:
    """The best hypothesis of `other` over just the words that `key` leaves, or NONE."""
    rest = key ^ other.codes[0] ^ other.codes[length]
    return other.slots[length - covered, _slot(other, length - covered, rest)]


@routine
def guide(half: Half, other: Half, count: int, covered: int, length: int) -> None:
    """Rank the waiting extensions with the other search's scores as their future cost.

    Where it has no hypothesis over the words that are left, the usual estimate is used,
    plus its mean error. Only differences matter, so that mean is subtracted from the others.
    """
    queue = half.search.queue
    total, known = 0.0, 0
    for index in range(count):
        error = _error(half, other, index, covered, length)
        if error != np.inf:
            total += error
            known += 1
    for place in range(count):
        priority, index = queue.heap[place].priority, queue.heap[place].item
        error = _error(half, other, index, covered, length)
        gain = 0.0 if error == np.inf else error - total / known
        # Unlike `future`, this is not passed on to the hypothesis' own extensions.
        queue.extensions[index].future_distortion += gain
        push(queue.heap, place, priority + gain, index)


@inline
def _error(half: Half, other: Half, index: int, covered: int, length: int) -> float:
    """How much better the other search has done than an extension's estimate; inf if unknown."""
    extension = half.search.queue.extensions[index]
    key = _key_after(half, extension.previous, extension.start, extension.end)
    partner = best_partner(other, key, covered, length)
    if partner == NONE:
        return np.inf
    rest = other.search.lattice.hypotheses[partner]
    jump = half.search.limits.distortion_weight * abs(length - rest.end - extension.end)
    return rest.score - jump - extension.future - extension.future_distortion


@inline
def _key_after(half: Half, previous: int, start: int, end: int) -> int:
    return half.coverages[previous].key ^ half.codes[start] ^ half.codes[end]


@inline
def _slot(half: Half, covered: int, key: int) -> int:
    slots = half.slots[covered]
    slot = first_slot(slots, key)
    while slots[slot] != NONE and half.coverages[slots[slot]].key != key:
        slot = next_slot(slots, slot)
    return slot
