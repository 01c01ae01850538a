"""The log-linear model of a chart decoder: its tables, and the names of its feature values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoding.feature_functions.base import PhraseFeature
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.feature_functions.registry import STANDARD, phrase_feature
from decoding.model import DIRECTIONS, ORIENTATIONS, joined
from decoding.nbest import value_names
from features.core.sentences import Array, Sentences, offsets_of
from features.lm.table import NgramTable
from features.phrases.table import PhrasePairs
from features.rules.table import Rules, RuleTable

_GLUE_WEIGHT = 0.05  # before tuning


class Glue(NamedTuple):
    """The feature that counts the spans which are simply put one after another."""

    name: str = "Glue0"
    value: float = 1.0
    """Of each step."""


@dataclass(frozen=True)
class ChartModel:
    """As in Moses, the word and phrase penalties count the two ends of a sentence, and the phrase
    penalty counts each glue step."""

    table: RuleTable
    language_model: TargetLanguageModel
    more_language_models: tuple[TargetLanguageModel, ...] = ()
    phrase_features: tuple[str | PhraseFeature, ...] = STANDARD
    """As in `Model`. They see a rule as a phrase pair without its gaps."""
    max_span: int = 15
    """The most source words that a rule may cover. Glue joins spans of any length."""
    glue: Glue = field(default_factory=Glue)
    guesses: Mapping[str, str] = field(default_factory=dict)
    """A target word for some of the words that have no rule of their own."""

    @property
    def language_models(self) -> tuple[TargetLanguageModel, ...]:
        return (self.language_model, *self.more_language_models)

    @cached_property
    def ngram_table(self) -> NgramTable:
        return joined([lm.table for lm in self.language_models])

    @cached_property
    def initial_weights(self) -> dict[str, float]:
        lms = {lm.name: lm.initial_weight for lm in self.language_models}
        return {**self.rule_weights, self.glue.name: _GLUE_WEIGHT, **lms}

    @cached_property
    def rule_weights(self) -> dict[str, float]:
        """The initial weights of the columns of `rule_values`."""
        no_pairs = _as_pairs(self.table.rules.select(np.zeros(0, np.int64)))
        return {
            name: feature.initial_weight
            for feature in map(phrase_feature, self.phrase_features)
            for name in value_names(feature.name, _columns(feature, no_pairs).shape[1])
        }

    def rule_values(self, rules: Rules) -> Array:
        """float32 [rule, value]"""
        pairs = _as_pairs(rules)
        columns = [_columns(phrase_feature(key), pairs) for key in self.phrase_features]
        return np.concatenate(columns, axis=1, dtype=np.float32)


def _columns(feature: PhraseFeature, pairs: PhrasePairs) -> Array:
    return np.column_stack([feature.values(pairs)])


def _as_pairs(rules: Rules) -> PhrasePairs:
    is_word = rules.targets.words >= 0
    words = rules.targets.words[is_word]
    return PhrasePairs(
        Sentences(words, offsets_of(is_word)[rules.targets.offsets]),
        rules.scores,
        np.zeros((len(rules), DIRECTIONS * ORIENTATIONS), np.float32),
        np.ceil(rules.counts).astype(np.int32),
        rules.alignment[is_word],
        np.zeros(len(words), np.int32),
        rules.rows,
    )
