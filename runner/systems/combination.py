"""Combinations: one ranking of the lists that several systems have given."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from decoding.settings import CombinationSettings
from features.errors import InputError
from runner.pipeline.reranking import rerank, weights_of
from runner.pipeline.shards import Shard, in_shards
from runner.settings.schema import SystemTable
from runner.settings.tables import Table
from runner.steps.assembly import Assembly, maker
from runner.steps.ref import Ref
from runner.steps.step import Context, Step, step
from runner.systems.kind import Kind, Preset, SystemSpec, plan_system, tuning_of
from runner.systems.phrase_based import LEXICAL
from runner.systems.reranker import tuned_reranker
from runner.systems.task import Input, Task

if TYPE_CHECKING:
    from decoding.combination.system import Combination
    from decoding.nbest import NBest
    from decoding.source import Source
    from decoding.system import System
    from decoding.tuning.passes import Pass

_DIRECTIONS = {"systems": ["forward", "reverse"]}
_NEURAL = ["neural-forward", "neural-reverse"]
_ENGINES = ["forward", "reverse", "hiero", *_NEURAL]


class Combined(Kind):
    presets = {
        "bidirectional": Preset({"combination": _DIRECTIONS}, rivals=("reverse", "ensemble")),
        "joint": Preset(
            {"combination": _DIRECTIONS | {"method": "tuned"}, "bilm": {"models": [LEXICAL]}},
            rivals=("bidirectional",),
        ),
        "ensemble": Preset({"combination": {"systems": ["forward", "realigned"]}}),
        "neural": Preset({"combination": {"systems": _NEURAL, "method": "tuned"}}),
        "hybrid": Preset(
            {"combination": {"systems": _ENGINES, "method": "tuned", "size": 30}},
            rivals=("joint", "neural"),
        ),
        "combination": Preset({}),
    }
    reports_oracle = True

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        super().__init__(task, spec)
        self._parts = {part.name: plan_system(task, part) for part in spec.parts}
        self._method = spec.settings.combination
        sizes = (part.settings.search.nbest for part in spec.parts)
        self._sizes = [min(size, self._method.size or size) for size in sizes]

    @classmethod
    def parts(cls, settings: SystemTable) -> list[tuple[str, Table]]:
        return [(name, {}) for name in settings.combination.systems]

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        parts = settings.combination.systems
        if len(parts) < 2 or len(set(parts)) < len(parts):
            raise InputError(
                f"The system '{name}' needs two or more different combination.systems."
            )
        super().check(name, settings)

    @classmethod
    def has_reranker(cls, settings: SystemTable) -> bool:
        return settings.combination.method == "tuned"

    @property
    def needs_trees(self) -> bool:
        return any(part.needs_trees for part in self._parts.values())

    @cached_property
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        steps = tuning_of(self._parts)
        if self.has_reranker(self.settings):
            steps[""] = tuned_reranker(self, self._rescored(self.task.dev), "combination", steps)
        return steps

    def assembly(self, source: Input | None) -> Assembly[Combination]:
        parts = (part.assembly(source) for part in self._parts.values())
        return combination(self.tuning.get(""), *parts, settings=self._method, sizes=self._sizes)

    def lists(self, source: Input, size: int | None = None) -> Step[NBest]:
        """Every pooled hypothesis, ranked."""
        label = f"{self.label} {source.label}"
        if passes := self.tuning.get(""):
            return rerank(self._rescored(source), passes).labelled(label)
        lists = [part.lists(source) for part in self._parts.values()]
        merged = merge(lists, settings=self._method, sizes=self._sizes).labelled(label)
        if source.constrained:
            return obeying(source.source(False), merged, *lists).labelled(label)
        return merged

    def _rescored(self, source: Input) -> Step[NBest]:
        scorers = (part.scorer(source) for part in self._parts.values())
        system = combination(None, *scorers, settings=self._method, sizes=self._sizes)
        lists = [part.lists(source) for part in self._parts.values()]
        rescored = rescore(source.source(self.needs_trees), lists, system)
        return rescored.grouped(parts=len(lists)).labelled(f"{self.label} {source.label}")


@step("merge", translates=True)
def merge(lists: Sequence[Ref[NBest]], *, settings: CombinationSettings, sizes: list[int]) -> NBest:
    from decoding.combination import system

    return system.merge([each.value.top(n) for each, n in zip(lists, sizes, strict=True)], settings)


@step("obeying", translates=True)
def obeying(source: Ref[Source], merged: Ref[NBest], *lists: Ref[NBest]) -> NBest:
    from decoding.combination import constrained

    return constrained.obeying(source.value, merged.value, [each.value for each in lists])


@step("rescore", translates=True).coordinated
async def rescore(
    context: Context, source: Ref[Source], lists: Sequence[Ref[NBest]], system: Ref[Combination]
) -> Ref[NBest]:
    return await in_shards(context, source, _rescore, source, lists, system)


def _rescore(
    shard: Shard, source: Ref[Source], lists: Sequence[Ref[NBest]], combined: Ref[Combination]
) -> NBest:
    from decoding.combination.rescore import rescore

    system, bounds = combined.value, shard.bounds(source.value)
    own = [each.value.part(*bounds).top(n) for each, n in zip(lists, system.sizes, strict=True)]
    return rescore(source.value.part(*bounds), system.parts, own, system.settings)


@maker("combination")
def combination(
    tuning: Ref[list[Pass]] | None,
    *parts: Ref[System] | None,
    settings: CombinationSettings,
    sizes: list[int],
) -> Combination:
    """A part is None where only its lists are used."""
    from decoding.combination.system import Combination

    systems = tuple(part and part.value for part in parts)
    return Combination(systems, tuple(sizes), settings, weights_of(tuning))  # type: ignore[arg-type]
