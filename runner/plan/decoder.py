"""The steps that tune a single decoder, and decode with it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from runner.experiment.systems import SystemSpec
from runner.plan.assembly import Assembly
from runner.plan.models import PlannedModel
from runner.plan.task import Input, Task
from runner.steps.step import Step

DISPATCH = "runner.work.dispatch:"


def source_step(source: Input, with_trees: bool) -> Step:
    """A `decoding.Source`."""
    trees = (source.trees(),) if with_trees and source.trees else ()
    return Step("source", "decoding.source:Source", (source.text, *trees), label=source.label)


def decode_step(task: Task, name: str, source: Step, system: Assembly, size: int) -> Step:
    return Step(
        "decode",
        DISPATCH + "decode",
        (source, *system.leaves),
        {"recipe": system.recipe, "size": size},
        label=f"{task.label} {name} {source.label}",
    )


@dataclass
class PlannedDecoder:
    task: Task
    spec: SystemSpec
    _lists: dict[tuple[str, int], Step] = field(default_factory=dict, init=False)

    @cached_property
    def model(self) -> PlannedModel:
        return PlannedModel(self.task, self.spec.name, self.spec.settings)

    @property
    def needs_trees(self) -> bool:
        return self.model.needs_trees

    @cached_property
    def _dev(self) -> Step:
        return source_step(self.task.dev, self.needs_trees)

    @cached_property
    def tuning(self) -> dict[str, Step]:
        task, settings = self.task, self.spec.settings
        search = settings.search
        if settings.tuning.beam:
            search = search.model_copy(update={"beam": settings.tuning.beam})
        how = {"search": search, "reverse": self.model.reverse}
        untuned = Assembly("decoder", (self.model.assembly(task.dev), None), how)
        label = f"{task.label} {self.spec.name}"
        inputs = self._dev, task.references, *untuned.leaves
        values = {
            "recipe": untuned.recipe,
            "settings": settings.tuning.model_copy(update={"beam": None}),
            "seed": task.seed,
        }
        return {"": Step("tuning", DISPATCH + "tune", inputs, values, label=label)}

    def assembly(self, source: Input | None) -> Assembly:
        how = {"search": self.spec.settings.search, "reverse": self.model.reverse}
        return Assembly("decoder", (self.model.assembly(source), self.tuning[""]), how)

    def lists(self, source: Input, size: int | None = None) -> Step:
        sentences = source_step(source, self.needs_trees)
        size = size or self.spec.settings.search.nbest
        if (sentences.key, size) not in self._lists:
            step = decode_step(self.task, self.spec.name, sentences, self.assembly(source), size)
            if (sentences.key, size) == (self._dev.key, self.spec.settings.search.nbest):
                step = replace(step, function=DISPATCH + "decode_tuned")
            self._lists[sentences.key, size] = step
        return self._lists[sentences.key, size]
