"""Pre-ordering: English into Head-Final English by rule, then a system trained on that."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from features.syntax.settings import HeadFinalSettings
from runner.pipeline.scoring import Measures
from runner.settings.schema import SystemTable
from runner.settings.tables import Table
from runner.steps.assembly import Assembly, maker
from runner.steps.ref import Ref
from runner.steps.step import Step, step
from runner.systems.head_final import HEAD_FINAL, Reordered, check_limits, english_of
from runner.systems.kind import Kind, Preset, SystemSpec, plan_system
from runner.systems.task import Input, Side, Task

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.source import Source
    from decoding.system import System
    from decoding.tuning.passes import Pass
    from features.core.vocabulary import Text


class PreOrdered(Kind):
    presets = {"pre-order": Preset({})}
    needs_trees = True

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        super().__init__(task, spec)
        check_limits(spec)
        english = english_of(task.source, spec, "source")
        self._train = Reordered(spec, "train", english.trees("train"))
        source = Side(HEAD_FINAL, self._train.text, self._train.text, shards=self.task.shards)
        inner = replace(task, source=source, dev=self._reordered(task.dev))
        self._system = plan_system(inner, spec.parts[0])

    @classmethod
    def parts(cls, settings: SystemTable) -> list[tuple[str, Table]]:
        cascade = settings.cascade
        return [(cascade.first, {"search": {"distortion_limit": cascade.first_limit}})]

    @property
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        return self._system.tuning

    def assembly(self, source: Input | None) -> Assembly[System]:
        inner = self._system.assembly(source and self._reordered(source))
        return pre_ordering(inner, rules=self.settings.head_final)

    def lists(self, source: Input, size: int | None = None) -> Step[NBest]:
        reordered = self._reordered(source)
        lists = self._system.lists(reordered)
        return finish(reordered.text, lists).labelled(lists.label)

    def measures(self, test: Input) -> dict[str, dict[str, Step[Measures]]]:
        tau = self._train.word_order(self.task.source, self.task.target, self.spec, self.label)
        return {"train": {"kendall-tau": tau}}

    def _reordered(self, source: Input) -> Input:
        if source.constrained:
            rules = self.settings.head_final
            return Input.made_by(source.label, reordered_source(source.source(True), rules=rules))
        assert source.trees is not None
        return Input(source.label, Reordered(self.spec, source.label, source.trees()).text)


@step("head-final-source")
def reordered_source(source: Ref[Source], *, rules: HeadFinalSettings) -> Source:
    from decoding.cascade import head_final_source

    return head_final_source(source.value, rules)[0]


@step("pre-order", translates=True)
def finish(reordered: Ref[Text], lists: Ref[NBest]) -> NBest:
    from decoding.cascade import after_pre_ordering
    from decoding.source import Source

    return after_pre_ordering(Source(reordered.value), lists.value)


@maker("pre-order")
def pre_ordering(system: Ref[System], *, rules: HeadFinalSettings) -> System:
    from decoding.cascade import PreOrdering

    return PreOrdering(system.value, rules)
