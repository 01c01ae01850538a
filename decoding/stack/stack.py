"""Filling one stack, best candidate first."""

from typing import Any, NamedTuple

import numpy as np

from decoding.heap import pop, push, replace_top
from decoding.stack.chart import COMPLETE, Chart
from decoding.stack.cube import group, next_row
from decoding.stack.edges import Agenda, Rules, Stack, list_edges
from decoding.stack.lattice import NONE, Lattice, recombine
from decoding.stack.ngram_cache import NgramCache, find_row
from features.core.jit import Array, at, inline, routine
from features.core.simd import LANES, greatest, load, lowest_bit, maximum, spread, store
from features.core.vocabulary import END
from features.lm.table import NgramTable, advance


class Search(NamedTuple):
    chart: Chart
    table: NgramTable
    rules: Rules
    lattice: Lattice
    agenda: Agenda
    cache: NgramCache


@inline
def fill_stack(search: Search, stack: Stack, longest: int) -> None:
    take_best(search, stack, gather_edges(search, stack, longest))


@routine
def take_best(search: Search, stack: Stack, count: int) -> None:
    """Each edge waits in a heap with its next option, so that the best candidates come first.

    An edge starts on an optimistic estimate, and many never get to ask the n-gram models.
    """
    chart, rules, lattice, agenda = search.chart, search.rules, search.lattice, search.agenda
    waiting = count
    used, stack_start = lattice.used[0], lattice.first[stack.covered]
    is_last = stack.covered == stack.length
    enough_arcs = used.arcs + (rules.final_pops if is_last else rules.pops)
    gains = 0
    while waiting and (is_last or used.hypotheses < stack_start + rules.beam):
        index = agenda.heap[0].item
        edge = agenda.edges[at(index)]
        options = chart.first_option[edge.span + 1] - chart.first_option[edge.span]
        spawn = False
        if used.arcs >= enough_arcs and (
            # The end of the sentence only costs, so what is behind the goal now cannot win.
            not is_last
            or used.arcs >= enough_arcs + rules.pops
            or agenda.heap[0].priority <= lattice.hypotheses[stack_start].score
        ):
            break
        if edge.first_gain == NONE:
            edge.first_gain, edge.place = gains, NONE
            gains += options
            _score_options(search, index, options)
        else:
            _extend(search, index, stack_start)
            spawn = rules.cube and edge.place == 0
        gain = _offer_next(agenda.gains, options, edge, rules)
        if gain == -np.inf:
            waiting = pop(agenda.heap, waiting)
        else:
            replace_top(agenda.heap, waiting, edge.score + edge.future + edge.jumps + gain, index)
        if spawn and next_row(agenda.edges, index, count, lattice, chart, rules):
            waiting = push(agenda.heap, waiting, np.inf, count)
            count += 1
    lattice.first[stack.covered + 1] = used.hypotheses
    if rules.cube:
        group(lattice, stack_start)


@routine
def gather_edges(search: Search, stack: Stack, longest: int) -> int:
    """Put every edge into the heap, and count them."""
    chart, rules, lattice, agenda = search.chart, search.rules, search.lattice, search.agenda
    count = 0
    for size in range(1, min(longest, stack.covered) + 1):
        earlier = stack.covered - size
        for previous in range(lattice.first[earlier], lattice.first[earlier + 1]):
            if lattice.hypotheses[previous].leads_group:
                free = agenda.edges[count:]
                count += list_edges(free, lattice, chart, rules, stack, previous, size)
    for index in range(count):
        edge = agenda.edges[at(index)]
        estimate = edge.score + edge.future + edge.jumps + chart.estimate[edge.span]
        push(agenda.heap, index, estimate + rules.optimism, index)
    return count


@inline
def _score_options(search: Search, index: int, options: int) -> None:
    chart, lattice, agenda, cache = search.chart, search.lattice, search.agenda, search.cache
    edge = agenda.edges[at(index)]
    first = chart.first_option[at(edge.span)]
    entry, outlook = chart.entry[at(edge.orientation)], chart.outlook[at(edge.follow)]
    gains, first_gain = agenda.gains, edge.first_gain
    for model in range(len(chart.model_weights)):
        state = lattice.states[at(edge.previous), at(lattice.coverage_width + 1 + model)]
        cell, offset = find_row(cache, chart, search.table, model, state, edge.span)
        agenda.cells[at(index), model] = cell
        edge.score += offset
        for place in range(0, options, LANES):
            if model:
                gain = load(gains, first_gain + place, first_gain + options, 0)
            else:
                gain = load(entry, first + place, first + options, 0)
                gain = gain + load(outlook, first + place, first + options, 0)
            gain = gain + load(cache.scores, cell + place, cell + options, 0)
            store(gains, first_gain + place, first_gain + options, gain)


@inline
def _offer_next(gains: Array, options: int, edge: Any, rules: Rules) -> float:
    """Move on to the best option not yet taken; in cube pruning, to the next by estimate."""
    first = edge.first_gain
    if edge.place != NONE:
        gains[at(first + edge.place)] = -np.inf
    if rules.cube:
        edge.place += 1
        return gains[first + edge.place] if edge.place < options else -np.inf
    end, tops = first + options, spread(-np.inf)
    for start in range(first, end, LANES):
        tops = maximum(tops, load(gains, start, end, -np.inf))
    best = greatest(tops)
    for start in range(first, end, LANES):
        lanes = load(gains, start, end, -np.inf) == spread(best)
        if lanes:
            edge.place = start - first + lowest_bit(lanes)
            break
    return float(best)


@inline
def _extend(search: Search, index: int, stack_start: int) -> None:
    chart, lattice, agenda = search.chart, search.lattice, search.agenda
    edge = agenda.edges[at(index)]
    option = chart.first_option[edge.span] + edge.place
    free = lattice.used[0].hypotheses
    new, state = lattice.hypotheses[free], lattice.states[free]
    new.score = edge.score + agenda.gains[edge.first_gain + edge.place]
    new.outlook, new.future = chart.outlook[edge.follow, option], edge.future
    new.option, new.start, new.end, new.first_gap = option, edge.start, edge.end, edge.first_gap
    new.frontier = max(lattice.hypotheses[edge.previous].frontier, edge.end)
    new.leads_group = True
    width = lattice.coverage_width
    for field in range(width):
        state[field] = lattice.states[edge.previous, field]
    for position in range(edge.start, edge.end):
        state[position >> 6] |= 1 << (position & 63)
    # Where only a jump can follow, its score is in the outlook, and just the end still matters.
    told_apart = search.rules.lexicalized and edge.follow != 0
    state[width] = chart.twin[option] if told_apart else -edge.end
    for model in range(len(chart.model_weights)):
        after = search.cache.states[agenda.cells[index, model] + edge.place]
        if edge.follow == COMPLETE:
            new.score += chart.model_weights[model] * advance(search.table, after, END)[0]
            state[width] = after = 0
        state[width + 1 + model] = after
    recombine(lattice, stack_start, edge.previous)
