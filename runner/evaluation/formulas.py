"""Each metric as a function of summed statistics. The last axis holds one row of them."""

from collections.abc import Callable
from functools import partial

from features.core.jit import Array
from runner.evaluation import bleu, chrf, error_rates, nist
from runner.evaluation.batch import mean_score

FORMULAS: dict[str, Callable[[Array], Array]] = {
    "bleu": bleu.score,
    "chrf": chrf.score,
    "ter": error_rates.score,
    "nist": nist.score,
    "meteor": mean_score,
    "wer": error_rates.score,
    "per": error_rates.score,
    "ribes": mean_score,
    **{f"precision-{n}": partial(bleu.precision, order=n) for n in range(1, bleu.ORDER + 1)},
    "length-ratio": bleu.length_ratio,
}
