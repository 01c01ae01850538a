"""Extensions: a hypothesis h with a span [s, e) that it may translate next, before an option is
chosen.

    score  = score(h) - forward_bound(h) + forward(h, orientation) - w * |s - end(h)|
    future = future(h) - F(l, r) + F(l, s) + F(e, r)

Here w is the distortion weight, F is the future cost, and [l, r) is the uncovered stretch that
holds the span.

Invariant: after each step, the first uncovered word is within the distortion limit, as in Moses.
So every hypothesis can be completed.

Cost: O(1) for each extension, and at most `distortion_limit + 1` for a hypothesis and a length.
"""

from typing import Any, NamedTuple

import numpy as np

from decoding.heap import ENTRY
from decoding.stack.lattice import NONE, Lattice, is_covered
from decoding.stack.scored_options import COMPLETE, MAY_CONTINUE, MAY_SWAP, ScoredOptions
from features.core.jit import Array, inline
from features.core.simd import LANES
from features.phrases.extract import DISCONTINUOUS, MONOTONE, SWAP

EXTENSION = np.dtype(
    [
        ("score", "f8"),  # without what depends on the option
        ("future", "f8"),
        ("future_distortion", "f8"),  # the estimated distortion still to come
        ("previous", "i4"),
        ("span", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("first_gap", "i4"),
        ("first_gain", "i4"),  # in `Queue.gains`; NONE until its options are scored
        ("place", "i4"),  # in the span, of its current option
        ("orientation", "i2"),
        ("follow", "i2"),  # what may follow
    ]
)


class Queue(NamedTuple):
    """The extensions into the stack that is being filled."""

    extensions: Array
    heap: Array  # of indices into `extensions`
    cells: Array  # [extension, model] where its row of n-gram scores starts
    gains: Array  # per scored extension, what each option adds; -inf once taken

    @classmethod
    def allocate(cls, extensions: int, options: int, models: int) -> "Queue":
        return cls(
            np.empty(extensions, EXTENSION),
            np.empty(extensions, ENTRY),
            np.empty((extensions, models), np.int32),
            np.empty(extensions * options + LANES, np.float32),
        )


class Limits(NamedTuple):
    """The search settings, as a kernel reads them."""

    cube: bool
    beam: int  # hypotheses in a stack
    pops: int  # the most candidates that are taken for a stack
    final_pops: int  # the least for the last stack
    optimism: float  # how much better than its estimate an extension may be
    distortion_limit: int
    distortion_weight: float
    lexicalized: bool  # whether orientations change any score
    jump_cost: float  # the weight of the distortion that is still to come


class Stack(NamedTuple):
    """The stack that is being filled."""

    first_word: int  # of its sentence, in the batch
    length: int  # of its sentence
    covered: int
    future: Array  # [start, end]


@inline
def list_extensions(
    extensions: Array,
    lattice: Lattice,
    options: ScoredOptions,
    limits: Limits,
    stack: Stack,
    previous: int,
    size: int,
) -> int:
    """Write the extensions that take a hypothesis `size` words further, and count them."""
    origin, limit, future = lattice.hypotheses[previous], limits.distortion_limit, stack.future
    count, left = 0, origin.first_gap
    while left < stack.length and left <= origin.first_gap + limit:
        right, next_gap = _gap(lattice, previous, left, stack.length)
        for start in range(left, right - size + 1):
            end = start + size
            if start > origin.first_gap and end - origin.first_gap > limit:
                break
            span = options.span_at[stack.first_word + start, size - 1]
            if span < 0 or abs(start - origin.end) > limit:
                continue
            extension = extensions[count]
            count += 1
            extension.span, extension.start, extension.end = span, start, end
            attach(extension, lattice, options, limits, previous)
            extension.future = origin.future - future[left, right]
            extension.future += future[left, start] + future[end, right]
            extension.first_gap = origin.first_gap
            if start == origin.first_gap:
                extension.first_gap = end if end < right else next_gap
            extension.follow = MAY_CONTINUE * (end < right) + MAY_SWAP * (start > left)
            # Back to the first gap, then over the words covered beyond it (Moore and Quirk 2007).
            jumps = abs(end - extension.first_gap) + stack.covered - extension.first_gap
            extension.future_distortion = -limits.jump_cost * jumps
            if stack.covered == stack.length:
                extension.follow, extension.future, extension.future_distortion = COMPLETE, 0, 0
        left = next_gap
    return count


@inline
def attach(
    extension: Any, lattice: Lattice, options: ScoredOptions, limits: Limits, previous: int
) -> None:
    """Make an extension, whose span is set, start from a hypothesis."""
    origin = lattice.hypotheses[previous]
    turn = orientation(origin.start, origin.end, extension["start"], extension["end"])
    score = origin.score - origin.forward_bound
    score -= limits.distortion_weight * abs(extension["start"] - origin.end)
    if origin.option != NONE:
        score += options.forward[turn, origin.option]
    extension["previous"], extension["orientation"], extension["score"] = previous, turn, score
    extension["first_gain"] = NONE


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
