"""What a metric is: statistics for each sentence, and a score from their sum.

Because statistics add up, the significance tests can score any resample without counting again.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from features.core.sentences import Array
from runner.evaluation.tokenized import TokenizedSet


class Setup(NamedTuple):
    """How a text was scored, as far as a signature tells it."""

    language: str
    references: int | str
    """For each sentence, or "var" if their number varies."""
    tokenizer: str
    lowercase: bool


class Metric(ABC):
    display_name: str
    lower_is_better = False
    decimals = 2
    part_of = ""
    """The metric that it comes with, and whose statistics it is computed from."""
    tested = True
    """Whether the significance tests cover it."""
    version = 1
    """In the signature, unless that is sacreBLEU's. Raise it when a score changes."""

    def tokenizer(self, name: str, automatic: bool) -> str:
        """The tokenizer to use where the user, or else the language, asks for `name`."""
        # Single letters of an alphabet match by chance, and only n-grams of them mean much.
        return "icu" if automatic and name == "char" else name

    @abstractmethod
    def statistics(self, texts: TokenizedSet) -> Array:
        """[sentence, statistic]"""

    @abstractmethod
    def score(self, totals: Array) -> Array:
        """From summed statistics, which are the last axis. Other axes are kept."""

    def value(self, totals: Array) -> float:
        """The score that is reported, from one row of summed statistics."""
        return float(self.score(totals))

    def signature(self, setup: Setup) -> str:
        """What a reader needs to compute the score again, in sacreBLEU's notation."""
        fields = {
            "nrefs": setup.references,
            "case": "lc" if setup.lowercase else "mixed",
            "tok": setup.tokenizer,
            **self.parameters(setup),
            "version": f"boustro-{self.version}",
        }
        return "|".join(f"{name}:{value}" for name, value in fields.items())

    def parameters(self, setup: Setup) -> dict[str, object]:
        """The metric's own fields in the signature."""
        return {}


class SentenceMean(Metric):
    """The mean, over the sentences that have a reference, of the best score against any."""

    @abstractmethod
    def sentence_scores(self, texts: TokenizedSet) -> Array:
        """[reference set, sentence], from 0 to 1."""

    def statistics(self, texts: TokenizedSet) -> Array:
        best = self.sentence_scores(texts).max(axis=0)
        return np.column_stack([best, texts.reference_lengths.any(axis=0)])

    def score(self, totals: Array) -> Array:
        return 100 * ratio(totals[..., 0], totals[..., 1])


def sacrebleu_signature(metric: Any, setup: Setup, **changes: str) -> str:
    """The signature of one of sacreBLEU's metrics, as if it had scored the text."""
    metric.num_refs = 1
    signature = metric.get_signature()
    for name, value in {"nrefs": setup.references, **changes}.items():
        signature.update(name, value)
    return signature.format()


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, or 0 where the denominator is 0."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.zeros(shape), where=denominator != 0)
