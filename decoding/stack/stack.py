"""Filling one stack, best candidate first. `cube.py` takes the candidates in another order.

A candidate is an extension with one of its span's options. Its priority is

    extension.score + gain(option) + extension.future + extension.future_distortion

where the gain holds all that depends on the option, the n-gram scores too.

Invariant: each extension is in the heap once, with its best candidate that is not taken yet.
Until it first reaches the top, it waits with the span's estimate plus `limits.optimism`, and its
options are not scored. With an optimism of infinity ("full") all extensions are scored, and
candidates are taken in exact order. With a finite one ("grouped") most are never scored.
A stack takes at most `limits.pops` candidates, so it may end with fewer than `beam` hypotheses.

Cost: O(E log E) for E extensions, and O(log E + options) for each one scored or candidate taken.
"""

from typing import Any, NamedTuple

import numpy as np

from decoding.heap import pop, push, replace_top
from decoding.stack.extensions import Limits, Queue, Stack, list_extensions
from decoding.stack.lattice import NONE, Lattice, ngram_field, recombine, reordering_field
from decoding.stack.ngram_cache import NgramCache, find_row, prefetch_row
from decoding.stack.restrictions import keep_allowed
from decoding.stack.scored_options import COMPLETE, ONLY_JUMP, ScoredOptions, option_count
from features.core.jit import Array, at, inline, routine
from features.core.simd import LANES, greatest, load, lowest_bit, maximum, spread, store
from features.core.vocabulary import END
from features.lm.table import NgramTable, advance


class Search(NamedTuple):
    options: ScoredOptions
    table: NgramTable
    limits: Limits
    lattice: Lattice
    queue: Queue
    cache: NgramCache


@routine
def gather_extensions(search: Search, stack: Stack, longest: int) -> int:
    """Put every extension that leads into the stack in the heap, and count them."""
    options, limits, lattice, queue = search.options, search.limits, search.lattice, search.queue
    count = 0
    for size in range(1, min(longest, stack.covered) + 1):
        earlier = stack.covered - size
        for previous in range(lattice.first[earlier], lattice.first[earlier + 1]):
            if lattice.hypotheses[previous].leads_group:
                free = queue.extensions[count:]
                count += list_extensions(free, lattice, options, limits, stack, previous, size)
    if len(options.restrictions):
        words = options.restrictions[stack.first_word :]
        count = keep_allowed(queue.extensions, count, lattice, words, limits.distortion_limit)
    for index in range(count):
        extension = queue.extensions[at(index)]
        state = lattice.states[at(extension.previous), at(ngram_field(lattice, 0))]
        prefetch_row(search.cache, state, extension.span)
        estimate = _priority(extension, options.estimate[extension.span])
        push(queue.heap, index, estimate + limits.optimism, index)
    return count


@routine
def take_best_first(search: Search, stack: Stack, waiting: int) -> None:
    queue, first_arc, free_gain = search.queue, search.lattice.used[0].arcs, 0
    while waiting and not is_full(search, stack, first_arc):
        index = queue.heap[0].item
        extension = queue.extensions[at(index)]
        count = option_count(search.options, extension.span)
        if extension.first_gain == NONE:
            score_options(search, index, count, free_gain)
            free_gain += count
        else:
            extend(search, stack, index)
            queue.gains[at(extension.first_gain + extension.place)] = -np.inf
        waiting = requeue(queue, waiting, index, _choose_best(queue.gains, extension, count))


@inline
def is_full(search: Search, stack: Stack, first_arc: int) -> bool:
    """Each candidate that is taken adds one arc. This stack's arcs start at `first_arc`."""
    limits, lattice = search.limits, search.lattice
    used, stack_start = lattice.used[0], lattice.first[stack.covered]
    taken = used.arcs - first_arc
    if stack.covered < stack.length:
        return used.hypotheses - stack_start >= limits.beam or taken >= limits.pops
    # The last stack is one hypothesis, the goal. Priorities lack the cost of the end of the
    # sentence, so a candidate can still win while its priority is above the goal's score.
    return taken >= limits.final_pops and (
        taken >= limits.final_pops + limits.pops
        or search.queue.heap[0].priority <= lattice.hypotheses[stack_start].score
    )


