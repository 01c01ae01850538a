"""The phrase features of a standard Moses system, under Moses' names."""

import numpy as np

from decoding.feature_functions.base import PhraseFeature

WORD_PENALTY = PhraseFeature("WordPenalty0", lambda pairs: -pairs.targets.lengths, -0.17)
PHRASE_PENALTY = PhraseFeature("PhrasePenalty0", lambda pairs: np.ones(len(pairs)), 0.06)
TRANSLATION = PhraseFeature("TranslationModel0", lambda pairs: pairs.scores, 0.045)
