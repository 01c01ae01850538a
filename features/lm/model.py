"""An n-gram language model over words."""

from collections.abc import Sequence
from dataclasses import dataclass

from features.core.sentences import Array
from features.core.vocabulary import Text, Vocabulary
from features.lm.counting import Partition
from features.lm.estimate import estimate, interpolated
from features.lm.ngrams import Level
from features.lm.table import NgramTable, build_table, levels_of, score_sentences


@dataclass(frozen=True)
class LanguageModel:
    vocabulary: Vocabulary
    table: NgramTable
    order: int

    @classmethod
    def train(
        cls,
        text: Text,
        order: int = 5,
        smoothing: str = "kneser-ney",
        prune: Sequence[int] = (),
        reverse: bool = False,
    ) -> "LanguageModel":
        """Blank lines are no sentences, and teach it nothing."""
        table = estimate(text.sentences, len(text.vocabulary), order, smoothing, prune, reverse)
        return cls(text.vocabulary, table, order)

    @classmethod
    def of_counts(cls, vocabulary: Vocabulary, partitions: Sequence[Partition]) -> "LanguageModel":
        levels, suffixes = interpolated(partitions, len(vocabulary))
        return cls(vocabulary, build_table(levels, suffixes), len(levels))

    def levels(self) -> list[Level]:
        return levels_of(self.table, self.order)

    def score(self, text: Text) -> Array:
        """Each sentence's natural log probability, its end included."""
        return score_sentences(self.table, text.under(self.vocabulary))
