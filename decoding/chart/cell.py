"""The work on one cell, which both searches share: its cubes, recombination and the beam.

A cube is a group of rules and, for each gap, the items with its label in its cell. Each of these
axes is sorted, best first. A candidate is a point in a cube, and the corner is the first point.
Its estimate is the sum of its parts' scores, which lacks only the corrections at their joins.
"""

from typing import NamedTuple

import numpy as np

from decoding.chart.grammar import LAST_GLUE, Grammar
from decoding.chart.hypergraph import ITEM, Hypergraph
from decoding.chart.lm_state import STATES, Scorer, join, wide
from decoding.chart.parse import NONE
from decoding.chart.top import offer
from decoding.heap import ENTRY, pop
from features.core.hashing import EMPTY_KEY, find_slot, mix, sentence_table
from features.core.jit import Array, at, inline, routine
from features.rules.table import MOST_GAPS

_CANDIDATE = np.dtype(
    [("estimate", "f8"), ("rule", "i4"), ("children", "i4", (MOST_GAPS,))], align=True
)
# In the hash tables, each cell counts as another "sentence", so they are never cleared.
_SLOT = np.dtype([("key", "i8"), ("sentence", "i4"), ("item", "i4")])
_COUNTS = np.dtype([("candidates", "i8"), ("items", "i8"), ("cells", "i8")])
# The start of a target side: its score with the rest estimated, its states, and where the items
# of the next gap start.
_PARTIAL = np.dtype([("score", "f8"), ("left", "i8"), ("right", "i8"), ("first_child", "i8")])


class Limits(NamedTuple):
    items: int
    edges: int  # pops in cube pruning; otherwise edges that recombine
    is_cube_pruning: bool
    keeps_worse_edges: bool  # Only a k-best list needs them.


class Cell(NamedTuple):
    """Room for the cell that is being filled."""

    candidates: Array  # _CANDIDATE, the corners first
    queue: Array  # a heap of candidates
    items: Array  # ITEM
    states: Array  # STATES [item, model]
    slots: Array  # _SLOT, by an item's label and states
    counts: Array  # one _COUNTS
    queued: Array  # in cube pruning, the candidates' keys
    best_items: Array  # a heap of minus their scores
    best_edges: Array  # the same
    partials: Array  # _PARTIAL, by the number of gaps filled
    label_places: Array  # by label; all 0 between cells

    @classmethod
    def empty(cls, size: int, labels: int, models: int) -> "Cell":
        return cls(
            np.zeros(size, _CANDIDATE),
            np.empty(size, ENTRY),
            np.empty(size, ITEM),
            np.empty((size, models), STATES),
            sentence_table(size, _SLOT),
            np.zeros(1, _COUNTS),
            sentence_table(size),
            np.empty(size, ENTRY),
            np.empty(size, ENTRY),
            np.zeros(MOST_GAPS + 1, _PARTIAL),
            np.zeros(labels, np.int32),
        )


@inline
def add_candidate(grammar: Grammar, graph: Hypergraph, cell: Cell, rule: int) -> None:
    """The caller has set the children of the first unused candidate."""
    new = cell.candidates[at(cell.counts[0].candidates)]
    new.rule, new.estimate = rule, grammar.rules[at(rule)].score
    for gap in range(grammar.rules[at(rule)].gaps):
        new.estimate += graph.items[at(new.children[gap])].score
    cell.counts[0].candidates += 1


@inline
def has_room(graph: Hypergraph, cell: Cell) -> bool:
    """For one more edge, and its item."""
    return cell.counts[0].items < len(cell.items) and graph.counts[0].edges < len(graph.edges)


@inline
def join_parts(
    grammar: Grammar,
    scorer: Scorer,
    graph: Hypergraph,
    cell: Cell,
    candidate: np.record,
    first_model: int,
) -> float:
    """The weighted corrections of the models from `first_model` on. Sets the next item's states."""
    rule, total = grammar.rules[at(candidate.rule)], 0.0
    for model in range(first_model, len(scorer.weights)):
        part = grammar.runs[at(rule.first_run), model]
        left, right = wide(part.left), wide(part.right)
        for place in range(1, 2 * rule.gaps + 1):  # a child, a run, a child, a run, ...
            if place & 1:
                part = graph.states[at(candidate.children[at(rule.order[place >> 1])]), model]
            else:
                part = grammar.runs[at(rule.first_run + (place >> 1)), model]
            correction, left, right = join(scorer, left, right, part)
            total += scorer.weights[model] * correction
        states = cell.states[at(cell.counts[0].items), model]
        states.left, states.right = left, right
    return total


@inline
def add_edge(
    grammar: Grammar,
    graph: Hypergraph,
    cell: Cell,
    limits: Limits,
    candidate: np.record,
    score: float,
) -> bool:
    """To the item with the next item's states, and say whether that is a new one."""
    counts, label = cell.counts[0], grammar.rules[at(candidate.rule)].head
    key = mix(EMPTY_KEY, label)
    if candidate.rule != LAST_GLUE:  # Nothing follows a whole sentence, so all are one item.
        for model in range(cell.states.shape[1]):
            states = cell.states[at(counts.items), model]
            key = mix(mix(key, states.left), states.right)
    slot = cell.slots[at(find_slot(cell.slots, key, counts.cells))]
    is_new = slot.sentence != counts.cells
    if is_new:
        slot.key, slot.sentence, slot.item = key, counts.cells, counts.items
        new = cell.items[at(counts.items)]
        new.score, new.edge, new.label = score, NONE, label
        counts.items += 1
    item = cell.items[at(slot.item)]
    if is_new or score > item.score or limits.keeps_worse_edges:
        edge = graph.edges[at(graph.counts[0].edges)]
        edge.score, edge.rule, edge.next = score, candidate.rule, item.edge
        for gap in range(MOST_GAPS):
            edge.children[gap] = candidate.children[gap]
        item.score, item.edge = max(score, item.score), graph.counts[0].edges
        graph.counts[0].edges += 1
    return is_new


@routine
def close_cell(graph: Hypergraph, cell: Cell, limit: int, number: int) -> None:
    """Move the best items into the graph, label after label, and make ready for the next cell."""
    counts, ranked, places, size = cell.counts[0], cell.queue, cell.label_places, 0
    for item in range(counts.items):
        size = offer(cell.best_items, size, limit, cell.items[item].score, item)
    kept = size
    while size:
        ranked[size - 1].item = item = cell.best_items[0].item
        places[at(cell.items[at(item)].label)] -= 1
        size = pop(cell.best_items, size)
    # A label's entry is minus its number of items, until its best one reserves their places.
    first = end = graph.counts[0].items
    for rank in range(kept):
        item = ranked[rank].item
        label = at(cell.items[at(item)].label)
        if places[label] < 0:
            places[label], end = end, end - places[label]
        graph.items[at(places[label])] = cell.items[at(item)]
        for model in range(graph.states.shape[1]):
            graph.states[at(places[label]), model] = cell.states[at(item), model]
        places[label] += 1
    for place in range(first, end):
        moved = graph.items[place]
        moved.cell, places[at(moved.label)] = number, 0
        moved.is_last = place + 1 == end or graph.items[place + 1].label != moved.label
    graph.counts[0].items = end
    counts.candidates, counts.items, counts.cells = 0, 0, counts.cells + 1
