"""The stacks of hypotheses, and recombination.

Two hypotheses recombine when every continuation adds the same score to both. A hypothesis' state
is a row of all that a continuation can depend on:

    [coverage bits ...] [reordering state] [the state of each n-gram model ...]

The reordering state is the last option's `forward_class`, which fixes its span and its forward
reordering scores. Where only a jump can follow, its forward score is already known, and only the
end of the span matters. The state is then minus that end, as it is with no reordering model.
All complete hypotheses have the same state, so the last stack is one hypothesis: the goal.

Invariant: no two hypotheses of a stack have the same state. Each keeps the best score of all arcs
that lead to it, and a list of those arcs, of which the first is the best. The n-best list is read
from these arcs.

Cost: one hash table look-up for each arc.
"""

from typing import NamedTuple

import numpy as np

from features.core.hashing import EMPTY_KEY, first_slot, mix, next_slot, table_size
from features.core.jit import Array, inline

NONE = -1
HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),  # includes `forward_bound`
        ("forward_bound", "f8"),
        ("future", "f8"),  # of the uncovered words
        ("option", "i4"),  # the last, or NONE
        ("start", "i4"),  # its source span
        ("end", "i4"),
        ("first_gap", "i4"),
        ("frontier", "i4"),  # nothing is covered from here on
        ("arc", "i4"),  # the best way to get here
        ("next_in_group", "i4"),  # for cube pruning
        ("leads_group", "i4"),
    ]
)
# `score` is that of the hypothesis when reached by this arc; `worse` is its next arc, or NONE.
ARC = np.dtype([("score", "f8"), ("previous", "i4"), ("option", "i4"), ("worse", "i8")])
_USED = np.dtype([("hypotheses", "i8"), ("arcs", "i8")])


class Lattice(NamedTuple):
    hypotheses: Array  # HYPOTHESIS, stack after stack
    states: Array  # int64 [hypothesis, field]
    coverage_width: int  # the number of fields that hold the coverage
    arcs: Array
    first: Array  # [words covered + 1] where each stack starts
    slots: Array  # hash table of the newest stack; older entries count as empty
    used: Array  # _USED [1]

    @classmethod
    def allocate(cls, longest: int, beam: int, arcs: int, models: int) -> "Lattice":
        width = longest // 64 + 1
        capacity = longest * beam + 2
        return cls(
            np.empty(capacity, HYPOTHESIS),
            np.empty((capacity, width + 1 + models), np.int64),
            width,
            np.empty(arcs, ARC),
            np.zeros(longest + 2, np.int64),
            np.empty(2 * table_size(beam), np.int32),
            np.zeros(1, _USED),
        )


@inline
def reordering_field(lattice: Lattice) -> int:
    return lattice.coverage_width


@inline
def ngram_field(lattice: Lattice, model: int) -> int:
    return lattice.coverage_width + 1 + model


@inline
def start_lattice(lattice: Lattice, ngram_starts: Array) -> None:
    """Leave only hypothesis 0, with the state and the position of the empty one."""
    for slot in range(len(lattice.slots)):
        lattice.slots[slot] = NONE
    empty = lattice.hypotheses[0]
    empty.score = empty.future = empty.start = empty.end = empty.first_gap = 0
    empty.option = empty.arc = NONE
    for field in range(reordering_field(lattice) + 1):
        lattice.states[0, field] = 0
    for model in range(len(ngram_starts)):
        lattice.states[0, ngram_field(lattice, model)] = ngram_starts[model]
    lattice.first[1] = lattice.used[0].hypotheses = 1
    lattice.used[0].arcs = 0


@inline
def is_covered(lattice: Lattice, hypothesis: int, position: int) -> bool:
    return (lattice.states[hypothesis, position >> 6] >> (position & 63)) & 1 != 0


@inline
def find_equal(lattice: Lattice, hypothesis: int, fields: int, stack_start: int) -> int:
    """The slot of the stack's hypothesis that agrees in the first `fields`, or an empty one."""
    row = lattice.states[hypothesis]
    key = EMPTY_KEY
    for field in range(fields):
        key = mix(key, row[field])
    slot = first_slot(lattice.slots, key)
    while lattice.slots[slot] >= stack_start:
        other = lattice.states[lattice.slots[slot]]
        differs = 0
        for field in range(fields):
            differs |= other[field] ^ row[field]
        if differs == 0:
            break
        slot = next_slot(lattice.slots, slot)
    return slot


@inline
def recombine(lattice: Lattice, stack_start: int, previous: int) -> None:
    """Add the hypothesis that is written in the first free place, or only an arc to its equal."""
    used = lattice.used[0]
    new = lattice.hypotheses[used.hypotheses]
    arc = lattice.arcs[used.arcs]
    arc.score, arc.previous, arc.option, arc.worse = new.score, previous, new.option, NONE
    new.arc = used.arcs
    slot = find_equal(lattice, used.hypotheses, lattice.states.shape[1], stack_start)
    equal = lattice.slots[slot]
    if equal < stack_start:
        lattice.slots[slot] = used.hypotheses
        used.hypotheses += 1
    elif new.score > lattice.hypotheses[equal].score:
        arc.worse = lattice.hypotheses[equal].arc
        lattice.hypotheses[equal] = new
    else:
        # Only the first arc must be the best, so the new one goes second.
        best = lattice.arcs[lattice.hypotheses[equal].arc]
        arc.worse, best.worse = best.worse, used.arcs
    used.arcs += 1
