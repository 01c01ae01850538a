"""A back-off model as an automaton: state and word in, score and state out.

    log p(w|h) = that of the arc (h, w), if there is one; else backoff(h) + log p(w|shorter(h))

A state is a context that some longer n-gram extends or that has a back-off weight, so it holds
no more history than can matter. The root has an arc for every word, so a query ends after at most
`order` lookups. Each state has a small hash table of its own arcs, which keeps the words that are
tried after one context within a few cache lines. Stored models fix that layout.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from features.core.jit import Array, at, frozen, inline, kernel
from features.core.sentences import Sentences, offsets_of, owners_of
from features.core.simd import prefetch
from features.core.vocabulary import BEGIN, END
from features.errors import InputError
from features.lm.ngrams import Level, suffixes

STATE = np.dtype([("first_arc", "i4"), ("slots", "i4"), ("backoff", "f4"), ("shorter", "i4")])
ARC = np.dtype([("word", "i4"), ("log_probability", "f4"), ("state", "i4")])
NONE = -1


class NgramTable(NamedTuple):
    """One model, or several side by side."""

    states: Array  # STATE; `shorter` is the state to back off to, NONE at a root
    arcs: Array  # ARC; a root has one for every word, in order of id
    roots: Array  # int32, per model: the state of no context
    starts: Array  # int32, per model: the state at the start of a sentence


@inline
def find_arc(table: NgramTable, state: int, word: int) -> int:
    """The arc for `word` out of exactly this state, or NONE."""
    here = table.states[at(state)]
    if here.shorter == NONE:
        return here.first_arc + word
    slot = _home(word, here.slots)
    for _ in range(here.slots):
        found = table.arcs[at(here.first_arc + slot)].word
        if found == word:
            return here.first_arc + slot
        if found == NONE:
            break
        slot = slot + 1 if slot + 1 < here.slots else 0
    return NONE


@inline
def may_have_arc(table: NgramTable, state: int, word: int) -> bool:
    """False for most words that `state`, which has slots and is no root, has no arc for.

    It has no branch, so the processor can wait for the memory of many words at once.
    """
    here = table.states[at(state)]
    slot = _home(word, here.slots)
    first = table.arcs[at(here.first_arc + slot)].word
    second = table.arcs[at(here.first_arc + (slot + 1) * (slot + 1 < here.slots))].word
    further = (second != NONE) & (here.slots > 2)
    return (first == word) | ((first != NONE) & ((second == word) | further))


@inline
def prefetch_arc(table: NgramTable, state: int, word: int) -> None:
    """Start to load what `find_arc` will read."""
    here = table.states[at(state)]
    prefetch(table.arcs, here.first_arc + _home(word, here.slots))


@inline
def advance(table: NgramTable, state: int, word: int) -> tuple[float, int]:
    """log p(word | state), and the state after it."""
    score = 0.0
    while True:
        arc = find_arc(table, state, word)
        if arc != NONE:
            return score + table.arcs[at(arc)].log_probability, table.arcs[at(arc)].state
        score += table.states[at(state)].backoff
        state = table.states[at(state)].shorter


@inline
def _home(word: int, slots: int) -> int:
    return (((word * 2654435761) & 0xFFFFFFFF) * slots) >> 32


def score_sentences(table: NgramTable, sentences: Sentences, whole: bool = True) -> Array:
    """Log probabilities under a single model; of phrases without context unless `whole`."""
    scores = np.zeros(sentences.size)
    _score(frozen(table), frozen(sentences), whole, scores)
    return scores


@kernel
def _score(table: NgramTable, sentences: Sentences, whole: bool, scores: Array) -> None:
    for i in range(len(scores)):
        state = table.starts[0] if whole else table.roots[0]
        last = sentences.offsets[i + 1]
        for position in range(sentences.offsets[i], last + whole):
            word = sentences.words[position] if position < last else END
            score, state = advance(table, state, word)
            scores[i] += score


def build_table(levels: list[Level], suffix_rows: list[Array] | None = None) -> NgramTable:
    """Every n-gram's context and suffix must be among the n-grams too.

    `suffix_rows` is `suffixes(levels)`, for a caller that has them.
    """
    states, goals = _states(levels, suffix_rows or suffixes(levels))
    size = states["slots"].sum(dtype=np.int64)
    if size >= 1 << 31:
        raise InputError(
            f"An n-gram model would need {size:,} slots, and at most 2,147,483,647 fit. Prune it, "
            "as with lm.prune, or lower its order."
        )
    states["first_arc"][1:] = np.cumsum(states["slots"][:-1], dtype=np.int32)
    arcs = np.zeros(size, ARC)
    arcs["word"] = NONE
    for level, (origin, goal) in zip(levels, pairwise(goals), strict=True):
        scores = frozen(level.log_probability.astype(np.float32, copy=False))
        _insert(states, arcs, origin[level.context], frozen(level.word), scores, goal)
    return NgramTable(states, arcs, np.zeros(1, np.int32), goals[1][[BEGIN]])


def _states(levels: list[Level], suffix_rows: list[Array]) -> tuple[Array, list[Array]]:
    """The states, and by order from 0 each n-gram's longest suffix that is one."""
    states = [np.array([(0, len(levels[0].word), 0, NONE)], STATE)]
    goals = [np.zeros(1, np.int32)]
    count = 1
    for order, level in enumerate(levels):
        goal = goals[-1][suffix_rows[order]]
        goals.append(goal)
        if order + 1 < len(levels):
            followers = np.bincount(levels[order + 1].context, minlength=len(level.word))
            rows = np.flatnonzero((followers > 0) | (level.backoff != 0))
            followers = followers[rows]
            new = np.zeros(len(rows), STATE)
            new["slots"] = np.where(followers <= 2, followers, 2 * followers)
            new["backoff"], new["shorter"] = level.backoff[rows], goal[rows]
            goal[rows] = np.arange(count, count + len(new))
            states.append(new)
            count += len(new)
    return np.concatenate(states), goals


