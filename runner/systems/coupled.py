"""The coupled system: one two-way model, searched from both ends. It is tuned as one decoder."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from runner.settings.schema import SystemTable
from runner.settings.tables import Table
from runner.steps.assembly import maker
from runner.steps.ref import Ref
from runner.steps.step import Step, step
from runner.systems.kind import Kind, Preset, SystemSpec
from runner.systems.phrase_based import PhraseBased
from runner.systems.task import Input, Task

if TYPE_CHECKING:
    from decoding.engine import Engine
    from decoding.stack.engine import StackEngine
    from features.bilm.model import BilingualModel
    from features.bitext import Alignment
    from features.lm.model import LanguageModel
    from features.lm.table import NgramTable
    from features.word_classes import ClassModel


class Coupled(PhraseBased):
    """The forward part's model, with the reverse part's alignment and a reverse LM added."""

    presets = {"coupled": Preset({}, rivals=("bidirectional",))}

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        settings = spec.parts[0].settings.model_copy(update={"direction": "forward"})
        super().__init__(task, replace(spec, settings=settings))

    @classmethod
    def parts(cls, settings: SystemTable) -> list[tuple[str, Table]]:
        return [("forward", {}), ("reverse", {})]

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        Kind.check(name, settings)

    def engine(self, source: Input | None) -> Ref[Engine]:
        known = self.task.known_alignment
        model = self.model(self.table(source, known or self._pooled, self.label))
        discount = 0.0 if known else self.settings.phrases.discount
        if not known and "rarity" in self.settings.features.extra:  # No other feature reads counts.
            return two_way_model(model, *self._automata, discount=discount, halve_counts=True)
        return two_way_model(model, *self._automata, discount=discount)

    @cached_property
    def _pooled(self) -> Step[Alignment]:
        forward, reverse = (part.settings.alignment for part in self.spec.parts)
        both = self.task.alignment(forward, False), self.task.alignment(reverse, True)
        return pooled_alignment(*both).labelled(self.task.label)

    @cached_property
    def _automata(self) -> list[Step[list[NgramTable]]]:
        target, lm = self.task.target, self.settings.lm
        # No reverse model has the same n-grams as a user's ARPA file.
        reverse = None if target.own_arpa(lm) else target.language_model(lm, reverse=True)
        steps = [automata(self.language_model, reverse), *map(automata, self.more_ngram_models)]
        return [each.labelled(target.name) for each in steps]


@step("pooled-alignment")
def pooled_alignment(forward: Ref[Alignment], reverse: Ref[Alignment]) -> Alignment:
    from decoding.stack.coupled.training import pooled

    return pooled(forward.value, reverse.value)


@step("automata", memory=6)
def automata(
    forward: Ref[LanguageModel | ClassModel | BilingualModel],
    reverse: Ref[LanguageModel] | None = None,
) -> list[NgramTable]:
    from decoding.stack.coupled import training

    return training.automata(forward.value, reverse.value if reverse else None)


@maker("two-way-model")
def two_way_model(
    model: Ref[StackEngine],
    *tables: Ref[list[NgramTable]],
    discount: float,
    halve_counts: bool = False,
) -> Engine:
    from decoding.stack.coupled.engine import CoupledEngine
    from decoding.stack.coupled.model import TwoWayModel

    forward, both = model.value.model, [each.value for each in tables]
    return CoupledEngine(
        TwoWayModel.of(forward, *both, discount=discount, halve_counts=halve_counts)
    )
