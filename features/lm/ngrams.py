"""A back-off model as plain lists of n-grams: what estimation and ARPA files give."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from features.core.hashing import intern
from features.core.sentences import Array, Sentences, offsets_of, ranges
from features.core.vocabulary import BEGIN, END


class Level(NamedTuple):
    """The n-grams of one order. A unigram's index is its word id."""

    context: Array  # index, one order down, of all words but the last
    word: Array  # the last word
    log_probability: Array  # natural logarithms, as everywhere in the decoder
    backoff: Array


def ngram_keys(context: Array, word: Array) -> Array:
    return (context.astype(np.int64) << 32) | word


def with_boundaries(sentences: Sentences) -> Sentences:
    offsets = offsets_of(sentences.lengths + 2)
    words = np.full(offsets[-1], END, np.int32)
    words[offsets[:-1]] = BEGIN
    words[ranges(offsets[:-1] + 1, sentences.lengths)] = sentences.words
    return Sentences(words, offsets)


def suffixes(levels: list[Level]) -> list[Array]:
    """Per level, the index one order down of all words but the first; -1 where it is missing."""
    found = [np.zeros(len(levels[0].word), np.int32), levels[1].word] if levels[1:] else []
    for lower, level in pairwise(levels[1:]):
        table = intern(ngram_keys(lower.context, lower.word)).table
        found.append(table.find(ngram_keys(found[-1][level.context], level.word)))
    return found or [np.zeros(len(levels[0].word), np.int32)]


def spell(levels: list[Level]) -> list[Array]:
    """Per level, the words of its n-grams as a matrix."""
    spelled = [levels[0].word[:, None]]
    for level in levels[1:]:
        spelled.append(np.column_stack([spelled[-1][level.context], level.word]))
    return spelled


def restricted(levels: list[Level], sentences: Sentences) -> list[Level]:
    """Only the n-grams that scoring `sentences` can reach, which leaves those scores alone."""
    words = with_boundaries(sentences).words
    kept, ending = [levels[0]], words
    renumbered = np.arange(len(levels[0].word))
    for level in levels[1:]:
        wanted = intern(ngram_keys(np.roll(ending, 1), words))
        matches = wanted.table.find(ngram_keys(level.context, level.word))
        rows = np.flatnonzero(matches >= 0)
        found = np.full(len(wanted.firsts), -1, np.int32)
        found[matches[rows]] = rows
        ending = found[wanted.ids]
        kept.append(Level(renumbered[level.context[rows]], *(part[rows] for part in level[1:])))
        renumbered = np.cumsum(matches >= 0) - 1
    return kept
