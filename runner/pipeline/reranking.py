"""Steps that choose among finished hypotheses, by weights that are tuned on dev."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from decoding.nbest import feature_of
from decoding.tuning.fixed import by_value
from decoding.tuning.passes import Pass, best_pass
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.tuning.metric import Metric
    from features.core.vocabulary import Text

Prior = Literal["combination", "cascade", "system"]


@step("reranker")
def reranker(
    candidates: Ref[NBest],
    references: Ref[list[Text]],
    *,
    prior: Prior,
    seed: int,
    metric: Metric = "bleu",
    fixed: Mapping[str, float] | None = None,
    unused: Sequence[str] = (),
) -> list[Pass]:
    """`prior` says whose values the candidates have, and so where tuning starts.

    `unused` are the decoders' features whose weights were set by hand. Their values get no
    second weight here, which would undo that.
    """
    from decoding import cascade
    from decoding.combination import rescore
    from decoding.rescoring import rerank
    from decoding.tuning.pool import Pool
    from decoding.tuning.reranking import tune_reranker

    module = {"combination": rescore, "cascade": cascade, "system": rerank}[prior]
    unranked = replace(candidates.value, scores=0 * candidates.value.scores)
    names = unranked.names
    weights = {name: 0.0 for name in names if name in unused or feature_of(name) in unused}
    weights |= by_value(names, fixed or {}, "rerank.fixed")
    pool = Pool.of(unranked, references.value, metric)
    return tune_reranker(pool, module.prior_weights(names), seed, weights)


@step("rerank", translates=True)
def rerank(candidates: Ref[NBest], tuning: Ref[list[Pass]]) -> NBest:
    return candidates.value.weighted(best_pass(tuning.value).weights)


def weights_of(tuning: Ref[list[Pass]] | None) -> dict[str, float] | None:
    return best_pass(tuning.value).weights if tuning else None
