"""One test set's results: the scores, the tests, and which systems to set side by side."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from statistics import fmean
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from runner.report.across_runs import AcrossRuns
from runner.report.runs import Run, Runs
from runner.report.scores import Comparison, ScoreIndex, SystemVariant
from runner.systems.rivals import rivals_of

FEW_PAIRS = 6
"""Up to this many pairs, tables show each one. Beyond it they show means."""


def results_by_split(runs: Runs) -> list["Results"]:
    """Of each test set that has scores, the main one first. Dev serves if none has."""
    scored = set(runs.metrics.filter(pc.field("metric") == "bleu")["split"].to_pylist())
    splits = sorted(scored - {"dev"}, key=lambda split: (split != "test", split))
    return [Results(runs, split) for split in splits or scored or ["test"]]


class Results:
    def __init__(self, runs: Runs, split: str = "test") -> None:
        self.runs, self.split = runs, split
        self.targets, self.metrics = runs.targets, runs.metrics
        self._info = {system: infos[0] for (_, system), infos in self.targets.items()}
        self.languages = {p: (i[0]["source"], i[0]["target"]) for (p, _), i in self.targets.items()}
        self.across = AcrossRuns(runs, split)
        self.scores = self._index(split, self.across)

    def _index(self, split: str, across: AcrossRuns) -> ScoreIndex:
        order = [name for run in self.runs for name in run.system_names]
        # Another toolkit's one output stands for every seed, and has no spread.
        outputs = {system: self.setting(system, "output") for system in self._info}
        untuned = {system for system, path in outputs.items() if path and "{seed}" not in path}
        return ScoreIndex(self.metrics, self.languages, split, order, across.same_test_set, untuned)

    def table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return self.runs.table(name, columns)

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

    def find(
        self, name: str, variant: str, beside: SystemVariant | None = None
    ) -> SystemVariant | None:
        """The system of that name, or else the first made from that preset. It is of the same run
        as `beside`, or of the first."""
        prefix = self._prefix(beside) if beside else self.runs[0].prefix
        systems = [system for system in self._systems_of(prefix) if system.variant == variant]
        named = [system for system in systems if system.name == prefix + name]
        return next(iter(named or [s for s in systems if self.preset(s) == name]), None)

    def _prefix(self, system: SystemVariant) -> str:
        return system.name.removesuffix(self.info(system).get("system", system.name))

    def _systems_of(self, prefix: str) -> list[SystemVariant]:
        return [system for system in self.scores.systems if self._prefix(system) == prefix]

    @property
    def is_grid(self) -> bool:
        return len(self.scores.pairs) > FEW_PAIRS

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The pairs that share a row or a panel, by its label: each alone, or all together."""
        pairs = self.scores.pairs
        return {"all pairs": pairs} if self.is_grid else {pair: [pair] for pair in pairs}

    def against_baseline(self, system: SystemVariant, pairs: Sequence[str]) -> Comparison | None:
        """With the baseline of the first run that has its test set. That baseline has none."""
        for pair in pairs:
            for baseline in self._baselines(system, pair):
                if baseline == system:
                    break
                if self.scores.differences(Comparison(system, baseline), "bleu", [pair]):
                    return Comparison(system, baseline)
        return None

    def _baselines(self, system: SystemVariant, pair: str) -> Iterator[SystemVariant]:
        """Of each run up to its own: at its sweep point, or else at the best point on dev."""
        own = self.runs.owners.get((pair, system), self.runs[0])
        for run in self.runs[: self.runs.index(own)] if self.runs.overlap else ():
            points = [each for each in self.scores.systems if each.name == run.baseline(pair)]
            points.sort(key=lambda p: (p.variant != system.variant, -self._dev_bleu(p, [pair])))
            yield from points
        yield SystemVariant(own.baseline(pair), system.variant)

    @cached_property
    def baseline_comparisons(self) -> list[Comparison]:
        found = (self.against_baseline(system, self.scores.pairs) for system in self.scores.systems)
        return list(filter(None, found))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each system against its baseline, its rivals, and itself in the first run. Then all
        others that the runs have tested."""
        found = list(self.baseline_comparisons)
        for run in self.runs:
            found += self._with_rivals(run)
        for system in self.scores.systems:
            first = self.runs[0].prefix + system.name.removeprefix(self._prefix(system))
            found.append(Comparison(system, SystemVariant(first, system.variant)))
        tested = {comparison for _, comparison, *_ in self._tests}
        found += sorted(tested, key=lambda comparison: [*map(self.scores.place, comparison)])
        return [c for c in dict.fromkeys(found) if c[0] != c[1] and self.scores.differences(c)]

    def _with_rivals(self, run: Run) -> Iterator[Comparison]:
        systems = self._systems_of(run.prefix)
        for variant in dict.fromkeys(system.variant for system in systems):
            named = {s.name.removeprefix(run.prefix): s for s in systems if s.variant == variant}
            infos = {name: self.info(system) for name, system in named.items()}
            for name, system in named.items():
                yield from (Comparison(system, named[other]) for other in rivals_of(name, infos))

    @cached_property
    def _dev(self) -> ScoreIndex:
        return self._index("dev", AcrossRuns(self.runs, "dev"))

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
        for row in self.table("significance").to_pylist():
            system = SystemVariant(row["system"], row["variant"])
            comparison = Comparison(system, SystemVariant(row["baseline"], row["baseline_variant"]))
            if row["split"] == self.split:
                tests[row["pair"], comparison, row["metric"], row["test"], row["seed"]] = row
        return tests

    def test(
        self, pair: str, comparison: Comparison | None, test: str, metric: str = "bleu"
    ) -> dict[str, Any]:
        """The `significance` row that covers every seed of both systems. Empty if none does."""
        if comparison is None:
            return {}
        ours, theirs = (self.runs.owners.get((pair, system)) for system in comparison)
        if ours is not theirs and self.scores.differences(comparison, metric, [pair]):
            rows = self.across.tests(pair, comparison, only_bleu=self.is_grid)
            return next((r for r in rows if (r["metric"], r["test"]) == (metric, test)), {})
        seeds = {
            seed for system in comparison for seed in self.scores.by_seed(system, pair, metric)
        }
        seed = seeds.pop() if len(seeds) == 1 else None
        return self._tests.get((pair, comparison, metric, test, seed), {})

    @cached_property
    def timings(self) -> list[dict[str, Any]]:
        return self.table("timings").to_pylist()

    @cached_property
    def corpus(self) -> list[dict[str, Any]]:
        return self.table("corpus").to_pylist()

    @cached_property
    def _decoding(self) -> tuple[dict[str, float], dict[tuple[str, str, str], int]]:
        seconds = {row["key"]: row["cpu_seconds"] for row in self.timings}
        own = [row for row in self.corpus if row["split"] == self.split]
        return seconds, {(r["run"], r["pair"], r["variant"] or ""): r["sentences"] for r in own}

    def decoding_seconds(self, system: SystemVariant, pairs: list[str]) -> float | None:
        """CPU seconds a test sentence, as the mean of the pairs. None if a step was taken from a
        cache and so has no time."""
        times = [self._decoding_seconds(system, pair) for pair in pairs]
        known = [time for time in times if time is not None]
        return fmean(known) if known and len(known) == len(times) else None

    def _decoding_seconds(self, system: SystemVariant, pair: str) -> float | None:
        if not (infos := self.targets.get((pair, system))):
            return None
        seconds, sizes = self._decoding
        run = self.runs.owners[pair, system]
        size = sizes.get((run.name, pair, infos[0].get("data_variant", "")))
        runs = [
            {"test": info.get("decode_keys"), **info.get("more_decode_keys", {})}.get(self.split)
            for info in infos
        ]
        totals = [sum(map(seconds.__getitem__, k)) for k in runs if k and seconds.keys() >= set(k)]
        return fmean(totals) / size if totals and size else None
