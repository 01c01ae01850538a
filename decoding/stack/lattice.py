"""The stacks of hypotheses, and the arcs that recombination leaves between them."""

from typing import NamedTuple

import numpy as np

from features.core.hashing import EMPTY_KEY, mix, table_size
from features.core.jit import Array, inline

NONE = -1
HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),  # includes `outlook`, which the next step takes back
        ("outlook", "f8"),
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
# `score` is that of the hypothesis when reached by this arc; `worse` is its next arc.
ARC = np.dtype([("score", "f8"), ("previous", "i4"), ("option", "i4"), ("worse", "i8")])
_USED = np.dtype([("hypotheses", "i8"), ("arcs", "i8")])


class Lattice(NamedTuple):
    hypotheses: Array  # HYPOTHESIS, stack after stack
    states: Array  # int64 [hypothesis, field]; hypotheses with equal rows recombine
    coverage_width: int  # a row holds the coverage bits, a reordering state, each n-gram state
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
def is_covered(lattice: Lattice, hypothesis: int, position: int) -> bool:
    return (lattice.states[hypothesis, position >> 6] >> (position & 63)) & 1 != 0


@inline
def find_slot(lattice: Lattice, hypothesis: int, fields: int, stack_start: int) -> int:
    """The slot of the stack's hypothesis that agrees in the first `fields`, or an empty one."""
    row = lattice.states[hypothesis]
    key = EMPTY_KEY
    for field in range(fields):
        key = mix(key, row[field])
    mask = len(lattice.slots) - 1
    slot = key & mask
    while lattice.slots[slot] >= stack_start:
        other = lattice.states[lattice.slots[slot]]
        differs = 0
        for field in range(fields):
            differs |= other[field] ^ row[field]
        if differs == 0:
            break
        slot = (slot + 1) & mask
    return slot


@inline
def recombine(lattice: Lattice, stack_start: int, previous: int) -> None:
    """Add the hypothesis that is written in the first free place, or only an arc to its equal."""
    used = lattice.used[0]
    new = lattice.hypotheses[used.hypotheses]
    arc = lattice.arcs[used.arcs]
    arc.score, arc.previous, arc.option, arc.worse = new.score, previous, new.option, NONE
    new.arc = used.arcs
    slot = find_slot(lattice, used.hypotheses, lattice.states.shape[1], stack_start)
    equal = lattice.slots[slot]
    if equal < stack_start:
        lattice.slots[slot] = used.hypotheses
        used.hypotheses += 1
    elif new.score > lattice.hypotheses[equal].score:
        arc.worse = lattice.hypotheses[equal].arc
        lattice.hypotheses[equal] = new
    else:
        # Arcs come nearly best first, so the newest goes second and `paths` needs no order.
        best = lattice.arcs[lattice.hypotheses[equal].arc]
        arc.worse, best.worse = best.worse, used.arcs
    used.arcs += 1
