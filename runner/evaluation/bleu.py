"""BLEU (Papineni et al. 2002), as sacreBLEU computes it by default."""

import numpy as np

from features.core.jit import Array
from runner.evaluation.batch import Batch, ratio
from runner.evaluation.matching import NONE, ngram_counts, ngrams, partners

ORDER = 4
MATCHES, TOTALS = slice(0, ORDER), slice(ORDER, 2 * ORDER)
HYPOTHESIS_LENGTH, REFERENCE_LENGTH = 2 * ORDER, 2 * ORDER + 1


def statistics(batch: Batch) -> Array:
    """Matches of each order, totals of each order, hypothesis length, closest reference length."""
    matches = [
        batch.sum_by_sentence((grams.against_each(partners) != NONE).any(axis=0))
        for grams in ngrams(batch, ORDER)
    ]
    length, lengths = batch.hypothesis_lengths, batch.reference_lengths
    closest = lengths[batch.best_reference(-abs(lengths - length), -lengths)]
    columns = [*matches, ngram_counts(length, ORDER), length, closest]
    return np.column_stack(columns).astype(np.int32)


def score(totals: Array) -> Array:
    """BLEU from summed statistics. The kth order without a match counts 1 / 2^k of one."""
    matches = totals[..., MATCHES]
    smoothed = np.where(matches > 0, matches, 0.5 ** np.cumsum(matches == 0, axis=-1))
    mean = ratio(smoothed, totals[..., TOTALS]).prod(axis=-1) ** (1 / ORDER)
    shortness = ratio(totals[..., REFERENCE_LENGTH], totals[..., HYPOTHESIS_LENGTH])
    return 100 * np.exp(np.minimum(1 - shortness, 0)) * mean * matches.any(axis=-1)


def precision(totals: Array, order: int) -> Array:
    """The modified n-gram precision, unsmoothed."""
    return ratio(100.0 * totals[..., MATCHES], totals[..., TOTALS])[..., order - 1]


def length_ratio(totals: Array) -> Array:
    return ratio(totals[..., HYPOTHESIS_LENGTH], totals[..., REFERENCE_LENGTH])
