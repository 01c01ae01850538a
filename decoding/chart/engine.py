"""The hierarchical and string-to-tree engine: a model and the chart search."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from decoding.chart.cube import Limits
from decoding.chart.grammar import batch_rules
from decoding.chart.lm_state import Scorer
from decoding.chart.model import ChartModel
from decoding.chart.results import found_from
from decoding.chart.search import chart_search
from decoding.engine import Engine, Found, Request
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text

KNOBS = np.array([1, 0.3, 0, 2.0, 1, 2, 0, 0, 0, 0])


@dataclass(frozen=True)
class ChartEngine(Engine):
    model: ChartModel

    @property
    def initial_weights(self) -> Mapping[str, float]:
        return self.model.initial_weights

    def search(self, batch: Source, request: Request) -> Found:
        model, weights, settings = self.model, request.weights, request.settings
        lm_weights = np.array([weights[lm.name] for lm in model.language_models], float)
        scorer = Scorer.of(model.ngram_table, lm_weights)
        rules = batch_rules(model, batch.text, scorer, weights, settings.table_limit)
        if settings.algorithm == "cube":
            limits = Limits(settings.pop_limit, settings.pop_limit, request.size > 1, KNOBS)
        else:
            limits = Limits(int(KNOBS[5] * settings.beam), settings.beam, request.size > 1, KNOBS)
        labels = len(model.table.labels)
        output = chart_search(rules.grammar, rules.parse, scorer, labels, limits, request.size)
        return found_from(output, model, rules, request.derivations)

    def language_model_scores(self, hypotheses: Text) -> dict[str, Array]:
        vocabulary = self.model.table.target_vocabulary
        return {lm.name: lm.score(hypotheses, vocabulary) for lm in self.model.language_models}
