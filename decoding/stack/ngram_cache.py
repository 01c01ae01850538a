"""N-gram scores of all of a span's options after one state, shared between hypotheses.

Hypotheses that end in the same words have states that back off to the same shorter state.
A state's row of scores is that shorter state's row plus a back-off weight, except for the
options whose first word continues the longer context, and only options that continued the
shorter one can. So each boundary n-gram is looked up once for the whole group, which is the
idea of Heafield, Kayser and Manning (2014), here with exact scores.
"""

from typing import Any, NamedTuple

import numpy as np

from decoding.stack.chart import Chart, finish_option
from features.core.hashing import mix
from features.core.jit import Array, at, inline
from features.core.simd import LANES, load, store
from features.lm.table import NONE, NgramTable, find_arc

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


class NgramCache(NamedTuple):
    rows: Array  # ROW, direct-mapped
    scores: Array  # [cell] weighted
    states: Array  # [cell] after the option
    matches: Array  # places in a span of the options whose first word has an arc from the state
    path: Array  # states still to visit
    used: Array  # _USED [1]

    @classmethod
    def allocate(cls, rows: int, cells: int, order: int) -> "NgramCache":
        return cls(
            np.full(rows, -1, ROW),
            np.empty(cells, np.float32),
            np.empty(cells, np.int32),
            np.empty(cells, np.int32),
            np.empty(order, np.int64),
            np.zeros(1, _USED),
        )


@inline
def make_room(cache: NgramCache) -> None:
    """Leave at least half of the cells free, which is enough for any one stack."""
    used = cache.used[0]
    if max(used.cells, used.matches) > len(cache.scores) // 2:
        for slot in range(len(cache.rows)):
            cache.rows[slot].key = NONE
        used.cells = used.matches = 0


@inline
def find_row(
    cache: NgramCache, chart: Chart, table: NgramTable, model: int, state: int, span: int
) -> tuple[int, float]:
    """The first cell of the span's options after `state`, and what to add to their scores."""
    depth = 0
    row = cache.rows[at(_slot(cache, state, span))]
    while row.key != _key(state, span):
        if table.states[at(state)].shorter == NONE:
            _fill_root(cache, chart, model, span, row)
            row.key = _key(state, span)
            break
        cache.path[at(depth)] = state
        depth += 1
        state = table.states[at(state)].shorter
        row = cache.rows[at(_slot(cache, state, span))]
    while depth:
        depth -= 1
        state = cache.path[at(depth)]
        longer = cache.rows[at(_slot(cache, state, span))]
        longer.first_cell, longer.first_match = row.first_cell, row.first_match
        longer.matches = row.matches
        longer.offset = row.offset + chart.model_weights[model] * table.states[at(state)].backoff
        longer.key = _key(state, span)
        _refine(cache, chart, table, model, state, span, longer)
        row = longer
    return row.first_cell, row.offset


@inline
def _key(state: int, span: int) -> int:
    return (span << 32) | state


@inline
def _slot(cache: NgramCache, state: int, span: int) -> int:
    return (mix(0, state) + span) & (len(cache.rows) - 1)


@inline
def _fill_root(cache: NgramCache, chart: Chart, model: int, span: int, row: Array) -> None:
    used, tokens = cache.used[0], chart.tokens[model]
    first = chart.first_option[span]
    count = chart.first_option[span + 1] - first
    for place in range(count):
        start, end = chart.first_token[first + place], chart.first_token[first + place + 1]
        cache.scores[used.cells + place] = chart.model_weights[model] * tokens[start].rest
        cache.states[used.cells + place] = tokens[end - 1].state
        cache.matches[used.matches + place] = place
    row["first_cell"], row["first_match"] = used.cells, used.matches
    row["matches"], row["offset"] = count, 0
    used.cells += count
    used.matches += count


@inline
def _refine(
    cache: NgramCache,
    chart: Chart,
    table: NgramTable,
    model: int,
    state: int,
    span: int,
    row: Any,
) -> None:
    """Turn a copy of the shorter state's row into that of `state`."""
    used, tokens = cache.used[0], chart.tokens[model]
    first = chart.first_option[span]
    count = chart.first_option[span + 1] - first
    found = 0
    for match in range(row.first_match, row.first_match + row.matches):
        place = cache.matches[at(match)]
        position = chart.first_token[at(first + place)]
        arc = find_arc(table, state, tokens[at(position)].token)
        if arc == NONE:
            continue
        if found == 0:
            _copy(cache.scores, row.first_cell, used.cells, count)
            _copy(cache.states, row.first_cell, used.cells, count)
            row.first_cell = used.cells
            used.cells += count
        last = chart.first_token[at(first + place + 1)] - 1
        step, after = np.float64(table.arcs[at(arc)].log_probability), table.arcs[at(arc)].state
        score, after = finish_option(table, tokens, position, last, step, after)
        cache.scores[at(row.first_cell + place)] = chart.model_weights[model] * score - row.offset
        cache.states[at(row.first_cell + place)] = after
        cache.matches[at(used.matches + found)] = place
        found += 1
    row.first_match, row.matches = used.matches, found
    used.matches += found


@inline
def _copy(cells: Array, old: int, new: int, count: int) -> None:
    for i in range(0, count, LANES):
        store(cells, new + i, new + count, load(cells, old + i, old + count, 0))
