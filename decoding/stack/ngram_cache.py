"""The n-gram scores of all of a span's options after one state, shared between hypotheses.

With s' the state that s backs off to, and p an option whose first word is w:

    row(s)[p] = row(s')[p] + backoff(s)    if s has no arc for w
    row(s)[p] = the score of p after s     if it has one

Invariant: a row's matches are the options of the second kind, one for each first word. Only a
match of s' can be a match of s, and a row with no matches shares the cells of the shorter state's.

Cost: each n-gram across a phrase boundary is looked up once for all hypotheses that end in the
same words. That is the idea of Heafield, Kayser and Manning (2014), here with exact scores.
Each step of a look-up is done for all of a row's options before the next step, so that the waits
for the model's memory overlap.
"""

from typing import Any, NamedTuple

import numpy as np

from decoding.stack.scored_options import ScoredOptions, finish_option, most_options, option_count
from features.core.hashing import first_slot, mix, table_size
from features.core.jit import Array, at, inline
from features.core.simd import LANES, load, prefetch, store
from features.lm.table import NONE, NgramTable, find_arc, may_have_arc, prefetch_arc

ROW = np.dtype(
    [
        ("key", "i8"),  # span and state
        ("first_cell", "i4"),
        ("first_match", "i4"),
        ("matches", "i4"),
        ("offset", "f4"),  # to add to every cell
    ]
)
_USED = np.dtype([("cells", "i8"), ("matches", "i8")])
_WAITING = np.dtype([("place", "i8"), ("arc", "i8")])
_ROWS_PER_STATE, _MOST_ROWS, _MOST_SPARE_CELLS = 128, 1 << 20, 1 << 23


class NgramCache(NamedTuple):
    rows: Array  # ROW, direct-mapped
    scores: Array  # [cell] weighted
    states: Array  # [cell] after the option
    matches: Array  # places in a span of the options whose first word has an arc from the state
    next_alike: Array  # [model, option] the next place in its span with the same first word
    arcs: Array  # of the matches of the row that is being made
    waiting: Array  # _WAITING: all options with the first words of those matches
    path: Array  # states still to visit
    used: Array  # _USED [1]
    spare: int  # cells beyond those that one stack can need

    @classmethod
    def allocate(
        cls, options: ScoredOptions, states: int, cells_per_stack: int, order: int
    ) -> "NgramCache":
        """`states` is how many n-gram states a stack holds."""
        spare = min(2 * cells_per_stack, _MOST_SPARE_CELLS)
        cells = cells_per_stack + spare + LANES
        return cls(
            np.full(min(table_size(_ROWS_PER_STATE * states), _MOST_ROWS), -1, ROW),
            np.empty(cells, np.float32),
            np.empty(cells, np.int32),
            np.empty(cells, np.int32),
            np.empty((len(options.tokens), options.first_option[-1]), np.int32),
            np.empty(most_options(options), np.int64),
            np.empty(most_options(options), _WAITING),
            np.empty(order, np.int64),
            np.zeros(1, _USED),
            spare,
        )


@inline
def make_room(cache: NgramCache) -> None:
    """Empty the cache if the next stack might not fit in it."""
    used = cache.used[0]
    if max(used.cells, used.matches) > cache.spare:
        for slot in range(len(cache.rows)):
            cache.rows[slot].key = NONE
        used.cells = used.matches = 0


@inline
def find_row(
    cache: NgramCache, options: ScoredOptions, table: NgramTable, model: int, state: int, span: int
) -> tuple[int, float]:
    """The first cell of the span's options after `state`, and what to add to their scores."""
    depth = 0
    row = cache.rows[at(_slot(cache, state, span))]
    while row.key != _key(state, span):
        if table.states[at(state)].shorter == NONE:
            _fill_root(cache, options, model, span, row)
            row.key = _key(state, span)
            break
        cache.path[at(depth)] = state
        depth += 1
        prefetch(table.arcs, table.states[at(state)].first_arc)
        state = table.states[at(state)].shorter
        row = cache.rows[at(_slot(cache, state, span))]
    while depth:
        depth -= 1
        state = cache.path[at(depth)]
        longer = cache.rows[at(_slot(cache, state, span))]
        longer.first_cell, longer.first_match = row.first_cell, row.first_match
        longer.matches = row.matches
        longer.offset = row.offset + options.model_weights[model] * table.states[at(state)].backoff
        longer.key = _key(state, span)
        _refine(cache, options, table, model, state, span, longer)
        row = longer
    return row.first_cell, row.offset


@inline
def prefetch_row(cache: NgramCache, state: int, span: int) -> None:
    prefetch(cache.rows, _slot(cache, state, span))


@inline
def _key(state: int, span: int) -> int:
    return (span << 32) | state


