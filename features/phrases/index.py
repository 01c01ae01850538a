"""Phrase pairs on demand, from an aligned corpus (Callison-Burch, Bannard and Schroeder 2005).

A phrase table grows with the phrase pairs, of which a long sentence has over a hundred. An index
keeps the corpus, and for each span of the input:

1. finds its occurrences in a suffix array;
2. takes them all, or `sample_size` at even steps, which spreads them over the words that follow;
3. extracts their instances, and scores them.

The scores also need count(e) and the lexical weights, which come from the whole corpus and are
stored. So with all occurrences, a phrase has exactly the pairs and scores of the whole table.
Either way they depend on the phrase alone, and not on what else is asked for.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from features.bitext import Bitext
from features.core.hashing import Index, span_keys
from features.core.sentences import Array, offsets_of, owners_of, ranges
from features.core.sorted_search import count_below
from features.core.vocabulary import Text, Vocabulary
from features.phrases.lexical import BothSides, LinkCounts, linked_words
from features.phrases.occurrences import extract_at
from features.phrases.partition import Partition
from features.phrases.recent import RecentPhrases
from features.phrases.score import Corpus, score_instances
from features.phrases.suffix_array import find_spans
from features.phrases.table import PhraseTable, all_spans, copy_codes, mask_type
from features.settings import PhraseSettings

# These bound the memory. No result depends on them.
_WORDS_AT_ONCE = 500_000
_OCCURRENCES_AT_ONCE = 300_000


@dataclass(frozen=True)
class PhraseIndex:
    bitext: Bitext
    linked: BothSides
    tags: Array | None
    """An id for each target word."""
    partitions: list[Partition]
    settings: PhraseSettings
    verbatim: list[str]
    """Words that no pair may add, drop or change."""

    @classmethod
    def build(
        cls, bitext: Bitext, settings: PhraseSettings, tags: Array | None, verbatim: list[str]
    ) -> "PhraseIndex":
        """In one process."""
        total = 1 + len(bitext.target.sentences.words) // _WORDS_AT_ONCE
        counts = LinkCounts.sum([LinkCounts.of(bitext.part(n, total)) for n in range(total)])
        mask = mask_type(settings.max_length)
        linked = BothSides.concatenate(
            [linked_words(bitext.part(n, total), mask, counts) for n in range(total)]
        )
        options = settings.max_length, bool(settings.reordering_prior)
        partitions = [Partition.of(bitext, number, total, *options) for number in range(total)]
        return cls(bitext, linked, tags, partitions, settings, verbatim)

    @property
    def source_vocabulary(self) -> Vocabulary:
        return self.bitext.source.vocabulary

    @property
    def target_vocabulary(self) -> Vocabulary:
        return self.bitext.target.vocabulary

    @property
    def max_length(self) -> int:
        return self.settings.max_length

    def holding(self, words: Array, starts: Array, ends: Array) -> PhraseTable:
        keys, spans = np.unique(span_keys(words, starts, ends), return_index=True)
        return self._recent.table_of(
            keys, lambda new: self._extract(keys[new], words, starts[spans[new]], ends[spans[new]])
        )

    def table_for(self, text: Text) -> PhraseTable:
        source = text.under(self.source_vocabulary)
        return self.holding(source.words, *all_spans(source, self.max_length))

    def whole(self) -> PhraseTable:
        return self.table_for(self.bitext.source)

    def sentences_with(self, phrase: Array) -> Array:
        """The rows of `bitext` that the phrase's pairs come from."""
        starts, _, _ = self._sample(*self._find(phrase, np.array([0]), np.array([len(phrase)])))
        return np.unique(np.searchsorted(self.bitext.source.sentences.offsets, starts, "right") - 1)

    def _extract(self, keys: Array, words: Array, starts: Array, ends: Array) -> PhraseTable:
        """Of distinct spans, whose keys rise."""
        partition, found = self._find(words, starts, ends)
        sizes = self._sample_sizes(found)
        spans = np.flatnonzero(sizes)
        cuts = np.flatnonzero(np.diff(offsets_of(sizes[spans])[:-1] // _OCCURRENCES_AT_ONCE)) + 1
        lengths = ends - starts
        table = PhraseTable.merged(
            [
                self._score(keys[s], lengths[s], partition[s], found[s])
                for s in np.split(spans, cuts)
            ]
        )
        return table.keeping(*self._copy_codes) if self.verbatim else table

    def _find(self, words: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Each span's partition, and its range of the suffixes there."""
        partition = words[starts] % len(self.partitions)
        found = np.zeros((len(starts), 2), np.int64)
        text = self.bitext.source.sentences.words
        for number, own in _by_number(partition):
            suffixes = self.partitions[number].suffixes
            found[own] = find_spans(text, suffixes, words, starts[own], ends[own])
        found[ends - starts > self.max_length] = 0  # The suffixes are sorted no deeper.
        return partition, found

    def _sample_sizes(self, found: Array) -> Array:
        sizes: Array = found[:, 1] - found[:, 0]
        return sizes.clip(max=self.settings.sample_size) if self.settings.sample_size else sizes

    def _sample(self, partition: Array, found: Array) -> tuple[Array, Array, Array]:
        """Where the chosen occurrences start and which span each is of, and each span's scale."""
        sizes, taken = found[:, 1] - found[:, 0], self._sample_sizes(found)
        span = owners_of(offsets_of(taken))
        steps = ranges(np.zeros_like(taken), taken)
        places = found[span, 0] + (2 * steps + 1) * sizes[span] // (2 * taken[span])
        starts = np.empty(len(places), np.int64)
        for number, own in _by_number(partition[span]):
            starts[own] = self.partitions[number].suffixes[places[own]]
        return starts, span, sizes / np.maximum(taken, 1)

    def _score(self, keys: Array, lengths: Array, partition: Array, found: Array) -> PhraseTable:
        starts, span, scales = self._sample(partition, found)
        return score_instances(
            extract_at(self.bitext, self.max_length, starts, lengths[span]),
            Corpus(self.bitext, self.linked, self.tags),
            self.settings,
            self._count_targets,
            lambda wanted: scales.take(count_below(keys, wanted), mode="clip"),
        )

    def _count_targets(self, instances: Array, _: Index) -> Array:
        first_words = self.bitext.target.sentences.words[instances["target_start"]]
        counts = np.empty((len(instances), *self.partitions[0].target_counts.shape[1:]), np.float32)
        for number, own in _by_number(first_words % len(self.partitions)):
            counts[own] = self.partitions[number].count_targets(instances.take(own))
        return counts

    @cached_property
    def _recent(self) -> RecentPhrases:
        return RecentPhrases()

    @cached_property
    def _copy_codes(self) -> list[Array]:
        return copy_codes(self.verbatim, self.source_vocabulary, self.target_vocabulary)


def _by_number(numbers: Array) -> list[tuple[int, Array]]:
    """Each small number that occurs, and where."""
    order = np.argsort(numbers.astype(np.uint16), kind="stable")
    places = np.split(order, np.cumsum(np.bincount(numbers))[:-1])
    return [(number, own) for number, own in enumerate(places) if len(own)]
