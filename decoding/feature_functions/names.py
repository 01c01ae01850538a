"""The names of the phrase features' values, where there is no table yet."""

from collections.abc import Iterable

import numpy as np

from decoding.feature_functions.registry import PHRASE_FEATURES, STANDARD
from decoding.nbest import value_names
from features.core.sentences import Sentences
from features.phrases.table import PhrasePairs


def phrase_value_names(extra: Iterable[str]) -> list[str]:
    """Of the standard features, and of those with these keys."""
    no_pairs = PhrasePairs(
        targets=Sentences.of([]),
        scores=np.zeros((0, 4), np.float32),
        reordering=np.zeros((0, 6), np.float32),
        counts=np.zeros(0, np.int32),
        alignment=np.zeros(0, np.uint8),
        tags=np.zeros(0, np.int32),
    )
    return [
        name
        for feature in (PHRASE_FEATURES[key] for key in dict.fromkeys([*STANDARD, *extra]))
        for name in value_names(feature.name, np.column_stack([feature.values(no_pairs)]).shape[1])
    ]
