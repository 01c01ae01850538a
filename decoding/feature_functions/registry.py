"""The phrase features under Moses' names, and the keys that settings and stored models use."""

import numpy as np

from decoding.feature_functions.base import PhraseFeature

WORD_PENALTY = PhraseFeature("WordPenalty0", lambda pairs: -pairs.targets.lengths, -0.17)
PHRASE_PENALTY = PhraseFeature("PhrasePenalty0", lambda pairs: np.ones(len(pairs)), 0.06)
TRANSLATION = PhraseFeature("TranslationModel0", lambda pairs: pairs.scores, 0.045)
# How many pairs were seen once, twice or three times. Relative frequencies are too high for rare
# pairs, and tuning learns by how much (Chen et al. 2011).
RARITY = PhraseFeature("Rarity0", lambda pairs: pairs.counts[:, None] == [1, 2, 3])

PHRASE_FEATURES = {
    "word-penalty": WORD_PENALTY,
    "phrase-penalty": PHRASE_PENALTY,
    "translation": TRANSLATION,
    "rarity": RARITY,
}
STANDARD = ("word-penalty", "phrase-penalty", "translation")


def phrase_feature(key: str | PhraseFeature) -> PhraseFeature:
    """A user's feature has no key, and stands for itself."""
    return PHRASE_FEATURES[key] if isinstance(key, str) else key
