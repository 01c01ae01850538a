"""The `metrics` table, indexed for comparing systems."""

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from math import isfinite
from statistics import fmean, stdev
from typing import NamedTuple

import pyarrow as pa

from runner.evaluation.metrics import MAIN_METRICS, METRICS
from runner.report.blocks import Number

METRIC_TITLES = {name: METRICS[name].display_name for name in MAIN_METRICS}
BEST_SCORE = {
    title: min if METRICS[m].lower_is_better else max for m, title in METRIC_TITLES.items()
}
"""By a column's title, what finds its best value."""

FIRST_SYSTEMS = ("forward", "reverse", "bidirectional", "ensemble", "joint", "coupled")


class SystemVariant(NamedTuple):
    """A system at one point of the sweep."""

    name: str
    variant: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.variant})" if self.variant else self.name


class Comparison(NamedTuple):
    system: SystemVariant
    baseline: SystemVariant

    def __str__(self) -> str:
        if self.system.variant and self.system.variant == self.baseline.variant:
            return f"{self.system.name} − {self.baseline}"
        return f"{self.system} − {self.baseline}"


class ScoreIndex:
    """Scores by system, pair and seed. Where no seed is named, a score is their mean."""

    def __init__(
        self,
        metrics: pa.Table,
        languages: Mapping[str, tuple[str, str]] | None = None,
        split: str = "test",
        order: Sequence[str] = (),
        comparable: Callable[[str, Comparison], bool] = lambda pair, comparison: True,
        untuned: Container[SystemVariant] = (),
    ) -> None:
        """`languages` gives each pair's source and target; without it, its name must tell.

        Systems are listed with the directional presets first, then in `order`, then by name.
        Two systems have a difference only on the pairs where they are `comparable`.
        """
        self._comparable, self._untuned = comparable, untuned
        self._order = (*FIRST_SYSTEMS, *order)
        self._values: dict[tuple[str, SystemVariant], dict[str, dict[int, float]]] = {}
        names = ("split", "metric", "system", "variant", "pair", "seed", "value")
        rows = zip(*(metrics[name].to_pylist() for name in names), strict=True)
        for row_split, metric, system, variant, pair, seed, value in rows:
            if row_split == split and value is not None and isfinite(value):
                by_pair = self._values.setdefault((metric, SystemVariant(system, variant)), {})
                by_pair.setdefault(pair, {})[seed] = value
        self.systems = sorted({system for _, system in self._values}, key=self.place)
        self.pairs = sorted({pair for by_pair in self._values.values() for pair in by_pair})
        self.metrics = [name for name in METRIC_TITLES if any(name == m for m, _ in self._values)]
        self.languages = {
            pair: (languages or {}).get(pair) or split_pair(pair) for pair in self.pairs
        }

    def by_seed(self, system: SystemVariant, pair: str, metric: str = "bleu") -> dict[int, float]:
        return self._values.get((metric, system), {}).get(pair, {})

    def by_pair(self, system: SystemVariant, metric: str = "bleu") -> dict[str, float]:
        by_pair = self._values.get((metric, system), {})
        return {pair: fmean(by_pair[pair].values()) for pair in self.pairs if pair in by_pair}

    def scored(
        self, system: SystemVariant, pairs: Iterable[str], metric: str = "bleu"
    ) -> list[str]:
        """Those of `pairs` on which the system has a score."""
        return [pair for pair in pairs if self.by_seed(system, pair, metric)]

    def mean(
        self, system: SystemVariant, pairs: Iterable[str], metric: str = "bleu"
    ) -> Number | None:
        """The mean over pairs, with its spread between the seeds that all of them have."""
        runs = [self.by_seed(system, pair, metric) for pair in self.scored(system, pairs, metric)]
        if not runs:
            return None
        seeds = set(runs[0]).intersection(*runs)
        means = [fmean(run[seed] for run in runs) for seed in seeds]
        value = fmean(fmean(run.values()) for run in runs)
        has_spread = len(means) > 1 and system not in self._untuned
        return Number(value, spread=stdev(means) if has_spread else None)

    def differences(
        self, comparison: Comparison, metric: str = "bleu", pairs: Sequence[str] | None = None
    ) -> dict[str, float]:
        """The system's score minus the baseline's, on each pair that has both."""
        differences = {}
        for pair in self.pairs if pairs is None else pairs:
            ours, theirs = (self.by_seed(system, pair, metric) for system in comparison)
            if ours and theirs and self._comparable(pair, comparison):
                differences[pair] = fmean(ours.values()) - fmean(theirs.values())
        return differences

    def gain(self, comparison: Comparison | None, pairs: Sequence[str]) -> float | None:
        """The mean difference in BLEU over those of `pairs` that have both systems."""
        differences = self.differences(comparison, "bleu", pairs) if comparison else {}
        return fmean(differences.values()) if differences else None

    def place(self, system: SystemVariant) -> tuple[object, ...]:
        """The key to sort systems by. Beam 2 comes before beam 10."""
        rank = (*self._order, system.name).index(system.name)
        return natural_order(system.variant), rank, natural_order(system.name)


def natural_order(text: str) -> list[int | str]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text))]


def split_pair(pair: str) -> tuple[str, str]:
    """The two languages of "pt-BR-en": the second starts at a short lower-case subtag."""
    start = re.search(r"-(?=[a-z]{2,3}(?:[-_]|$))", pair) or re.search("-", pair)
    return (pair[: start.start()], pair[start.end() :]) if start else (pair, "")
