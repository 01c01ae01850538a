"""The hypotheses of all passes so far, as flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from decoding.nbest import NBest
from decoding.tuning.metric import Metric, statistics
from features.core.hashing import combine, intern, span_keys
from features.core.sentences import Array, offsets_of, owners_of
from features.core.vocabulary import Text


class Pool(NamedTuple):
    first: Array  # [sentence + 1]
    values: Array  # float32 [feature, hypothesis], so that a line search reads whole rows
    statistics: Array  # int16 [hypothesis, statistic], as `metric` lays them out
    keys: Array  # equal for hypotheses with the same values and statistics

    @classmethod
    def of(cls, lists: NBest, references: Sequence[Text], metric: Metric = "bleu") -> "Pool":
        """Without hypotheses that copy more words than the best: no weights would choose them."""
        if lists.copied is not None:
            of_best = lists.copied[lists.first[lists.owners()]]
            lists = lists.subset(np.flatnonzero(lists.copied <= of_best))
        counts = statistics(lists, references, metric)
        # Rounded, since the order of a sum changes its last bits.
        columns = np.column_stack([np.rint(lists.values * 100), counts]).astype(np.int32)
        starts = np.arange(len(columns)) * columns.shape[1]
        keys = span_keys(columns.ravel(), starts, starts + columns.shape[1])
        return cls(lists.first, np.ascontiguousarray(lists.values.T), counts, keys)

    @classmethod
    def union(cls, pools: Sequence["Pool"]) -> "Pool":
        """Pools of the same sentences that share no hypothesis."""
        owners = np.concatenate([owners_of(pool.first) for pool in pools])
        first = sum((pool.first for pool in pools[1:]), pools[0].first)
        return cls(first, *_stacked(pools))._take(np.argsort(owners, kind="stable"), first)

    @property
    def size(self) -> int:
        return len(self.keys)

    def without(self, pools: Sequence["Pool"]) -> "Pool":
        """The hypotheses that none of `pools` has, each once."""
        keys = [combine(owners_of(pool.first), pool.keys) for pool in (*pools, self)]
        old = sum(map(len, keys[:-1]))
        firsts = intern(np.concatenate(keys)).firsts
        rows = firsts[firsts >= old] - old
        return self._take(rows, np.searchsorted(rows, self.first))

    def sentences(self, chosen: Array) -> "Pool":
        counts = np.diff(self.first)
        rows = np.flatnonzero(np.repeat(chosen, counts))
        return self._take(rows, offsets_of(counts[chosen]))

    def _take(self, rows: Array, first: Array) -> "Pool":
        values, counts = self.values.take(rows, axis=1), self.statistics.take(rows, axis=0)
        return Pool(first, values, counts, self.keys[rows])


def _stacked(pools: Sequence[Pool]) -> tuple[Array, Array, Array]:
    return (
        np.concatenate([pool.values for pool in pools], axis=1),
        np.concatenate([pool.statistics for pool in pools]),
        np.concatenate([pool.keys for pool in pools]),
    )
