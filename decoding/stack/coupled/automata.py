"""One n-gram score as two automata, which read a sentence from either end.

A back-off model's log probability is a sum over the listed n-grams that occur in the sentence.
Each adds a fixed share, at any position. With b for a back-off weight:

    share(u v w) = log p(w | u v) - log p(w | v) - b(u v) + b(u v w)

A sum has no direction, so the shares of the reversed n-grams give a model of reversed sentences,
and the mean of two models' shares is a model again. The formula is solved for p to build one.

Invariant: after some words, an automaton's score plus `deferred(state)` is the sum of the shares
of the n-grams among them. Nothing is deferred after the end of the sentence.

Cost: linear in the number of n-grams.
"""

from typing import NamedTuple

import numpy as np

from features.core.hashing import intern
from features.core.jit import inline
from features.core.vocabulary import BEGIN, END
from features.lm.ngrams import Level, ngram_keys, suffixes
from features.lm.table import NONE, NgramTable, build_table, levels_of


class Automata(NamedTuple):
    """They agree on every whole sentence, though not on its parts."""

    forward: NgramTable
    reverse: NgramTable


def two_way(forward: NgramTable, order: int, reverse: NgramTable | None = None) -> Automata:
    """The score of `forward`, or its mean with that of `reverse`, a model of the same text."""
    ahead = _shares(levels_of(forward, order))
    if reverse is None:
        back = [level._replace(backoff=np.zeros_like(level.backoff)) for level in ahead]
    else:
        back = _in_order_of(ahead, _mirrored(_shares(levels_of(reverse, order))))
        for i, (one, other) in enumerate(zip(ahead, back, strict=True)):
            mean = (one.log_probability + other.log_probability) / 2
            ahead[i] = Level(one.context, one.word, mean, one.backoff / 2)
            back[i] = Level(one.context, one.word, mean, other.backoff / 2)
    return Automata(_automaton(ahead), _automaton(_mirrored(back)))


@inline
def deferred(table: NgramTable, state: int) -> float:
    """The back-off weights of `state` and its suffixes, which only the next word would add."""
    total = 0.0
    while state != NONE:
        total += table.states[state].backoff
        state = table.states[state].shorter
    return total


def _shares(levels: list[Level]) -> list[Level]:
    """With each n-gram's share in place of its log probability."""
    # The start is never predicted, and nothing backs off from the end.
    scores = [
        np.where(each.word == BEGIN, 0, each.log_probability.astype(float)) for each in levels
    ]
    backoffs = [np.where(each.word == END, 0, each.backoff) for each in levels]
    shares = []
    for n, (level, suffix) in enumerate(zip(levels, suffixes(levels), strict=True)):
        without = scores[n - 1][suffix] + backoffs[n - 1][level.context] if n else 0
        shares.append(
            Level(level.context, level.word, scores[n] - without + backoffs[n], backoffs[n])
        )
    return shares


def _automaton(shares: list[Level]) -> NgramTable:
    """The inverse of `_shares`. Any back-off weights will do: they only say what is deferred."""
    levels: list[Level] = []
    for level, suffix in zip(shares, suffixes(shares), strict=True):
        backoff = np.where(level.word == BEGIN, level.log_probability, level.backoff)
        score = level.log_probability - backoff
        if levels:
            score += levels[-1].log_probability[suffix] + levels[-1].backoff[level.context]
        levels.append(Level(level.context, level.word, score, backoff))
    return build_table(levels)


def _mirrored(levels: list[Level]) -> list[Level]:
    """Each n-gram spelled backwards, with the start and the end of the sentence exchanged."""
    words = levels[0]
    other = words.word.copy()
    other[[BEGIN, END]] = END, BEGIN
    mirrored = [
        Level(words.context, words.word, words.log_probability[other], words.backoff[other])
    ]
    first_word = other
    for level, suffix in zip(levels[1:], suffixes(levels)[1:], strict=True):
        first_word = first_word[level.context]
        context = other[suffix] if len(mirrored) == 1 else suffix
        mirrored.append(level._replace(context=context, word=first_word))
    return mirrored


def _in_order_of(model: list[Level], levels: list[Level]) -> list[Level]:
    """`levels`, numbered as in `model`."""
    ordered, rows = [], np.zeros(1, np.int32)
    for wanted, level in zip(model, levels, strict=True):
        index = intern(ngram_keys(level.context, level.word)).table
        rows = index.find(ngram_keys(rows[wanted.context], wanted.word))
        if len(rows) != len(level.word) or (rows < 0).any():
            raise ValueError("The two models must have the same n-grams")
        ordered.append(Level(wanted.context, wanted.word, *(part[rows] for part in level[2:])))
    return ordered
