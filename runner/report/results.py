"""A run as the report sees it: its scores, its tests, and which systems to set side by side."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from runner.report.scores import Comparison, ScoreIndex, SystemVariant
from runner.results.read import read_table
from runner.store.folder import RunFolder
from runner.systems.rivals import baseline_of, rivals_of

FEW_PAIRS = 6
"""Up to this many pairs, tables show each one. Beyond it they show means."""


class Results:
    def __init__(self, run: Path) -> None:
        self.folder = RunFolder(run)
        self.run = run
        self.targets: dict[tuple[str, SystemVariant], list[dict[str, Any]]] = {}
        """What was recorded about each pair and system: an entry a seed."""
        self._baselines: dict[str, str] = {}
        languages = {}
        for record in self.folder.published():
            if "system" in (info := record.info):
                system = SystemVariant(info["system"], info["variant"])
                self.targets.setdefault((record.pair, system), []).append(dict(info))
                languages[record.pair] = (info["source"], info["target"])
            if "baseline" in info:
                self._baselines[record.pair] = info["baseline"]
        self._info = {system: infos[0] for (_, system), infos in self.targets.items()}
        self.metrics = read_table(run, "metrics")
        experiment = self.folder.experiment()
        names = experiment.get("systems") or []
        self.scores = ScoreIndex(self.metrics, languages, order=names)
        # For pairs whose tests have not run yet.
        self._planned_baseline = baseline_of(names or ["forward"], experiment.get("baseline"))

    def info(self, system: SystemVariant) -> dict[str, Any]:
        return self._info.get(system, {})

    def preset(self, system: SystemVariant) -> str:
        return self.info(system).get("preset") or system.name

    def setting(self, system: SystemVariant, key: str) -> Any:
        """A resolved setting such as "search.beam", or None."""
        value = self.info(system).get("settings")
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def find(self, name: str, variant: str) -> SystemVariant | None:
        """The system of that name, or else the first made from that preset."""
        systems = [system for system in self.scores.systems if system.variant == variant]
        named = [system for system in systems if system.name == name]
        return next(iter(named or [s for s in systems if self.preset(s) == name]), None)

    @property
    def is_grid(self) -> bool:
        return len(self.scores.pairs) > FEW_PAIRS

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The pairs that share a row or a panel, by its label: each alone, or all together."""
        pairs = self.scores.pairs
        return {"all pairs": pairs} if self.is_grid else {pair: [pair] for pair in pairs}

    def against_baseline(self, system: SystemVariant, pairs: Sequence[str]) -> Comparison | None:
        """The run's own comparison for this system. The baseline itself has none."""
        for pair in pairs:
            baseline = SystemVariant(
                self._baselines.get(pair, self._planned_baseline), system.variant
            )
            comparison = Comparison(system, baseline)
            if baseline != system and self.scores.differences(comparison, "bleu", [pair]):
                return comparison
        return None

    @cached_property
    def baseline_comparisons(self) -> list[Comparison]:
        found = (self.against_baseline(system, self.scores.pairs) for system in self.scores.systems)
        return list(filter(None, found))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each system against its baseline, and against its rivals."""
        comparisons = list(self.baseline_comparisons)
        for variant in dict.fromkeys(system.variant for system in self.scores.systems):
            systems = [system for system in self.scores.systems if system.variant == variant]
            infos = {system.name: self.info(system) for system in systems}
            for system in systems:
                found = (
                    Comparison(system, SystemVariant(n, variant))
                    for n in rivals_of(system.name, infos)
                )
                comparisons += filter(self.scores.differences, found)
        return list(dict.fromkeys(comparisons))

    @cached_property
    def _dev(self) -> ScoreIndex:
        return ScoreIndex(self.metrics, self.scores.languages, "dev")

    def _dev_bleu(self, system: SystemVariant, pairs: Sequence[str]) -> float:
        bleu = self._dev.mean(system, pairs)
        return bleu.value if bleu else 0.0

    @cached_property
    def variant(self) -> str:
        """The sweep point for tables with room for one: where the baseline is best on dev."""
        baselines = [comparison.baseline for comparison in self.baseline_comparisons]
        systems = baselines or self.scores.systems or [SystemVariant("")]
        return max(systems, key=lambda system: self._dev_bleu(system, self.scores.pairs)).variant

    def headline(self, pairs: Sequence[str]) -> Comparison | None:
        """That of `bidirectional`, else the largest gain on dev. Test scores have no say."""
        found = [self.against_baseline(system, pairs) for system in self.scores.systems]
        return max(
            filter(None, found),
            key=lambda one: (
                one.baseline.variant == self.variant,
                self.preset(one.system) == "bidirectional",
                self._dev.gain(one, pairs) or 0.0,
            ),
            default=None,
        )

    @cached_property
    def _tests(self) -> dict[tuple[Any, ...], dict[str, Any]]:
        tests = {}
        for row in read_table(self.run, "significance").to_pylist():
            system = SystemVariant(row["system"], row["variant"])
            comparison = Comparison(system, SystemVariant(row["baseline"], row["baseline_variant"]))
            if row["split"] == "test":
                tests[row["pair"], comparison, row["metric"], row["test"], row["seed"]] = row
        return tests

    def test(
        self, pair: str, comparison: Comparison | None, test: str, metric: str = "bleu"
    ) -> dict[str, Any]:
        """The `significance` row that covers every seed of both systems. Empty if none does."""
        if comparison is None:
            return {}
        seeds = {
            seed for system in comparison for seed in self.scores.by_seed(system, pair, metric)
        }
        seed = seeds.pop() if len(seeds) == 1 else None
        return self._tests.get((pair, comparison, metric, test, seed), {})

    @cached_property
    def timings(self) -> list[dict[str, Any]]:
        return read_table(self.run, "timings").to_pylist()

    @cached_property
    def corpus(self) -> list[dict[str, Any]]:
        return read_table(self.run, "corpus").to_pylist()

    @cached_property
    def _decoding(self) -> tuple[dict[str, float], dict[str, int]]:
        seconds = {row["key"]: row["cpu_seconds"] for row in self.timings}
        sizes = {row["pair"]: row["sentences"] for row in self.corpus if row["split"] == "test"}
        return seconds, sizes

    def decoding_seconds(self, system: SystemVariant, pair: str) -> float | None:
        """CPU seconds a test sentence, unless a step was taken from a cache and so has no time."""
        seconds, sizes = self._decoding
        runs = [info.get("decode_keys") for info in self.targets.get((pair, system), [])]
        totals = [sum(map(seconds.__getitem__, k)) for k in runs if k and seconds.keys() >= set(k)]
        return fmean(totals) / sizes[pair] if totals and sizes.get(pair) else None
