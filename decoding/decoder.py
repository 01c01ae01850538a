"""A directional system: a model, its weights and the search."""

from dataclasses import dataclass, field, replace

import numpy as np

from decoding.derivations import values_of, words_of
from decoding.model import UNKNOWN_WORD_SCORE, Model
from decoding.nbest import NBest, weighted
from decoding.options import Options, collect_options
from decoding.pieces import cut, rejoin
from decoding.settings import SearchSettings
from decoding.source import Source
from decoding.stack.beam import beam_search
from decoding.stack.chart import Chart, build_chart
from decoding.stack.paths import Derivations
from features.core.sentences import Array, offsets_of
from features.core.vocabulary import Text, Vocabulary
from features.errors import InputError
from features.lm.table import score_sentences
from features.phrases.table import PhrasePairs

# Source words searched at once: enough to spread the cost of ranking each phrase's options.
_BATCH_WORDS = 15_000
# Beyond it a float32 score could overflow, and leave a stack empty.
_LARGEST_WEIGHT = 1e20


@dataclass(frozen=True)
class Decoder:
    model: Model
    weights: Array
    """In the order of `model.feature_names`."""
    search: SearchSettings = field(default_factory=lambda: SearchSettings.model_validate({}))
    reverse: bool = False
    """Whether the model was trained on reversed sentences. The search itself never knows."""

    def __post_init__(self) -> None:
        for index in np.flatnonzero(~(np.abs(self.weights) < _LARGEST_WEIGHT)):
            raise InputError(
                f"The weight of {self.model.feature_names[index]} is {self.weights[index]}. "
                "Give it a finite number of ordinary size."
            )

    def translate(self, source: Source, size: int = 1) -> NBest:
        """Up to `size` distinct translations of each sentence."""
        pieces, counts = cut(source)
        lists = NBest.concatenate([self._translate(batch, size) for batch in self.batches(pieces)])
        if self.reverse:
            lists = replace(lists, hypotheses=lists.hypotheses.reversed())
        return rejoin(lists, counts)

    def batches(self, source: Source) -> list[Source]:
        """The input in pieces, as the model reads it."""
        batch_of = source.text.sentences.offsets[:-1] // _BATCH_WORDS
        cuts = [0, *(np.flatnonzero(np.diff(batch_of)) + 1).tolist(), len(source)]
        parts = map(source.part, cuts, cuts[1:])
        return [part.reversed() if self.reverse else part for part in parts]

    def chart(self, batch: Source) -> tuple[Options, Chart]:
        model, weights = self.model, self.model.split(self.weights)
        options = collect_options(model.table, batch.text, self._estimate, self.search.table_limit)
        scores = weighted(model.phrase_values(options.pairs), weights.phrase)
        scores += UNKNOWN_WORD_SCORE * options.copied
        tokens = [feature.tokens(options, batch) for feature in model.ngram_features]
        chart = build_chart(
            options, scores, weights.reordering, tokens, model.ngram_table, weights.ngram
        )
        return options, chart

    def values(self, derivations: Derivations, options: Options, chart: Chart) -> Array:
        phrase_values = self.model.phrase_values(options.pairs)
        return values_of(derivations, options, phrase_values, chart, self.model.ngram_table)

    def output_vocabulary(self, options: Options) -> Vocabulary:
        return Vocabulary(self.model.table.target_vocabulary.words + options.new_words)

    def _translate(self, batch: Source, size: int) -> NBest:
        model = self.model
        options, chart = self.chart(batch)
        order = max(feature.order for feature in model.ngram_features)
        distortion = model.split(self.weights).distortion
        found = beam_search(chart, model.ngram_table, order, distortion, self.search, size)
        text = Text(self.output_vocabulary(options), words_of(found, options)).compacted()
        values = self.values(found, options, chart)
        copied = np.diff(
            offsets_of(options.copied[options.pair[found.options]])[found.first_option]
        )
        names = model.feature_names
        return NBest(text, found.first, found.scores, values, names, copied=copied.astype(np.int16))

    def _estimate(self, pairs: PhrasePairs) -> Array:
        """What the table limit ranks by: the phrase features and the LM without context."""
        weights, lm = self.model.split(self.weights), self.model.language_model
        alone = score_sentences(lm.table, pairs.targets.mapped(lm.ids), whole=False)
        return weighted(self.model.phrase_values(pairs), weights.phrase) + weights.ngram[0] * alone
