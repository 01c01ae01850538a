"""What a batch's constraints and unknown words mean to the chart search.

A term becomes one word. Terms and marks are hidden from the table, and get rules of their own, as
unknown words do. A mark fills no gap, so only the glue can take it, in its place. But a pair of
tags has the rule `X -> <b> X </b>`, by which it moves with what it holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from decoding.constraints import MARKUP
from decoding.derivation import COPY, GUESS
from decoding.source import Source
from features.core.sentences import Array, Sentences, offsets_of
from features.core.vocabulary import UNKNOWN, Text, Vocabulary


class Supplied(NamedTuple):
    """A source side that no table has. In a pair of tags, a gap stands between the two words."""

    source: tuple[str, ...]
    targets: tuple[tuple[str, ...], ...]
    provider: str
    is_pair: bool = False


@dataclass
class ChartInput:
    """Positions count the words of `text`, from the first sentence on."""

    text: Text
    """With only the first word of each term."""
    origins: Array
    """[word + 1]: its position in the batch."""
    guesses: Mapping[str, str]
    hidden: dict[int, Supplied] = field(default_factory=dict)
    kept: set[int] = field(default_factory=set)
    marks: list[int] = field(default_factory=list)
    pairs: list[tuple[int, int]] = field(default_factory=list)
    ordered: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, batch: Source, guesses: Mapping[str, str]) -> "ChartInput":
        (ids, offsets), placed = batch.text.sentences, batch.placed_constraints()
        stays = np.ones(len(ids) + 1, bool)
        for first, _, constraints in placed:
            for term in constraints.terms:
                stays[first + term.start + 1 : first + term.end] = False
        places = offsets_of(stays)
        text = Text(batch.text.vocabulary, Sentences(ids[stays[:-1]], places[offsets]))
        found = cls(text, np.flatnonzero(stays), guesses)
        for first, words, constraints in placed:
            place = places[first : first + len(words)].tolist()
            for start, end, forms, provider in constraints.terms:
                found.hidden[place[start]] = Supplied(tuple(words[start:end]), forms, provider)
            found.hidden |= {place[i]: _copy(words[i], MARKUP) for i in constraints.marks}
            found.kept.update(place[i] for i in constraints.kept)
            found.marks += [place[i] for i in constraints.marks]
            found.pairs += [(place[b[0]], place[b[1]]) for b in constraints.brackets if len(b) == 2]
            found.ordered += [place[i] for i in constraints.ordered]
        return found

    def under(self, vocabulary: Vocabulary) -> Sentences:
        """As the table sees it."""
        sentences = self.text.under(vocabulary)
        sentences.words[list(self.hidden)] = UNKNOWN
        return sentences

    def for_word(self, position: int) -> Supplied:
        """For a word that has no rule of its own in the table."""
        if position in self.hidden:
            return self.hidden[position]
        word = self._word(position)
        if position in self.kept:
            return _copy(word, MARKUP)
        if word in self.guesses:
            return Supplied((word,), ((self.guesses[word],),), GUESS)
        return _copy(word, COPY)

    def for_pair(self, first: int, last: int) -> Supplied:
        tags = self._word(first), self._word(last)
        return Supplied(tags, (tags,), MARKUP, is_pair=True)

    def _word(self, position: int) -> str:
        return self.text.vocabulary.words[self.text.sentences.words[position]]


def _copy(word: str, provider: str) -> Supplied:
    return Supplied((word,), ((word,),), provider)
