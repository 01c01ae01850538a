"""The names of the metrics, and which way each points. Light: the report imports it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    display_name: str
    lower_is_better: bool = False
    part_of: str = ""
    """The metric that it comes with, and whose statistics it is computed from."""


METRICS = {
    "bleu": Metric("BLEU"),
    "chrf": Metric("chrF"),
    "ter": Metric("TER", lower_is_better=True),
    "nist": Metric("NIST"),
    "meteor": Metric("METEOR"),
    "wer": Metric("WER", lower_is_better=True),
    "per": Metric("PER", lower_is_better=True),
    "ribes": Metric("RIBES"),
    **{f"precision-{n}": Metric(f"{n}-gram precision", part_of="bleu") for n in range(1, 5)},
    "length-ratio": Metric("Length ratio", part_of="bleu"),
}

MAIN_METRICS = tuple(name for name, metric in METRICS.items() if not metric.part_of)
"""The metrics that a user chooses among."""

TESTED_METRICS = (*MAIN_METRICS, "precision-4")
"""The metrics on which systems are compared."""
