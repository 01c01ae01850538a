"""chrF (Popović 2015), as sacreBLEU computes it by default."""

import numpy as np

from features.core.jit import Array
from runner.evaluation.batch import Batch, ratio
from runner.evaluation.matching import clipped_matches, ngram_counts, ngrams

ORDER = 6
BETA = 2


def statistics(characters: Batch) -> Array:
    """Against the best reference: its n-grams of each order, the hypothesis', and the matches."""
    matches = np.stack([clipped_matches(grams) for grams in ngrams(characters, ORDER)], axis=-1)
    wanted = ngram_counts(characters.reference_lengths, ORDER)
    # An order that the reference is too short for does not count against the hypothesis.
    given = ngram_counts(characters.hypothesis_lengths, ORDER) * (wanted > 0)
    rows = np.concatenate([wanted, given, matches], axis=-1)
    return rows[characters.best_reference(score(rows))].astype(np.int32)


def score(totals: Array) -> Array:
    """The F-score of precision and recall, each averaged over the orders that both sides have."""
    wanted, given, matches = np.split(totals, 3, axis=-1)
    orders = ((wanted > 0) & (given > 0)).sum(axis=-1)
    precision = ratio(ratio(matches, given).sum(axis=-1), orders)
    recall = ratio(ratio(matches, wanted).sum(axis=-1), orders)
    return 100 * ratio((1 + BETA**2) * precision * recall, BETA**2 * precision + recall)
