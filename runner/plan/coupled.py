"""The steps of the coupled system. It is tuned and run as one decoder, on a two-way model."""

from dataclasses import replace
from functools import cached_property

from runner.experiment.systems import SystemSpec
from runner.plan.assembly import Assembly
from runner.plan.decoder import PlannedDecoder
from runner.plan.models import PlannedModel, alignment_step, language_model_step
from runner.plan.task import Input, Task
from runner.steps.step import Step

_TRAINING = "decoding.stack.coupled.training:"


class PlannedTwoWayModel(PlannedModel):
    """The forward part's model, with the reverse part's alignment and a reverse LM added."""

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        settings = spec.parts[0].settings.model_copy(update={"direction": "forward"})
        super().__init__(task, spec.name, settings)
        alignment = task.known_alignment or _pooled_alignment(task, spec)
        self._pooled = PlannedModel(replace(task, known_alignment=alignment), spec.name, settings)
        self._pooled.label = f"{task.label} {spec.name}"

    def assembly(self, source: Input | None) -> Assembly:
        table = self._pooled.assembly(source).parts[0]
        model = replace(super().assembly(source), parts=(table, *self._ngram_models))
        discount = 0.0 if self._task.known_alignment else self._settings.phrases.discount
        return Assembly("two-way-model", (model, *self._automata), {"discount": discount})

    @cached_property
    def _automata(self) -> list[Step]:
        lm, *others = self._ngram_models
        target, settings = self._task.target, self._settings.lm
        # A user's ARPA file has no reverse twin with the same n-grams.
        alone = target.language and target.language.own_arpa(settings.arpa)
        twin = () if alone else (language_model_step(target, settings, reverse=True),)
        models, label = [(lm, *twin), *zip(others)], target.name
        return [Step("automata", _TRAINING + "automata", each, label=label) for each in models]


class PlannedCoupled(PlannedDecoder):
    def __init__(self, task: Task, spec: SystemSpec) -> None:
        super().__init__(task, replace(spec, settings=spec.parts[0].settings))

    @cached_property
    def model(self) -> PlannedModel:
        return PlannedTwoWayModel(self.task, self.spec)


def _pooled_alignment(task: Task, spec: SystemSpec) -> Step:
    settings = [part.settings.alignment for part in spec.parts]
    alignments = tuple(
        alignment_step(task.source, task.target, each, reverse != each.mirrored)
        for each, reverse in zip(settings, (False, True), strict=True)
    )
    return Step("pooled-alignment", _TRAINING + "pooled", alignments, label=task.label)
