"""The default way to fill a cell: drop whole parts of a cube that cannot reach the beam.

The *floor* is the score of the worst item that the cell would keep if it closed now. Rules are
taken from all cubes, best estimate first. A rule's gaps are filled from left to right, depth first,
and each join replaces an estimate by the true score:

    partial(k + 1) = partial(k) - score(best item of gap k) + score(item) + corrections at its ends

Estimates of the language model are optimistic (see `OPTIMISTIC`), so a partial score seldom rises.
Once it is at the floor, all ways to fill the later gaps are dropped with it. If it is there before
the corrections, so are all worse items of the gap, and a rule that starts there ends the cell.

Heafield, Koehn and Lavie (2013) also drop many hypotheses for one bad join. They keep the groups
in a queue. Here there is none below the rules, so a step costs little more than its look-up.
Only the first language model guides this. The others score what is left.
"""

import numpy as np

from decoding.chart.cell import Cell, Limits, add_edge, has_room, join_parts
from decoding.chart.grammar import Grammar
from decoding.chart.hypergraph import Hypergraph
from decoding.chart.lm_state import Scorer, join, wide
from decoding.chart.top import offer
from decoding.heap import pop, push, replace_top
from features.core.jit import at, inline, routine

OPTIMISTIC = (0.45, 0.65, 0.85)
"""How much of its log probability the first, second and third word of a left state count."""


@routine
def branch_and_bound(
    grammar: Grammar, scorer: Scorer, graph: Hypergraph, cell: Cell, limits: Limits
) -> bool:
    """Whether there was room."""
    queue, partials, size = cell.queue, cell.partials, 0
    for cube in range(cell.counts[0].candidates):
        size = push(queue, size, cell.candidates[cube].estimate, cube)
    floor, items, edges = -np.inf, 0, 0
    while size and queue[0].priority > floor:
        candidate = cell.candidates[at(queue[0].item)]
        rule = grammar.rules[at(candidate.rule)]
        run = grammar.runs[at(rule.first_run), 0]
        partials[0].score = candidate.estimate
        partials[0].left, partials[0].right = run.left, run.right
        for place in range(rule.gaps):
            partials[place].first_child = candidate.children[at(rule.order[place])]
        filled = 0
        while filled >= 0:
            if filled == rule.gaps:
                if not has_room(graph, cell) or edges == len(cell.best_edges):
                    return False
                whole, states = partials[at(filled)], cell.states[at(cell.counts[0].items), 0]
                states.left, states.right = whole.left, whole.right
                score = whole.score + join_parts(grammar, scorer, graph, cell, candidate, 1)
                if add_edge(grammar, graph, cell, limits, candidate, score):
                    items = offer(cell.best_items, items, limits.items, score, 0)
                    if items == limits.items:
                        floor = max(floor, -cell.best_items[0].priority)
                else:  # Without this floor, a cube that makes a single item would be read whole.
                    edges = offer(cell.best_edges, edges, limits.edges, score, 0)
                    if edges == limits.edges:
                        floor = max(floor, -cell.best_edges[0].priority)
            elif _fill_gap(grammar, scorer, graph, cell, candidate, filled, floor):
                filled += 1
                continue
            filled -= 1
            if filled >= 0:
                candidate.children[at(rule.order[filled])] += 1
        if rule.is_last:
            size = pop(queue, size)
        else:
            candidate.rule += 1
            candidate.estimate += grammar.rules[at(candidate.rule)].score - rule.score
            replace_top(queue, size, candidate.estimate, queue[0].item)
    return True


@inline
def _fill_gap(
    grammar: Grammar,
    scorer: Scorer,
    graph: Hypergraph,
    cell: Cell,
    candidate: np.record,
    place: int,
    floor: float,
) -> bool:
    """Move the gap's child to the first item that stays above the floor, or back to the start."""
    rule, before = grammar.rules[at(candidate.rule)], cell.partials[at(place)]
    gap, weight = at(rule.order[place]), scorer.weights[0]
    without_child = before.score - graph.items[at(before.first_child)].score
    run = grammar.runs[at(rule.first_run + place + 1), 0]
    child = wide(candidate.children[gap])
    while child == before.first_child or not graph.items[at(child - 1)].is_last:
        score = without_child + graph.items[at(child)].score
        if score <= floor:
            break
        states = graph.states[at(child), 0]
        correction, left, right = join(scorer, before.left, before.right, states)
        score += weight * correction
        if score > floor:
            correction, left, right = join(scorer, left, right, run)
            score += weight * correction
            if score > floor:
                after = cell.partials[at(place + 1)]
                after.score, after.left, after.right = score, left, right
                candidate.children[gap] = child
                return True
        child += 1
    candidate.children[gap] = before.first_child
    return False
