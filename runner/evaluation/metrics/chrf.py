"""chrF (Popović 2015), as sacreBLEU computes it by default."""

import numpy as np

from features.core.sentences import Array
from runner.evaluation.metrics.base import Metric, Setup, ratio, sacrebleu_signature
from runner.evaluation.tokenized import CHARACTERS, TokenizedSet, ngram_counts

ORDER = 6
BETA = 2


class Chrf(Metric):
    display_name = "chrF"

    def tokenizer(self, name: str, automatic: bool) -> str:
        return CHARACTERS

    def statistics(self, texts: TokenizedSet) -> Array:
        """For each order: n-grams of the best reference, of the hypothesis, and their matches."""
        matches = np.stack([grams.clipped_matches() for grams in texts.ngrams(ORDER)], axis=-1)
        wanted = ngram_counts(texts.reference_lengths, ORDER)
        # An order that the reference is too short for does not count against the hypothesis.
        given = ngram_counts(texts.hypothesis_lengths, ORDER) * (wanted > 0)
        rows = np.concatenate([wanted, given, matches], axis=-1)
        return rows[texts.best_reference(self.score(rows))].astype(np.int32)

    def score(self, totals: Array) -> Array:
        """The F-score of precision and recall, each averaged over the orders that both have."""
        wanted, given, matches = np.split(totals, 3, axis=-1)
        orders = ((wanted > 0) & (given > 0)).sum(axis=-1)
        precision = ratio(ratio(matches, given).sum(axis=-1), orders)
        recall = ratio(ratio(matches, wanted).sum(axis=-1), orders)
        return 100 * ratio((1 + BETA**2) * precision * recall, BETA**2 * precision + recall)

    def signature(self, setup: Setup) -> str:
        from sacrebleu.metrics import CHRF

        return sacrebleu_signature(CHRF(lowercase=setup.lowercase), setup)
