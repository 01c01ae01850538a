"""What a `Decoder` needs from a model and its search."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from decoding.derivation import Derivation
from decoding.nbest import NBest
from decoding.settings import SearchSettings
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text


class Request(NamedTuple):
    """How to search."""

    weights: Mapping[str, float]
    settings: SearchSettings
    size: int = 1
    """How many translations of each sentence are wanted."""
    derivations: bool = False


class Found(NamedTuple):
    """At least one hypothesis for each sentence of a batch, sentence after sentence."""

    hypotheses: Text
    first: Array
    """[sentence + 1]: where its hypotheses start."""
    values: Mapping[str, Array]
    """[hypothesis] for each name in the engine's `initial_weights`, unweighted."""
    scores: Array | None = None
    """Give them only if each list is ranked, distinct and no longer than `size`. Without them,
    the decoder scores and ranks the hypotheses, and keeps the best distinct ones."""
    copied: Array | None = None
    """[hypothesis]: how many unknown words it copies or guesses. Each adds `UNKNOWN_WORD_SCORE`."""
    derivations: list[Derivation] | None = None
    """On request. Without them, each hypothesis gets one segment for the whole sentence."""


class Engine(Protocol):
    """Inherit from this class to get the defaults of all but the first two members.

    An engine never knows its direction: in a reverse system, all its text is reversed.
    """

    @property
    def initial_weights(self) -> Mapping[str, float]:
        """Where tuning starts. These names, in this order, are the columns of every list.

        If one of them is "WordPenalty0", tuning sets the length of the output with it.
        """
        ...

    def search(self, batch: Source, request: Request) -> Found:
        """A batch or a sentence may be empty. No result may depend on the other sentences."""
        ...

    obeys_constraints: ClassVar[bool] = False
    """Whether every hypothesis obeys `batch.constraints`. If not, the engine cannot take a
    glossary, and a combination checks its hypotheses."""

    def language_model_scores(self, hypotheses: Text) -> dict[str, Array]:
        """By name, the values of those features that need nothing but the target words."""
        return {}

    def forced_scores(self, batch: Source, candidates: NBest, request: Request) -> Array:
        """The score of each candidate's best derivation, or NaN where none was found."""
        return np.full(len(candidates.scores), np.nan)
