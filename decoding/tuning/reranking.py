"""Weights for choosing among fixed candidates, by the expected score (Smith and Eisner 2006).

Dev has already tuned the systems that made the candidates, and a reranker has many more
features. So the weights are kept near an untuned prior. Cross-validation says how near.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from decoding.tuning.metric import log_gradient, scored_pass
from decoding.tuning.passes import LEAST_DEV_FOR_RERANKER, Pass
from decoding.tuning.pool import Pool
from features.core.sentences import Array, owners_of

_FOLDS = 4
_PENALTIES = (1e-2, 1e-3)
_STEPS = 40
_SHARPNESS = 5.0  # of the prior's scores, in standard deviations within a sentence
# Divides the weights. One standard deviation of the scores is then about a tenth, as for a decoder.
_SCALE = 10 * _SHARPNESS


def tune_reranker(
    pool: Pool, prior: dict[str, float], seed: int, fixed: Mapping[str, float] | None = None
) -> list[Pass]:
    """The prior, then each penalty's mean weights over the folds, with their held-out score."""
    names, start, fixed = list(prior), np.array(list(prior.values())), dict(fixed or {})

    def named(weights: Array) -> dict[str, float]:
        return dict(zip(names, (weights / _SCALE).tolist(), strict=True)) | fixed

    whole = _Candidates.of(pool)
    spread = np.sqrt((whole.values.astype(np.float64) ** 2).mean(axis=1)).clip(1e-6)
    start = start * _SHARPNESS / max(float((start @ whole.values).std()), 1e-6)
    is_free = np.array([name not in fixed for name in names])
    start = np.where(is_free, start, [_SCALE * fixed.get(name, 0.0) for name in names])
    passes = [scored_pass(named(start), whole.chosen(start), pool.size)]
    sentences = len(pool.first) - 1
    if sentences < LEAST_DEV_FOR_RERANKER:
        return passes
    fold_of = np.random.default_rng(seed).permutation(sentences) % _FOLDS
    folds = [
        (_Candidates.of(pool.sentences(fold_of != k)), _Candidates.of(pool.sentences(fold_of == k)))
        for k in range(_FOLDS)
    ]
    for penalty in _PENALTIES:
        fitted = [_fit(train, start, is_free, spread, penalty) for train, _ in folds]
        held_out = [rest.chosen(weights) for (_, rest), weights in zip(folds, fitted, strict=True)]
        passes.append(scored_pass(named(np.mean(fitted, axis=0)), np.concatenate(held_out), 0))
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
        """Of the log score of the expected statistics."""
        scores = weights.astype(np.float32) @ self.values
        mass = np.exp((scores - np.maximum.reduceat(scores, self.first)[self.owners]).clip(-30))
        probability = mass / np.add.reduceat(mass, self.first)[self.owners]
        slope = log_gradient((self.statistics @ probability).clip(0.5))
        gain = probability * (slope.astype(np.float32) @ self.statistics)
        gain -= probability * np.add.reduceat(gain, self.first)[self.owners]
        return self.values @ gain


def _fit(
    candidates: _Candidates, start: Array, is_free: Array, spread: Array, penalty: float
) -> Array:
    """Resilient propagation (Riedmiller and Braun 1993), in units of each feature's spread."""
    offset, before = np.zeros((2, len(start)))
    step = np.full(len(start), 0.1)
    for _ in range(_STEPS):
        slope = candidates.gradient(start + offset / spread) / spread - penalty * offset
        turned = slope * before < 0
        step *= np.where(turned, 0.5, np.where(slope * before > 0, 1.2, 1))
        before = np.where(turned | ~is_free, 0, slope)
        offset += np.sign(before) * step
    return start + offset / spread
