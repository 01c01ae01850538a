"""The word pairs that occur in some sentence pair: the parameters of the lexical models.

Pairs are numbered one source word at a time. `latest[e]` is the newest id of a pair with the
target word e, so it belongs to the current source word exactly if it is at least that word's first
id. This needs no hash table. Time and memory are O(I J) for each sentence pair.
"""

from typing import NamedTuple

import numpy as np

from features.core.jit import Array, at, frozen, kernel
from features.core.sentences import Sentences, offsets_of

# A source token: where its row of cells starts, and the span of its target sentence.
_ROW = np.dtype([("cells", "i8"), ("start", "i8"), ("length", "i4"), ("word", "i4")])


class Cooccurrence(NamedTuple):
    """Looking each pair up once here saves EM a lookup for each cell in each pass."""

    cells: Array  # int32, per sentence pair a source-by-target matrix of word-pair ids
    offsets: Array  # where each matrix starts
    source_word: Array  # by word-pair id, rising
    target_word: Array


def cooccurrence(source: Sentences, target: Sentences) -> Cooccurrence:
    offsets = offsets_of(source.lengths * target.lengths)
    rows = np.empty(len(source.words), _ROW)
    _sort_rows(frozen(source), frozen(target), offsets_of(np.bincount(source.words)), rows)
    cells, source_word, target_word = (np.empty(offsets[-1], np.int32) for _ in range(3))
    found = Cooccurrence(cells, offsets, source_word, target_word)
    latest = np.full(int(target.words.max(initial=0)) + 1, -1, np.int32)
    count = _number_pairs(rows, frozen(target.words), latest, found)
    # The rest was never written, so it takes no memory.
    return Cooccurrence(cells, offsets, source_word[:count], target_word[:count])


@kernel
def _sort_rows(source: Sentences, target: Sentences, next_row: Array, rows: Array) -> None:
    """A counting sort by source word. `next_row` comes with each word's first row."""
    cells = 0
    for sentence in range(len(source.offsets) - 1):
        start, end = target.offsets[sentence], target.offsets[sentence + 1]
        for word in source.words[source.offsets[sentence] : source.offsets[sentence + 1]]:
            row = rows[next_row[word]]
            row.cells, row.start, row.length, row.word = cells, start, end - start, word
            next_row[word] += 1
            cells += end - start


@kernel
def _number_pairs(rows: Array, target_words: Array, latest: Array, found: Cooccurrence) -> int:
    count = first = 0
    current = -1
    for row in rows:
        if row.word != current:
            current, first = row.word, count
        for j in range(row.length):
            other = target_words[at(row.start + j)]
            # Written whether the pair is new or not, since that is hard to predict.
            found.source_word[at(count)], found.target_word[at(count)] = current, other
            is_new = latest[at(other)] < first
            pair = count if is_new else latest[at(other)]
            latest[at(other)] = found.cells[at(row.cells + j)] = pair
            count += is_new
    return count
