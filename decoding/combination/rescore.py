"""The features of a tuned combination: every part's opinion of every candidate."""

from collections.abc import Sequence

import numpy as np

from decoding.bleu import NGRAMS, ORDER, expected_statistics, sentence_bleu
from decoding.combination.candidates import Candidates
from decoding.decoder import Decoder
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.forced import forced_scores
from decoding.model import UNKNOWN_WORD_SCORE
from decoding.nbest import NBest
from decoding.settings import CombinationSettings
from decoding.source import Source
from decoding.system import System
from features.core.sentences import Array


def rescore(
    source: Source,
    parts: Sequence[System | None],
    lists: Sequence[NBest],
    settings: CombinationSettings,
) -> NBest:
    """The pooled candidates with their values, not ranked. Only decoders among `parts` are used."""
    candidates = Candidates.of(lists)
    pooled = candidates.pooled
    values: dict[str, Array] = {"length": pooled.hypotheses.sentences.lengths}
    consensus = []
    for index, (name, part) in enumerate(zip(settings.systems, parts, strict=True)):
        own = _opinion(candidates, index, part, source, settings)
        if settings.consensus:
            probability = candidates.probability(index, settings.scale)
            consensus.append(expected_statistics(pooled, probability))
            for n in range(ORDER):
                own[f"agreement.{n}"] = consensus[-1][:, n] / consensus[-1][:, NGRAMS + n].clip(1)
        values |= {f"{name}/{key}": column for key, column in own.items()}
    if consensus:
        values["expected-bleu"] = sentence_bleu(np.mean(consensus, axis=0))
    return pooled.with_values(values)


def prior_weights(names: Sequence[str]) -> dict[str, float]:
    """Where tuning starts: the parts' scores and the consensus, about evenly."""
    parts = sum(name.endswith("/score") for name in names)
    weights = {"score": 1 / parts, "expected-bleu": 5.0}
    return {name: weights.get(name.rpartition("/")[2], 0.0) for name in names}


def _opinion(
    candidates: Candidates,
    index: int,
    part: System | None,
    source: Source,
    settings: CombinationSettings,
) -> dict[str, Array]:
    """A part's score for each candidate, less its own best.

    Where it has none, the candidate gets the lowest in the part's list of all but the
    language models, which score any sentence and are added as they are.
    """
    pooled, listed = candidates.pooled, candidates.lists[index]
    owners = pooled.owners()
    score = candidates.spread(index, listed.scores, np.nan)
    values = {"best": candidates.is_best(index), "unlisted": np.isnan(score)}
    fluency = np.zeros(len(score))
    if isinstance(part, Decoder):
        text = pooled.hypotheses.reversed() if part.reverse else pooled.hypotheses
        weights = part.model.split(part.weights).ngram
        for feature, weight in zip(part.model.ngram_features, weights, strict=True):
            if isinstance(feature, TargetLanguageModel) and settings.language_models:
                values[feature.name] = feature.score(text, part.model.table.target_vocabulary)
                fluency += weight * values[feature.name]
        if settings.forced:
            rows = np.flatnonzero(np.isnan(score))
            score[rows] = forced_scores(part, source, pooled.subset(rows))
    score -= listed.scores[listed.first[:-1]][owners]
    # Copying a word more or less is no matter of degree, and would swamp the other features.
    score[~(np.abs(score) < -UNKNOWN_WORD_SCORE / 2)] = np.nan
    rest = (score - fluency)[candidates.rows[index]]
    lowest = np.fmin.reduceat(rest, listed.first[:-1])[owners]
    values["unreachable"] = np.isnan(score)
    values["score"] = np.where(np.isnan(score), lowest + fluency, score)
    return values
