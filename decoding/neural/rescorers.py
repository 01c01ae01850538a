"""The neural model as a rescorer."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from decoding.nbest import NBest
from decoding.neural.engine import constraints_of, log_probabilities
from decoding.pieces import LONGEST
from decoding.source import Source
from features.core.sentences import Array, Sentences
from features.neural.model import NeuralModel

_BATCH = 40  # Candidates, all of one sentence.


@dataclass(frozen=True)
class NeuralRescorer:
    """log p(candidate | source). A sentence that is too long to search whole gets 0."""

    model: NeuralModel
    name: str
    reverse: bool

    def columns(self, source: Source, candidates: NBest) -> dict[str, Array]:
        if self.reverse:
            source, candidates = source.reversed(), candidates.reversed()
        return {self.name: log_probabilities(self.model, source, candidates)}


@dataclass(frozen=True)
class InverseRescorer:
    """log p(source | candidate), from the model of the opposite pair. Nothing can be shared."""

    opposite: NeuralModel
    name: str

    def columns(self, source: Source, candidates: NBest) -> dict[str, Array]:
        scores, hypotheses = np.zeros(len(candidates.scores)), candidates.hypotheses.tokens()
        bounds = pairwise(candidates.first.tolist())
        sentences = zip(source.text.tokens(), constraints_of(source), bounds, strict=False)
        for words, constraints, (start, end) in sentences:
            kept = {words[i] for i in constraints.kept}
            for row in range(start, end, _BATCH) if len(words) <= LONGEST else ():
                batch = slice(row, min(row + _BATCH, end))
                scores[batch] = self._scores(words, hypotheses[batch], kept)
        return {self.name: scores}

    def _scores(self, words: list[str], hypotheses: list[list[str]], kept: set[str]) -> Array:
        coding = self.opposite.coding
        marked = [
            coding.marked(each, (j for j, word in enumerate(each) if word in kept))
            for each in hypotheses
        ]
        return self.opposite.log_probabilities(
            Sentences.of([each.ids for each in marked]),
            Sentences.of([each.target_ids(words, coding.target) for each in marked]),
        )
