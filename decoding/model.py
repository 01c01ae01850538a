"""The phrase-based log-linear model: its tables, and the names of its feature values."""

import weakref
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from decoding.feature_functions.base import NgramFeature, PhraseFeature
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.feature_functions.registry import STANDARD, phrase_feature
from decoding.nbest import UNKNOWN_WORD_SCORE, value_names, weighted
from decoding.options import Options, Provider, collect_options
from decoding.providers import FROM_CONSTRAINTS, Copying, FromTable, Guessing
from decoding.source import Source
from features.core.sentences import Array
from features.lm.table import NgramTable, score_sentences, side_by_side
from features.phrases.table import PhrasePairs, Phrases

REORDERING, DISTORTION = "LexicalReordering0", "Distortion0"
# A pair's reordering scores are [direction, orientation]: towards the previous phrase, then the
# next one, and monotone, swap or discontinuous.
BACKWARD, FORWARD = 0, 1
DIRECTIONS, ORIENTATIONS = 2, 3
_REORDERING_WEIGHT, _DISTORTION_WEIGHT = 0.06, 0.02  # before tuning

_joined_tables: dict[tuple[Hashable, ...], NgramTable] = {}
_MOST_JOINED = 6
_SMALL_BYTES = 1 << 16


class Layout(NamedTuple):
    """The names of the values, by the part of the search that computes them."""

    phrase: list[str]
    reordering: list[str]
    ngram: list[str]


class Weights(NamedTuple):
    """In the order of a `Layout`."""

    phrase: Array
    reordering: Array  # [direction, orientation]
    distortion: float
    ngram: Array


@dataclass(frozen=True)
class Model:
    table: Phrases
    language_model: TargetLanguageModel
    more_ngram_features: tuple[NgramFeature, ...] = ()
    phrase_features: tuple[str | PhraseFeature, ...] = STANDARD
    """Keys of `PHRASE_FEATURES`, and a user's own."""
    more_providers: tuple[Provider, ...] = ()
    """They are asked after the table, and before unknown words are guessed or copied."""
    guesses: Mapping[str, str] = field(default_factory=dict)
    """A target word for some of the words that have no phrase of their own."""

    @property
    def ngram_features(self) -> tuple[NgramFeature, ...]:
        return (self.language_model, *self.more_ngram_features)

    @property
    def order(self) -> int:
        """The highest of the n-gram features."""
        return max(feature.order for feature in self.ngram_features)

    @cached_property
    def ngram_table(self) -> NgramTable:
        return joined([feature.table for feature in self.ngram_features])

    @cached_property
    def layout(self) -> Layout:
        reordering = value_names(REORDERING, DIRECTIONS * ORIENTATIONS)
        ngram = [feature.name for feature in self.ngram_features]
        return Layout(list(self._phrase_weights), reordering, ngram)

    @cached_property
    def initial_weights(self) -> dict[str, float]:
        return {
            **self._phrase_weights,
            **dict.fromkeys(self.layout.reordering, _REORDERING_WEIGHT),
            DISTORTION: _DISTORTION_WEIGHT,
            **{feature.name: feature.initial_weight for feature in self.ngram_features},
        }

    def split(self, weights: Mapping[str, float]) -> Weights:
        phrase, reordering, ngram = (
            np.array([weights[name] for name in names], float) for names in self.layout
        )
        reordering = reordering.reshape(DIRECTIONS, ORIENTATIONS)
        return Weights(phrase, reordering, float(weights[DISTORTION]), ngram)

    def phrase_values(self, pairs: PhrasePairs) -> Array:
        """float32 [pair, value]"""
        columns = [_columns(phrase_feature(key).values(pairs)) for key in self.phrase_features]
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def options(self, batch: Source, weights: Weights, table_limit: int) -> Options:
        table = FromTable(self.table, partial(self._estimate, weights), table_limit)
        constrained = FROM_CONSTRAINTS if batch.constraints else ()
        providers = (table, *self.more_providers, *constrained, Guessing(self.guesses), Copying())
        return collect_options(providers, batch, self.table.target_vocabulary)

    def pair_scores(self, options: Options, weights: Weights) -> Array:
        """What each pair adds to a score, wherever it stands."""
        scores = weighted(self.phrase_values(options.pairs), weights.phrase)
        return scores + UNKNOWN_WORD_SCORE * options.copied

    def _estimate(self, weights: Weights, pairs: PhrasePairs) -> Array:
        """What the table limit ranks by: the phrase features and the LM without context."""
        lm = self.language_model
        alone = score_sentences(lm.table, pairs.targets.mapped(lm.ids), whole=False)
        return weighted(self.phrase_values(pairs), weights.phrase) + weights.ngram[0] * alone

    @cached_property
    def _phrase_weights(self) -> dict[str, float]:
        none = np.zeros(0, np.int64)
        no_pairs = self.table.holding(none.astype(np.int32), none, none).pairs.select(none)
        return {
            name: feature.initial_weight
            for feature in map(phrase_feature, self.phrase_features)
            for name in value_names(feature.name, _columns(feature.values(no_pairs)).shape[1])
        }


def joined(tables: Sequence[NgramTable]) -> NgramTable:
    """`side_by_side`, which copies them all. A worker builds a new model for each shard from the
    same tables, so the latest copies are kept for as long as their large tables exist."""
    if len(tables) == 1:
        return tables[0]
    # Workers keep only their large inputs, so a small table is known by its content.
    key = tuple(_content(table) if _is_small(table) else id(table.arcs) for table in tables)
    if (found := _joined_tables.get(key)) is None:
        found = _joined_tables[key] = side_by_side(tables)
        for table in filterfalse(_is_small, tables):
            weakref.finalize(table.arcs, _joined_tables.pop, key, None)
        for oldest in list(_joined_tables)[:-_MOST_JOINED]:
            _joined_tables.pop(oldest, None)
    return found


def _is_small(table: NgramTable) -> bool:
    return table.states.nbytes + table.arcs.nbytes < _SMALL_BYTES


def _content(table: NgramTable) -> tuple[bytes, ...]:
    return tuple(array.tobytes() for array in table)


def by_direction(pairs: PhrasePairs) -> Array:
    """Their reordering scores as [pair, direction, orientation]."""
    return pairs.reordering.reshape(len(pairs), DIRECTIONS, ORIENTATIONS)


def _columns(values: Array) -> Array:
    return values[:, None] if values.ndim == 1 else values
