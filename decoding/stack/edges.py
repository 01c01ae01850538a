"""Edges: a hypothesis together with a span that it may translate next."""

from typing import Any, NamedTuple

import numpy as np

from decoding.heap import ENTRY
from decoding.stack.chart import COMPLETE, MAY_CONTINUE, MAY_SWAP, Chart
from decoding.stack.lattice import NONE, Lattice, is_covered
from features.core.jit import Array, inline
from features.phrases.extract import DISCONTINUOUS, MONOTONE, SWAP

EDGE = np.dtype(
    [
        ("score", "f8"),  # of the extended hypothesis, but for what depends on the option
        ("future", "f8"),
        ("jumps", "f8"),  # the estimated distortion still to come
        ("previous", "i4"),
        ("span", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("first_gap", "i4"),
        ("first_gain", "i4"),  # NONE until the n-gram models have been asked
        ("place", "i4"),  # in the span, of the option on offer
        ("orientation", "i2"),
        ("follow", "i2"),  # what may follow
    ]
)


class Agenda(NamedTuple):
    """The edges into the stack that is being filled."""

    edges: Array
    heap: Array
    cells: Array  # [edge, model] where its row of n-gram scores starts
    gains: Array  # per scored edge, what each option adds; -inf once taken

    @classmethod
    def allocate(cls, edges: int, options: int, models: int) -> "Agenda":
        return cls(
            np.empty(edges, EDGE),
            np.empty(edges, ENTRY),
            np.empty((edges, models), np.int32),
            np.empty(edges * options, np.float32),
        )


class Rules(NamedTuple):
    """The search settings, as a kernel reads them."""

    cube: bool
    beam: int  # hypotheses in a stack
    pops: int  # arcs into a stack
    final_pops: int
    optimism: float  # how much better than its estimate an edge may turn out; inf: any amount
    distortion_limit: int
    distortion_weight: float
    lexicalized: bool
    jump_cost: float  # the weight of the distortion that is still to come


class Stack(NamedTuple):
    """The stack that is being filled."""

    first_word: int  # of its sentence, in the batch
    length: int  # of its sentence
    covered: int
    future: Array  # [start, end]


@inline
def list_edges(
    edges: Array,
    lattice: Lattice,
    chart: Chart,
    rules: Rules,
    stack: Stack,
    previous: int,
    size: int,
) -> int:
    """Write the edges that take a hypothesis `size` words further, and count them."""
    origin, limit, future = lattice.hypotheses[previous], rules.distortion_limit, stack.future
    count, left = 0, origin.first_gap
    while left < stack.length and left <= origin.first_gap + limit:
        right, next_gap = _gap(lattice, previous, left, stack.length)
        for start in range(left, right - size + 1):
            end = start + size
            # As in Moses, the first gap must stay within one jump.
            if start > origin.first_gap and end - origin.first_gap > limit:
                break
            span = chart.span_at[stack.first_word + start, size - 1]
            if span < 0 or abs(start - origin.end) > limit:
                continue
            edge = edges[count]
            count += 1
            edge.span, edge.start, edge.end = span, start, end
            attach(edge, lattice, chart, rules, previous)
            edge.future = origin.future - future[left, right]
            edge.future += future[left, start] + future[end, right]
            edge.first_gap = origin.first_gap
            if start == origin.first_gap:
                edge.first_gap = end if end < right else next_gap
            edge.follow = MAY_CONTINUE * (end < right) + MAY_SWAP * (start > left)
            # Back to the first gap, then over the words covered beyond it (Moore and Quirk 2007).
            jumps = abs(end - edge.first_gap) + stack.covered - edge.first_gap
            edge.jumps = -rules.jump_cost * jumps
            if stack.covered == stack.length:
                edge.follow, edge.future, edge.jumps = COMPLETE, 0, 0
        left = next_gap
    return count


@inline
def attach(edge: Any, lattice: Lattice, chart: Chart, rules: Rules, previous: int) -> None:
    """Start an edge, whose span is set, from a hypothesis."""
    origin = lattice.hypotheses[previous]
    turn = orientation(origin.start, origin.end, edge["start"], edge["end"])
    score = origin.score - origin.outlook
    score -= rules.distortion_weight * abs(edge["start"] - origin.end)
    if origin.option != NONE:
        score += chart.leaving[turn, origin.option]
    edge["previous"], edge["orientation"], edge["score"] = previous, turn, score
    edge["first_gain"] = NONE


@inline
def _gap(lattice: Lattice, hypothesis: int, left: int, length: int) -> tuple[int, int]:
    """Where the uncovered stretch from `left` ends, and where the next one starts."""
    frontier = lattice.hypotheses[hypothesis].frontier
    right = left + 1
    while right < frontier and not is_covered(lattice, hypothesis, right):
        right += 1
    if right >= frontier:
        return length, length
    after = right
    while is_covered(lattice, hypothesis, after):
        after += 1
    return right, after


@inline
def orientation(previous_start: int, previous_end: int, start: int, end: int) -> int:
    """Before the first phrase, the previous span is the empty one at 0."""
    if start == previous_end:
        return MONOTONE
    return SWAP if end == previous_start else DISCONTINUOUS
