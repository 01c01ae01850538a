"""The features of a tuned combination: every part's scores for every candidate."""

from collections.abc import Sequence

import numpy as np

from decoding.bleu import NGRAMS, ORDER, expected_statistics, sentence_bleu
from decoding.combination.candidates import Candidates
from decoding.combination.constrained import obeying
from decoding.nbest import NBest, best_column
from decoding.settings import CombinationSettings
from decoding.source import Source
from decoding.system import System
from features.core.sentences import Array

# A score this far from a part's best counts as missing, since it would outweigh all other
# features. It comes from one more copied word, or from a probability near zero in a merge.
_LARGEST_GAP = 50.0


def rescore(
    source: Source,
    parts: Sequence[System | None],
    lists: Sequence[NBest],
    settings: CombinationSettings,
) -> NBest:
    """The pooled candidates with their values, not ranked. A part of None gives only its list."""
    candidates = Candidates.of(lists, settings.systems)
    pooled = candidates.pooled
    values: dict[str, Array] = {"length": pooled.hypotheses.sentences.lengths}
    consensus = []
    for index, (name, part) in enumerate(zip(settings.systems, parts, strict=True)):
        values[best_column(name)] = candidates.is_best(index)
        own = _part_scores(candidates, index, part, source, settings)
        if settings.consensus:
            probability = candidates.probability(index, settings.scale)
            consensus.append(expected_statistics(pooled, probability))
            for n in range(ORDER):
                own[f"agreement.{n}"] = consensus[-1][:, n] / consensus[-1][:, NGRAMS + n].clip(1)
        values |= {f"{name}/{key}": column for key, column in own.items()}
    if consensus:
        values["expected-bleu"] = sentence_bleu(np.mean(consensus, axis=0))
    return obeying(source, pooled.with_values(values), lists)


def prior_weights(names: Sequence[str]) -> dict[str, float]:
    """Where tuning starts: the parts' scores and the consensus, about evenly."""
    parts = sum(name.endswith("/score") for name in names)
    weights = {"score": 1 / parts, "expected-bleu": 5.0}
    return {name: weights.get(name.rpartition("/")[2], 0.0) for name in names}


def _part_scores(
    candidates: Candidates,
    index: int,
    part: System | None,
    source: Source,
    settings: CombinationSettings,
) -> dict[str, Array]:
    """A part's score for each candidate, minus that of its own best.

    A candidate that the part cannot score keeps its real LM scores. For the other features
    together, it gets the lowest value in the part's list.
    """
    pooled, listed = candidates.pooled, candidates.lists[index]
    owners = pooled.owners()
    score = candidates.spread(index, listed.scores, np.nan)
    values = {"unlisted": np.isnan(score)}
    lm_score = np.zeros(len(score))
    if part is not None and settings.language_models:
        for name, weight, column in part.language_model_scores(pooled.hypotheses):
            values[name] = column
            lm_score += weight * column
    if part is not None and settings.forced:
        rows = np.flatnonzero(np.isnan(score))
        score[rows] = part.forced_scores(source, pooled.subset(rows))
    score -= listed.scores[listed.first[:-1]][owners]
    score[~(np.abs(score) < _LARGEST_GAP)] = np.nan
    rest = (score - lm_score)[candidates.rows[index]]
    lowest = np.fmin.reduceat(rest, listed.first[:-1])[owners]
    values["unreachable"] = np.isnan(score)
    values["score"] = np.where(np.isnan(score), lowest + lm_score, score)
    return values
