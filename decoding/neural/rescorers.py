"""The neural model as a rescorer."""

from dataclasses import dataclass

import numpy as np

from decoding.decoder import Decoder
from decoding.nbest import NBest
from decoding.neural.engine import NEURAL, NeuralEngine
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
        coding, scores = self.opposite.coding, np.zeros(len(candidates.scores))
        hypotheses, first = candidates.hypotheses.tokens(), candidates.first.tolist()
        for words, start, end in zip(source.text.tokens(), first, first[1:], strict=False):
            for row in range(start, end, _BATCH) if len(words) <= LONGEST else ():
                marked = [coding.marked(each) for each in hypotheses[row : min(row + _BATCH, end)]]
                scores[row : row + len(marked)] = self.opposite.log_probabilities(
                    Sentences.of([each.ids for each in marked]),
                    Sentences.of([each.target_ids(words, coding.target) for each in marked]),
                )
        return {self.name: scores}
