"""NIST (Doddington 2002), with NLTK's treatment of several references."""

import numpy as np

from features.core.jit import Array
from runner.evaluation.batch import Batch, ratio
from runner.evaluation.matching import NONE, ngram_counts, ngrams, partners

ORDER = 5
# Output of two thirds of the reference's length loses half its score.
_BETA = np.log(0.5) / np.log(2 / 3) ** 2


def statistics(batch: Batch) -> Array:
    """Information matched at each order, totals of each order, hypothesis and reference length."""
    end = batch.offsets[0, -1]
    lengths = batch.reference_lengths
    context_counts = np.full(end, lengths.sum())
    matched, chosen_lengths = [], []
    for grams in ngrams(batch, ORDER):
        # How often the references hold the n-gram at each hypothesis position; bin 0 is NONE's.
        bins = grams.tokens + 1
        counts = np.bincount(bins[end:], minlength=len(bins) + 1)[bins[:end]]
        information = np.log2(np.maximum(ratio(context_counts, counts), 1))
        gains = batch.sum_by_sentence(information * (grams.against_each(partners) != NONE))
        # Each order takes its own best reference. Rounding keeps a tie a tie.
        best = batch.best_reference(gains.round(9), lengths)
        matched.append(gains[best])
        chosen_lengths.append(lengths[best])
        context_counts = counts
    length = batch.hypothesis_lengths
    return np.column_stack(
        [*matched, ngram_counts(length, ORDER), length, np.mean(chosen_lengths, axis=0)]
    )


def score(totals: Array) -> Array:
    information, counts, lengths = np.split(totals, [ORDER, 2 * ORDER], axis=-1)
    length_ratio = np.clip(ratio(lengths[..., 0], lengths[..., 1]), 1e-300, 1)
    return ratio(information, counts).sum(axis=-1) * np.exp(_BETA * np.log(length_ratio) ** 2)
