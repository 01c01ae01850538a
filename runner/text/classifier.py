"""Yes-or-no choices from named features, by logistic regression."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

_PENALTY = 0.5  # L2, against the summed log loss
_ITERATIONS = 80
_MIN_COUNT = 2
_MIN_WEIGHT = 0.02


class Example(NamedTuple):
    features: Sequence[str]
    """As many in every example."""
    answer: bool
    prior: float = 0
    """The log odds of yes before any feature is seen."""


def log_odds(features: Iterable[str], weights: Mapping[str, float]) -> float:
    return sum(map(weights.get, features, repeat(0.0)))


def learn_weights(examples: Sequence[Example]) -> dict[str, float]:
    """The weights that matter, rounded so that they are the same on any machine."""
    counts = Counter(chain.from_iterable(each.features for each in examples))
    names = sorted(name for name, count in counts.items() if count >= _MIN_COUNT)
    if not names:
        return {}
    numbers = {name: number for number, name in enumerate(names, 1)}  # 0 is for rare features
    rows = np.array([list(map(numbers.get, each.features, repeat(0))) for each in examples])
    answers = np.array([each.answer for each in examples])
    priors = np.array([each.prior for each in examples])

    def by_feature(values: np.ndarray) -> np.ndarray:
        return np.bincount(rows.ravel(), values.repeat(rows.shape[1]), len(names) + 1)

    # Nesterov's method. A row's features move together, so their number bounds the curvature.
    weights = ahead = np.zeros(len(names) + 1)
    curvature = by_feature(np.full(len(rows), rows.shape[1] / 4)) + _PENALTY
    for iteration in range(_ITERATIONS):
        chances = (1 + np.tanh((priors + ahead[rows].sum(axis=1)) / 2)) / 2
        better = ahead - (by_feature(chances - answers) + _PENALTY * ahead) / curvature
        better[0] = 0
        weights, ahead = better, better + iteration / (iteration + 3) * (better - weights)
    found = zip(names, weights[1:].round(2).tolist(), strict=True)
    return {name: weight for name, weight in found if abs(weight) >= _MIN_WEIGHT}
