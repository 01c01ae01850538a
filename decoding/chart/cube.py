"""Cube pruning (Chiang 2007)."""

from typing import NamedTuple

import numpy as np

from decoding.chart.grammar import LAST_GLUE, Grammar
from decoding.chart.hypergraph import ITEM, Hypergraph
from decoding.chart.lm_state import STATES, Scorer, join
from decoding.chart.parse import NONE
from decoding.heap import ENTRY, pop, push, replace_top
from features.core.hashing import EMPTY_KEY, find_slot, mix, sentence_table
from features.core.jit import Array, at, inline, routine
from features.rules.table import MOST_GAPS

_CANDIDATE = np.dtype(
    [
        ("estimate", "f8"),  # the scores of the rule and of the children
        ("rule", "i4"),
        ("axis", "i4"),
        ("children", "i4", (MOST_GAPS,)),
    ],
    align=True,
)
_SLOT = np.dtype([("key", "i8"), ("sentence", "i4"), ("item", "i4")])
_COUNTS = np.dtype([("candidates", "i8"), ("cells", "i8")])


class Limits(NamedTuple):
    pops: int
    items: int
    keeps_all_edges: bool
    knobs: Array


class Cubes(NamedTuple):
    """Room for the work on one cell."""

    candidates: Array
    heap: Array
    items: Array
    states: Array
    slots: Array
    ranking: Array
    label_sizes: Array
    counts: Array

    @classmethod
    def empty(cls, size: int, labels: int, models: int) -> "Cubes":
        return cls(
            np.zeros(size, _CANDIDATE),
            np.empty(size, ENTRY),
            np.empty(size, ITEM),
            np.empty((size, models), STATES),
            sentence_table(size, _SLOT),
            np.empty(size, np.int32),
            np.zeros(labels, np.int32),
            np.zeros(1, _COUNTS),
        )


@inline
def add_corner(grammar: Grammar, graph: Hypergraph, cubes: Cubes, rule: int) -> None:
    """The caller has set the children of the next candidate."""
    count = cubes.counts[0].candidates
    corner = cubes.candidates[at(count)]
    corner.rule, corner.axis, corner.estimate = rule, 0, grammar.rules[at(rule)].score
    for gap in range(grammar.rules[at(rule)].gaps):
        corner.estimate += graph.items[at(corner.children[gap])].score
    cubes.counts[0].candidates = count + 1


@routine
def fill_cell(
    grammar: Grammar, scorer: Scorer, graph: Hypergraph, cubes: Cubes, limits: Limits, cell: int
) -> bool:
    heap, candidates, knobs = cubes.heap, cubes.candidates, limits.knobs
    count, size, items = cubes.counts[0].candidates, 0, 0
    cubes.counts[0].cells += 1
    for corner in range(count):
        gaps = grammar.rules[candidates[corner].rule].gaps
        size = push(heap, size, candidates[corner].estimate + knobs[1] * gaps, corner)
    best = -np.inf
    for _ in range(limits.pops if cell != NONE else int(limits.pops * knobs[4])):
        if size == 0 or heap[0].priority < best - knobs[3]:
            break
        if count + MOST_GAPS + 1 >= len(candidates) or graph.counts[0].edges == len(graph.edges):
            return False
        candidate = candidates[at(heap[0].item)]
        size = pop(heap, size)
        rule = grammar.rules[at(candidate.rule)]
        correction, key = _score(grammar, scorer, graph, candidate, cubes.states, items)
        score = candidate.estimate + correction
        best = max(best, score)
        if score >= best - knobs[3]:
            items = _add_edge(graph, cubes, limits, candidate, rule.head, score, key, items)
        bonus = knobs[0] * correction + knobs[2] * rule.gaps
        for axis in range(candidate.axis, rule.gaps + 1):
            new = candidates[at(count)]
            if axis == 0:
                if rule.is_last:
                    continue
                candidates[at(count)] = candidate
                new.rule += 1
                new.estimate += grammar.rules[at(new.rule)].score - rule.score
            else:
                child = candidate.children[axis - 1]
                if graph.items[at(child)].is_last:
                    continue
                candidates[at(count)] = candidate
                new.children[axis - 1] = child + 1
                new.estimate += graph.items[at(child + 1)].score - graph.items[at(child)].score
            new.axis = axis
            size = push(heap, size, new.estimate + bonus, count)
            count += 1
    knobs[9] += count
    _keep_best(graph, cubes, items, limits.items, cell)
    cubes.counts[0].candidates = 0
    return True


