"""The steps that combine systems from the lists that they have already given."""

from dataclasses import dataclass
from functools import cached_property

from runner.experiment.systems import SystemSpec
from runner.plan.assembly import Assembly
from runner.plan.decoder import DISPATCH, PlannedDecoder, source_step
from runner.plan.task import Input, Planned, Task, tuning_of
from runner.steps.step import Step

_WORK = "runner.work.choosing:"


def reranker_step(task: Task, name: str, candidates: Step, prior: str) -> Step:
    inputs, settings = (candidates, task.references), {"prior": prior, "seed": task.seed}
    return Step("reranker", _WORK + "reranker", inputs, settings, label=f"{task.label} {name}")


@dataclass
class PlannedCombination:
    task: Task
    spec: SystemSpec
    parts: list[Planned]

    @property
    def needs_trees(self) -> bool:
        return any(part.needs_trees for part in self.parts)

    @cached_property
    def tuning(self) -> dict[str, Step]:
        steps = tuning_of(
            dict(zip(self.spec.settings.combination.systems, self.parts, strict=True))
        )
        if self.spec.settings.combination.method == "tuned":
            candidates = self._rescored(self.task.dev)
            steps[""] = reranker_step(self.task, self.spec.name, candidates, "combination")
        return steps

    def assembly(self, source: Input | None) -> Assembly:
        parts = self.tuning.get(""), *(part.assembly(source) for part in self.parts)
        return Assembly("combination", parts, self._settings)

    def lists(self, source: Input, size: int | None = None) -> Step:
        """Every pooled hypothesis, ranked."""
        label = self._label(source)
        if weights := self.tuning.get(""):
            inputs = self._rescored(source), weights
            return Step("rerank", _WORK + "rerank", inputs, label=label)
        lists = tuple(part.lists(source) for part in self.parts)
        return Step("merge", _WORK + "merge", lists, self._settings, label=label)

    @property
    def _settings(self) -> dict[str, object]:
        sizes = [part.settings.search.nbest for part in self.spec.parts]
        return {"settings": self.spec.settings.combination, "sizes": sizes}

    def _rescored(self, source: Input) -> Step:
        decoders = [
            p.assembly(source) if isinstance(p, PlannedDecoder) else None for p in self.parts
        ]
        system = Assembly("combination", (None, *decoders), self._settings)
        lists = [part.lists(source) for part in self.parts]
        return Step(
            "rescore",
            DISPATCH + "rescore",
            (source_step(source, self.needs_trees), *lists, *system.leaves),
            {"recipe": system.recipe, "parts": len(lists)},
            label=self._label(source),
        )

    def _label(self, source: Input) -> str:
        return f"{self.task.label} {self.spec.name} {source.label}"
