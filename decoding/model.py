"""The log-linear model of one direction: its tables, and the order of its features."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoding.feature_functions.base import NgramFeature
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.feature_functions.registry import PHRASE_FEATURES, STANDARD
from features.core.sentences import Array
from features.lm.table import NgramTable, side_by_side
from features.phrases.table import PhrasePairs, PhraseTable

REORDERING, DISTORTION = "LexicalReordering0", "Distortion0"
# Added to the score of each copied word, as in Moses. It has no weight to tune.
UNKNOWN_WORD_SCORE = -100.0


class Weights(NamedTuple):
    """A weight vector cut into its parts."""

    phrase: Array
    reordering: Array
    distortion: float
    ngram: Array


@dataclass(frozen=True)
class Model:
    table: PhraseTable
    language_model: TargetLanguageModel
    more_ngram_features: tuple[NgramFeature, ...] = ()
    phrase_features: tuple[str, ...] = STANDARD
    """Keys of `PHRASE_FEATURES`."""

    @property
    def ngram_features(self) -> tuple[NgramFeature, ...]:
        return (self.language_model, *self.more_ngram_features)

    @cached_property
    def ngram_table(self) -> NgramTable:
        return side_by_side([feature.table for feature in self.ngram_features])

    @cached_property
    def initial_weights(self) -> dict[str, float]:
        """By feature name, in the order of every weight vector and row of values."""
        nothing = self.table.pairs.select(np.zeros(0, np.int64))
        groups = [
            (feature.name, _columns(feature.values(nothing)).shape[1], feature.initial_weight)
            for feature in map(PHRASE_FEATURES.__getitem__, self.phrase_features)
        ]
        groups += [(REORDERING, 6, 0.06), (DISTORTION, 1, 0.02)]
        groups += [(feature.name, 1, feature.initial_weight) for feature in self.ngram_features]
        return {
            f"{name}.{i}" if size > 1 else name: weight
            for name, size, weight in groups
            for i in range(size)
        }

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(self.initial_weights)

    def split(self, weights: Array) -> Weights:
        distortion = len(weights) - len(self.ngram_features) - 1
        return Weights(
            weights[: distortion - 6],
            weights[distortion - 6 : distortion],
            float(weights[distortion]),
            weights[distortion + 1 :],
        )

    def phrase_values(self, pairs: PhrasePairs) -> Array:
        """float32 [pair, value]"""
        columns = [_columns(PHRASE_FEATURES[key].values(pairs)) for key in self.phrase_features]
        return np.concatenate(columns, axis=1, dtype=np.float32)


def _columns(values: Array) -> Array:
    return values[:, None] if values.ndim == 1 else values