@kernel
def _insert(
    states: Array, arcs: Array, origins: Array, words: Array, scores: Array, goals: Array
) -> None:
    for i in range(len(words)):
        state = states[origins[i]]
        slot = words[i] if state.shorter == NONE else _home(words[i], state.slots)
        while arcs[state.first_arc + slot].word != NONE:
            slot = (slot + 1) % state.slots
        arc = arcs[state.first_arc + slot]
        arc.word, arc.log_probability, arc.state = words[i], scores[i], goals[i]


def levels_of(table: NgramTable, order: int) -> list[Level]:
    """The n-grams of a single model again."""
    owner = owners_of(offsets_of(table.states["slots"]))
    levels = []
    index = np.full(len(table.states), NONE)  # of each state among the n-grams of its order
    index[0], low, high = 0, 0, 1  # states are numbered by order
    for _ in range(order):
        rows = np.flatnonzero((low <= owner) & (owner < high) & (table.arcs["word"] != NONE))
        arcs = table.arcs[rows]
        is_state = arcs["state"] >= high
        backoff = np.where(is_state, table.states["backoff"][arcs["state"]], 0)
        levels.append(Level(index[owner[rows]], arcs["word"], arcs["log_probability"], backoff))
        index[arcs["state"][is_state]] = np.flatnonzero(is_state)
        low, high = high, high + int(is_state.sum())
    return levels


def side_by_side(tables: Sequence[NgramTable]) -> NgramTable:
    """Several models in one pair of arrays, so that one compiled search takes any number."""
    if len(tables) == 1:
        return tables[0]
    joined = NgramTable(*map(np.concatenate, zip(*tables, strict=True)))
    first_state = first_arc = 0
    for model, table in enumerate(tables):
        states = joined.states[first_state : first_state + len(table.states)]
        states["first_arc"] += first_arc
        states["shorter"][1:] += first_state
        joined.arcs["state"][first_arc : first_arc + len(table.arcs)] += first_state
        joined.roots[model] += first_state
        joined.starts[model] += first_state
        first_state, first_arc = first_state + len(states), first_arc + len(table.arcs)
    return joined
