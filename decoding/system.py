"""What every system does: a decoder, a combination, a cascade or a reranked system."""

from typing import NamedTuple, Protocol

import numpy as np

from decoding.nbest import NBest
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text


class LanguageModelScores(NamedTuple):
    name: str
    weight: float
    values: Array


class System(Protocol):
    """The last two methods are for a tuned combination. Inherit from this class to give none."""

    def translate(self, source: Source, size: int = 1, derivations: bool = False) -> NBest:
        """Up to `size` distinct translations of each sentence, the best first."""
        ...

    @property
    def list_size(self) -> int:
        """The most hypotheses that it lists in a run. A system made from it must use no more."""
        ...

    @property
    def obeys_constraints(self) -> bool:
        """Whether every translation obeys `source.constraints`, as a glossary needs."""
        return False

    def language_model_scores(self, hypotheses: Text) -> list[LanguageModelScores]:
        """The terms of this system's score that need nothing but the target words."""
        return []

    def forced_scores(self, source: Source, candidates: NBest) -> Array:
        """This system's score for each candidate, or NaN. A sentence may have no candidates."""
        return np.full(len(candidates.scores), np.nan)
