"""Scoring text whose left context is not known yet (Heafield et al. 2011).

A piece of text is scored as if nothing came before it, and is summed up by two states:

- `right` is the model's state after it, as in the stack search.
- `left` is its longest prefix w1 .. wk for which the model has some n-gram v w1 .. wk. Only these
  k words can get another probability. It is *closed* if more words follow them.

Joining two pieces corrects the score of the second one by

    sum over i <= k of  log p(wi | right, w1 .. wi-1) - log p(wi | w1 .. wi-1)

and, if its `left` is closed, by the back-off weights of the contexts longer than w1 .. wk, since
none of them is followed by the next word. That takes k look-ups, or one if the cache has the pair.
Pieces with equal states get equal corrections everywhere, so the search can recombine them.

Until it is corrected, the i-th word of a left state counts `shares[i]` of its log probability.
That changes how pieces rank, but not the score of a whole sentence.
"""

import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from features.core.hashing import EMPTY_KEY, first_slot, mix
from features.core.jit import Array, at, frozen, inline, kernel
from features.lm.table import NONE, NgramTable, advance, find_arc

# A left state is twice (the arc of w1 .. wk, plus one), plus CLOSED.
NO_WORDS, CLOSED = 0, 1
STATES = np.dtype([("left", "i4"), ("right", "i4")])
# Of an arc's n-gram: the arc of all its words but the last, and its length if it is a left state.
_PREFIX = np.dtype([("before", "i4"), ("length", "i4")])
_JOIN = np.dtype([("key", "i8"), ("score", "f8"), ("left", "i4"), ("right", "i4")])
_CACHED_JOINS = 1 << 12
_LONGEST_STATE = 128

# Numba compiles a helper anew for each width of integer that it is given.
wide: Any = np.int64
_indexes: dict[int, tuple[Array, Array]] = {}


class Scorer(NamedTuple):
    table: NgramTable
    depths: Array  # int8, by state: the words in its context
    prefixes: Array  # _PREFIX, by arc
    weights: Array  # by model
    shares: Array
    cache: Array  # _JOIN; a newer one takes an older one's slot
    arcs: Array  # room for those of one left state

    @classmethod
    def of(cls, table: NgramTable, weights: Array, shares: Sequence[float] = ()) -> "Scorer":
        """Words beyond `shares` count in full."""
        key = id(table.arcs)
        if key not in _indexes:
            _indexes[key] = _index(frozen(table))
            weakref.finalize(table.arcs, _indexes.pop, key, None)
        cache, arcs = np.full(_CACHED_JOINS, -1, _JOIN), np.empty(_LONGEST_STATE, np.int32)
        padded = np.append(shares, np.ones(_LONGEST_STATE))
        return cls(frozen(table), *_indexes[key], weights, padded, cache, arcs)


@kernel
def _index(table: NgramTable) -> tuple[Array, Array]:
    """States are numbered by their depth, so the first arc to reach one spells it."""
    depths = np.zeros(len(table.states), np.int8)
    spelled_by = np.full(len(table.states), NONE, np.int32)
    prefixes = np.zeros(len(table.arcs), _PREFIX)
    for state in range(len(table.states)):
        here = table.states[state]
        for arc in range(here.first_arc, here.first_arc + here.slots):
            word, goal = table.arcs[arc].word, table.arcs[arc].state
            if word == NONE:
                continue
            prefixes[arc].before = spelled_by[state]
            if goal > state and spelled_by[goal] == NONE and depths[state] < _LONGEST_STATE - 2:
                spelled_by[goal], depths[goal] = arc, depths[state] + 1
            if here.shorter != NONE:
                suffix = find_arc(table, here.shorter, word)
                if suffix != NONE:
                    prefixes[suffix].length = depths[here.shorter] + 1
    return depths, prefixes


@inline
def append_word(scorer: Scorer, left: int, right: int, word: int) -> tuple[float, int, int]:
    """The word's score, and the states of the text with it."""
    if not left & CLOSED:
        length = 0 if left == NO_WORDS else scorer.prefixes[at((left >> 1) - 1)].length
        arc = find_arc(scorer.table, right, word) if scorer.depths[at(right)] == length else NONE
        if arc != NONE and scorer.prefixes[at(arc)].length:
            found = scorer.table.arcs[at(arc)]
            score = found.log_probability * scorer.shares[at(length)]
            return score, 2 * (arc + 1), wide(found.state)
    score, state = advance(scorer.table, right, word)
    return score, left | CLOSED, wide(state)


@inline
def in_full(scorer: Scorer, left: int, score: float) -> float:
    """The word's log probability, from the score and the left state that `append_word` gave."""
    return score if left & CLOSED else scorer.table.arcs[at((left >> 1) - 1)].log_probability


@inline
def join(scorer: Scorer, left: int, right: int, second: np.record) -> tuple[float, int, int]:
    """The correction for putting `second` after a text, and the states of the two together."""
    if second.left == NO_WORDS:
        return 0.0, left, right
    if left == NO_WORDS:
        return 0.0, wide(second.left), wide(second.right)
    # All closed texts with one right state act alike, and an open one is its left state.
    key = (2 * right + CLOSED if left & CLOSED else left) << 32 | second.left
    known = scorer.cache[at(first_slot(scorer.cache, mix(EMPTY_KEY, key)))]
    if known.key != key:
        known.key = key
        known.score, known.left, known.right = _rescore(scorer, left, right, second.left)
    return (
        known.score,
        left if left & CLOSED else wide(known.left),
        wide(second.right if second.left & CLOSED else known.right),
    )


@inline
def _rescore(scorer: Scorer, left: int, right: int, second: int) -> tuple[float, int, int]:
    table, arc, length = scorer.table, (second >> 1) - 1, 0
    while arc != NONE:
        scorer.arcs[length], arc = arc, scorer.prefixes[at(arc)].before
        length += 1
    correction = 0.0
    for done in range(length):
        alone = table.arcs[at(scorer.arcs[length - 1 - done])]
        if left & CLOSED and scorer.depths[at(right)] <= done:  # The context matters no more.
            score, right = alone.log_probability, wide(alone.state)
        else:
            score, left, right = append_word(scorer, left, right, alone.word)
        correction += score - alone.log_probability * scorer.shares[done]
    if second & CLOSED:
        left |= CLOSED
        while scorer.depths[at(right)] > length:
            correction += table.states[at(right)].backoff
            right = table.states[at(right)].shorter
    return correction, left, right
