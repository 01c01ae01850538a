"""A hypothesis' score as a sum of named terms."""

from math import log

from decoding.cascade import PostOrdering, PreOrdering
from decoding.combination.system import Combination
from decoding.nbest import UNKNOWN_WORD_SCORE, NBest
from decoding.system import System
from runner.serving.explaining.explanation import Share

_Terms = list[tuple[str, float, float]]
"""Names, values and weights."""


def shares_of(system: System, lists: NBest, row: int) -> tuple[Share, ...]:
    """Of one hypothesis of the lists that `system` gave. A term with no weight is left out."""
    values = dict(zip(lists.names, lists.values[row].tolist(), strict=True))
    terms = _terms(system, values, float(lists.scores[row]))
    if lists.copied is not None and lists.copied[row]:
        terms.append(("copied-words", float(lists.copied[row]), UNKNOWN_WORD_SCORE))
    return tuple(
        Share(name, value, float(weight), value * float(weight) + 0.0)  # The sum is never -0.0.
        for name, value, weight in terms
        if weight
    )


def _terms(system: System, values: dict[str, float], score: float) -> _Terms:
    match system:
        case PreOrdering():
            return _terms(system.system, values, score)
        case Combination(weights=None) if system.settings.method == "interpolation":
            names = system.settings.systems
            return _mixture({name: values[f"{name}/probability"] for name in names}, score)
        case Combination(weights=None):
            weights = {"expected-bleu": 1.0}
        case PostOrdering(weights=None):
            weights = {
                f"{stage}/{name}": weight
                for stage in ("stage-1", "stage-2")
                for name, weight in (("score", 1.0), ("copied", UNKNOWN_WORD_SCORE))
            }
        case _:
            weights = system.weights  # type: ignore[attr-defined]
    return [(name, value, weights[name]) for name, value in values.items() if name in weights]


def _mixture(probabilities: dict[str, float], score: float) -> _Terms:
    """The log of a mean of n probabilities is no sum of their logs. But if r = p / sum(p),

        log mean(p) = sum(r log p) - sum(r log(n r))

    The last sum is 0 if the parts agree, and log n if only one lists the hypothesis.
    """
    total, count = sum(probabilities.values()), len(probabilities)
    if not total:  # They are too small for float32.
        return [("log-probability", score, 1.0)]
    terms = [
        (f"{name}/log-probability", log(p), p / total) for name, p in probabilities.items() if p
    ]
    return [*terms, ("disagreement", sum(r * log(count * r) for _, _, r in terms), -1.0)]
