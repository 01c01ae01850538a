"""The phrase-based engine: a model and the multi-stack beam search."""

from collections.abc import Mapping
from dataclasses import dataclass

from decoding.engine import Engine, Found, Request
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model, Weights
from decoding.nbest import NBest
from decoding.options import Options
from decoding.source import Source
from decoding.stack.beam import beam_search
from decoding.stack.forced import forced_search
from decoding.stack.results import found_from, output_vocabulary, values_of
from decoding.stack.scored_options import ScoredOptions, apply_weights
from features.core.sentences import Array
from features.core.vocabulary import Text

# Forced decoding tries more options than the free search, so that it reaches more translations.
_FORCED_TABLE_LIMIT_FACTOR = 3


@dataclass(frozen=True)
class StackEngine(Engine):
    model: Model
    forced_beam: int = 8

    obeys_constraints = True

    @property
    def initial_weights(self) -> Mapping[str, float]:
        return self.model.initial_weights

    def search(self, batch: Source, request: Request) -> Found:
        model, weights, settings = self.model, self.model.split(request.weights), request.settings
        options, scored = prepare(model, batch, weights, settings.table_limit)
        table = model.ngram_table
        paths = beam_search(scored, table, model.order, weights.distortion, settings, request.size)
        values = values_of(paths, model, options, scored, table)
        return found_from(paths, values, model, batch, options, request.derivations)

    def language_model_scores(self, hypotheses: Text) -> dict[str, Array]:
        return {
            feature.name: feature.score(hypotheses, self.model.table.target_vocabulary)
            for feature in self.model.ngram_features
            if isinstance(feature, TargetLanguageModel)
        }

    def forced_scores(self, batch: Source, candidates: NBest, request: Request) -> Array:
        model, weights, settings = self.model, self.model.split(request.weights), request.settings
        limit = settings.table_limit * _FORCED_TABLE_LIMIT_FACTOR
        options, scored = prepare(model, batch, weights, limit)
        return forced_search(
            scored,
            model.ngram_table,
            candidates.hypotheses.under(output_vocabulary(model, options)),
            candidates.first,
            weights.distortion,
            settings.distortion_limit,
            self.forced_beam,
        )


def prepare(
    model: Model, batch: Source, weights: Weights, table_limit: int
) -> tuple[Options, ScoredOptions]:
    """A batch's options, and the same with the weights applied."""
    options = model.options(batch, weights, table_limit)
    tokens = [feature.tokens(options, batch) for feature in model.ngram_features]
    scores = model.pair_scores(options, weights)
    return options, apply_weights(options, scores, tokens, model.ngram_table, weights)
