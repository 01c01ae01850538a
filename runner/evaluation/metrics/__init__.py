"""Every metric, by name. Planning and the report read this, so no file here imports Numba."""

from runner.evaluation.metrics.base import Metric
from runner.evaluation.metrics.bleu import ORDER, Bleu, LengthRatio, Precision
from runner.evaluation.metrics.chrf import Chrf
from runner.evaluation.metrics.error_rates import Per, Ter, Wer
from runner.evaluation.metrics.meteor import Meteor
from runner.evaluation.metrics.nist import Nist
from runner.evaluation.metrics.ribes import Ribes

METRICS: dict[str, Metric] = {
    "bleu": Bleu(),
    "chrf": Chrf(),
    "ter": Ter(),
    "nist": Nist(),
    "meteor": Meteor(),
    "wer": Wer(),
    "per": Per(),
    "ribes": Ribes(),
    **{f"precision-{n}": Precision(n) for n in range(1, ORDER + 1)},
    "length-ratio": LengthRatio(),
}

MAIN_METRICS = tuple(name for name, metric in METRICS.items() if not metric.part_of)
"""The metrics that a user chooses among."""
