"""An n-gram language model over words."""

from dataclasses import dataclass

from features.core.sentences import Array
from features.core.vocabulary import Text, Vocabulary
from features.lm.estimate import estimate
from features.lm.ngrams import Level
from features.lm.table import NgramTable, build_table, levels_of, score_sentences


@dataclass(frozen=True)
class LanguageModel:
    vocabulary: Vocabulary
    table: NgramTable
    order: int

    @classmethod
    def train(cls, text: Text, order: int = 5, smoothing: str = "kneser-ney") -> "LanguageModel":
        """Blank lines are no sentences, and teach it nothing."""
        sentences = text.sentences.select(text.sentences.lengths.nonzero()[0])
        levels = estimate(sentences, len(text.vocabulary), order, smoothing)
        return cls(text.vocabulary, build_table(levels), order)

    def levels(self) -> list[Level]:
        return levels_of(self.table, self.order)

    def score(self, text: Text) -> Array:
        """Each sentence's natural log probability, its end included."""
        return score_sentences(self.table, text.under(self.vocabulary))
