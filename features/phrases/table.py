"""The phrase table, with each pair's reordering scores."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from features.core.hashing import sentence_keys
from features.core.sentences import Array, Sentences, offsets_of, owners_of, ranges
from features.core.sorted_search import find_sorted
from features.core.vocabulary import Vocabulary


@dataclass(frozen=True)
class PhrasePairs:
    """What is known of each of some phrase pairs."""

    targets: Sentences
    scores: Array
    """float32 [pair, score]: the logs of p(f|e), lex(f|e), p(e|f) and lex(e|f)."""
    reordering: Array
    """float32 [pair, 6]: log monotone, swap, discontinuous; to the previous phrase, the next."""
    counts: Array
    """int32: how often the pair was extracted; 0 where that is not known."""
    alignment: Array
    """Per target word: its source positions as bits, in the most frequent alignment.
    uint8, or uint16 if the table was built for phrases of more than 8 words."""
    tags: Array
    """int32, per target word: its tag in the most frequent tag sequence; 0 without tags."""
    rows: Array | None = None
    """int32: each pair's place in its table, or -1. Only where a feature needs it; never stored."""

    @classmethod
    def concatenate(cls, parts: Sequence["PhrasePairs"]) -> "PhrasePairs":
        rows = None
        if any(part.rows is not None for part in parts):
            rows = np.concatenate(
                [np.full(len(p), -1, np.int32) if p.rows is None else p.rows for p in parts]
            )
        return cls(
            Sentences.concatenate(part.targets for part in parts),
            np.concatenate([part.scores for part in parts]),
            np.concatenate([part.reordering for part in parts]),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.alignment for part in parts]),
            np.concatenate([part.tags for part in parts]),
            rows,
        )

    def __len__(self) -> int:
        return len(self.counts)

    def select(self, pairs: Array) -> "PhrasePairs":
        starts = self.targets.offsets[pairs]
        lengths = self.targets.offsets[pairs + 1] - starts
        words = ranges(starts, lengths)
        return PhrasePairs(
            Sentences(self.targets.words[words], offsets_of(lengths)),
            self.scores.take(pairs, axis=0),
            self.reordering.take(pairs, axis=0),
            self.counts[pairs],
            self.alignment[words],
            self.tags[words],
            None if self.rows is None else self.rows[pairs],
        )


class Phrases(Protocol):
    """Where a model's phrase pairs come from: a table, or a corpus that is searched on demand."""

    @property
    def source_vocabulary(self) -> Vocabulary: ...

    @property
    def target_vocabulary(self) -> Vocabulary: ...

    @property
    def max_length(self) -> int:
        """No source phrase is longer."""

    def holding(self, words: Array, starts: Array, ends: Array) -> "PhraseTable":
        """A table with all the pairs of these spans of source words, and perhaps others."""

    def whole(self) -> "PhraseTable": ...


@dataclass(frozen=True)
class PhraseTable:
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    sources: Sentences
    """The distinct source phrases, in the order of their keys."""
    keys: Array
    offsets: Array
    """Where each source phrase's pairs start."""
    pairs: PhrasePairs
    max_length: int

    @classmethod
    def of(
        cls,
        vocabularies: tuple[Vocabulary, Vocabulary],
        sources: Sentences,
        source_of: Array,
        pairs: PhrasePairs,
    ) -> "PhraseTable":
        """Group `pairs` by their source phrases, `sources[source_of]`, keeping their order."""
        keys = sentence_keys(sources)
        order = np.argsort(keys)
        rank = np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order))
        return cls(
            *vocabularies,
            sources.select(order),
            keys[order],
            offsets_of(np.bincount(source_of, minlength=len(order))[order]),
            pairs.select(np.argsort(rank[source_of], kind="stable")),
            int(sources.lengths.max(initial=1)),
        )

    @classmethod
    def merged(cls, parts: Sequence["PhraseTable"]) -> "PhraseTable":
        """Of tables with the same vocabularies and different source phrases."""
        if len(parts) == 1:
            return parts[0]
        keys = np.concatenate([part.keys for part in parts])
        unordered = replace(
            parts[0],
            sources=Sentences.concatenate(part.sources for part in parts),
            keys=keys,
            offsets=offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
            pairs=PhrasePairs.concatenate([part.pairs for part in parts]),
        )
        return unordered.select(np.argsort(keys))

    def select(self, phrases: Array) -> "PhraseTable":
        """Only these source phrases, which must come in the order of their keys."""
        starts, sources = self.offsets[phrases], self.sources.select(phrases)
        sizes = self.offsets[phrases + 1] - starts
        return replace(
            self,
            sources=sources,
            keys=self.keys[phrases],
            offsets=offsets_of(sizes),
            pairs=self.pairs.select(ranges(starts, sizes)),
            max_length=int(sources.lengths.max(initial=1)),
        )

    def holding(self, words: Array, starts: Array, ends: Array) -> "PhraseTable":
        return self

    def whole(self) -> "PhraseTable":
        return self

    def find(self, keys: Array) -> Array:
        """The source phrase with each key, or -1 where it has no pair."""
        found = find_sorted(self.keys, keys)
        has_pairs = self.offsets[found + 1] > self.offsets[found.clip(min=0)]
        return np.where(has_pairs, found, -1)

    def copying(self, words: set[str]) -> "PhraseTable":
        """Without the pairs that would add, drop or change one of `words`."""
        if not words:
            return self
        return self.keeping(*copy_codes(words, self.source_vocabulary, self.target_vocabulary))

    def keeping(self, source_codes: Array, target_codes: Array) -> "PhraseTable":
        """Only the pairs whose two sides have the same sum of their words' `copy_codes`."""
        source = self.sources.sums(source_codes[self.sources.words])
        target = self.pairs.targets.sums(target_codes[self.pairs.targets.words])
        owner = owners_of(self.offsets)
        kept = np.flatnonzero(source[owner] == target)
        offsets = offsets_of(np.bincount(owner[kept], minlength=len(self.keys)))
        return replace(self, offsets=offsets, pairs=self.pairs.select(kept))


def copy_codes(words: Collection[str], *vocabularies: Vocabulary) -> list[Array]:
    """By id, a random number for each of `words`, else 0. A sum then stands for a bag of them."""
    draws = np.random.default_rng(0).integers(1, 1 << 40, len(words)).tolist()
    code = dict(zip(sorted(words), draws, strict=True))
    return [np.array([code.get(word, 0) for word in each.words]) for each in vocabularies]


def mask_type(max_length: int) -> np.dtype:
    """The smallest type with a bit for each position of a phrase."""
    return np.dtype(np.uint8 if max_length <= 8 else np.uint16)


def mask_links(masks: Array) -> tuple[Array, Array]:
    """Each link's index into `masks` and its source position, sorted in that order."""
    bits = np.flatnonzero(np.unpackbits(masks.view(np.uint8), bitorder="little"))
    return np.divmod(bits, 8 * masks.itemsize)


def all_spans(sentences: Sentences, max_length: int) -> tuple[Array, Array]:
    """The start and end, among the words, of each span of up to `max_length`, in order."""
    positions = np.arange(len(sentences.words))
    room = np.minimum(np.repeat(sentences.offsets[1:], sentences.lengths) - positions, max_length)
    return np.repeat(positions, room), ranges(positions + 1, room)
