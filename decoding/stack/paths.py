"""The best paths through a lattice that differ in their words.

An A* search from the goal backwards, for which each hypothesis' own score is an exact
heuristic. Two paths that reach one hypothesis with the same words behind them can only give
the same translations, so the later is dropped there, before it multiplies.
"""

from typing import NamedTuple

import numpy as np

from decoding.heap import ENTRY, pop, push
from decoding.stack.chart import Chart
from decoding.stack.lattice import NONE, Lattice
from features.core.hashing import EMPTY_KEY, mix, table_size
from features.core.jit import Array, inline, routine

# A path's last arcs: `arc`, then the tail `rest`, whose words have the key `words`.
_TAIL = np.dtype([("words", "i8"), ("arc", "i4"), ("rest", "i4")])
_VISIT = np.dtype([("key", "i8"), ("sentence", "i8")])
_TAILS_PER_PATH_AND_WORD = 200


class Paths(NamedTuple):
    first: Array  # [sentence + 1] its derivations, best first
    scores: Array
    first_option: Array  # [derivation + 1]
    options: Array  # in target order

    @classmethod
    def allocate(cls, lengths: Array, size: int) -> "Paths":
        return cls(
            np.zeros(len(lengths) + 1, np.int64),
            np.empty(len(lengths) * size),
            np.zeros(len(lengths) * size + 1, np.int64),
            np.empty(int(lengths.sum()) * size, np.int32),
        )

    def trimmed(self) -> "Paths":
        count = self.first[-1]
        options = self.options[: self.first_option[count]]
        return Paths(self.first, self.scores[:count], self.first_option[: count + 1], options)


class PathFinder(NamedTuple):
    size: int
    tails: Array
    heap: Array
    visits: Array  # direct-mapped; a forgotten visit costs time only
    finished: Array  # the word keys of the sentence's paths, with linear probing

    @classmethod
    def allocate(cls, size: int, longest: int, arcs: int) -> "PathFinder":
        tails = size * (longest + 1) * _TAILS_PER_PATH_AND_WORD + arcs
        return cls(
            size,
            np.empty(tails, _TAIL),
            np.empty(tails, ENTRY),
            np.full(table_size(size * min(longest + 1, 100) * 4), -1, _VISIT),
            np.full(table_size(size), -1, _VISIT),
        )


@routine
def best_paths(
    finder: PathFinder, lattice: Lattice, chart: Chart, sentence: int, found: Paths
) -> None:
    goal = lattice.used[0].hypotheses - 1
    length = chart.first_word[sentence + 1] - chart.first_word[sentence]
    budget = finder.size * (length + 1) * _TAILS_PER_PATH_AND_WORD
    count = found.first[sentence]
    hypothesis, score, words, rest = goal, lattice.hypotheses[goal].score, EMPTY_KEY, NONE
    tails = waiting = 0
    while True:
        if hypothesis == 0:
            if _is_new_translation(finder, words, sentence):
                _record(finder, lattice, rest, score, found, count)
                count += 1
                if count - found.first[sentence] == finder.size:
                    break
        elif _is_new_visit(finder, mix(words, hypothesis), sentence):
            # Follow the best arc at once; the others wait.
            best, arc = tails, lattice.hypotheses[hypothesis].arc
            while arc != NONE:
                tail = finder.tails[tails]
                tail.words, tail.arc, tail.rest = words, arc, rest
                if tails > best:
                    loss = lattice.hypotheses[hypothesis].score - lattice.arcs[arc].score
                    waiting = push(finder.heap, waiting, score - loss, tails)
                tails += 1
                arc = lattice.arcs[arc].worse if finder.size > 1 else NONE
            hypothesis, words = _step_back(finder, lattice, chart, best)
            rest = best
            continue
        if waiting == 0 or tails > budget:
            break
        score, rest = finder.heap[0].priority, finder.heap[0].item
        waiting = pop(finder.heap, waiting)
        hypothesis, words = _step_back(finder, lattice, chart, rest)
    found.first[sentence + 1] = count


@inline
def _step_back(finder: PathFinder, lattice: Lattice, chart: Chart, tail: int) -> tuple[int, int]:
    arc, words = lattice.arcs[finder.tails[tail].arc], finder.tails[tail].words
    for token in range(chart.first_token[arc.option + 1], chart.first_token[arc.option], -1):
        words = mix(words, chart.words[token - 1])
    return arc.previous, words


@inline
def _is_new_visit(finder: PathFinder, key: int, sentence: int) -> bool:
    visit = finder.visits[key & (len(finder.visits) - 1)]
    new = visit.key != key or visit.sentence != sentence
    visit.key, visit.sentence = key, sentence
    return new


@inline
def _is_new_translation(finder: PathFinder, key: int, sentence: int) -> bool:
    mask = len(finder.finished) - 1
    slot = key & mask
    while finder.finished[slot].sentence == sentence:
        if finder.finished[slot].key == key:
            return False
        slot = (slot + 1) & mask
    finder.finished[slot].key, finder.finished[slot].sentence = key, sentence
    return True


@inline
def _record(
    finder: PathFinder, lattice: Lattice, tail: int, score: float, found: Paths, index: int
) -> None:
    end = found.first_option[index]
    while tail != NONE:
        found.options[end] = lattice.arcs[finder.tails[tail].arc].option
        tail = finder.tails[tail].rest
        end += 1
    found.scores[index], found.first_option[index + 1] = score, end
