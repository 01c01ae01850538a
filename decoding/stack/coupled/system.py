"""The coupled system: a two-way model, its weights and the two searches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoding.decoder import Decoder
from decoding.derivations import values_of, words_of
from decoding.model import UNKNOWN_WORD_SCORE
from decoding.nbest import NBest, weighted
from decoding.options import Options
from decoding.pieces import cut, rejoin
from decoding.settings import SearchSettings
from decoding.source import Source
from decoding.stack.chart import Chart
from decoding.stack.coupled.charts import both_charts, last_step
from decoding.stack.coupled.model import TwoWayModel
from decoding.stack.coupled.search import coupled_search
from decoding.stack.paths import Derivations
from features.core.hashing import combine, intern, sentence_keys
from features.core.sentences import Array, Sentences, offsets_of, owners_of
from features.core.vocabulary import Text


@dataclass(frozen=True)
class Coupled:
    model: TwoWayModel
    weights: Array
    """In the order of `model.feature_names`."""
    search: SearchSettings
    """Of each direction."""

    def translate(self, source: Source, size: int = 1) -> NBest:
        """Up to `size` distinct translations of each sentence."""
        pieces, counts = cut(source)
        lists = [self._translate(batch, size) for batch in self._decoder.batches(pieces)]
        return rejoin(NBest.concatenate(lists), counts)

    def charts(self, batch: Source) -> tuple[Options, tuple[Chart, Chart]]:
        model, weights = self.model, self.model.split(self.weights)
        options, plain = self._decoder.chart(batch)
        scores = weighted(model.phrase_values(options.pairs), weights.phrase)
        scores += UNKNOWN_WORD_SCORE * options.copied
        return options, both_charts(options, plain, scores, model.all_automata, weights)

    def derive(self, charts: tuple[Chart, Chart], size: int) -> Sequence[Derivations]:
        model, order = self.model, max(feature.order for feature in self.model.ngram_features)
        distortion = model.split(self.weights).distortion
        return coupled_search(charts, model.all_automata, order, distortion, self.search, size)

    @property
    def _decoder(self) -> Decoder:
        return Decoder(self.model, self.weights, self.search)

    def _translate(self, batch: Source, size: int) -> NBest:
        options, charts = self.charts(batch)
        found = _best_distinct(self.derive(charts, size), options, size)
        text = Text(self._decoder.output_vocabulary(options), words_of(found, options)).compacted()
        pairs = Sentences(options.pair[found.options], found.first_option)
        copied = pairs.sums(options.copied[pairs.words]).astype(np.int16)
        values = self._values(found, options, charts[0])
        return NBest(
            text, found.first, found.scores, values, self.model.feature_names, copied=copied
        )

    def _values(self, found: Derivations, options: Options, chart: Chart) -> Array:
        """A decoder's, and the step from the last phrase to the end of the sentence."""
        phrase_values = self.model.phrase_values(options.pairs)
        values = values_of(found, options, phrase_values, chart, self.model.all_automata.forward)
        rows = np.flatnonzero(np.diff(found.first_option))
        last = found.options[found.first_option[rows + 1] - 1]
        turn, jump = (column[last] for column in last_step(options))
        width = phrase_values.shape[1]
        values[rows, width + 3 + turn] += options.pairs.reordering[options.pair[last], 3 + turn]
        values[rows, width + 6] -= jump
        return values


def _best_distinct(parts: Sequence[Derivations], options: Options, size: int) -> Derivations:
    owners = np.concatenate([owners_of(part.first) for part in parts])
    scores = np.concatenate([part.scores for part in parts])
    words = np.concatenate([sentence_keys(words_of(part, options)) for part in parts])
    rows = np.lexsort((-scores, owners))
    rows = rows[intern(combine(owners, words)[rows]).firsts]
    counts = np.bincount(owners[rows], minlength=len(parts[0].first) - 1)
    rows = rows[np.arange(len(rows)) - offsets_of(counts)[owners[rows]] < size]
    steps = Sentences.concatenate(Sentences(p.options, p.first_option) for p in parts).select(rows)
    return Derivations(
        offsets_of(np.minimum(counts, size)), scores[rows], steps.offsets, steps.words
    )
