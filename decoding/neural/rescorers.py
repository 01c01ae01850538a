"""The neural model as a rescorer."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from decoding.decoder import Decoder
from decoding.nbest import NBest
from decoding.neural.engine import NEURAL, NeuralEngine, constraints_of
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
        engine = NeuralEngine(self.model, beam=1)
        weights = {name: float(name == NEURAL) for name in engine.initial_weights}
        decoder = Decoder(engine, weights, reverse=self.reverse)
        return {self.name: np.nan_to_num(decoder.forced_scores(source, candidates))}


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
