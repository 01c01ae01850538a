"""Weights for choosing among fixed candidates, by expected BLEU (Smith and Eisner 2006).

Dev has already tuned the systems that made the candidates, and a reranker has many more
features. So the weights are kept near an untuned prior. Cross-validation says how near.
"""

from dataclasses import dataclass

import numpy as np

from decoding.bleu import NGRAMS, ORDER, REFERENCE_LENGTH, corpus_bleu
from decoding.tuning.passes import Pass
from decoding.tuning.pool import Pool
from features.core.sentences import Array, owners_of

_FOLDS = 4
_PENALTIES = (1e-2, 1e-3)
_STEPS = 40
_SHARPNESS = 5.0  # of the prior's scores, in standard deviations within a sentence


def tune_reranker(pool: Pool, prior: dict[str, float], seed: int) -> list[Pass]:
    """The prior, then each penalty's mean weights over the folds, with their held-out BLEU."""
    names, start = list(prior), np.array(list(prior.values()))
    whole = _Candidates.of(pool)
    spread = np.sqrt((whole.values.astype(np.float64) ** 2).mean(axis=1)).clip(1e-6)
    start = start * _SHARPNESS / max(float((start @ whole.values).std()), 1e-6)
    passes = [_pass(names, start, whole.chosen(start), pool.size)]
    sentences = len(pool.first) - 1
    if sentences < 10 * _FOLDS:
        return passes
    fold_of = np.random.default_rng(seed).permutation(sentences) % _FOLDS
    folds = [
        (_Candidates.of(pool.sentences(fold_of != k)), _Candidates.of(pool.sentences(fold_of == k)))
        for k in range(_FOLDS)
    ]
    for penalty in _PENALTIES:
        fitted = [_fit(train, start, spread, penalty) for train, _ in folds]
        held_out = [rest.chosen(weights) for (_, rest), weights in zip(folds, fitted, strict=True)]
        passes.append(_pass(names, np.mean(fitted, axis=0), np.concatenate(held_out), 0))
    return passes


@dataclass(frozen=True)
class _Candidates:
    first: Array
    owners: Array
    values: Array  # [feature, candidate], minus each sentence's mean
    statistics: Array  # float32 [statistic, candidate]

    @classmethod
    def of(cls, pool: Pool) -> "_Candidates":
        owners = owners_of(pool.first)
        means = np.add.reduceat(pool.values, pool.first[:-1], axis=1) / np.diff(pool.first)
        values = pool.values - means.astype(np.float32)[:, owners]
        counts = np.ascontiguousarray(pool.statistics.T, np.float32)
        return cls(pool.first[:-1], owners, np.ascontiguousarray(values), counts)

    def chosen(self, weights: Array) -> Array:
        """The statistics of each sentence's best candidate."""
        order = np.lexsort((-(weights @ self.values), self.owners))
        return self.statistics.T[order[self.first]]

    def gradient(self, weights: Array) -> Array:
        """Of the log BLEU of the expected statistics."""
        scores = weights.astype(np.float32) @ self.values
        mass = np.exp((scores - np.maximum.reduceat(scores, self.first)[self.owners]).clip(-30))
        probability = mass / np.add.reduceat(mass, self.first)[self.owners]
        totals = (self.statistics @ probability).clip(0.5)
        slope = np.concatenate([1 / totals[:ORDER], -1 / totals[NGRAMS:-1], [0]]) / ORDER
        ratio = totals[REFERENCE_LENGTH] / totals[NGRAMS]
        # The brevity penalty starts gradually, so that the gradient does not jump at 1.
        short = (1 + np.tanh(100 * (ratio - 1))) / 2
        slope[NGRAMS] += short * ratio / totals[NGRAMS]
        slope[REFERENCE_LENGTH] -= short / totals[NGRAMS]
        gain = probability * (slope.astype(np.float32) @ self.statistics)
        gain -= probability * np.add.reduceat(gain, self.first)[self.owners]
        return self.values @ gain


def _fit(candidates: _Candidates, start: Array, spread: Array, penalty: float) -> Array:
    """Resilient propagation (Riedmiller and Braun 1993), in units of each feature's spread."""
    offset, before = np.zeros((2, len(start)))
    step = np.full(len(start), 0.1)
    for _ in range(_STEPS):
        slope = candidates.gradient(start + offset / spread) / spread - penalty * offset
        turned = slope * before < 0
        step *= np.where(turned, 0.5, np.where(slope * before > 0, 1.2, 1))
        before = np.where(turned, 0, slope)
        offset += np.sign(before) * step
    return start + offset / spread


def _pass(names: list[str], weights: Array, chosen: Array, new: int) -> Pass:
    ratio = chosen[:, NGRAMS].sum() / max(chosen[:, REFERENCE_LENGTH].sum(), 1)
    # One standard deviation of the scores is then about a tenth, as for a decoder.
    scaled = dict(zip(names, (weights / (10 * _SHARPNESS)).tolist(), strict=True))
    return Pass(scaled, corpus_bleu(chosen), float(ratio), new)
