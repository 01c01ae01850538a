"""Steps that choose among finished hypotheses, by weights that are tuned on dev."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from decoding.tuning.passes import Pass, best_pass
from runner.steps.ref import Ref
from runner.steps.step import step

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from features.core.vocabulary import Text


@step("reranker")
def reranker(
    candidates: Ref[NBest],
    references: Ref[list[Text]],
    *,
    prior: Literal["combination", "cascade", "system"],
    seed: int,
) -> list[Pass]:
    """`prior` says whose values the candidates have, and so where tuning starts."""
    from decoding import cascade
    from decoding.combination import rescore
    from decoding.rescoring import rerank
    from decoding.tuning.pool import Pool
    from decoding.tuning.reranking import tune_reranker

    module = {"combination": rescore, "cascade": cascade, "system": rerank}[prior]
    unranked = replace(candidates.value, scores=0 * candidates.value.scores)
    return tune_reranker(
        Pool.of(unranked, references.value), module.prior_weights(unranked.names), seed
    )


@step("rerank", translates=True)
def rerank(candidates: Ref[NBest], tuning: Ref[list[Pass]]) -> NBest:
    return candidates.value.weighted(best_pass(tuning.value).weights)


def weights_of(tuning: Ref[list[Pass]] | None) -> dict[str, float] | None:
    return best_pass(tuning.value).weights if tuning else None