@inline
def requeue(queue: Queue, waiting: int, index: int, gain: float) -> int:
    """Put the top extension back with its next candidate, if any. Returns the heap's size."""
    if gain == -np.inf:
        return pop(queue.heap, waiting)
    replace_top(queue.heap, waiting, _priority(queue.extensions[at(index)], gain), index)
    return waiting


@inline
def _priority(extension: Any, gain: float) -> float:
    return extension.score + extension.future + extension.future_distortion + gain


@inline
def score_options(search: Search, index: int, count: int, first_gain: int) -> None:
    """Write the gain of each of an extension's options, from `first_gain` on."""
    options, lattice, queue, cache = search.options, search.lattice, search.queue, search.cache
    extension, gains = queue.extensions[at(index)], queue.gains
    extension.first_gain, extension.place = first_gain, NONE
    first = options.first_option[at(extension.span)]
    scores = options.score[at(extension.orientation)]
    bounds = options.forward_bound[at(extension.follow)]
    for model in range(len(options.model_weights)):
        state = lattice.states[at(extension.previous), at(ngram_field(lattice, model))]
        cell, offset = find_row(cache, options, search.table, model, state, extension.span)
        queue.cells[at(index), model] = cell
        extension.score += offset
        for place in range(0, count, LANES):
            if model:
                gain = load(gains, first_gain + place, first_gain + count, 0)
            else:
                gain = load(scores, first + place, first + count, 0)
                gain = gain + load(bounds, first + place, first + count, 0)
            gain = gain + load(cache.scores, cell + place, cell + count, 0)
            # On some processors, storing a part of a vector is many times slower.
            store(gains, first_gain + place, first_gain + place + LANES, gain)


@inline
def _choose_best(gains: Array, extension: Any, count: int) -> float:
    """Move to the best option that is not taken yet, and return its gain."""
    first = extension.first_gain
    end, tops = first + count, spread(-np.inf)
    for start in range(first, end, LANES):
        tops = maximum(tops, load(gains, start, end, -np.inf))
    best = greatest(tops)
    for start in range(first, end, LANES):
        lanes = load(gains, start, end, -np.inf) == spread(best)
        if lanes:
            extension.place = start - first + lowest_bit(lanes)
            break
    return float(best)


@inline
def extend(search: Search, stack: Stack, index: int) -> None:
    """Add an extension's current candidate to the stack. `lattice.py` explains its state."""
    options, lattice, queue = search.options, search.lattice, search.queue
    extension = queue.extensions[at(index)]
    previous, place, follow = extension.previous, extension.place, extension.follow
    option = options.first_option[extension.span] + place
    free = lattice.used[0].hypotheses
    new, state = lattice.hypotheses[free], lattice.states[free]
    new.score = extension.score + queue.gains[extension.first_gain + place]
    new.forward_bound, new.future = options.forward_bound[follow, option], extension.future
    new.option, new.start, new.end = option, extension.start, extension.end
    new.first_gap = extension.first_gap
    new.frontier = max(lattice.hypotheses[previous].frontier, extension.end)
    new.leads_group = True
    for field in range(lattice.coverage_width):
        state[field] = lattice.states[previous, field]
    for position in range(extension.start, extension.end):
        state[position >> 6] |= 1 << (position & 63)
    if search.limits.lexicalized and follow != ONLY_JUMP:
        state[reordering_field(lattice)] = options.forward_class[option]
    else:
        state[reordering_field(lattice)] = -extension.end
    for model in range(len(options.model_weights)):
        after = search.cache.states[queue.cells[index, model] + place]
        if follow == COMPLETE:
            new.score += options.model_weights[model] * advance(search.table, after, END)[0]
            state[reordering_field(lattice)] = after = 0
        state[ngram_field(lattice, model)] = after
    recombine(lattice, lattice.first[stack.covered], previous)
