"""Training sentences in which a table's entries occur."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from features.bitext import Alignment
from features.core.sentences import Array
from features.core.vocabulary import Text
from runner.serving.explaining.lookup import WRITTEN_GAP, Entry, Phrase

Example = tuple[list[str], list[str]]
"""The tokens of a source sentence and of its translation."""


def examples_of(
    entries: Sequence[Entry], source: Text, target: Text, alignment: Alignment
) -> dict[Phrase, Example]:
    """By target side, the shortest pair in which the words of the two sides are linked only to
    each other. All `entries` have one source side."""
    phrase, found = entries[0].source, dict[Phrase, Example]()
    by_linked_words = defaultdict(set)
    for entry in entries:
        by_linked_words[entry.linked].add(entry.target)
    wanted = len({entry.target for entry in entries})
    for pair in _pairs_with(phrase, source, alignment)[:, None]:
        (left,), (right,) = (
            text.select(alignment.rows[pair]).tokens() for text in (source, target)
        )
        (links,) = alignment.links.select(pair).lists()
        for words in _occurrences(phrase, left):
            linked = sorted({j for i, j in links if i in words})
            for side in by_linked_words[tuple(right[j] for j in linked)] - found.keys():
                places = _occurrences(side, right)
                if any(all((i in words) == (j in own) for i, j in links) for own in places):
                    found[side] = left, right
        if len(found) == wanted:
            break
    return found


def _pairs_with(phrase: Phrase, source: Text, alignment: Alignment) -> Array:
    """The aligned pairs that have all its words, the shortest first."""
    sentences, has_all = source.sentences, np.ones(len(source), bool)
    for word in source.vocabulary.ids(w for w in phrase if w in source.vocabulary.index):
        has_all &= sentences.sums(sentences.words == word) > 0
    _, pairs = np.unique(
        alignment.rows, return_index=True
    )  # A weighted row is there several times.
    pairs = pairs[has_all[alignment.rows[pairs]]]
    return pairs[np.argsort(sentences.lengths[alignment.rows[pairs]], kind="stable")]


def _occurrences(phrase: Phrase, tokens: list[str]) -> Iterator[set[int]]:
    """The positions of its words. A gap takes one word or more."""

    def from_here(symbols: Phrase, place: int) -> Iterator[set[int]]:
        if not symbols:
            yield set()
        elif place < len(tokens) and symbols[0] == tokens[place]:
            yield from ({place} | rest for rest in from_here(symbols[1:], place + 1))
        elif place < len(tokens) and WRITTEN_GAP.fullmatch(symbols[0]):
            last = len(tokens) if symbols[1:] else place + 1
            for end in range(place + 1, last + 1):
                yield from from_here(symbols[1:], end)

    for start in range(len(tokens)):
        yield from from_here(phrase, start)
        if WRITTEN_GAP.fullmatch(phrase[0]):  # Where it starts makes no difference.
            return
