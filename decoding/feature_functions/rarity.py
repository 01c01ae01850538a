"""How many of a translation's phrase pairs were seen only once, twice or three times.

Relative frequencies overrate rare pairs, and tuning learns by how much (Chen et al. 2011).
"""

from decoding.feature_functions.base import PhraseFeature

RARITY = PhraseFeature("Rarity0", lambda pairs: pairs.counts[:, None] == [1, 2, 3])