@inline
def _score(
    grammar: Grammar,
    scorer: Scorer,
    graph: Hypergraph,
    candidate: np.record,
    states: Array,
    item: int,
) -> tuple[float, int]:
    rule = grammar.rules[at(candidate.rule)]
    total, key = 0.0, mix(EMPTY_KEY, rule.head)
    for model in range(len(scorer.weights)):
        first = grammar.runs[at(rule.first_run), model]
        left, right, correction = np.int64(first.left), np.int64(first.right), 0.0
        for piece in range(2 * rule.gaps):
            if piece & 1:
                second = grammar.runs[at(rule.first_run + (piece >> 1) + 1), model]
            else:
                second = graph.states[at(candidate.children[at(rule.order[piece >> 1])]), model]
            score, left, right = join(scorer, left, right, second)
            correction += score
        total += scorer.weights[model] * correction
        states[at(item), model].left, states[at(item), model].right = left, right
        key = mix(mix(key, left), right)
    return total, EMPTY_KEY if candidate.rule == LAST_GLUE else key


@inline
def _add_edge(
    graph: Hypergraph,
    cubes: Cubes,
    limits: Limits,
    candidate: np.record,
    label: int,
    score: float,
    key: int,
    items: int,
) -> int:
    slot = cubes.slots[at(find_slot(cubes.slots, key, cubes.counts[0].cells))]
    if slot.sentence != cubes.counts[0].cells:
        slot.key, slot.sentence, slot.item = key, cubes.counts[0].cells, items
        new = cubes.items[at(items)]
        new.score, new.edge, new.label = -np.inf, NONE, label
        items += 1
    item = cubes.items[at(slot.item)]
    if score > item.score or limits.keeps_all_edges:
        edge = graph.edges[at(graph.counts[0].edges)]
        edge.score, edge.rule, edge.next = score, candidate.rule, item.edge
        for gap in range(MOST_GAPS):
            edge.children[gap] = candidate.children[gap]
        item.score, item.edge = max(score, item.score), graph.counts[0].edges
        graph.counts[0].edges += 1
    return items


@inline
def _keep_best(graph: Hypergraph, cubes: Cubes, items: int, limit: int, cell: int) -> None:
    """Move the best items into the graph, label after label."""
    heap, sizes, size, kept = cubes.heap, cubes.label_sizes, 0, min(items, limit)
    for item in range(items):
        if size < kept:
            size = push(heap, size, -cubes.items[item].score, item)
        elif -cubes.items[item].score < heap[0].priority:
            replace_top(heap, size, -cubes.items[item].score, item)
    while size:
        cubes.ranking[size - 1] = heap[0].item
        sizes[at(cubes.items[at(heap[0].item)].label)] += 1
        size = pop(heap, size)
    # A label's best item reserves the label's places. From then on its entry is minus the next.
    end = graph.counts[0].items
    for rank in range(kept):
        item = cubes.ranking[rank]
        label = cubes.items[at(item)].label
        if sizes[at(label)] > 0:
            first, end = end, end + sizes[at(label)]
            sizes[at(label)] = -first
        place = -sizes[at(label)]
        sizes[at(label)] -= 1
        graph.items[at(place)] = cubes.items[at(item)]
        for model in range(graph.states.shape[1]):
            graph.states[at(place), model] = cubes.states[at(item), model]
    for place in range(graph.counts[0].items, end):
        moved = graph.items[place]
        moved.cell = cell
        moved.is_last = place + 1 == end or graph.items[place + 1].label != moved.label
        sizes[at(moved.label)] = 0
    graph.counts[0].items = end
