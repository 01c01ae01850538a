"""A search whose hypotheses the other search can find by their coverage."""

from typing import NamedTuple

import numpy as np

from decoding.heap import push
from decoding.stack.lattice import NONE
from decoding.stack.paths import PathFinder, Paths
from decoding.stack.stack import Search
from features.core.hashing import EMPTY_KEY, mix, table_size
from features.core.jit import Array, inline, routine

# `key` stands for the coverage, and `worse` is the next hypothesis that has the same.
_COVERAGE = np.dtype([("key", "i8"), ("worse", "i8")])


class Half(NamedTuple):
    search: Search
    future: Array  # [start, end]
    marks: Array  # [position] random; a coverage's key is the xor of those at its stretches' ends
    coverages: Array  # _COVERAGE [hypothesis]
    slots: Array  # [words covered, slot] hash tables of each coverage's best hypothesis
    finder: PathFinder
    found: Paths  # those that this search completes alone

    @classmethod
    def allocate(cls, search: Search, size: int) -> "Half":
        lengths = np.diff(search.chart.first_word)
        longest = int(lengths.max(initial=0))
        return cls(
            search,
            np.zeros((longest + 1, longest + 1)),
            np.empty(longest + 1, np.int64),
            np.zeros(len(search.lattice.hypotheses), _COVERAGE),
            np.empty((longest + 1, table_size(search.rules.beam)), np.int32),
            PathFinder.allocate(size, longest, len(search.lattice.arcs)),
            Paths.allocate(lengths, size),
        )


@inline
def mark(forward: Half, reverse: Half, length: int) -> None:
    """Give both the same key for the same words, though they number them from opposite ends."""
    key = EMPTY_KEY
    for position in range(length + 1):
        key = mix(key, position)
        forward.marks[position] = reverse.marks[length - position] = key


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
        key = _extended(half, lattice.arcs[new.arc].previous, new.start, new.end)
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
    rest = key ^ other.marks[0] ^ other.marks[length]
    return other.slots[length - covered, _slot(other, length - covered, rest)]


@routine
def guide(half: Half, other: Half, count: int, covered: int, length: int) -> None:
    """Rank the waiting edges with the other search's scores as their future cost.

    Where it has no hypothesis over the words that are left, the usual estimate stands in,
    corrected by its mean error. Only differences count, so that mean is taken off the others.
    """
    agenda = half.search.agenda
    total, known = 0.0, 0
    for index in range(count):
        error = _error(half, other, index, covered, length)
        if error != np.inf:
            total += error
            known += 1
    for place in range(count):
        priority, index = agenda.heap[place].priority, agenda.heap[place].item
        error = _error(half, other, index, covered, length)
        gain = 0.0 if error == np.inf else error - total / known
        # Unlike `future`, `jumps` is not handed on to the hypothesis' own extensions.
        agenda.edges[index].jumps += gain
        push(agenda.heap, place, priority + gain, index)


@inline
def _error(half: Half, other: Half, index: int, covered: int, length: int) -> float:
    """How much better the other search has done than an edge's estimate; inf if unknown."""
    edge = half.search.agenda.edges[index]
    key = _extended(half, edge.previous, edge.start, edge.end)
    partner = best_partner(other, key, covered, length)
    if partner == NONE:
        return np.inf
    rest = other.search.lattice.hypotheses[partner]
    jump = half.search.rules.distortion_weight * abs(length - rest.end - edge.end)
    return rest.score - jump - edge.future - edge.jumps


@inline
def _extended(half: Half, previous: int, start: int, end: int) -> int:
    return half.coverages[previous].key ^ half.marks[start] ^ half.marks[end]


@inline
def _slot(half: Half, covered: int, key: int) -> int:
    slots = half.slots[covered]
    slot = key & (len(slots) - 1)
    while slots[slot] != NONE and half.coverages[slots[slot]].key != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot
