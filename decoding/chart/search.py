"""The chart search: fill each cell from its matches, then glue cells from left to right.

    X(i, j) = the best of  rule(X(gap 1), X(gap 2), ...)   over the matches of cell (i, j)
    S(j)    = the best of  S(i) X(i, j)                    over j - span <= i < j

S(0) is the start of the sentence. Each word has a rule or is copied, and the glue takes any label,
so S(j) is never empty. A sentence of n words has at most n * (span + 1) cells, each of a bounded
cost. Arrays start small. When one is full, it is made larger and the sentence is searched again.
"""

from typing import NamedTuple

import numpy as np

from decoding.chart.branch_and_bound import branch_and_bound
from decoding.chart.cell import Cell, Limits, add_candidate, close_cell
from decoding.chart.cube import cube_pruning
from decoding.chart.grammar import EMPTY_SENTENCE, GLUE, LAST_GLUE, START, Grammar
from decoding.chart.hypergraph import Hypergraph, best_item
from decoding.chart.kbest import FULL, STEP, Lists, next_best, write_steps
from decoding.chart.lm_state import Scorer, wide
from decoding.chart.parse import NONE, Parse, cell_of
from features.core.jit import Array, at, frozen, inline, kernel, routine

_FIRST_SIZE = 1 << 10
_HYPOTHESIS = np.dtype([("score", "f8"), ("sentence", "i8"), ("end_step", "i8")])
_PROGRESS = np.dtype([("sentences", "i8"), ("hypotheses", "i8"), ("steps", "i8")])
# What was too small.
_NOTHING, _CELL, _GRAPH, _LISTS, _OUTPUT = range(5)


class Output(NamedTuple):
    hypotheses: Array  # _HYPOTHESIS, sentence after sentence, the best first
    steps: Array  # STEP


def chart_search(
    grammar: Grammar, parse: Parse, scorer: Scorer, labels: int, limits: Limits, size: int
) -> Output:
    longest, models = int(np.diff(parse.offsets).max(initial=0)), len(scorer.weights)
    sizes = dict.fromkeys((_CELL, _GRAPH, _LISTS), _FIRST_SIZE)
    output = Output(np.empty(_FIRST_SIZE, _HYPOTHESIS), np.empty(_FIRST_SIZE, STEP))
    # `glued[j]` is the best item of S(j).
    glued, progress = np.zeros(longest + 1, np.int64), np.zeros(1, _PROGRESS)
    inputs = frozen(grammar), frozen(parse), scorer, limits, min(size, 1 << 62)
    while True:
        work = Cell.empty(sizes[_CELL], labels, models)
        graph = Hypergraph.empty(sizes[_GRAPH], longest * parse.span, labels, models)
        lists = Lists.empty(sizes[_GRAPH], sizes[_LISTS])
        full = _search(*inputs, work, graph, glued, lists, output, progress)
        if full == _NOTHING:
            done = progress[0]
            return Output(output.hypotheses[: done["hypotheses"]], output.steps[: done["steps"]])
        if full == _OUTPUT:
            output = Output(*(np.concatenate([part, np.empty_like(part)]) for part in output))
        else:
            sizes[full] *= 4


@kernel
def _search(
    grammar: Grammar,
    parse: Parse,
    scorer: Scorer,
    limits: Limits,
    size: int,
    work: Cell,
    graph: Hypergraph,
    glued: Array,
    lists: Lists,
    output: Output,
    progress: Array,
) -> int:
    """Go on from `progress`, until the batch is done or something is too small."""
    done = progress[0]
    for sentence in range(done.sentences, len(parse.offsets) - 1):
        if not _fill_chart(grammar, parse, scorer, limits, work, graph, glued, sentence):
            return _GRAPH if graph.counts[0].edges == len(graph.edges) else _CELL
        goal, count, steps = graph.counts[0].items - 1, done.hypotheses, done.steps
        lists.used[0] = 0
        for _ in range(size):
            derivation = next_best(grammar, graph, lists, goal, sentence)
            if derivation == NONE:
                break
            if derivation == FULL:
                return _LISTS
            steps = write_steps(grammar, graph, lists, goal, derivation, output.steps, steps)
            if steps == FULL:
                return _OUTPUT
            found = output.hypotheses[count]  # There is room: it has at least one step.
            found.score = lists.derivations[derivation].score
            found.sentence, found.end_step = sentence, steps
            count += 1
        done.sentences, done.hypotheses, done.steps = sentence + 1, count, steps
    return _NOTHING


@routine
def _fill_chart(
    grammar: Grammar,
    parse: Parse,
    scorer: Scorer,
    limits: Limits,
    work: Cell,
    graph: Hypergraph,
    glued: Array,
    sentence: int,
) -> bool:
    """Whether there was room. If so, the last item holds all translations of the sentence."""
    counts, span = graph.counts[0], parse.span
    counts.items = counts.edges = 0
    length = parse.offsets[sentence + 1] - parse.offsets[sentence]
    first_cell = parse.offsets[sentence] * span
    for start in range(length - 1, -1, -1):
        for end in range(start + 1, min(start + span, length) + 1):
            cell = cell_of(span, start, end)
            graph.cells[cell].first = first = counts.items
            if not (
                _add_matches(grammar, parse, graph, work, first_cell, cell)
                and _fill_cell(grammar, scorer, graph, work, limits, first_cell + cell)
            ):
                return False
            graph.cells[cell].end = counts.items
            for item in range(counts.items - 1, first - 1, -1):
                graph.best_items[cell, graph.items[item].label] = item
    for end in range(length + 1):
        glued[end] = counts.items
        if end == 0:
            add_candidate(grammar, graph, work, START if length else EMPTY_SENTENCE)
        rule = LAST_GLUE if end == length else GLUE
        for start in range(max(end - span, 0), end):
            cell = cell_of(span, start, end)
            if not _add_glue(grammar, graph, work, rule, glued[start], cell):
                return False
        if not _fill_cell(grammar, scorer, graph, work, limits, wide(NONE)):
            return False
    return True


@routine
def _fill_cell(
    grammar: Grammar, scorer: Scorer, graph: Hypergraph, work: Cell, limits: Limits, number: int
) -> bool:
    if limits.is_cube_pruning:
        had_room = cube_pruning(grammar, scorer, graph, work, limits)
    else:
        had_room = branch_and_bound(grammar, scorer, graph, work, limits)
    close_cell(graph, work, limits.items, number)
    return had_room


@inline
def _add_matches(
    grammar: Grammar, parse: Parse, graph: Hypergraph, work: Cell, first_cell: int, cell: int
) -> bool:
    """A cube for each group of each match, if its gaps' cells have the labels that it needs."""
    matches = parse.cells[first_cell + cell]
    for index in range(matches.first_match, matches.end_match):
        match = parse.matches[index]
        for group in range(grammar.first_group[match.side], grammar.first_group[match.side + 1]):
            if work.counts[0].candidates == len(work.candidates):
                return False
            rule, corner = grammar.first_rule[group], work.candidates[work.counts[0].candidates]
            for gap in range(grammar.rules[at(rule)].gaps):
                label = grammar.gap_labels[at(group), gap]
                corner.children[gap] = best_item(graph, match.gaps[gap] - first_cell, label)
                if corner.children[gap] == NONE:
                    break
            else:
                add_candidate(grammar, graph, work, rule)
    return True


@inline
def _add_glue(
    grammar: Grammar, graph: Hypergraph, work: Cell, rule: int, before: int, cell: int
) -> bool:
    """A cube for each label of the cell, which goes after the items from `before` on."""
    items = graph.cells[cell]
    for item in range(items.first, items.end):
        if item == items.first or graph.items[item - 1].is_last:
            if work.counts[0].candidates == len(work.candidates):
                return False
            corner = work.candidates[work.counts[0].candidates]
            corner.children[0], corner.children[1] = before, item
            add_candidate(grammar, graph, work, rule)
    return True
