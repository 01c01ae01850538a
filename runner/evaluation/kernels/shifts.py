"""TER's greedy search for shifts (Snover et al. 2006), with sacreBLEU's limits and tie-breaks.

TER's edits are the shifts made plus the edit distance that is left. Between the first i words of
the hypothesis and the first j of the reference, that distance is

    D(i, j) = min(D(i - 1, j - 1) + [the words differ], D(i - 1, j) + 1, D(i, j - 1) + 1)

within a band of `BEAM` cells on each side of the diagonal. Each round makes the shift that lowers
D most. D falls by at least 1 in each, so the search ends, though not always at the fewest edits.

A table takes O(H BEAM) for H words, and a sentence tries about `MAX_CANDIDATES` shifts at most.
"""

import math
from typing import NamedTuple

import numpy as np

from features.core.jit import Array, inline, kernel, routine

MAX_SHIFT_LENGTH = 10
MAX_SHIFT_DISTANCE = 50
MAX_CANDIDATES = 1000
"""Shifts tried for one sentence, over all rounds."""
BEAM = 25
"""Cells on each side of the diagonal of the edit distance table."""

_FAR = 1 << 30


class _Table(NamedTuple):
    """A band of the edit distance table: row i has columns `low[i]` to `high[i]`, exclusive."""

    cost: Array
    """Cell (i, j) is at `row[i] + j`. The cells just outside the band hold `_FAR`."""
    row: Array
    low: Array
    high: Array


class _Alignment(NamedTuple):
    """The cheapest path through the table."""

    hypothesis_wrong: Array
    reference_wrong: Array
    consumed: Array
    """For j reference words, how many hypothesis words the path has passed."""


def translation_edits(tokens: Array, hypotheses: Array, references: Array) -> Array:
    """For each sentence, the shifts and edits that turn the hypothesis into the reference."""
    size = max(np.diff(hypotheses).max(), np.diff(references).max()) + 2
    # A row holds the band and reaches as far as the next one's; see `_place_band`.
    cost = np.empty(size * (2 * BEAM + 8), np.int32)
    table = _Table(cost, *np.empty((3, size), np.int64))
    alignment = _Alignment(*np.empty((3, size), np.int64))
    edits = np.empty(len(hypotheses) - 1, np.int64)
    shifted = np.empty(size, np.int32)
    _count_edits(tokens.copy(), hypotheses, references, table, alignment, shifted, edits)
    return edits


@kernel
def _count_edits(
    tokens: Array,
    hypotheses: Array,
    references: Array,
    table: _Table,
    alignment: _Alignment,
    spare: Array,
    edits: Array,
) -> None:
    """Make the best shift while one lowers the edit distance. Shifts `tokens` in place."""
    for sentence in range(len(edits)):
        words = tokens[hypotheses[sentence] : hypotheses[sentence + 1]]
        reference = tokens[references[sentence] : references[sentence + 1]]
        if len(words) == 0 or len(reference) == 0:
            edits[sentence] = len(words) + len(reference)
            continue
        shifted = spare[: len(words)]
        _place_band(table, len(words), len(reference))
        # A bare constant would have `_best_shift` compiled once more, for that very value.
        shifts, budget = 0, int(MAX_CANDIDATES)
        while True:
            distance = _edit_distance(words, reference, table)
            _trace(words, reference, table, alignment)
            best, budget = _best_shift(words, reference, table, alignment, shifted, budget)
            after, minus_length, start, target = best
            if budget <= 0 or after >= distance:
                break
            _shift(words, start, -minus_length, target, shifted)
            for position in range(len(words)):
                words[position] = shifted[position]
            shifts += 1
        edits[sentence] = shifts + distance


