"""CYK+: where each source side fits a sentence (Chappelier and Rajman 1998).

A dotted rule [p, i, j] says that the prefix p of some source side covers the words i to j.

    [p, i, j]  and  word j is w            give  [p w, i, j + 1]
    [p, i, j]  and  cell (j, k) is filled  give  [p X, i, k]
    [p, i, j]  and  p is a whole side      give  a match, which fills cell (i, j)

Starts are taken from right to left, so each cell that a gap can cover is finished by then, and
only the dotted rules of one start are kept (Sennrich 2014). No span is longer than `span`, so the
time is linear in the length of the sentence. Labels and weights play no part here.

The cell of a mark fills no gap. A pair of tags around a filled cell is a match (`supplied.py`).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from features.core.hashing import EMPTY_KEY, find_id_slot, mix
from features.core.jit import Array, frozen, inline, kernel
from features.core.sentences import Sentences
from features.rules.table import GAP, MOST_GAPS, Prefixes

NONE, PAIR = -1, -2
MATCH = np.dtype([("side", "i4"), ("gaps", "i4", (MOST_GAPS,))])  # the cell of each gap
CELL = np.dtype(
    [("first_match", "i8"), ("end_match", "i8"), ("is_mark", "?"), ("is_pair", "?")], align=True
)
_DOTTED = np.dtype(
    [
        ("prefix", "i4"),
        ("with_gap", "i4"),  # the prefix that is one gap longer, or NONE
        ("end", "i4"),
        ("gap_count", "i4"),
        ("gaps", "i4", (MOST_GAPS,)),
    ]
)


class Parse(NamedTuple):
    """Of a whole batch. Positions count its words from the first sentence on."""

    offsets: Array  # where each sentence starts
    span: int
    cells: Array  # CELL, by `cell_of`
    matches: Array  # MATCH. A word that has no side of its own has one, with the side NONE.


@inline
def cell_of(span: int, start: int, end: int) -> int:
    return start * span + end - start - 1


def parse(
    prefixes: Prefixes,
    source: Sentences,
    max_span: int,
    marks: Sequence[int] = (),
    pairs: Sequence[tuple[int, int]] = (),
) -> Parse:
    """`pairs` has the positions of both tags of each."""
    span = min(max_span, int(source.lengths.max(initial=1)))
    cells = np.zeros(len(source.words) * span, CELL)
    by_start = cells.reshape(-1, span)
    by_start["is_mark"][list(marks), 0] = True
    for first, last in pairs:
        if 1 < last - first < span:
            by_start["is_pair"][first, last - first] = True
    matches = _parse(frozen(prefixes), frozen(source), span, cells)
    return Parse(source.offsets, span, cells, matches)


@kernel
def _parse(prefixes: Prefixes, source: Sentences, span: int, cells: Array) -> Array:
    matches, dotted = np.empty(1024, MATCH), np.empty(64, _DOTTED)
    match_count = 0
    for sentence in range(len(source.offsets) - 1):
        first, last = source.offsets[sentence], source.offsets[sentence + 1]
        for start in range(last - 1, first - 1, -1):
            dotted[0].end, dotted[0].gap_count = start, 0
            _set_prefix(prefixes, dotted[0], NONE)
            count = 1
            for end in range(start + 1, min(start + span, last) + 1):
                # Each dotted rule goes on with a word, with a gap, or with both.
                if len(dotted) <= 3 * count:
                    dotted = np.concatenate((dotted, dotted, dotted, dotted))
                while len(matches) <= match_count + 2 * count:
                    matches = np.concatenate((matches, matches))
                older, count = count, _advance(prefixes, source, span, cells, dotted, count, end)
                cell = cells[cell_of(span, start, end)]
                cell.first_match = match_count
                match_count = _complete(prefixes, dotted, older, count, matches, match_count)
                if match_count == cell.first_match and end == start + 1:
                    matches[match_count].side = NONE
                    match_count += 1
                if cell.is_pair and _fills_gaps(cells[cell_of(span, start + 1, end - 1)]):
                    matches[match_count].side = PAIR
                    matches[match_count].gaps[0] = cell_of(span, start + 1, end - 1)
                    match_count += 1
                cell.end_match = match_count
                # Only now is it known whether a side that opens with a gap can start here.
                count = _over_gap(prefixes, span, cells, dotted, 0, count, end)
    return matches[:match_count]


@inline
def _advance(
    prefixes: Prefixes,
    source: Sentences,
    span: int,
    cells: Array,
    dotted: Array,
    count: int,
    end: int,
) -> int:
    """Add the dotted rules that stop at `end`, and return how many there are in all."""
    for rule in range(count):
        if dotted[rule].end == end - 1:
            prefix = _longer(prefixes, dotted[rule].prefix, source.words[end - 1])
            if prefix != NONE:
                dotted[count] = dotted[rule]
                dotted[count].end = end
                _set_prefix(prefixes, dotted[count], prefix)
                count += 1
        count = _over_gap(prefixes, span, cells, dotted, rule, count, end)
    return count


@inline
def _over_gap(
    prefixes: Prefixes, span: int, cells: Array, dotted: Array, rule: int, count: int, end: int
) -> int:
    old, new = dotted[rule], dotted[count]
    gap = cell_of(span, old.end, end)
    if old.with_gap == NONE or not _fills_gaps(cells[gap]):
        return count
    dotted[count] = old
    new.gaps[old.gap_count], new.gap_count, new.end = gap, old.gap_count + 1, end
    _set_prefix(prefixes, new, old.with_gap)
    return count + 1


@inline
def _fills_gaps(cell: np.record) -> bool:
    return cell.first_match != cell.end_match and not cell.is_mark


@inline
def _complete(
    prefixes: Prefixes, dotted: Array, first: int, end: int, matches: Array, count: int
) -> int:
    for rule in range(first, end):
        side = prefixes.sides[dotted[rule].prefix]
        # Should two prefixes share a key, a rule must still get a cell for each gap.
        if side != NONE and prefixes.gaps[side] == dotted[rule].gap_count:
            matches[count].side = side
            for gap in range(MOST_GAPS):
                matches[count].gaps[gap] = dotted[rule].gaps[gap]
            count += 1
    return count


@inline
def _set_prefix(prefixes: Prefixes, rule: np.record, prefix: int) -> None:
    rule.prefix = prefix
    rule.with_gap = _longer(prefixes, prefix, GAP) if rule.gap_count < MOST_GAPS else NONE


@inline
def _longer(prefixes: Prefixes, prefix: int, symbol: int) -> int:
    """The prefix that goes on with `symbol`, or NONE. The empty prefix is given as NONE."""
    keys, slots = prefixes.table
    key = mix(EMPTY_KEY if prefix == NONE else keys[prefix], symbol)
    return slots[find_id_slot(slots, keys, key)]
