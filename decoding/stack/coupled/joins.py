"""Joins: a forward hypothesis f and a reverse one r that together cover each source word once.

The seam is where they meet in the target. With o the orientation there:

    score(f + r) = score(f) + score(r), with their true forward scores for o in place of the bounds
                   + the distortion of the jump + the n-grams across the seam

Invariant: that is the exact score of the derivation, at whichever seam it is joined.

Cost: for each of the n - 1 seams, `beam` pairs are scored, in the order of score(f) + score(r).
"""

from typing import NamedTuple

import numpy as np

from decoding.heap import ENTRY, pop, push, replace_top
from decoding.stack.coupled.automata import deferred
from decoding.stack.coupled.halves import Half, best_partner
from decoding.stack.extensions import orientation
from decoding.stack.lattice import NONE, ngram_field
from decoding.stack.paths import Paths
from decoding.stack.stack import Search
from features.core.hashing import EMPTY_KEY, add_key, mix, sentence_table
from features.core.jit import Array, inline, routine
from features.core.vocabulary import END
from features.lm.table import advance


class Joins(NamedTuple):
    """A heap's item is a pair: the forward hypothesis above bit 32, the reverse one below."""

    size: int
    waiting: Array  # heap of the pairs at one seam, by their halves' scores
    scored: Array  # heap of the sentence's joins, by their exact scores
    seen: Array  # the keys of the words of the sentence's joins
    found: Paths

    @classmethod
    def allocate(cls, lengths: Array, beam: int, size: int) -> "Joins":
        return cls(
            size,
            np.empty(beam, ENTRY),
            np.empty(beam * int(lengths.max(initial=0)), ENTRY),
            sentence_table(size),
            Paths.allocate(lengths, size),
        )


@routine
def join(joins: Joins, forward: Half, reverse: Half, sentence: int, length: int) -> None:
    """Record a sentence's best joins, once both searches have filled all their stacks."""
    count = 0
    for seam in range(1, length):
        count = _join_at(joins, count, forward, reverse, seam, length)
    _record_best(joins, count, forward.search, reverse.search, sentence)


@inline
def _join_at(joins: Joins, count: int, forward: Half, reverse: Half, seam: int, length: int) -> int:
    """Add a beam of the likeliest pairs that meet after `seam` source words to `count` joins."""
    ahead, back = forward.search.lattice, reverse.search.lattice
    limits, heap, waiting = forward.search.limits, joins.waiting, 0
    for left in range(ahead.first[seam], ahead.first[seam + 1]):
        right = best_partner(reverse, forward.coverages[left].key, seam, length)
        if right != NONE:
            both = ahead.hypotheses[left].score + back.hypotheses[right].score
            waiting = push(heap, waiting, both, (left << 32) | right)
    for _ in range(limits.beam):
        if waiting == 0:
            break
        left, right = _halves(heap[0].item)
        score = _joined_score(forward.search, reverse.search, left, right, length)
        if score > -np.inf:
            count = push(joins.scored, count, score, heap[0].item)
        right = reverse.coverages[right].worse
        if right == NONE:
            waiting = pop(heap, waiting)
        else:
            both = ahead.hypotheses[left].score + back.hypotheses[right].score
            replace_top(heap, waiting, both, (left << 32) | right)
    return count


@inline
def _joined_score(forward: Search, reverse: Search, left: int, right: int, length: int) -> float:
    """The two halves, and what neither could see: the step and the n-grams across the seam."""
    before, after = forward.lattice.hypotheses[left], reverse.lattice.hypotheses[right]
    start, end = length - after.end, length - after.start
    if abs(start - before.end) > forward.limits.distortion_limit:
        return -np.inf
    turn = orientation(before.start, before.end, start, end)
    score = before.score - before.forward_bound + forward.options.forward[turn, before.option]
    score += after.score - after.forward_bound + reverse.options.forward[turn, after.option]
    score -= forward.limits.distortion_weight * abs(start - before.end)
    for model in range(len(forward.options.model_weights)):
        field = ngram_field(forward.lattice, model)
        across = _across(forward, reverse, model, forward.lattice.states[left, field], right)
        across += deferred(reverse.table, reverse.lattice.states[right, field])
        score += forward.options.model_weights[model] * across
    return score


@inline
def _across(forward: Search, reverse: Search, model: int, state: int, right: int) -> float:
    """What the words of `right` score after `state`, minus their score with no context."""
    options, table, lattice = forward.options, forward.table, reverse.lattice
    alone, gain = table.roots[model], 0.0
    while right != 0:
        arc = lattice.arcs[lattice.hypotheses[right].arc]
        for position in range(options.first_token[arc.option], options.first_token[arc.option + 1]):
            if state == alone:
                return gain
            score, state = advance(table, state, options.tokens[model, position].token)
            without, alone = advance(table, alone, options.tokens[model, position].token)
            gain += score - without
        right = arc.previous
    return gain + advance(table, state, END)[0] - advance(table, alone, END)[0]


@inline
def _record_best(joins: Joins, count: int, forward: Search, reverse: Search, sentence: int) -> None:
    """Those that differ in their words: a derivation may have met at several seams."""
    found, options = joins.found, forward.options
    index = found.first[sentence]
    while count and index < found.first[sentence] + joins.size:
        left, right = _halves(joins.scored[0].item)
        found.scores[index] = joins.scored[0].priority
        count = pop(joins.scored, count)
        first = found.first_option[index]
        seam = _trace(forward, left, found.options, first)
        for i in range((seam - first) // 2):
            low, high = first + i, seam - 1 - i
            found.options[low], found.options[high] = found.options[high], found.options[low]
        end = _trace(reverse, right, found.options, seam)
        words = EMPTY_KEY
        for option in found.options[first:end]:
            for position in range(options.first_token[option], options.first_token[option + 1]):
                words = mix(words, options.words[position])
        if add_key(joins.seen, words, sentence):
            index += 1
            found.first_option[index] = end
    found.first[sentence + 1] = index


@inline
def _trace(search: Search, hypothesis: int, options: Array, end: int) -> int:
    """Append the options of a hypothesis, the newest first."""
    while hypothesis != 0:
        arc = search.lattice.arcs[search.lattice.hypotheses[hypothesis].arc]
        options[end], hypothesis = arc.option, arc.previous
        end += 1
    return end


@inline
def _halves(pair: int) -> tuple[int, int]:
    return pair >> 32, pair & 0xFFFFFFFF
