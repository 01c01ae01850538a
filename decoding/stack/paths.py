"""The best paths through a lattice that differ in their words.

This is A* search from the goal backwards. A tail is a path from a hypothesis h to the goal, and
the score of h is an exact heuristic for the rest:

    priority(arc into h, then tail) = priority(tail) - (score(h) - score(arc))

Invariant: complete paths come out best first. Two tails that reach one hypothesis with the same
words can only give the same translations, so the later one is dropped there.

Cost: for each path, one heap entry for each other arc into its hypotheses. A sentence gets at most
_TAILS_PER_PATH_AND_WORD * size * (n + 1) tails, so its list may be shorter than it could be.
"""

from typing import NamedTuple

import numpy as np

from decoding.heap import ENTRY, pop, push
from decoding.stack.lattice import NONE, Lattice
from decoding.stack.scored_options import ScoredOptions
from features.core.hashing import EMPTY_KEY, add_key, first_slot, mix, sentence_table
from features.core.jit import Array, inline, routine

# A path's last arcs: `arc`, then the tail `rest`, whose words have the key `words`.
_TAIL = np.dtype([("words", "i8"), ("arc", "i4"), ("rest", "i4")])
_TAILS_PER_PATH_AND_WORD = 200
_MOST_TAILS = np.iinfo(np.int32).max
_MOST_VISITS = 4_000_000


class Paths(NamedTuple):
    first: Array  # [sentence + 1] its paths, best first
    scores: Array
    first_option: Array  # [path + 1]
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
    finished: Array  # the keys of the words of the sentence's paths

    @classmethod
    def allocate(cls, size: int, longest: int, arcs: int) -> "PathFinder":
        tails = min(size * (longest + 1) * _TAILS_PER_PATH_AND_WORD + arcs, _MOST_TAILS)
        return cls(
            size,
            np.empty(tails, _TAIL),
            np.empty(tails, ENTRY),
            sentence_table(min(size * min(longest + 1, 100) * 4, _MOST_VISITS)),
            sentence_table(size),
        )


@routine
def best_paths(
    finder: PathFinder, lattice: Lattice, options: ScoredOptions, sentence: int, found: Paths
) -> None:
    goal = lattice.used[0].hypotheses - 1
    length = options.first_word[sentence + 1] - options.first_word[sentence]
    # The budget is checked between paths, and one path adds at most one tail for each arc.
    room = len(finder.tails) - len(lattice.arcs)
    budget = min(finder.size * (length + 1) * _TAILS_PER_PATH_AND_WORD, room)
    count = found.first[sentence]
    hypothesis, score, words, rest = goal, lattice.hypotheses[goal].score, EMPTY_KEY, NONE
    tails = waiting = 0
    while True:
        if hypothesis == 0:
            if add_key(finder.finished, words, sentence):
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
            hypothesis, words = _step_back(finder, lattice, options, best)
            rest = best
            continue
        if waiting == 0 or tails > budget:
            break
        score, rest = finder.heap[0].priority, finder.heap[0].item
        waiting = pop(finder.heap, waiting)
        hypothesis, words = _step_back(finder, lattice, options, rest)
    found.first[sentence + 1] = count


@inline
def _step_back(
    finder: PathFinder, lattice: Lattice, options: ScoredOptions, tail: int
) -> tuple[int, int]:
    arc, words = lattice.arcs[finder.tails[tail].arc], finder.tails[tail].words
    for token in range(options.first_token[arc.option + 1], options.first_token[arc.option], -1):
        words = mix(words, options.words[token - 1])
    return arc.previous, words


@inline
def _is_new_visit(finder: PathFinder, key: int, sentence: int) -> bool:
    visit = finder.visits[first_slot(finder.visits, key)]
    new = visit.key != key or visit.sentence != sentence
    visit.key, visit.sentence = key, sentence
    return new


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
