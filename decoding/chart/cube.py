"""Cube pruning (Chiang 2007), as in Moses.

A queue holds scored candidates, at first the corner of each cube. The best becomes an edge, and
its neighbours, one step further along each axis, are scored and queued unless they have been.
This stops after `limits.edges` pops, each of which scores at most one more candidate than the rule
has gaps. Scores do not fall steadily along an axis, so a good candidate behind bad ones is missed.
"""

from decoding.chart.cell import Cell, Limits, add_candidate, add_edge, has_room, join_parts
from decoding.chart.grammar import Grammar
from decoding.chart.hypergraph import Hypergraph
from decoding.chart.lm_state import Scorer
from decoding.heap import pop, push
from features.core.hashing import EMPTY_KEY, add_key, mix
from features.core.jit import at, inline, routine
from features.rules.table import MOST_GAPS


@routine
def cube_pruning(
    grammar: Grammar, scorer: Scorer, graph: Hypergraph, cell: Cell, limits: Limits
) -> bool:
    """Whether there was room."""
    candidates, counts, size, queued = cell.candidates, cell.counts[0], 0, 0
    for _ in range(limits.edges):
        if not has_room(graph, cell) or counts.candidates + MOST_GAPS >= len(candidates):
            return False
        for new in range(queued, counts.candidates):
            correction = join_parts(grammar, scorer, graph, cell, candidates[new], 0)
            size = push(cell.queue, size, candidates[new].estimate + correction, new)
        queued = counts.candidates
        if size == 0:
            break
        score, best = cell.queue[0].priority, cell.queue[0].item
        size = pop(cell.queue, size)
        join_parts(grammar, scorer, graph, cell, candidates[best], 0)  # for its states
        add_edge(grammar, graph, cell, limits, candidates[best], score)
        _add_neighbours(grammar, graph, cell, best)
    return True


@inline
def _add_neighbours(grammar: Grammar, graph: Hypergraph, cell: Cell, of: int) -> None:
    old, counts = cell.candidates[at(of)], cell.counts[0]
    rule = grammar.rules[at(old.rule)]
    for axis in range(rule.gaps + 1):  # The last axis is that of the rules.
        cell.candidates[at(counts.candidates)] = old
        new = cell.candidates[at(counts.candidates)]
        if axis < rule.gaps and not graph.items[at(old.children[axis])].is_last:
            new.children[axis] += 1
        elif axis == rule.gaps and not rule.is_last:
            new.rule += 1
        else:
            continue
        key = mix(EMPTY_KEY, new.rule)
        for gap in range(rule.gaps):
            key = mix(key, new.children[gap])
        if add_key(cell.queued, key, counts.cells):
            add_candidate(grammar, graph, cell, new.rule)
