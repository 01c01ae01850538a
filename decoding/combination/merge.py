"""Combinations that need nothing but the lists: interpolation, and minimum Bayes risk."""

from collections.abc import Sequence

import numpy as np

from decoding.bleu import expected_statistics, sentence_bleu
from decoding.combination.candidates import Candidates
from decoding.nbest import NBest, best_column
from features.core.sentences import Array

# The least probability that still has a logarithm.
_TINY = np.finfo(float).tiny


def interpolate(lists: Sequence[NBest], names: Sequence[str], scale: float) -> NBest:
    """Rank by the log of the mean probability (Finch and Sumita 2009).

    Systems that were tuned apart have unrelated score levels, so each list is normalized
    first. A list that lacks a hypothesis gives it probability zero, not log score zero.
    """
    candidates = Candidates.of(lists, names)
    values, mean = _probabilities(candidates, names, scale)
    return candidates.pooled.with_values(values).ranked_by(np.log(np.maximum(mean, _TINY)))


def minimum_bayes_risk(lists: Sequence[NBest], names: Sequence[str], scale: float) -> NBest:
    """Rank by BLEU against the expected n-gram counts under the mean probability."""
    candidates = Candidates.of(lists, names)
    values, mean = _probabilities(candidates, names, scale)
    gain = sentence_bleu(expected_statistics(candidates.pooled, mean))
    return candidates.pooled.with_values(values | {"expected-bleu": gain}).ranked_by(gain)


def _probabilities(
    candidates: Candidates, names: Sequence[str], scale: float
) -> tuple[dict[str, Array], Array]:
    shares = [candidates.probability(part, scale) for part in range(len(names))]
    values: dict[str, Array] = {}
    for part, name in enumerate(names):
        values[f"{name}/probability"] = shares[part]
        values[best_column(name)] = candidates.is_best(part)
    return values, np.mean(shares, axis=0)
