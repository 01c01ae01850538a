"""NIST (Doddington 2002), with NLTK's treatment of several references."""

import numpy as np

from features.core.sentences import Array
from runner.evaluation.metrics.base import Metric, Setup, ratio
from runner.evaluation.tokenized import TokenizedSet, ngram_counts

ORDER = 5
# Output of two thirds of the reference's length loses half its score.
_BETA = np.log(0.5) / np.log(2 / 3) ** 2


class Nist(Metric):
    display_name = "NIST"
    decimals = 3

    def tokenizer(self, name: str, automatic: bool) -> str:
        return name

    def statistics(self, texts: TokenizedSet) -> Array:
        """Matched information and totals of each order, hypothesis and reference length."""
        end = texts.offsets[0, -1]
        lengths = texts.reference_lengths
        context_counts = np.full(end, lengths.sum())
        matched, chosen_lengths = [], []
        for grams in texts.ngrams(ORDER):
            # How often the references have each hypothesis n-gram. Bin 0 is for NONE.
            bins = grams.tokens + 1
            counts = np.bincount(bins[end:], minlength=len(bins) + 1)[bins[:end]]
            information = np.log2(np.maximum(ratio(context_counts, counts), 1))
            gains = texts.sum_by_sentence(information * grams.matched())
            # Each order takes its own best reference. Rounding keeps a tie a tie.
            best = texts.best_reference(gains.round(9), lengths)
            matched.append(gains[best])
            chosen_lengths.append(lengths[best])
            context_counts = counts
        length = texts.hypothesis_lengths
        return np.column_stack(
            [*matched, ngram_counts(length, ORDER), length, np.mean(chosen_lengths, axis=0)]
        )

    def score(self, totals: Array) -> Array:
        information, counts, lengths = np.split(totals, [ORDER, 2 * ORDER], axis=-1)
        length_ratio = np.clip(ratio(lengths[..., 0], lengths[..., 1]), 1e-300, 1)
        return ratio(information, counts).sum(axis=-1) * np.exp(_BETA * np.log(length_ratio) ** 2)

    def parameters(self, setup: Setup) -> dict[str, object]:
        return {"order": ORDER}