@inline
def _slot(cache: NgramCache, state: int, span: int) -> int:
    return first_slot(cache.rows, mix(0, state) + span)


@inline
def _fill_root(
    cache: NgramCache, options: ScoredOptions, model: int, span: int, row: Array
) -> None:
    used, tokens = cache.used[0], options.tokens[model]
    first = options.first_option[span]
    count, matches = option_count(options, span), 0
    for place in range(count):
        start, end = options.first_token[first + place], options.first_token[first + place + 1]
        cache.scores[used.cells + place] = options.model_weights[model] * tokens[start].rest
        cache.states[used.cells + place] = tokens[end - 1].state
        if not _link_to_alike(cache, options, model, first, place):
            cache.matches[used.matches + matches] = place
            matches += 1
    row["first_cell"], row["first_match"] = used.cells, used.matches
    row["matches"], row["offset"] = matches, 0
    used.cells += count
    used.matches += matches


@inline
def _link_to_alike(
    cache: NgramCache, options: ScoredOptions, model: int, first: int, place: int
) -> bool:
    """Put an option after the latest of its span with the same first word, if there is one."""
    tokens, first_token = options.tokens[model], options.first_token[first:]
    cache.next_alike[model, first + place] = NONE
    for other in range(place - 1, -1, -1):
        if tokens[at(first_token[at(other)])].token == tokens[at(first_token[place])].token:
            cache.next_alike[model, first + other] = place
            return True
    return False


@inline
def _refine(
    cache: NgramCache,
    options: ScoredOptions,
    table: NgramTable,
    model: int,
    state: int,
    span: int,
    row: Any,
) -> None:
    """Turn a copy of the shorter state's row into that of `state`."""
    used, tokens = cache.used[0], options.tokens[model]
    first_token = options.first_token[options.first_option[span] :]
    found = _find_matches(cache, table, tokens, first_token, state, row)
    row.first_match, row.matches = used.matches, found
    if found == 0:
        return
    count = option_count(options, span)
    _copy(cache.scores, row.first_cell, used.cells, count)
    _copy(cache.states, row.first_cell, used.cells, count)
    row.first_cell = used.cells
    used.cells += count
    used.matches += found
    next_alike = cache.next_alike[model, options.first_option[span] :]
    for i in range(_list_waiting(cache, table, tokens, first_token, next_alike, row)):
        place, arc = cache.waiting[at(i)].place, table.arcs[at(cache.waiting[at(i)].arc)]
        position, last = first_token[at(place)], first_token[at(place + 1)] - 1
        step = np.float64(arc.log_probability)
        score, after = finish_option(table, tokens, position, last, step, arc.state)
        cache.scores[at(row.first_cell + place)] = options.model_weights[model] * score - row.offset
        cache.states[at(row.first_cell + place)] = after


@inline
def _find_matches(
    cache: NgramCache, table: NgramTable, tokens: Array, first_token: Array, state: int, row: Any
) -> int:
    """Write those of the row's matches that `state` has too, with their arcs, and count them."""
    if table.states[at(state)].slots == 0:
        return 0
    places = cache.matches[cache.used[0].matches :]
    possible = found = 0
    for match in range(row.first_match, row.first_match + row.matches):
        places[at(possible)] = place = cache.matches[at(match)]
        possible += may_have_arc(table, state, tokens[at(first_token[at(place)])].token)
    for i in range(possible):
        place = places[at(i)]
        arc = find_arc(table, state, tokens[at(first_token[at(place)])].token)
        if arc != NONE:
            prefetch(table.states, table.arcs[at(arc)].state)
            places[at(found)], cache.arcs[at(found)] = place, arc
            found += 1
    return found


@inline
def _list_waiting(
    cache: NgramCache,
    table: NgramTable,
    tokens: Array,
    first_token: Array,
    next_alike: Array,
    row: Any,
) -> int:
    """Write the options that the row's matches stand for, and start to load their second arcs."""
    count = 0
    for i in range(row.matches):
        place, arc = cache.matches[at(row.first_match + i)], cache.arcs[at(i)]
        while place != NONE:
            second = min(first_token[at(place)] + 1, first_token[at(place + 1)] - 1)
            prefetch_arc(table, table.arcs[at(arc)].state, tokens[at(second)].token)
            cache.waiting[at(count)].place, cache.waiting[at(count)].arc = place, arc
            place, count = next_alike[at(place)], count + 1
    return count


@inline
def _copy(cells: Array, old: int, new: int, count: int) -> None:
    """It writes whole vectors, and so into the free cells after the row."""
    for i in range(0, count, LANES):
        store(cells, new + i, new + i + LANES, load(cells, old + i, old + count, 0))
