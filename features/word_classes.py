"""Induced word classes, by predictive exchange clustering (Uszkoreit and Brants 2008).

The model is p(w|v) = p(class(w)|v) p(w|class(w)). Apart from a constant, its log likelihood is

    Σ_v,c N(v, c) log N(v, c) - Σ_c N(c) log N(c)

where N(v, c), or `follows`, counts the word v before the class c, and N(c), or `totals`, the class.
Each word in turn moves to the class that raises this most, so it never falls. A move changes only
the terms of the words seen before it, so a pass takes O(classes · distinct bigrams).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from features.core.jit import Array, kernel
from features.core.sentences import offsets_of, owners_of
from features.core.vocabulary import MARKERS, Text, Vocabulary
from features.lm.counting import WITTEN_BELL, count_ngrams
from features.lm.model import LanguageModel

_PASSES = 10
_ORDER = 6


class _Bigrams(NamedTuple):
    """The distinct bigrams, grouped by their second word."""

    offsets: Array  # by word, where its group starts
    before: Array  # the first word
    counts: Array


def induce_classes(text: Text, count: int, reverse: bool = False) -> Array:
    """Each word's class, from 0: the classes that the word before predicts best."""
    size = len(text.vocabulary)
    bigrams = _count_bigrams(text, reverse)
    frequency = np.diff(offsets_of(bigrams.counts)[bigrams.offsets])
    by_frequency = np.argsort(-frequency, kind="stable")
    classes = np.empty(size, np.int64)
    classes[by_frequency] = np.arange(size) % count
    follows = np.zeros((size, count), np.int32)  # [word, class] how often the class comes next
    np.add.at(follows, (bigrams.before, classes[owners_of(bigrams.offsets)]), bigrams.counts)
    totals = np.bincount(classes, frequency, count).astype(np.int64)
    n_log_n = np.arange(frequency.sum() + 1.0)
    for n in np.array_split(n_log_n[1:], 64):  # In parts, since it is as long as the text.
        n *= np.log(n)
    for _ in range(_PASSES):
        if not _exchange(bigrams, by_frequency, classes, follows, totals, n_log_n):
            break
    return classes


def _count_bigrams(text: Text, reverse: bool) -> _Bigrams:
    partitions = count_ngrams(text.sentences, 2, [WITTEN_BELL], reverse=reverse)
    parts = (partition[WITTEN_BELL][1] for partition in partitions)
    columns = zip(*((p.place, p.context, p.word, p.counts) for p in parts), strict=True)
    place, before, word, counts = map(np.concatenate, columns)
    rows = np.lexsort((place, word))
    rows = rows[word[rows] >= len(MARKERS)]
    offsets = offsets_of(np.bincount(word[rows], minlength=len(text.vocabulary)))
    return _Bigrams(offsets, before[rows], counts[rows].astype(np.int64))


@dataclass(frozen=True)
class ClassModel:
    """A language model over the classes of the words."""

    model: LanguageModel
    words: Vocabulary
    classes: Array
    """By word, as the model's ids."""

    @classmethod
    def train(
        cls, text: Text, classes: Array, prune: Sequence[int] = (), reverse: bool = False
    ) -> "ClassModel":
        # With a space in them, the classes' names can never be taken for a user's word.
        names = Vocabulary.of(f" {number}" for number in range(int(classes.max()) + 1))
        ids = (classes + len(MARKERS)).astype(np.int32)
        ids[: len(MARKERS)] = np.arange(len(MARKERS))
        classified = Text(names, text.sentences.mapped(ids))
        model = LanguageModel.train(classified, _ORDER, "either", prune, reverse)
        return cls(model, text.vocabulary, ids)

    def ids(self, vocabulary: Vocabulary) -> Array:
        return self.classes[self.words.ids(vocabulary.words)]


@kernel
def _exchange(
    bigrams: _Bigrams, words: Array, classes: Array, follows: Array, totals: Array, n_log_n: Array
) -> int:
    """Move each word to the class that raises the likelihood most; count those that moved."""
    offsets, before, counts = bigrams
    gains = np.empty(len(totals))
    moved = 0
    for word in words:
        frequency = 0
        for bigram in range(offsets[word], offsets[word + 1]):
            follows[before[bigram], classes[word]] -= counts[bigram]
            frequency += counts[bigram]
        totals[classes[word]] -= frequency
        for c in range(len(gains)):
            gains[c] = n_log_n[totals[c]] - n_log_n[totals[c] + frequency]
        for bigram in range(offsets[word], offsets[word + 1]):
            row = follows[before[bigram]]
            for c in range(len(gains)):
                gains[c] += n_log_n[row[c] + counts[bigram]] - n_log_n[row[c]]
        best = classes[word]
        for c in range(len(gains)):
            if gains[c] > gains[best] + 1e-9:
                best = c
        moved += best != classes[word]
        classes[word] = best
        totals[best] += frequency
        for bigram in range(offsets[word], offsets[word + 1]):
            follows[before[bigram], best] += counts[bigram]
    return moved
