"""The providers of options that every model has: its table, constraints, guesses and copying."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from decoding.constraints import GLOSSARY, MARKUP, Term
from decoding.derivation import COPY, GUESS
from decoding.options import Collection, Offer
from decoding.source import Source
from features.core.hashing import sentence_keys, span_keys
from features.core.jit import Array, frozen, kernel
from features.core.sentences import Sentences, offsets_of, ranges
from features.phrases.table import PhrasePairs, Phrases, PhraseTable, all_spans


class FromTable(NamedTuple):
    """At most `limit` pairs for each span, the best by `estimate`."""

    table: Phrases
    estimate: Callable[[PhrasePairs], Array]
    limit: int
    name: str = "table"

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        source = batch.text.under(self.table.source_vocabulary)
        starts, ends = all_spans(source, self.table.max_length)
        table = self.table.holding(source.words, starts, ends)
        phrase = table.find(span_keys(source.words, starts, ends))
        known = phrase >= 0
        phrases, which = np.unique(phrase[known], return_inverse=True)
        sizes = table.offsets[phrases + 1] - table.offsets[phrases]
        rows = ranges(table.offsets[phrases], sizes)
        if any(each.ordered for each in batch.constraints or ()):
            stays = self._keep_order(table, batch, phrases, rows, sizes)
            rows, sizes = rows[stays], np.diff(offsets_of(stays)[offsets_of(sizes)])
            known[known], which = sizes[which] > 0, which[sizes[which] > 0]
        ranked, sizes = best_of_each(self.estimate(table.pairs.select(rows)), sizes, self.limit)
        best = table.pairs.select(rows[ranked])
        return Offer(starts[known], ends[known], offsets_of(sizes)[which], sizes[which], best)

    @staticmethod
    def _keep_order(
        table: PhraseTable, batch: Source, phrases: Array, rows: Array, sizes: Array
    ) -> Array:
        sources = table.sources.select(phrases).mapped(batch.order_codes(table.source_vocabulary))
        targets = table.pairs.targets.select(rows)
        return keep_order(
            sources, targets.mapped(batch.order_codes(table.target_vocabulary)), sizes
        )


class FromTerms(NamedTuple):
    """The source's terms that have this provider. Marks are the terms of `MARKUP` too."""

    name: str

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        terms = []
        for first, words, constraints in batch.placed_constraints():
            marks = [_copy(words, i) for i in constraints.marks]
            terms += [
                t.moved(first) for t in (*constraints.terms, *marks) if t.provider == self.name
            ]
        return _offer(terms, so_far)._replace(exclusive=True)


class Keeping:
    """A kept word with no option of its own is copied, but is no unknown word."""

    name = MARKUP

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        terms = [
            _copy(words, i).moved(first)
            for first, words, constraints in batch.placed_constraints()
            for i in constraints.kept
            if not so_far.translatable[first + i]
        ]
        return _offer(terms, so_far)


FROM_CONSTRAINTS = (FromTerms(GLOSSARY), FromTerms(MARKUP), Keeping())


class Guessing(NamedTuple):
    """A word with no option of its own gets its guess, if it has one."""

    guesses: Mapping[str, str]
    name: str = GUESS

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        terms = [
            Term(i, i + 1, ((self.guesses[word],),))
            for i, word in _without_option(batch, so_far)
            if word in self.guesses
        ]
        return _offer(terms, so_far)


class Copying:
    """A word with no option of its own is its own translation."""

    name = COPY

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        terms = [Term(i, i + 1, ((word,),)) for i, word in _without_option(batch, so_far)]
        return _offer(terms, so_far)


def _without_option(batch: Source, so_far: Collection) -> list[tuple[int, str]]:
    """Each such word, after its position."""
    positions, words = np.flatnonzero(~so_far.translatable), batch.text.vocabulary.words
    ids = batch.text.sentences.words[positions].tolist()
    return [(i, words[word]) for i, word in zip(positions.tolist(), ids, strict=True)]


def _copy(words: Sequence[str], position: int) -> Term:
    return Term(position, position + 1, ((words[position],),), MARKUP)


def _offer(terms: Sequence[Term], so_far: Collection) -> Offer:
    rows = [(term.start, term.end, len(term.forms)) for term in terms]
    starts, ends, counts = np.array(rows, np.int64).reshape(-1, 3).T
    pairs = so_far.unscored_pairs([form for term in terms for form in term.forms])
    return Offer(starts, ends, offsets_of(counts)[:-1], counts, pairs)


def keep_order(sources: Sentences, targets: Sentences, sizes: Array) -> Array:
    """Whether each target has the codes of its source in the same order. A code of 0 is none.

    Each source has `sizes` targets in turn. With fewer than two codes, it has no order to keep.
    """
    wanted, found = (
        Sentences(codes[codes != 0], offsets_of(codes != 0)[offsets])
        for codes, offsets in (sources, targets)
    )
    is_same = np.repeat(sentence_keys(wanted), sizes) == sentence_keys(found)
    return is_same | np.repeat(wanted.lengths < 2, sizes)


def best_of_each(scores: Array, sizes: Array, limit: int) -> tuple[Array, Array]:
    """Of consecutive groups of `sizes`, each one's best indices in order, and how many they are.

    The earlier of equals comes first. A `limit` of 0 keeps all.
    """
    kept = np.minimum(sizes, limit) if limit else sizes
    best = np.empty(kept.sum(), np.int64)
    _insert_best(frozen(scores), offsets_of(sizes), offsets_of(kept), best)
    return best, kept


@kernel
def _insert_best(scores: Array, offsets: Array, first_kept: Array, best: Array) -> None:
    """An insertion sort that drops all but the best. Most of a frequent word's thousands of
    translations cost one comparison."""
    for group in range(len(offsets) - 1):
        own = best[first_kept[group] : first_kept[group + 1]]
        for index in range(offsets[group], offsets[group + 1]):
            place = min(index - offsets[group], len(own))
            while place and scores[own[place - 1]] < scores[index]:
                if place < len(own):
                    own[place] = own[place - 1]
                place -= 1
            if place < len(own):
                own[place] = index