@routine
def _best_shift(
    words: Array, reference: Array, table: _Table, path: _Alignment, shifted: Array, budget: int
) -> tuple[tuple[int, int, int, int], int]:
    """The least (edit distance, -length, start, target) of any shift, and the budget left.

    A block may move to where the reference has the same words, if both places hold an error.
    """
    best = (_FAR, 0, 0, 0)
    for start in range(len(words)):
        last_goal = min(start + MAX_SHIFT_DISTANCE, len(reference) - 1)
        for goal in range(max(start - MAX_SHIFT_DISTANCE, 0), last_goal + 1):
            wrong_here = wrong_there = 0
            longest = min(MAX_SHIFT_LENGTH, len(words) - start, len(reference) - goal)
            for length in range(1, longest + 1):
                if words[start + length - 1] != reference[goal + length - 1]:
                    break
                wrong_here += path.hypothesis_wrong[start + length - 1]
                wrong_there += path.reference_wrong[goal + length - 1]
                onto_itself = start < path.consumed[goal + 1] <= start + length
                if onto_itself or wrong_here == 0 or wrong_there == 0:
                    continue
                target = -1
                for column in range(goal, goal + length + 1):
                    if path.consumed[column] != target:
                        target = path.consumed[column]
                        _shift(words, start, length, target, shifted)
                        shift = (_edit_distance(shifted, reference, table), -length, start, target)
                        if shift < best:
                            best = shift
                        budget -= 1
                if budget <= 0:
                    return best, budget
    return best, budget


@routine
def _shift(words: Array, start: int, length: int, target: int, shifted: Array) -> None:
    """Move a block to before word `target`. A target within the block is its new start."""
    new_start = target - length if target > start + length else min(target, len(words) - length)
    for position in range(len(words)):
        if new_start <= position < new_start + length:
            shifted[position] = words[start + position - new_start]
        else:
            rest = position if position < new_start else position - length
            shifted[position] = words[rest if rest < start else rest + length]


@routine
def _place_band(table: _Table, rows: int, columns: int) -> None:
    """Place the band around the diagonal, wider if the rows would not overlap otherwise."""
    slope = columns / rows
    beam = math.ceil(slope / 2 + BEAM) if slope / 2 > BEAM else BEAM
    used = 0
    for i in range(rows + 1):
        table.low[i] = max(int(i * slope) - beam, 0)
        table.high[i] = min(int(i * slope) + beam, columns + 1)
        table.row[i] = used + 1 - table.low[i]
        for j in range(table.low[i] - 1, min(int((i + 1) * slope) + beam, columns + 1)):
            table.cost[used] = j if i == 0 and j >= 0 else _FAR
            used += 1


@routine
def _edit_distance(words: Array, reference: Array, table: _Table) -> int:
    cost = table.cost
    for i in range(1, len(words) + 1):
        here, above, left = table.row[i], table.row[i - 1], _FAR
        for j in range(table.low[i], table.high[i]):
            diagonal = cost[above + j - 1] + _differ(words, reference, i, j)
            left = min(diagonal, cost[above + j] + 1, left + 1)
            cost[here + j] = left
    return cost[table.row[len(words)] + len(reference)]


@routine
def _trace(words: Array, reference: Array, table: _Table, path: _Alignment) -> None:
    """Walk back through a filled table. A tie goes to the diagonal, then to a deletion."""
    i, j = len(words), len(reference)
    path.consumed[0] = 0
    while i > 0 or j > 0:
        cost, above = table.cost[table.row[i] + j], table.row[max(i - 1, 0)] + j
        if i > 0 and cost == table.cost[above - 1] + _differ(words, reference, i, j):
            wrong = _differ(words, reference, i, j)
            path.hypothesis_wrong[i - 1] = path.reference_wrong[j - 1] = wrong
            path.consumed[j] = i
            i, j = i - 1, j - 1
        elif i > 0 and cost == table.cost[above] + 1:
            path.hypothesis_wrong[i - 1] = 1
            i -= 1
        else:
            path.reference_wrong[j - 1] = 1
            path.consumed[j] = i
            j -= 1


@inline
def _differ(words: Array, reference: Array, i: int, j: int) -> bool:
    # Column 0 reads the last word, to no effect: its diagonal neighbour is `_FAR`.
    return words[i - 1] != reference[j - 1]
