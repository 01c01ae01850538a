"""A sentence's constraints on word order, as a test of each extension.

A zone is the stretch between two marks of a bracket, or between two walls. A hypothesis is in the
zone at the end of its last span. It may go on with the span [s, e) if

    s is in the same zone, and
    each word of the span has all words covered that it needs.

A wall, and each mark of a bracket but the first, needs all words back to the mark before. An
ordered word needs the ordered word before it, and so does a bracket that holds one. Marks are
spans of their own, so a zone is entered and left only by them.

Invariant: every hypothesis can be completed, by taking the first uncovered word of its zone again
and again. So with a distortion limit, a bracket may be opened ahead of the first gap only if its
end is within the limit.

Cost: O(words of the span + words needed) for each extension, and none without such constraints.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from decoding.constraints import Constraints
from decoding.stack.lattice import Lattice, is_covered
from features.core.jit import Array, inline, routine

RESTRICTION = np.dtype(
    [
        ("zone_before", "i4"),
        ("zone_after", "i4"),
        ("first_needed", "i4"),
        ("end_needed", "i4"),
        ("bracket_end", "i4"),  # of the bracket that the word opens, or 0
    ]
)


def restrictions_of(constraints: Sequence[Constraints] | None, offsets: Array) -> Array:
    """For each word of a batch, or for none if any order will do."""
    limiting = [i for i, each in enumerate(constraints or ()) if each.limits_order]
    words = np.zeros(offsets[-1] if limiting else 0, RESTRICTION)
    for sentence in limiting:
        assert constraints is not None
        _restrict(words[offsets[sentence] : offsets[sentence + 1]], constraints[sentence])
    return words


def _restrict(words: Array, constraints: Constraints) -> None:
    zones, ordered = constraints.zones(len(words)), constraints.ordered
    words["zone_before"], words["zone_after"] = zones[:-1], zones[1:]
    needs = {word: (before, before + 1) for before, word in pairwise(ordered)}
    for marks in ((0, *constraints.walls), *constraints.brackets):
        needs |= {mark: (before, mark) for before, mark in pairwise(marks)}
    for first, *_, last in constraints.brackets:
        words["bracket_end"][first] = last + 1
        inside = bisect_left(ordered, first)
        if 0 < inside < len(ordered) and ordered[inside] < last:
            needs[first] = needs[ordered[inside]]
    for word, needed in needs.items():
        words["first_needed"][word], words["end_needed"][word] = needed


@routine
def keep_allowed(extensions: Array, count: int, lattice: Lattice, words: Array, limit: int) -> int:
    """Move the allowed extensions to the front, and count them. `words` start with the sentence."""
    kept = 0
    for index in range(count):
        extension = extensions[index]
        if _is_allowed(lattice, words, limit, extension.previous, extension.start, extension.end):
            extensions[kept] = extension
            kept += 1
    return kept


@inline
def _is_allowed(
    lattice: Lattice, words: Array, limit: int, previous: int, start: int, end: int
) -> bool:
    origin = lattice.hypotheses[previous]
    zone = words[origin.end - 1].zone_after if origin.end else words[0].zone_before
    if words[start].zone_before != zone:
        return False
    if start > origin.first_gap and words[start].bracket_end - origin.first_gap > limit:
        return False
    for word in range(start, end):
        for needed in range(words[word].first_needed, min(words[word].end_needed, start)):
            if not is_covered(lattice, previous, needed):
                return False
    return True
