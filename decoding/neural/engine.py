"""The neural model as an engine. It searches, and scores other systems' hypotheses."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, repeat

import numpy as np

from decoding.constraints import MARKUP, Constraints
from decoding.derivation import COPY, GUESS, Derivation, Rule, Segment
from decoding.engine import Engine, Found, Request
from decoding.nbest import NBest
from decoding.neural import INITIAL_WEIGHTS, NEURAL, WORD_PENALTY
from decoding.neural.search import beam_search, longest_translation
from decoding.pieces import LONGEST
from decoding.source import Source
from features.core.sentences import Array, offsets_of
from features.core.vocabulary import Text
from features.neural.copying import MarkedSource
from features.neural.model import NeuralModel, PrefixTree


@dataclass(frozen=True)
class NeuralEngine(Engine):
    model: NeuralModel
    beam: int

    @property
    def initial_weights(self) -> dict[str, float]:
        return dict(INITIAL_WEIGHTS)

    def search(self, batch: Source, request: Request) -> Found:
        """The weights only rank what the search has found."""
        hypotheses, scores, derivations, counts = [], [], [], []
        sources = _marked(self.model, batch)
        for source, constraints in zip(sources, constraints_of(batch), strict=False):
            found = self._translations(source)
            counts.append(len(found))
            for ids, score in found:
                words, copies = source.target_words(ids, self.model.coding.target)
                hypotheses.append(words)
                scores.append(score)
                if request.derivations:
                    derivations.append(_derivation(source, words, copies, constraints.kept))
        text = Text.of(hypotheses)
        values = {NEURAL: np.array(scores), WORD_PENALTY: -text.sentences.lengths}
        return Found(text, offsets_of(counts), values, derivations=derivations)

    def forced_scores(self, batch: Source, candidates: NBest, request: Request) -> Array:
        scores = log_probabilities(self.model, batch, candidates)
        lengths, weights = candidates.hypotheses.sentences.lengths, request.weights
        return weights[NEURAL] * scores - weights[WORD_PENALTY] * lengths

    def _translations(self, source: MarkedSource) -> list[tuple[tuple[int, ...], float]]:
        if not source.words:
            return [((), 0.0)]
        found = beam_search(self.model, source, self.beam, longest_translation(self.model, source))
        return [(each.ids, each.log_probability) for each in found]


def log_probabilities(model: NeuralModel, batch: Source, candidates: NBest) -> Array:
    """Those of a sentence that is too long to search whole are 0."""
    targets, scores = candidates.hypotheses.tokens(), np.zeros(len(candidates.scores))
    bounds = pairwise(candidates.first.tolist())
    for source, (start, end) in zip(_marked(model, batch), bounds, strict=True):
        if start < end and len(source.words) <= LONGEST:
            ids = [source.target_ids(words, model.coding.target) for words in targets[start:end]]
            scores[start:end] = PrefixTree(model, source.ids).log_probabilities(ids)
    return scores


def constraints_of(batch: Source) -> Iterable[Constraints]:
    """Of these, a neural model heeds only the words that are kept."""
    return batch.constraints or repeat(Constraints())


def _marked(model: NeuralModel, batch: Source) -> Iterator[MarkedSource]:
    for words, constraints in zip(batch.text.tokens(), constraints_of(batch), strict=False):
        yield model.coding.marked(words, constraints.kept)


def _derivation(
    source: MarkedSource, words: list[str], copies: list[tuple[int, int]], kept: Container[int]
) -> Derivation:
    """The model translates the sentence as a whole. Only of the words in slots is more known."""
    children = tuple(
        Segment(
            (i, i + 1), (j, j + 1), Rule((words[j],), (words[j],), MARKUP if i in kept else COPY)
        )
        for i, j in copies
    )
    guessed = {i for held in source.held.values() for i in held} - {i for i, _ in copies}
    children += tuple(
        Segment((i, i + 1), (len(words), len(words)), Rule((source.words[i],), (), GUESS))
        for i in sorted(guessed)
    )
    whole = Derivation.whole(len(source.words), len(words)).segments
    return Derivation(tuple(each._replace(children=children) for each in whole), tuple(copies))
