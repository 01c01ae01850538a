"""Filling one stack by cube pruning (Huang and Chiang 2007).

Hypotheses with the same coverage and last source position form a group. A group and a span make
a grid: a row for each hypothesis, best first, and a column for each option, best estimate first.
An extension is one row.

Invariant: the heap holds the first cell of each started row that is not taken yet. Taking a cell
adds the one to its right, and taking a row's first cell also starts the next row.

Cost: O(G log G) for G grids, and O(log G + options) for each of `limits.pops` cells.
"""

import numpy as np

from decoding.heap import push
from decoding.stack.extensions import Stack, attach
from decoding.stack.lattice import NONE, Lattice, find_equal, reordering_field
from decoding.stack.scored_options import option_count
from decoding.stack.stack import Search, extend, is_full, requeue, score_options
from features.core.jit import at, inline, routine


@routine
def take_by_cube_pruning(search: Search, stack: Stack, rows: int) -> None:
    queue, first_arc, free_gain = search.queue, search.lattice.used[0].arcs, 0
    waiting = rows
    while waiting and not is_full(search, stack, first_arc):
        index = queue.heap[0].item
        row = queue.extensions[at(index)]
        count = option_count(search.options, row.span)
        if row.first_gain == NONE:
            score_options(search, index, count, free_gain)
            free_gain += count
        else:
            extend(search, stack, index)
        took_first_cell = row.place == 0
        row.place += 1
        gain = queue.gains[row.first_gain + row.place] if row.place < count else -np.inf
        waiting = requeue(queue, waiting, index, gain)
        if took_first_cell and _write_next_row(search, index, rows):
            waiting = push(queue.heap, waiting, np.inf, rows)  # so that it is scored at once
            rows += 1
    _link_groups(search.lattice, search.lattice.first[stack.covered])


@inline
def _write_next_row(search: Search, index: int, free: int) -> bool:
    """The same span after the group's next hypothesis, if there is one."""
    rows, lattice = search.queue.extensions, search.lattice
    following = lattice.hypotheses[rows[index].previous].next_in_group
    if following != NONE:
        rows[free] = rows[index]
        attach(rows[free], lattice, search.options, search.limits, following)
    return following != NONE


@routine
def _link_groups(lattice: Lattice, stack_start: int) -> None:
    """Link each group of the finished stack, best first. Only its first starts a grid."""
    hypotheses, field = lattice.hypotheses, reordering_field(lattice)
    for slot in range(len(lattice.slots)):
        lattice.slots[slot] = NONE
    for index in range(stack_start, lattice.used[0].hypotheses):
        new = hypotheses[index]
        # Recombination is over, so this field is free to hold the end.
        lattice.states[index, field] = new.end
        slot = find_equal(lattice, index, field + 1, stack_start)
        before, after = NONE, lattice.slots[slot]
        while after != NONE and hypotheses[after].score >= new.score:
            before, after = after, hypotheses[after].next_in_group
        new.next_in_group, new.leads_group = after, before == NONE
        if before != NONE:
            hypotheses[before].next_in_group = index
        else:
            lattice.slots[slot] = index
            if after != NONE:
                hypotheses[after].leads_group = False
