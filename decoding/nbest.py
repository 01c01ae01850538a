"""Ranked translations of many sentences, with named feature values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby

import numpy as np

from decoding.derivation import Derivation
from features.core.sentences import Array, offsets_of, owners_of, ranges
from features.core.vocabulary import Text

# Added to the score for each copied word, as in Moses. It has no weight to tune.
UNKNOWN_WORD_SCORE = -100.0
_BEST = "/best"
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
    """Each hypothesis' number of copied words, where its score includes their fixed cost."""
    derivations: list[Derivation] | None = None
    """Of each hypothesis, where they were asked for."""
    unconstrained: bool = False
    """Whether the source has constraints that the search paid no heed to."""

    @classmethod
    def concatenate(cls, parts: Sequence["NBest"]) -> "NBest":
        if len(parts) == 1:
            return parts[0]
        between = [part.intermediate for part in parts if part.intermediate is not None]
        copied = [part.copied for part in parts if part.copied is not None]
        derived = [part.derivations for part in parts if part.derivations is not None]
        return cls(
            Text.concatenate([part.hypotheses for part in parts]),
            offsets_of(np.concatenate([np.diff(part.first) for part in parts])),
            np.concatenate([part.scores for part in parts]),
            np.concatenate([part.values for part in parts]),
            parts[0].names,
            Text.concatenate(between) if between else None,
            np.concatenate(copied) if copied else None,
            list(chain.from_iterable(derived)) if derived else None,
            any(part.unconstrained for part in parts),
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
            self.derivations and [self.derivations[row] for row in rows.tolist()],
            self.unconstrained,
        )

    def reversed(self) -> "NBest":
        """The lists of the reversed sentences."""
        derivations = self.derivations and [each.reversed() for each in self.derivations]
        return replace(self, hypotheses=self.hypotheses.reversed(), derivations=derivations)

    def subset(self, rows: Array) -> "NBest":
        """Only these hypotheses, which are in rising order."""
        return self.take(rows, np.searchsorted(rows, self.first))

    def columns(self) -> dict[str, Array]:
        return dict(zip(self.names, self.values.T, strict=True))

    def copy_scores(self) -> Array:
        """What copied words add to each score."""
        copied = np.zeros(len(self.scores)) if self.copied is None else self.copied
        return UNKNOWN_WORD_SCORE * copied

    def origins(self) -> list[list[str]] | None:
        """In a combination, for each sentence, the parts whose own best is the best here too."""
        parts = {n.removesuffix(_BEST): v for n, v in self.columns().items() if n.endswith(_BEST)}
        # A cascade passes on its stages' values, but is no combination itself.
        if not parts or self.intermediate is not None:
            return None
        return [[part for part, best in parts.items() if best[row]] for row in self.first[:-1]]

    def with_values(self, columns: Mapping[str, Array]) -> "NBest":
        values = np.stack(list(columns.values()), axis=1, dtype=np.float32, casting="unsafe")
        return replace(self, values=values, names=tuple(columns))

    def weighted(self, weights: Mapping[str, float]) -> "NBest":
        """Scored and ranked with these weights."""
        scores = weighted(self.values, np.array([weights[name] for name in self.names]))
        return self.ranked_by(scores + self.copy_scores())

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
        groups = groupby(self.names, key=feature_of)
        layout = " ".join(
            name.replace("%", "%%") + "=" + " %.6g" * len(list(members)) for name, members in groups
        )
        rows = zip(self.owners().tolist(), texts, self.values.tolist(), self.scores, strict=True)
        for sentence, text, values, score in rows:
            text = _LIKE_A_SEPARATOR.sub(_escaped, text)
            yield f"{first_id + sentence} ||| {text} ||| {layout % tuple(values)} ||| {score:.7g}"


def value_names(feature: str, size: int) -> list[str]:
    """NAME for a feature with one value, and NAME.0, NAME.1 and so on for several."""
    return [feature] if size == 1 else [f"{feature}.{i}" for i in range(size)]


def feature_of(value: str) -> str:
    """NAME for NAME.0."""
    return re.sub(r"\.\d+$", "", value)


def best_column(part: str) -> str:
    """The name of the value that says whether a hypothesis is the best of a combination's part."""
    return part + _BEST


def _escaped(match: re.Match[str]) -> str:
    """Only what could be taken for the separator, or for its escape, is escaped."""
    return "&amp;" if match[0] == "&" else "&#124;" * len(match[0])


def weighted(values: Array, weights: Array) -> Array:
    """Each row's weighted sum. BLAS would round a row by its place, and so by the shard."""
    total = np.zeros(len(values))
    for column, weight in zip(values.T, weights, strict=True):
        total += column * np.float64(weight)
    return total
