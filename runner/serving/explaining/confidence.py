"""A translation's confidence: its expected chrF, by logistic regression on a few signs of quality.

A model's score is no such measure. It falls with the length, and only ranks one line's hypotheses.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import log
from statistics import fmean

import numpy as np
from rapidfuzz.distance import Indel

from features.core.sentences import Array
from features.core.vocabulary import Text
from runner.serving.explaining.explanation import EXPLAINED, Explanation, Option
from runner.serving.explaining.lookup import Lookup
from runner.text.pipeline import TextPipeline

VERSION = 1
"""Of the evidence. Raise it when one of its values changes its meaning."""

# For a model without a calibration, and what a small dev set's weights stay close to. They were
# fitted on dev sets of German and French software messages. Scores differ too much between systems.
_GUESS = {
    "constant": 2.8,
    "unknown": -2.2,
    "stand-ins": 0.0,
    "fluency": 1.2,
    "probability": 0.6,
    "count": 0.2,
    "agreement": 0.3,
    "unchanged": 1.2,
    "length": -0.7,
    "brevity": 0.0,
    "copy": 0.0,
    "certainty": 0.0,
    "margin": 0.0,
    "score": 0.0,
}
_PENALTY = 0.2
_NEWTON_STEPS = 25
_LARGEST_MARGIN = 3.0


@dataclass(frozen=True)
class Calibration:
    weights: Mapping[str, float] | None = None
    """By the name of the evidence. None where no dev set was at hand."""

    @staticmethod
    def guess() -> Array:
        return np.array(list(_GUESS.values()))

    @classmethod
    def fit(cls, evidence: Array, chrf: Array) -> "Calibration":
        """Least cross-entropy, with a penalty for moving away from the guess."""
        weights = guess = cls.guess()
        for _ in range(_NEWTON_STEPS):
            expected = _logistic(evidence @ weights)
            slope = evidence.T @ (expected - chrf) + _PENALTY * (weights - guess)
            curvature = (evidence.T * expected * (1 - expected)) @ evidence
            step = np.linalg.solve(curvature + _PENALTY * np.eye(len(guess)), slope)
            weights = weights - step / max(1.0, np.abs(step).max())  # A long step may overshoot.
        return cls(dict(zip(_GUESS, weights.round(6).tolist(), strict=True)))

    @classmethod
    def from_stored(cls, stored: object) -> "Calibration":
        """One of another version of the evidence is of no use."""
        match stored:
            case {"version": int(version)} if version != VERSION:
                return cls()
            case {"weights": dict(weights)} if weights.keys() == _GUESS.keys():
                if all(isinstance(w, float) and abs(w) < 1e6 for w in weights.values()):
                    return cls(weights)
        raise ValueError("its calibration is not well formed")

    def stored(self) -> dict[str, object]:
        return {"version": VERSION, "weights": self.weights}

    def confidence(self, evidence: Array) -> Array:
        weights = self.weights or _GUESS
        return _logistic((evidence * [weights[name] for name in _GUESS]).sum(axis=1))


def evidence_of(
    explanations: Sequence[Explanation],
    lookups: Sequence[Lookup],
    source: TextPipeline,
    target: TextPipeline,
) -> Array:
    """[line, evidence], each scaled to vary by about 1."""
    text = Text.of([target.tokenize(each.translation) for each in explanations])
    lengths = text.sentences.lengths + 1
    fluency = np.zeros(len(text))
    if lookups:  # In a cascade, the last stage has the target's language model.
        fluency = lookups[-1].language_model_scores(text) / lengths
    rows = list(map(_evidence, explanations, lengths.tolist(), fluency.tolist()))

    @cache
    def likeliest(word: str) -> float:
        """The probability of its likeliest translation."""
        if not lookups:
            return 0.0
        table = lookups[0].of((word,))
        found = table.rows((word,))
        return table.probability(found[0]) if len(found) else 0.0

    for row, explanation in zip(rows, explanations, strict=True):
        words = list(filter(str.isalpha, source.tokenize(explanation.source)))
        row["brevity"] = 1 / max(len(words), 1)
        row["certainty"] = fmean(map(likeliest, words), list(map(len, words))) if words else 1.0
    return np.array([[row[name] for name in _GUESS] for row in rows]).reshape(-1, len(_GUESS))


def _evidence(explanation: Explanation, tokens: int, fluency: float) -> dict[str, float]:
    """`fluency` is the language model's log probability of a token."""
    source, text = explanation.source, explanation.translation
    unknown = explanation.unknown + explanation.guessed
    others = explanation.alternatives[: EXPLAINED - 1]
    margins = [(explanation.score or 0.0) - other.score for other in others]
    similar = [Indel.normalized_similarity(text, other.translation) for other in others]
    score = sum(share.share for share in explanation.shares if "copied" not in share.name)
    return {
        "constant": 1.0,
        "unknown": sum(map(len, unknown)) / max(len(source.strip()), 1),
        "stand-ins": sum(map(len, explanation.stand_ins)) / max(len(source.strip()), 1),
        "fluency": max(fluency, -20) / 4,
        "probability": _mean_of_rules(explanation, lambda option: log(option.probability + 1e-9)),
        "count": _mean_of_rules(explanation, lambda option: log(1 + option.count)) / 5,
        "agreement": 3 * (fmean(similar or [1.0]) - 1),
        "unchanged": Indel.normalized_similarity(source, text),
        "copy": float(source == text),
        "length": log(tokens) / 3,
        "margin": min([*margins, _LARGEST_MARGIN]) / _LARGEST_MARGIN,
        "score": min(max(score / tokens, -5), 5),
    }


def _mean_of_rules(explanation: Explanation, value: Callable[[Option], float]) -> float:
    """Over the table's rules that it uses. One with more letters counts more."""
    used = [(s.rule[0], o) for s in explanation.segments for o in s.options if s.rule and o.chosen]
    letters = [0.1 + sum(map(str.isalpha, source)) for source, _ in used]
    return fmean([value(option) for _, option in used], letters) if used else 0.0


def _logistic(values: Array) -> Array:
    return (1 + np.tanh(values / 2)) / 2
