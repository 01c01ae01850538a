"""The significance tests of one language pair."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from runner.evaluation.settings import EvaluationSettings
from runner.experiment.sweep import first_data_point
from runner.pipeline import scoring, tables
from runner.settings.schema import Experiment
from runner.steps.graph import Target
from runner.steps.ref import Node
from runner.steps.step import Step
from runner.store.manifest import score_keys
from runner.systems.rivals import baseline_of, rivals_of


class _Runs(NamedTuple):
    """The tuning runs of a system at one sweep point."""

    info: Mapping[str, Any]
    by_seed: dict[int, Target]

    def scores(self, split: str) -> dict[int, Node[Any]]:
        return {
            seed: next(node for node in run.keep if node.key == key)
            for seed, run in self.by_seed.items()
            if (key := score_keys(run.info).get(split))
        }


def comparison_target(
    experiment: Experiment, systems: Sequence[Target], chosen: str | None
) -> Target:
    """On each test set: seed by seed, and over all tuning runs if there are several."""
    pair, tests, rows = systems[0].pair, [], []
    for own, other in _compared(experiment, systems, chosen):
        name, baseline = own.info["system"], other.info["system"]
        for split in score_keys(own.info):
            texts = (runs.info.get("test_texts", {}).get(split) for runs in (own, other))
            if len(set(texts)) > 1:
                continue
            row = {"system": name, "variant": own.info["variant"], "split": split}
            row |= {"baseline": baseline, "baseline_variant": other.info["variant"]}
            found = _tests(own.scores(split), other.scores(split), experiment.evaluation)
            for seed, test in found.items():
                tests.append(test.labelled(f"{pair} {name} against {baseline}"))
                rows.append(row | {"seed": seed})
    made = tables.significance_table(tests, rows=rows).labelled(pair)
    baseline = baseline_of([system.info["system"] for system in systems], chosen)
    return Target(pair, "significance", made, info={"baseline": baseline})


def _compared(
    experiment: Experiment, systems: Sequence[Target], chosen: str | None
) -> Iterator[tuple[_Runs, _Runs]]:
    """Each system with the baseline and its rivals at its own sweep point, and with itself on the
    sweep's first data."""
    variants: dict[str, dict[str, _Runs]] = defaultdict(dict)
    for system in systems:
        info = system.info
        runs = variants[info["variant"]].setdefault(info["system"], _Runs(info, {}))
        runs.by_seed[info["seed"]] = system
    for by_name in variants.values():
        infos = {name: runs.info for name, runs in by_name.items()}
        for name, own in by_name.items():
            for other in dict.fromkeys([baseline_of([*infos], chosen), *rivals_of(name, infos)]):
                if other != name and other in infos:
                    yield own, by_name[other]
            first = first_data_point(experiment, own.info["point"])
            if first != own.info["point"] and "model" in own.info:
                same = (each[name] for each in variants.values() if name in each)
                yield from ((own, runs) for runs in same if runs.info["point"] == first)


def _tests(
    own: Mapping[int, Node[Any]], other: Mapping[int, Node[Any]], settings: EvaluationSettings
) -> dict[int | None, Step[list[dict[str, Any]]]]:
    """From each side's scores by seed: a test for each seed, and under None over all seeds."""
    if not (own and other):
        return {}
    seeds: dict[int | None, tuple[list[int], list[int]]]
    seeds = {seed: ([seed], [seed]) for seed in sorted(own.keys() & other.keys())}
    if len(own) > 1 or len(other) > 1 or not seeds:
        seeds[None] = sorted(own), sorted(other)
    return {
        seed: scoring.significance_tests(
            [own[s] for s in left], [other[s] for s in right], settings=settings
        ).grouped(runs=len(left))
        for seed, (left, right) in seeds.items()
    }
