"""A system that combines others."""

from collections.abc import Sequence
from dataclasses import dataclass

from decoding.combination.constrained import obeying
from decoding.combination.merge import interpolate, minimum_bayes_risk
from decoding.combination.rescore import rescore
from decoding.nbest import NBest
from decoding.settings import CombinationSettings
from decoding.source import Source
from decoding.system import System


@dataclass(frozen=True)
class Combination(System):
    parts: tuple[System, ...]
    sizes: tuple[int, ...]
    """The length of each part's list."""
    settings: CombinationSettings
    weights: dict[str, float] | None = None
    """Of a tuned combination."""

    def translate(self, source: Source, size: int = 1, derivations: bool = False) -> NBest:
        parts = zip(self.parts, self.sizes, strict=True)
        lists = [part.translate(source, min(n, part.list_size), derivations) for part, n in parts]
        if self.weights is None:
            return obeying(source, merge(lists, self.settings), lists).top(size)
        return rescore(source, self.parts, lists, self.settings).weighted(self.weights).top(size)

    @property
    def obeys_constraints(self) -> bool:
        return any(part.obeys_constraints for part in self.parts)

    @property
    def list_size(self) -> int:
        return sum(self.sizes)


def merge(lists: Sequence[NBest], settings: CombinationSettings) -> NBest:
    """All the lists' hypotheses, ranked by a method that has no weights."""
    method = interpolate if settings.method == "interpolation" else minimum_bayes_risk
    return method(lists, settings.systems, settings.scale)
