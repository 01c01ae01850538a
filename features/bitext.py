"""A word-aligned parallel corpus."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from features.alignment.agreement import align
from features.alignment.links import Links
from features.core.sentences import Array
from features.core.vocabulary import MARKERS, Text, Vocabulary
from features.errors import InputError
from features.settings import AlignmentSettings


@dataclass(frozen=True)
class Alignment:
    """The links of those training pairs that could be aligned."""

    rows: Array
    links: Links

    @classmethod
    def concatenate(cls, parts: Sequence["Alignment"]) -> "Alignment":
        rows = np.concatenate([part.rows for part in parts])
        return cls(rows, Links.concatenate([part.links for part in parts]))

    def transposed(self) -> "Alignment":
        return Alignment(self.rows, self.links.transposed())

    def mirrored(self, source: Text, target: Text) -> "Alignment":
        lengths = source.sentences.lengths[self.rows], target.sentences.lengths[self.rows]
        return Alignment(self.rows, self.links.mirrored(*lengths))

    def by_row(self, size: int) -> list[list[tuple[int, int]]]:
        """The links of each of `size` rows, in rising order. A skipped row has none."""
        found = dict(zip(self.rows.tolist(), self.links.lists(), strict=True))
        return [sorted(found.get(row, ())) for row in range(size)]


@dataclass(frozen=True)
class Bitext:
    source: Text
    target: Text
    links: Links

    @classmethod
    def of(cls, source: Text, target: Text, alignment: Alignment) -> "Bitext":
        return cls(source.select(alignment.rows), target.select(alignment.rows), alignment.links)

    def select(self, rows: Array) -> "Bitext":
        return Bitext(self.source.select(rows), self.target.select(rows), self.links.select(rows))

    def part(self, number: int, total: int) -> "Bitext":
        """One of `total` consecutive parts."""
        size = len(self.source)
        return self.select(np.arange(size * number // total, size * (number + 1) // total))


def usable_rows(source: Text, target: Text, max_length: int, max_ratio: float) -> Array:
    """The pairs with no empty side, within the limits on length and on the ratio of lengths."""
    shorter = np.minimum(source.sentences.lengths, target.sentences.lengths)
    longer = np.maximum(source.sentences.lengths, target.sentences.lengths)
    rows = np.flatnonzero((shorter > 0) & (longer <= max_length) & (longer <= max_ratio * shorter))
    if len(rows) == 0:
        raise InputError(
            f"None of the {len(source)} training pairs is usable: each has an empty side, over "
            f"{max_length} tokens (alignment.max_length) or one side over {max_ratio:g} times as "
            "long as the other (alignment.max_ratio). Check that the files hold one sentence per "
            "line, or raise these settings."
        )
    return rows


def rows_by_shard(source: Text, target: Text, rows: Array, shards: int) -> list[Array]:
    """The rows in order, cut so that the shards have about as many cells each."""
    cells = np.cumsum(source.sentences.lengths[rows] * target.sentences.lengths[rows])
    return np.split(rows, np.searchsorted(cells, cells[-1] / shards * np.arange(1, shards)))


def align_texts(source: Text, target: Text, settings: AlignmentSettings) -> Alignment:
    rows = usable_rows(source, target, settings.max_length, settings.max_ratio)
    left, right = (stems(text.select(rows), settings.prefix) for text in (source, target))
    return Alignment(rows, align(left.sentences, right.sentences, settings))


def stems(text: Text, prefix: int) -> Text:
    """What the aligner sees: the first `prefix` letters of each word, or all with 0."""
    if not prefix:
        return text
    cut = [*MARKERS, *(word[:prefix].lower() for word in text.vocabulary.words[len(MARKERS) :])]
    vocabulary = Vocabulary.of(cut)
    return Text(vocabulary, text.sentences.mapped(vocabulary.ids(cut)))
