"""Steps that choose among the hypotheses of finished lists."""

from dataclasses import replace

import numpy as np

from decoding import cascade
from decoding.combination import rescore, system
from decoding.nbest import NBest
from decoding.settings import CombinationSettings
from decoding.source import Source
from decoding.tuning.passes import Pass, best_pass
from decoding.tuning.pool import Pool
from decoding.tuning.reranking import tune_reranker
from features.core.vocabulary import Text

_PRIORS = {"combination": rescore.prior_weights, "cascade": cascade.prior_weights}


def merge(*lists: NBest, settings: CombinationSettings, sizes: list[int]) -> NBest:
    return system.merge([each.top(n) for each, n in zip(lists, sizes, strict=True)], settings)


def reranker(candidates: NBest, references: list[Text], prior: str, seed: int) -> list[Pass]:
    unranked = replace(candidates, scores=np.zeros_like(candidates.scores))
    return tune_reranker(Pool.of(unranked, references), _PRIORS[prior](candidates.names), seed)


def rerank(candidates: NBest, passes: list[Pass]) -> NBest:
    return candidates.weighted(best_pass(passes).weights)


def after_pre_ordering(reordered: Text, lists: NBest) -> NBest:
    return cascade.after_pre_ordering(Source(reordered), lists)


def passed(lists: NBest, size: int) -> Text:
    return lists.top(size).hypotheses.compacted()


def join(first: NBest, second: NBest, passed: int, kept: int) -> NBest:
    return cascade.join_stages(first.top(passed), second.top(kept))


def choose(joined: NBest, passes: list[Pass] | None = None) -> NBest:
    return cascade.choose(joined, best_pass(passes).weights if passes else None)
