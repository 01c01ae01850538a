"""Cube pruning (Huang and Chiang 2007).

Hypotheses with the same coverage and last source position form a group. With a span's
options they make a grid, which is explored from its best corner: an edge is one row.
"""

from decoding.stack.chart import Chart
from decoding.stack.edges import Rules, attach
from decoding.stack.lattice import NONE, Lattice, find_slot
from features.core.jit import Array, inline, routine


@routine
def group(lattice: Lattice, stack_start: int) -> None:
    """Link each group of the finished stack, best first. Only its leader gets edges."""
    hypotheses, width = lattice.hypotheses, lattice.coverage_width
    for slot in range(len(lattice.slots)):
        lattice.slots[slot] = NONE
    for index in range(stack_start, lattice.used[0].hypotheses):
        new = hypotheses[index]
        # Recombination is over, so the reordering state's field is free.
        lattice.states[index, width] = new.end
        slot = find_slot(lattice, index, width + 1, stack_start)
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


@inline
def next_row(
    edges: Array, index: int, free: int, lattice: Lattice, chart: Chart, rules: Rules
) -> bool:
    """Write the same edge from the group's next hypothesis, if there is one."""
    following = lattice.hypotheses[edges[index].previous].next_in_group
    if following != NONE:
        edges[free] = edges[index]
        attach(edges[free], lattice, chart, rules, following)
    return following != NONE
