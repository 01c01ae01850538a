"""The hierarchical and string-to-tree engine: a model and the chart search."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from decoding.chart.branch_and_bound import OPTIMISTIC
from decoding.chart.cell import Limits
from decoding.chart.grammar import batch_rules
from decoding.chart.lm_state import Scorer
from decoding.chart.model import ChartModel
from decoding.chart.results import found_from
from decoding.chart.search import chart_search
from decoding.engine import Engine, Found, Request
from decoding.source import Source
from features.core.sentences import Array
from features.core.vocabulary import Text
from features.errors import InputError

# A cell's items are multiplied with those of others, so it keeps fewer than a stack would.
# With labels it keeps the whole beam, since they have to share it.
_BEAM_PER_ITEM = 4
_EDGES_PER_ITEM = 8


@dataclass(frozen=True)
class ChartEngine(Engine):
    model: ChartModel

    obeys_constraints = True

    @property
    def initial_weights(self) -> Mapping[str, float]:
        return self.model.initial_weights

    def search(self, batch: Source, request: Request) -> Found:
        model, weights, settings = self.model, request.weights, request.settings
        limits = _limits(request, labels := len(model.table.labels))
        lm_weights = np.array([weights[lm.name] for lm in model.language_models], float)
        shares = () if limits.is_cube_pruning else OPTIMISTIC
        scorer = Scorer.of(model.ngram_table, lm_weights, shares)
        try:
            rules = batch_rules(model, batch, scorer, weights, settings.table_limit)
            output = chart_search(rules.grammar, rules.parse, scorer, labels, limits, request.size)
            return found_from(output, model, rules, request.derivations)
        except MemoryError:
            name = "pop_limit" if limits.is_cube_pruning else "beam"
            raise InputError(
                f"There is not enough memory to find {request.size:,} translation(s) with "
                f"search.{name} = {getattr(settings, name)}. Ask for fewer translations, or lower "
                f"search.{name}, search.table_limit or rules.max_span."
            ) from None

    def language_model_scores(self, hypotheses: Text) -> dict[str, Array]:
        vocabulary = self.model.table.target_vocabulary
        return {lm.name: lm.score(hypotheses, vocabulary) for lm in self.model.language_models}


def _limits(request: Request, labels: int) -> Limits:
    settings = request.settings
    if settings.distortion_limit != "none":
        raise InputError(
            "search.distortion_limit does not apply to a chart decoder, whose rules do the "
            "reordering. Remove it."
        )
    if settings.algorithm == "full":
        raise InputError('A chart decoder has no search.algorithm "full". Use "grouped" or "cube".')
    if settings.algorithm == "cube":
        return Limits(settings.pop_limit, settings.pop_limit, True, request.size > 1)
    items = settings.beam if labels > 1 else -(-settings.beam // _BEAM_PER_ITEM)
    return Limits(items, _EDGES_PER_ITEM * items, False, request.size > 1)
