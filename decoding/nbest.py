"""Ranked translations of many sentences, with named feature values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from features.core.sentences import Array, offsets_of, owners_of, ranges
from features.core.vocabulary import Text

_LIKE_A_SEPARATOR = re.compile(r"\|{3,}|&(?=(amp;)*#124;)")


@dataclass(frozen=True)
class NBest:
    """Each sentence has at least one hypothesis, no two with the same words, the best first."""

    hypotheses: Text
    first: Array
    """[sentence + 1]: where its hypotheses start."""
    scores: Array
    values: Array
    """float32 [hypothesis, feature], unweighted."""
    names: tuple[str, ...]
    intermediate: Text | None = None
    """In a cascade, the text between the stages that each hypothesis came from."""
    copied: Array | None = None
    """From a decoder, each hypothesis' number of unknown words, which its score includes."""

    @classmethod
    def concatenate(cls, parts: Sequence["NBest"]) -> "NBest":
        if len(parts) == 1:
            return parts[0]
        between = [part.intermediate for part in parts if part.intermediate is not None]
        copied = [part.copied for part in parts if part.copied is not None]
        return cls(
            Text.concatenate([part.hypotheses for part in parts]),
            offsets_of(np.concatenate([np.diff(part.first) for part in parts])),
            np.concatenate([part.scores for part in parts]),
            np.concatenate([part.values for part in parts]),
            parts[0].names,
            Text.concatenate(between) if between else None,
            np.concatenate(copied) if copied else None,
        )

    def __len__(self) -> int:
        return len(self.first) - 1

    def owners(self) -> Array:
        """The sentence of each hypothesis."""
        return owners_of(self.first)

    def best(self) -> Text:
        return self.hypotheses.select(self.first[:-1])

    def take(self, rows: Array, first: Array) -> "NBest":
        return NBest(
            self.hypotheses.select(rows),
            first,
            self.scores[rows],
            self.values.take(rows, axis=0),
            self.names,
            None if self.intermediate is None else self.intermediate.select(rows),
            None if self.copied is None else self.copied[rows],
        )

    def subset(self, rows: Array) -> "NBest":
        """Only these hypotheses, which are in rising order."""
        return self.take(rows, np.searchsorted(rows, self.first))

    def with_values(self, columns: Mapping[str, Array]) -> "NBest":
        values = np.stack(list(columns.values()), axis=1, dtype=np.float32, casting="unsafe")
        return replace(self, values=values, names=tuple(columns))

    def weighted(self, weights: Mapping[str, float]) -> "NBest":
        return self.ranked_by(weighted(self.values, np.array([weights[n] for n in self.names])))

    def top(self, size: int) -> "NBest":
        if np.diff(self.first).max(initial=0) <= size:
            return self
        counts = np.minimum(np.diff(self.first), size)
        return self.take(ranges(self.first[:-1], counts), offsets_of(counts))

    def part(self, start: int, end: int) -> "NBest":
        first = self.first[start : end + 1]
        return self.take(np.arange(first[0], first[-1]), first - first[0])

    def ranked_by(self, scores: Array) -> "NBest":
        order = np.lexsort((-scores, self.owners()))
        return replace(self, scores=scores).take(order, self.first)

    def posteriors(self, scale: float) -> Array:
        """Each hypothesis' share of its list: the softmax of `scale` times the score."""
        owners = self.owners()
        mass = np.exp(scale * (self.scores - self.scores[self.first[:-1]][owners]))
        return mass / np.bincount(owners, mass)[owners]

    def moses_lines(self, texts: Sequence[str], first_id: int = 0) -> Iterator[str]:
        """Moses' n-best format, with `texts` as the hypotheses."""
        groups = groupby(self.names, key=lambda name: re.sub(r"\.\d+$", "", name))
        layout = " ".join(
            name.replace("%", "%%") + "=" + " %.6g" * len(list(members)) for name, members in groups
        )
        rows = zip(self.owners().tolist(), texts, self.values.tolist(), self.scores, strict=True)
        for sentence, text, values, score in rows:
            text = _LIKE_A_SEPARATOR.sub(_escaped, text)
            yield f"{first_id + sentence} ||| {text} ||| {layout % tuple(values)} ||| {score:.7g}"


def _escaped(match: re.Match[str]) -> str:
    """Only what could be taken for the separator, or for its escape, is escaped."""
    return "&amp;" if match[0] == "&" else "&#124;" * len(match[0])


def weighted(values: Array, weights: Array) -> Array:
    """Each row's weighted sum. BLAS would round a row by its place, and so by the shard."""
    total = np.zeros(len(values))
    for column, weight in zip(values.T, weights, strict=True):
        total += column * np.float64(weight)
    return total
