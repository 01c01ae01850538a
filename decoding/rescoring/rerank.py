"""Rescorers, and the system that ranks another system's lists again with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from decoding.nbest import NBest
from decoding.source import Source
from decoding.system import System
from features.core.sentences import Array
from features.errors import InputError

SYSTEM_SCORE, LENGTH = "system-score", "length"


class Rescorer(Protocol):
    def columns(self, source: Source, candidates: NBest) -> dict[str, Array]:
        """By name, a finite value for each candidate. None may depend on the other sentences."""


@dataclass(frozen=True)
class Reranked(System):
    system: System
    size: int
    """The length of the lists that are reranked, and so the most that this system gives."""
    rescorers: tuple[Rescorer, ...]
    weights: Mapping[str, float]
    """For each column of `with_columns`."""

    def translate(self, source: Source, size: int = 1, derivations: bool = False) -> NBest:
        lists = self.system.translate(source, self.list_size, derivations)
        return with_columns(source, lists, self.rescorers).weighted(self.weights).top(size)

    @property
    def obeys_constraints(self) -> bool:
        return self.system.obeys_constraints

    @property
    def list_size(self) -> int:
        return min(self.size, self.system.list_size)


def with_columns(source: Source, lists: NBest, rescorers: Sequence[Rescorer]) -> NBest:
    """The same lists, whose values also hold their score, length and the rescorers' columns.

    A copied word keeps its fixed cost, which is no column.
    """
    columns = lists.columns() | {
        SYSTEM_SCORE: lists.scores - lists.copy_scores(),
        LENGTH: lists.hypotheses.sentences.lengths,
    }
    for rescorer in rescorers:
        for name, column in rescorer.columns(source, lists).items():
            if name in columns:
                raise InputError(f"Two scores are named '{name}'. Remove or rename one rescorer.")
            if np.shape(column) != lists.scores.shape or not np.isfinite(column).all():
                raise InputError(f"The score '{name}' must be a finite number for each candidate.")
            columns[name] = column
    return lists.with_values(columns)


def prior_weights(names: Sequence[str]) -> dict[str, float]:
    """Where tuning starts: the system's own ranking."""
    return {name: float(name == SYSTEM_SCORE) for name in names}
