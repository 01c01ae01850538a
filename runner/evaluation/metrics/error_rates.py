"""WER, PER and TER: the fewest errors against any reference, over the mean reference length."""

from abc import abstractmethod
from itertools import pairwise

import numpy as np

from features.core.sentences import Array
from runner.evaluation.metrics.base import Metric, Setup, ratio, sacrebleu_signature
from runner.evaluation.tokenized import TokenizedSet


class ErrorRate(Metric):
    lower_is_better = True

    @abstractmethod
    def errors(self, texts: TokenizedSet) -> Array:
        """[reference set, sentence]"""

    def statistics(self, texts: TokenizedSet) -> Array:
        errors = self.errors(texts)
        mean_length = texts.reference_lengths.sum(axis=0) / texts.present.sum(axis=0)
        return np.column_stack([errors[texts.best_reference(-errors)], mean_length])

    def score(self, totals: Array) -> Array:
        errors, length = totals[..., 0], totals[..., 1]
        return 100 * np.where(length > 0, ratio(errors, length), errors > 0)


class Wer(ErrorRate):
    """Insertions, deletions and substitutions."""

    display_name = "WER"

    def errors(self, texts: TokenizedSet) -> Array:
        return texts.against_each(_edit_distances)


class Per(ErrorRate):
    """The same when word order is free: the words of the longer side that have no match."""

    display_name = "PER"

    def errors(self, texts: TokenizedSet) -> Array:
        longer = np.maximum(texts.hypothesis_lengths, texts.reference_lengths)
        return longer - texts.clipped_matches()


class Ter(ErrorRate):
    """The same when moving a block of words is one edit, ignoring case (Snover et al. 2006)."""

    display_name = "TER"

    def tokenizer(self, name: str, automatic: bool) -> str:
        # sacreBLEU's TER leaves punctuation attached.
        return "none" if name in ("13a", "intl") else super().tokenizer(name, automatic)

    def errors(self, texts: TokenizedSet) -> Array:
        from runner.evaluation.kernels.shifts import translation_edits

        return texts.mapped(str.lower).against_each(translation_edits)

    def signature(self, setup: Setup) -> str:
        from sacrebleu.metrics import TER

        first = "" if setup.tokenizer == "none" else f"{setup.tokenizer}+"
        return sacrebleu_signature(TER(), setup, tok=f"{first}tercom")


def _edit_distances(tokens: Array, hypotheses: Array, references: Array) -> Array:
    from rapidfuzz.distance import Levenshtein

    ids = tokens.tolist()
    spans = zip(pairwise(hypotheses.tolist()), pairwise(references.tolist()), strict=True)
    return np.array([Levenshtein.distance(ids[a:b], ids[c:d]) for (a, b), (c, d) in spans])
