"""The phrase features by the names that settings and stored models use."""

from decoding.feature_functions.phrase import PHRASE_PENALTY, TRANSLATION, WORD_PENALTY
from decoding.feature_functions.rarity import RARITY

PHRASE_FEATURES = {
    "word-penalty": WORD_PENALTY,
    "phrase-penalty": PHRASE_PENALTY,
    "translation": TRANSLATION,
    "rarity": RARITY,
}
STANDARD = ("word-penalty", "phrase-penalty", "translation")
