"""A language model over the target words, or over their classes, as a feature."""

from dataclasses import dataclass

import numpy as np

from decoding.options import Options
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text, Vocabulary
from features.lm.model import LanguageModel
from features.lm.table import NgramTable, score_sentences


@dataclass(frozen=True)
class TargetLanguageModel:
    model: LanguageModel
    ids: Array
    """The model's id for each word of the phrase table's target vocabulary."""
    name: str = "LM0"
    initial_weight: float = 0.11

    @classmethod
    def over(
        cls, model: LanguageModel, target_vocabulary: Vocabulary, name: str = "LM0"
    ) -> "TargetLanguageModel":
        return cls(model, model.vocabulary.ids(target_vocabulary.words), name)

    @property
    def table(self) -> NgramTable:
        return self.model.table

    @property
    def order(self) -> int:
        return self.model.order

    def tokens(self, options: Options, source: Source) -> Array:
        ids = np.concatenate([self.ids, self.model.vocabulary.ids(options.new_words)])
        return ids[options.targets.words]

    def score(self, text: Text, target_vocabulary: Vocabulary) -> Array:
        """The feature's value for whole sentences, however they were derived."""
        words = text.vocabulary.words
        known = target_vocabulary.ids(words)
        ids = np.where(known > 0, self.ids[known], self.model.vocabulary.ids(words))
        return score_sentences(self.table, text.sentences.mapped(ids))
