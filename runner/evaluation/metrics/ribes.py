"""RIBES (Isozaki et al. 2010): Kendall's tau of the word order, with two penalties."""

import numpy as np

from features.core.sentences import Array
from runner.evaluation.metrics.base import SentenceMean, Setup, ratio
from runner.evaluation.tokenized import TokenizedSet

ALPHA, BETA = 0.25, 0.1
"""The exponents of unigram precision and of the brevity penalty."""


class Ribes(SentenceMean):
    display_name = "RIBES"

    def sentence_scores(self, texts: TokenizedSet) -> Array:
        from runner.evaluation.kernels.word_order import word_order

        aligned, ascending = texts.against_each(word_order).transpose(1, 0, 2)
        length, lengths = texts.hypothesis_lengths, texts.reference_lengths
        # A reference of one word has no order to get wrong.
        tau = np.where(lengths == 1, aligned == 1, ratio(ascending, aligned * (aligned - 1) / 2))
        brevity = np.exp(np.minimum(1 - ratio(lengths, length), 0))
        return tau * ratio(aligned, length) ** ALPHA * brevity**BETA

    def parameters(self, setup: Setup) -> dict[str, object]:
        return {"alpha": ALPHA, "beta": BETA}
