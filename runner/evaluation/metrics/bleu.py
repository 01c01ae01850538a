"""BLEU (Papineni et al. 2002), as sacreBLEU computes it by default."""

import numpy as np

from features.core.sentences import Array
from runner.evaluation.metrics.base import Metric, Setup, ratio, sacrebleu_signature
from runner.evaluation.tokenized import TokenizedSet, ngram_counts

ORDER = 4
MATCHES, TOTALS = slice(0, ORDER), slice(ORDER, 2 * ORDER)
HYPOTHESIS_LENGTH, REFERENCE_LENGTH = 2 * ORDER, 2 * ORDER + 1


class Bleu(Metric):
    display_name = "BLEU"

    def tokenizer(self, name: str, automatic: bool) -> str:
        return name

    def statistics(self, texts: TokenizedSet) -> Array:
        """Matches and totals of each order, hypothesis length, closest reference length."""
        matches = [
            texts.sum_by_sentence(grams.matched().max(axis=0)) for grams in texts.ngrams(ORDER)
        ]
        length, lengths = texts.hypothesis_lengths, texts.reference_lengths
        closest = lengths[texts.best_reference(-abs(lengths - length), -lengths)]
        columns = [*matches, ngram_counts(length, ORDER), length, closest]
        return np.column_stack(columns).astype(np.int32)

    def score(self, totals: Array) -> Array:
        """The kth order without a match counts as 1 / 2^k of a match."""
        matches = totals[..., MATCHES]
        smoothed = np.where(matches > 0, matches, 0.5 ** np.cumsum(matches == 0, axis=-1))
        mean = ratio(smoothed, totals[..., TOTALS]).prod(axis=-1) ** (1 / ORDER)
        shortness = ratio(totals[..., REFERENCE_LENGTH], totals[..., HYPOTHESIS_LENGTH])
        return 100 * np.exp(np.minimum(1 - shortness, 0)) * mean * matches.any(axis=-1)

    def value(self, totals: Array) -> float:
        from sacrebleu.metrics import BLEU

        # sacreBLEU's own arithmetic gives its last digit too. A perfect text gets just over 100.
        row = totals.tolist()
        lengths = row[HYPOTHESIS_LENGTH], row[REFERENCE_LENGTH]
        return min(BLEU.compute_bleu(row[MATCHES], row[TOTALS], *lengths, "exp").score, 100.0)

    def signature(self, setup: Setup) -> str:
        from sacrebleu.metrics import BLEU

        return sacrebleu_signature(BLEU(setup.lowercase), setup, tok=setup.tokenizer)


class _Part(Metric):
    part_of = "bleu"
    tested = False

    def statistics(self, texts: TokenizedSet) -> Array:
        return Bleu().statistics(texts)


class Precision(_Part):
    """The modified n-gram precision, unsmoothed."""

    def __init__(self, order: int) -> None:
        self.order, self.display_name = order, f"{order}-gram precision"
        self.tested = order == ORDER

    def score(self, totals: Array) -> Array:
        return ratio(100.0 * totals[..., MATCHES], totals[..., TOTALS])[..., self.order - 1]


class LengthRatio(_Part):
    display_name = "Length ratio"
    decimals = 3

    def score(self, totals: Array) -> Array:
        return ratio(totals[..., HYPOTHESIS_LENGTH], totals[..., REFERENCE_LENGTH])
