"""Looking up phrases in a decoder's table, of phrases or of rules, in either direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from decoding.chart.model import ChartModel
from decoding.decoder import Decoder
from decoding.model import Model
from decoding.system import System
from features.core.hashing import sentence_keys
from features.core.sentences import Array, Sentences
from features.core.vocabulary import UNKNOWN, Text
from features.phrases.table import PhrasePairs, PhraseTable
from features.rules.table import GAP, Rules, RuleTable
from runner.serving.explaining.parts import decoders
from runner.text.masks import unmasked

Phrase = tuple[str, ...]
"""Tokens, in the order in which they are written. A gap is "[X,1]"."""

WRITTEN_GAP = re.compile(r"\[\S+,([1-4])\]")
SCORE_NAMES = ("p(source|target)", "lex(source|target)", "p(target|source)", "lex(target|source)")
_DIRECT = SCORE_NAMES.index("p(target|source)")


@dataclass(frozen=True)
class Entry:
    """A row of the table."""

    source: Phrase
    target: Phrase
    linked: Phrase
    """Those target words that have a link."""
    label: str | None
    scores: list[float]
    """Logs."""
    count: float


@dataclass(frozen=True)
class Lookup:
    name: str
    decoder: Decoder
    model: Model | ChartModel

    def of(self, source: Phrase) -> "Entries":
        """A table that has this source side, if the model has it."""
        table = self.model.table
        if isinstance(table, RuleTable):
            return self._rules
        ids = table.source_vocabulary.ids(source[::-1] if self.decoder.reverse else source)
        spans = min(len(ids), 1)
        held = table.holding(ids, np.zeros(spans, np.int64), np.full(spans, len(ids)))
        return Entries(held, self.decoder.reverse)

    def language_model_scores(self, text: Text) -> Array:
        """The log probability of each sentence, as the decoder reads it."""
        own = text.reversed() if self.decoder.reverse else text
        return self.model.language_model.score(own, self.model.table.target_vocabulary)

    @cached_property
    def _rules(self) -> "Entries":
        """Kept, since it sorts the whole table."""
        assert isinstance(self.model.table, RuleTable)
        return Entries(self.model.table, self.decoder.reverse)


@dataclass(frozen=True)
class Entries:
    """The rows of a table, in the order in which their words are written."""

    table: PhraseTable | RuleTable
    reverse: bool

    @property
    def has_gaps(self) -> bool:
        return isinstance(self.table, RuleTable)

    @property
    def pairs(self) -> PhrasePairs | Rules:
        return self.table.rules if isinstance(self.table, RuleTable) else self.table.pairs

    def rows(self, source: Phrase) -> Array:
        """Those with this source side, the likeliest first."""
        ids = self._ids(source, self.table.source_vocabulary.index)
        ids = [max(word, GAP) for word in ids]
        keys, order = self._sorted_keys
        if not ids or not len(keys):
            return np.zeros(0, np.int64)
        (key,) = sentence_keys(Sentences.of([ids]))
        place = min(int(np.searchsorted(keys, key)), len(keys) - 1)
        if keys[place] != key:
            return np.zeros(0, np.int64)
        side = place if order is None else order[place]
        start, end = self.table.offsets[side : side + 2]
        return start + np.argsort(-self._direct[start:end], kind="stable")

    def row_of(self, rows: Array, target: Phrase, label: str = "") -> int | None:
        """The first of `rows` that has this target side, and this label if one is given."""
        ids = self._ids(target, self.table.target_vocabulary.index)
        (key,) = sentence_keys(Sentences.of([ids]))
        found = rows[sentence_keys(self.pairs.targets.select(rows)) == key].tolist()
        return next((row for row in found if not label or self._label(row) == label), None)

    def entry(self, row: int) -> Entry:
        table, pair = self.table, self.pairs.select(np.array([row]))
        side = np.searchsorted(table.offsets, [row], "right") - 1
        source, target = table.sources.select(side).words.tolist(), pair.targets.words.tolist()
        gaps = [self._gap(row, number) for number in range(source.count(GAP))]
        in_order, step = iter(gaps), -1 if self.reverse else 1
        sources, targets = table.source_vocabulary.words, table.target_vocabulary.words
        written = tuple(gaps[GAP - word] if word <= GAP else targets[word] for word in target)
        return Entry(
            tuple(next(in_order) if word == GAP else sources[word] for word in source)[::step],
            written[::step],
            tuple(compress(written, pair.alignment))[::step],
            self._label(row),
            pair.scores[0].tolist(),
            float(pair.counts[0]),
        )

    def probability(self, row: int) -> float:
        """p(target|source)"""
        return float(np.exp(self._direct[row]))

    @property
    def _direct(self) -> Array:
        """A Moses table may have fewer scores than ours."""
        scores = self.pairs.scores
        return scores[:, min(_DIRECT, scores.shape[1] - 1)]

    @cached_property
    def _sorted_keys(self) -> tuple[Array, Array | None]:
        """Of the source sides, and the side that each is of, unless they are in order."""
        if isinstance(self.table, PhraseTable):
            return self.table.keys, None
        keys = sentence_keys(self.table.sources)
        order = np.argsort(keys)
        return keys[order], order

    def _ids(self, phrase: Phrase, index: dict[str, int]) -> list[int]:
        def symbol(word: str) -> int:
            if self.has_gaps and word not in index and (gap := WRITTEN_GAP.fullmatch(word)):
                return GAP + 1 - int(gap[1])
            return index.get(word, UNKNOWN)

        return list(map(symbol, phrase[::-1] if self.reverse else phrase))

    def _label(self, row: int) -> str | None:
        table = self.table
        return table.labels[table.rules.heads[row]] if isinstance(table, RuleTable) else None

    def _gap(self, row: int, number: int) -> str:
        assert isinstance(self.table, RuleTable)
        labels = self.table.rules.gap_labels[row]
        return f"[{self.table.labels[labels[number] if len(labels) else 0]},{number + 1}]"


def lookups(system: System) -> list[Lookup]:
    """One for each decoder that has a table."""
    found = []
    for name, decoder in decoders(system):
        model = getattr(decoder.engine, "model", None)
        if isinstance(model, Model | ChartModel):
            found.append(Lookup(name, decoder, model))
    return found


def spaced(phrase: Sequence[str]) -> str:
    """Tokens as people read them. Inside a cascade, a particle starts with a space."""
    return " ".join(unmasked(word.strip()) for word in phrase)
