"""The target language model as a feature."""

from dataclasses import dataclass

import numpy as np

from decoding.options import Options
from decoding.source import Source
from features.lm.model import LanguageModel
from features.sentences import Array
from features.vocabulary import Vocabulary


@dataclass(frozen=True)
class TargetLanguageModel:
    model: LanguageModel
    ids: Array
    """The model's id for each word of the phrase table's target vocabulary."""
    name: str = "LM0"
    initial_weight = 0.5

    @classmethod
    def over(
        cls, model: LanguageModel, target_vocabulary: Vocabulary, name: str = "LM0"
    ) -> "TargetLanguageModel":
        return cls(model, model.vocabulary.ids(target_vocabulary.words), name)

    def tokens(self, options: Options, source: Source, target_vocabulary: Vocabulary) -> Array:
        ids = np.concatenate([self.ids, self.model.vocabulary.ids(options.new_words)])
        return ids[options.targets.words]
