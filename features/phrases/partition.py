"""A partition of a phrase index: what it knows of the phrases that start with some of the words.

Partition k of n has the words whose id is k modulo n. Each is made from the whole corpus but holds
only its own phrases, so they are made side by side, in bounded memory, and never need merging.
"""

from typing import NamedTuple

import numpy as np

from features.bitext import Bitext
from features.core.hashing import intern
from features.core.sentences import Array
from features.core.sorted_search import find_sorted
from features.phrases.extract import extract
from features.phrases.reordering import orientation_counts
from features.phrases.suffix_array import sorted_suffixes


class Partition(NamedTuple):
    suffixes: Array
    """int32: positions of the source, in the order of their suffixes."""
    target_keys: Array
    """Rising, of the target phrases that have two or more instances."""
    target_counts: Array
    """float32: their `orientation_counts`, or only their totals, as [phrase, 1, 1]."""

    @classmethod
    def of(
        cls, bitext: Bitext, number: int, total: int, max_length: int, orientations: bool
    ) -> "Partition":
        source, target = (
            np.arange(len(text.vocabulary)) % total == number
            for text in (bitext.source, bitext.target)
        )
        words = bitext.source.sentences.words
        suffixes = sorted_suffixes(words, np.flatnonzero(source[words]), max_length)
        batches = extract(bitext, max_length, target)
        if orientations:
            instances = np.concatenate([batch.copy() for batch in batches])
            return cls(suffixes, *_count_orientations(instances))
        keys = np.concatenate([batch["target_key"].copy() for batch in batches])
        keys, counts = np.unique(keys, return_counts=True)
        repeated = counts > 1
        return cls(suffixes, keys[repeated], counts[repeated, None, None].astype(np.float32))

    def count_targets(self, instances: Array) -> Array:
        """As `target_counts`, for the target phrases of these instances."""
        keys = instances["target_key"]
        if self.target_counts.shape[1:] == (1, 1):
            counts = np.ones((len(keys), 1, 1), np.float32)
        else:
            counts = orientation_counts(instances, np.arange(len(keys)), len(keys))
        places = find_sorted(self.target_keys, keys)
        counts[places >= 0] = self.target_counts[places[places >= 0]]
        return counts


def _count_orientations(instances: Array) -> tuple[Array, Array]:
    phrase, _, index = intern(instances["target_key"])
    repeated = np.flatnonzero(np.bincount(phrase) > 1)
    repeated = repeated[np.argsort(index.keys[repeated])]
    return index.keys[repeated], orientation_counts(instances, phrase, len(index.keys))[repeated]
