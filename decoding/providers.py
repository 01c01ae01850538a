"""The two providers of options that every model has: its phrase table, and copying."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoding.derivation import COPY
from decoding.heap import ENTRY, push, replace_top
from decoding.options import Collection, Offer
from decoding.source import Source
from features.core.hashing import span_keys
from features.core.jit import Array, kernel
from features.core.sentences import offsets_of, owners_of, ranges
from features.phrases.table import PhrasePairs, PhraseTable, all_spans


class FromTable(NamedTuple):
    """At most `limit` pairs for each span, the best by `estimate`."""

    table: PhraseTable
    estimate: Callable[[PhrasePairs], Array]
    limit: int
    name: str = "table"

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        table = self.table
        source = batch.text.under(table.source_vocabulary)
        starts, ends = all_spans(source, table.max_length)
        phrase = table.find(span_keys(source.words, starts, ends))
        known = phrase >= 0
        phrases, which = np.unique(phrase[known], return_inverse=True)
        sizes = table.offsets[phrases + 1] - table.offsets[phrases]
        rows = ranges(table.offsets[phrases], sizes)
        ranked, sizes = best_of_each(self.estimate(table.pairs.select(rows)), sizes, self.limit)
        best = table.pairs.select(rows[ranked])
        return Offer(starts[known], ends[known], offsets_of(sizes)[which], sizes[which], best)


class Copying:
    """A word with no option of its own is its own translation."""

    name = COPY

    def offer(self, batch: Source, so_far: Collection) -> Offer:
        starts, words = np.flatnonzero(~so_far.translatable), batch.text.vocabulary.words
        targets = [[words[word]] for word in batch.text.sentences.words[starts].tolist()]
        pairs = so_far.unscored_pairs(targets)
        return Offer(starts, starts + 1, np.arange(len(starts)), np.ones_like(starts), pairs)


def best_of_each(scores: Array, sizes: Array, limit: int) -> tuple[Array, Array]:
    """Of consecutive groups of `sizes`, each one's best indices in order, and how many they are.

    The earlier of equals comes first. A `limit` of 0 keeps all.
    """
    offsets = offsets_of(sizes)
    owners, floors = owners_of(offsets), np.full(len(sizes), -np.inf)
    if 0 < limit < sizes.max(initial=0):
        # A frequent word has thousands of translations, and sorting them all would be slow.
        _find_floors(scores, offsets, np.empty(limit, ENTRY), floors)
        sizes = np.minimum(sizes, limit)
    kept = np.flatnonzero(~(scores < floors[owners]))
    ranked = kept[np.lexsort((-scores[kept], owners[kept]))]
    return ranked[ranges(np.searchsorted(kept, offsets[:-1]), sizes)], sizes


@kernel
def _find_floors(scores: Array, offsets: Array, heap: Array, floors: Array) -> None:
    """The least of each group's best scores, where it has more than the heap holds."""
    for group in range(len(floors)):
        size = 0
        for score in scores[offsets[group] : offsets[group + 1]]:
            if size < len(heap):
                size = push(heap, size, -score, 0)
            elif -score < heap[0].priority:
                replace_top(heap, size, -score, 0)
        if size == len(heap):
            floors[group] = -heap[0].priority
