"""A user's function of a phrase pair, as a feature of a model.

Python is slow, so the function is asked only for the pairs that the input can use, and once for
each pair of a table. Copied words and other options from outside the table have the value 0.
"""

import threading
import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from decoding.chart.model import ChartModel
from decoding.feature_functions.base import PhraseFeature
from decoding.model import Model
from decoding.plugins.declared import Feature, PhrasePair, checked_number, users_code
from decoding.plugins.pairs import phrase_pairs
from features.core.sentences import Array
from features.errors import InputError
from features.phrases.table import PhrasePairs, Phrases, PhraseTable
from features.rules.table import RuleTable

_Model = TypeVar("_Model", Model, ChartModel)

# A worker builds a new model for each shard and pass, so the values stay with the table.
_known_values: dict[tuple[int, Feature], Array] = {}


class _Numbered:
    """Gives the tables of `phrases` with their rows numbered. The rows of a batch's pairs are those
    of the table that its thread got last."""

    def __init__(self, phrases: Phrases) -> None:
        self.phrases, self.max_length = phrases, phrases.max_length
        self.source_vocabulary = phrases.source_vocabulary
        self.target_vocabulary = phrases.target_vocabulary
        self.latest = threading.local()

    def holding(self, words: Array, starts: Array, ends: Array) -> PhraseTable:
        return self._numbered(self.phrases.holding(words, starts, ends))

    def whole(self) -> PhraseTable:
        return self._numbered(self.phrases.whole())

    def _numbered(self, table: PhraseTable) -> PhraseTable:
        if getattr(self.latest, "given", None) is not table:
            self.latest.given = table
            self.latest.table = replace(table, pairs=replace(table.pairs, rows=_rows(table)))
        numbered: PhraseTable = self.latest.table
        return numbered


def without_numbers(table: Phrases | RuleTable) -> Phrases | RuleTable:
    return table.phrases if isinstance(table, _Numbered) else table


def with_feature(model: _Model, feature: Feature, reverse: bool) -> _Model:
    """`reverse` says whether the model was trained on reversed sentences."""
    if feature.name in model.initial_weights:
        raise InputError(f"The system has two features named '{feature.name}'. Rename yours.")
    numbered: _Numbered | RuleTable
    if isinstance(model, Model):
        numbered = model.table if isinstance(model.table, _Numbered) else _Numbered(model.table)
    else:
        numbered = replace(model.table, rules=replace(model.table.rules, rows=_rows(model.table)))

    def values(pairs: PhrasePairs) -> Array:
        if pairs.rows is None:
            return np.zeros(len(pairs))
        table = numbered.latest.table if isinstance(numbered, _Numbered) else numbered
        known = _values_for(table, feature)
        new = np.unique(pairs.rows[np.isnan(known[pairs.rows])])
        known[new] = _ask(feature, phrase_pairs(table, new, reverse))
        return known[pairs.rows]

    added = PhraseFeature(feature.name, values, feature.weight)
    features = (*model.phrase_features, added)
    return replace(model, table=numbered, phrase_features=features)


def _rows(table: PhraseTable | RuleTable) -> Array:
    return np.arange(table.offsets[-1], dtype=np.int32)


def _values_for(table: PhraseTable | RuleTable, feature: Feature) -> Array:
    """By row, with NaN until it is asked for. The last is that of the row -1."""
    key = id(table.offsets), feature
    if key not in _known_values:
        _known_values[key] = np.append(
            np.full(table.offsets[-1], np.nan, np.float32), np.float32(0)
        )
        weakref.finalize(table.offsets, _known_values.pop, key, None)
    return _known_values[key]


def _ask(feature: Feature, pairs: Iterator[PhrasePair]) -> list[float]:
    def doing() -> str:
        return f"For the pair '{pair.source}' and '{pair.target}', the feature {feature.name}"

    values = []
    with users_code(doing):
        for pair in pairs:
            values.append(checked_number(feature.function(pair), doing))
    return values
