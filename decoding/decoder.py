"""A system of one engine and its weights, in one direction."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from decoding.derivation import Derivation
from decoding.engine import Engine, Request
from decoding.nbest import NBest
from decoding.pieces import LONGEST, cut, rejoin
from decoding.settings import SearchSettings
from decoding.source import Source
from decoding.system import LanguageModelScores, System
from features.core.hashing import combine, intern, sentence_keys
from features.core.sentences import Array
from features.core.vocabulary import Text
from features.errors import InputError

# Source words searched at once: enough to spread the cost of ranking each phrase's options.
_BATCH_WORDS = 15_000
# With a larger weight a float32 score could overflow.
_LARGEST_WEIGHT = 1e20


@dataclass(frozen=True)
class Decoder(System):
    """Cuts long sentences, makes batches, reverses them, and builds lists of what is found."""

    engine: Engine
    weights: Mapping[str, float]
    """For each name in `engine.initial_weights`."""
    search: SearchSettings = field(default_factory=lambda: SearchSettings.model_validate({}))
    reverse: bool = False
    """Whether the engine was trained on reversed sentences."""

    def __post_init__(self) -> None:
        for name in self.engine.initial_weights:
            if name not in self.weights:
                raise InputError(f"The feature {name} has no weight. Tune the system again.")
            if not abs(self.weights[name]) < _LARGEST_WEIGHT:
                raise InputError(
                    f"The weight of {name} is {self.weights[name]}. "
                    f"It must be a number between -{_LARGEST_WEIGHT} and {_LARGEST_WEIGHT}."
                )

    def translate(self, source: Source, size: int = 1, derivations: bool = False) -> NBest:
        request = Request(self.weights, self.search, size, derivations)
        pieces, counts = cut(source)
        lists = NBest.concatenate([self._lists(batch, request) for batch in self._batches(pieces)])
        lists = rejoin(lists.reversed() if self.reverse else lists, counts)
        unconstrained = not self.obeys_constraints and source.constraints is not None
        return replace(lists, unconstrained=unconstrained)

    @property
    def list_size(self) -> int:
        return self.search.nbest

    @property
    def obeys_constraints(self) -> bool:
        return self.engine.obeys_constraints

    def language_model_scores(self, hypotheses: Text) -> list[LanguageModelScores]:
        text = hypotheses.reversed() if self.reverse else hypotheses
        scores = self.engine.language_model_scores(text)
        return [LanguageModelScores(name, self.weights[name], scores[name]) for name in scores]

    def forced_scores(self, source: Source, candidates: NBest) -> Array:
        """A sentence that is too long to search whole gets no scores."""
        request = Request(self.weights, self.search)
        candidates = candidates.reversed() if self.reverse else candidates
        scores = np.full(len(candidates.scores), np.nan)
        done = 0
        for batch in self._batches(source):
            part = candidates.part(done, done + len(batch))
            short = np.flatnonzero((batch.text.sentences.lengths <= LONGEST)[part.owners()])
            if len(short):
                rows = candidates.first[done] + short
                scores[rows] = self.engine.forced_scores(batch, part.subset(short), request)
            done += len(batch)
        return scores

    def _batches(self, source: Source) -> list[Source]:
        batch_of = source.text.sentences.offsets[:-1] // _BATCH_WORDS
        cuts = [0, *(np.flatnonzero(np.diff(batch_of)) + 1).tolist(), len(source)]
        parts = map(source.part, cuts, cuts[1:])
        return [part.reversed() if self.reverse else part for part in parts]

    def _lists(self, batch: Source, request: Request) -> NBest:
        found, names = self.engine.search(batch, request), tuple(self.engine.initial_weights)
        if len(found.first) != len(batch) + 1 or not np.diff(found.first).all():
            raise ValueError("An engine must find at least one hypothesis for each sentence")
        lists = NBest(
            found.hypotheses.compacted(),
            found.first,
            np.zeros(len(found.hypotheses)) if found.scores is None else found.scores,
            np.stack([found.values[name] for name in names], axis=1, dtype=np.float32),
            names,
            copied=None if found.copied is None else found.copied.astype(np.int16),
            derivations=found.derivations if request.derivations else None,
        )
        if request.derivations and found.derivations is None:
            sources = batch.text.sentences.lengths[lists.owners()].tolist()
            targets = lists.hypotheses.sentences.lengths.tolist()
            lists = replace(lists, derivations=list(map(Derivation.whole, sources, targets)))
        if found.scores is None:
            return distinct(lists.weighted(self.weights)).top(request.size)
        return lists


def distinct(lists: NBest) -> NBest:
    """Of a sentence's hypotheses that have the same words, only the first."""
    keys = combine(lists.owners(), sentence_keys(lists.hypotheses.sentences))
    return lists.subset(intern(keys).firsts)
