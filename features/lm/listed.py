"""A back-off model from lists of spelled n-grams, one order after another.

Invariant: every n-gram's context and suffix are n-grams too. Where a pruned list lacks one, it is
added with the score that it had anyway:

    log p(w | u v) = backoff(u v) + log p(w | v)        backoff(u v w) = 0

Cost: about 2n hash look-ups for an n-gram. Only the newest order's words are in memory.
"""

import numpy as np

from features.core.hashing import Index, intern
from features.core.sentences import Array
from features.lm.ngrams import Level, ngram_keys
from features.lm.table import NgramTable, build_table

_BATCH = 1 << 20


class ListedNgrams:
    def __init__(self, log_probability: Array, backoff: Array) -> None:
        """Those of the unigrams, by word id."""
        words = np.arange(len(backoff), dtype=np.int32)
        self._levels = [Level(np.zeros_like(words), words, log_probability, backoff)]
        self._suffixes = [np.zeros_like(words)]
        self._indexes: dict[int, Index] = {}  # By order, made when first needed.

    def add_order(self, words: Array, log_probability: Array, backoff: Array) -> int:
        """`words` has a row for each n-gram. Returns how many are distinct."""
        context, suffix = self._rows(words[:, :-1]), self._rows(words[:, 1:])
        ids, firsts = intern(ngram_keys(context, words[:, -1]))[:2]
        level = Level(context[firsts], words[firsts, -1], log_probability[firsts], backoff[firsts])
        # Of an n-gram that is listed twice, the later numbers hold.
        level.log_probability[ids], level.backoff[ids] = log_probability, backoff
        self._levels.append(level)
        self._suffixes.append(suffix[firsts])
        return len(firsts)

    def table(self) -> NgramTable:
        self._indexes.clear()
        return build_table(self._levels, self._suffixes)

    def _rows(self, words: Array) -> Array:
        """The index of each n-gram in its order, after adding those that are missing."""
        rows = np.empty(len(words), np.int32)
        for start in range(0, len(words), _BATCH):
            rows[start : start + _BATCH] = self._find(words[start : start + _BATCH])
        if len(missing := np.flatnonzero(rows < 0)):
            rows[missing] = self._add_missing(words[missing])
        return rows

    def _find(self, words: Array) -> Array:
        rows = words[:, 0]
        for order, level in enumerate(self._levels[1 : words.shape[1]], 2):
            if order not in self._indexes:
                self._indexes[order] = intern(ngram_keys(level.context, level.word)).table
            rows = self._indexes[order].find(ngram_keys(rows, words[:, order - 1]))
        return rows

    def _add_missing(self, words: Array) -> Array:
        order = words.shape[1]
        context, suffix = self._rows(words[:, :-1]), self._rows(words[:, 1:])
        ids, firsts = intern(ngram_keys(context, words[:, -1]))[:2]
        context, suffix = context[firsts], suffix[firsts]
        lower, old = self._levels[order - 2 : order]
        scores = lower.backoff[context] + lower.log_probability[suffix]
        new = Level(context, words[firsts, -1], scores, np.zeros_like(scores))
        self._levels[order - 1] = Level(*map(np.concatenate, zip(old, new, strict=True)))
        self._suffixes[order - 1] = np.concatenate([self._suffixes[order - 1], suffix])
        del self._indexes[order]
        return len(old.word) + ids
