"""The word pairs that occur in some sentence pair: the parameters of the lexical models.

Pairs are numbered one source word at a time. `latest[e]` is the newest id of a pair with the
target word e, so it belongs to the current source word exactly if it is at least that word's first
id. This needs no hash table. After one sort, time and memory are O(I J) for each sentence pair.
"""

from typing import NamedTuple

import numpy as np

from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences, offsets_of


class Cooccurrence(NamedTuple):
    """Looking each pair up once here saves EM a lookup for each cell in each pass."""

    cells: Array  # int32, per sentence pair a source-by-target matrix of word-pair ids
    offsets: Array  # where each matrix starts
    source_word: Array  # by word-pair id
    target_word: Array


def cooccurrence(source: Sentences, target: Sentences) -> Cooccurrence:
    offsets = offsets_of(source.lengths * target.lengths)
    by_word = np.argsort(source.words, kind="stable")
    cells, source_word, target_word = (np.empty(offsets[-1], np.int32) for _ in range(3))
    found = Cooccurrence(cells, offsets, source_word, target_word)
    latest = np.full(int(target.words.max()) + 1, -1, np.int32)
    count = _number_pairs(frozen(source), frozen(target), by_word, source.owners(), latest, found)
    return Cooccurrence(cells, offsets, source_word[:count].copy(), target_word[:count].copy())


@kernel
def _number_pairs(
    source: Sentences,
    target: Sentences,
    by_word: Array,
    owners: Array,
    latest: Array,
    found: Cooccurrence,
) -> int:
    count = first = 0
    current = -1
    for position in by_word:
        word, sentence = source.words[position], owners[position]
        if word != current:
            current, first = word, count
        others = target.words[target.offsets[sentence] : target.offsets[sentence + 1]]
        row = found.offsets[sentence] + (position - source.offsets[sentence]) * len(others)
        for j in range(len(others)):
            if latest[others[j]] < first:
                latest[others[j]] = count
                found.source_word[count], found.target_word[count] = word, others[j]
                count += 1
            found.cells[row + j] = latest[others[j]]
    return count
