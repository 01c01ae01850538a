"""Which systems of a pair are tested against which."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from features.bilm.labels import parse_bilm
from runner.plan.results import PairPlan
from runner.steps.step import Node, Step, Target


class Scored(NamedTuple):
    """A system's target, of this run or of an earlier one in the folder."""

    info: Mapping[str, Any]
    scores: Node


def baseline_of(names: Sequence[str], chosen: str | None) -> str:
    return chosen or ("forward" if "forward" in names else names[0])


def comparison_target(pair: PairPlan, systems: Sequence[Scored]) -> Target:
    """Within each sweep point: seed by seed, and over all tuning runs where there are several."""
    runs: dict[str, dict[str, dict[int, Scored]]] = defaultdict(lambda: defaultdict(dict))
    for system in systems:
        runs[system.info["variant"]][system.info["system"]][system.info["seed"]] = system
    steps, rows = [], []
    for variant, by_name in runs.items():
        infos = {name: next(iter(seeds.values())).info for name, seeds in by_name.items()}
        for name, baseline in _opponents(infos, pair.experiment.baseline):
            own, other = by_name[name], by_name[baseline]
            groups: dict[int | None, tuple[list[Scored], list[Scored]]] = {
                seed: ([own[seed]], [other[seed]]) for seed in sorted(own.keys() & other.keys())
            }
            if len(own) > 1 or len(other) > 1 or not groups:
                groups[None] = [own[s] for s in sorted(own)], [other[s] for s in sorted(other)]
            for seed, (left, right) in groups.items():
                inputs = tuple(run.scores for run in (*left, *right))
                settings = {"runs": len(left), "settings": pair.experiment.evaluation}
                label = f"{pair.name} {name} against {baseline}"
                steps.append(
                    Step("test", "runner.work.scoring:test", inputs, settings, label=label)
                )
                row = {"system": name, "seed": seed, "variant": variant, "split": "test"}
                rows.append(row | {"baseline": baseline, "baseline_variant": variant})
    function = "runner.work.tables:significance_table"
    step = Step("significance", function, tuple(steps), {"rows": rows}, label=pair.name)
    baseline = baseline_of([system.info["system"] for system in systems], pair.experiment.baseline)
    return Target(pair.name, "significance", step, pair.basis, info={"baseline": baseline})


def _opponents(
    infos: Mapping[str, Mapping[str, Any]], chosen: str | None
) -> Iterator[tuple[str, str]]:
    """The baseline for all, and the comparisons that the papers make beside it."""
    bilms = {
        name: [str(parse_bilm(model)) for model in info["settings"]["bilm"]["models"]]
        for name, info in infos.items()
        if info["preset"] != "joint"
    }
    lexical = next((name for name, models in bilms.items() if models == ["lex:lex"]), None)
    for name in infos:
        others = [baseline_of(list(infos), chosen)]
        others += ["reverse", "ensemble"] if name == "bidirectional" else []
        others += ["bidirectional"] if name in ("joint", "coupled") else []
        others += [lexical] if lexical and bilms.get(name) else []
        yield from ((name, o) for o in dict.fromkeys(others) if o != name and o in infos)
