"""The word links of a parallel corpus."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from features.core.sentences import Array, Sentences, offsets_of, owners_of, ranges


class Links(NamedTuple):
    source: Array  # int16, positions within the sentence
    target: Array  # int16
    offsets: Array  # int64, where each sentence pair's links start

    @classmethod
    def of(cls, sentences: Sequence[Iterable[tuple[int, int]]]) -> "Links":
        distinct = [sorted(set(links)) for links in sentences]
        flat = np.array([link for links in distinct for link in links], np.int16).reshape(-1, 2)
        offsets = offsets_of([len(links) for links in distinct])
        return cls(flat[:, 0].copy(), flat[:, 1].copy(), offsets)

    @classmethod
    def concatenate(cls, parts: Sequence["Links"]) -> "Links":
        return cls(
            np.concatenate([part.source for part in parts]),
            np.concatenate([part.target for part in parts]),
            offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
        )

    def lists(self) -> list[list[tuple[int, int]]]:
        flat = list(zip(self.source.tolist(), self.target.tolist(), strict=True))
        return [flat[start:end] for start, end in pairwise(self.offsets.tolist())]

    def select(self, indices: Array) -> "Links":
        counts = np.diff(self.offsets)[indices]
        chosen = ranges(self.offsets[indices], counts)
        return Links(self.source[chosen], self.target[chosen], offsets_of(counts))

    def transposed(self) -> "Links":
        """With source and target exchanged."""
        return Links(self.target, self.source, self.offsets)

    def mirrored(self, source_lengths: Array, target_lengths: Array) -> "Links":
        """The same links between the reversed sentences."""
        source_last, target_last = (
            np.repeat((lengths - 1).astype(np.int16), np.diff(self.offsets))
            for lengths in (source_lengths, target_lengths)
        )
        return Links(source_last - self.source, target_last - self.target, self.offsets)

    def positions(self, source: Sentences, target: Sentences) -> tuple[Array, Array]:
        """Each link's two ends as indices into `source.words` and `target.words`."""
        owner = owners_of(self.offsets)
        return source.offsets[owner] + self.source, target.offsets[owner] + self.target
