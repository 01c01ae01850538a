"""What all kinds with one engine share: tuning it, and decoding with it."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

from decoding.nbest import feature_of
from decoding.settings import SearchSettings
from decoding.tuning.fixed import Fixed
from features.errors import InputError
from runner.pipeline.decoding import decode
from runner.pipeline.reranking import weights_of
from runner.pipeline.tuning import lists_of_best_pass, tune
from runner.settings.schema import SystemTable
from runner.steps.assembly import Assembly, maker
from runner.steps.ref import Ref
from runner.steps.step import Step
from runner.systems.kind import Kind, SystemSpec
from runner.systems.task import Input, Task

if TYPE_CHECKING:
    from decoding.decoder import Decoder
    from decoding.engine import Engine
    from decoding.nbest import NBest
    from decoding.tuning.passes import Pass


class SingleDecoder(Kind):
    def __init__(self, task: Task, spec: SystemSpec) -> None:
        super().__init__(task, spec)
        self._lists: dict[tuple[str, int], Step[NBest]] = {}

    @abstractmethod
    def engine(self, source: Input | None) -> Ref[Engine]:
        """For that input only, or for any. If `reverse`, it is trained on reversed sentences."""

    def weight_names(self) -> list[str] | None:
        """Those of its engine, in any order, if they are known before training."""
        return None

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        """It may have either direction."""

    @property
    def reverse(self) -> bool:
        return self.settings.direction == "reverse"

    @cached_property
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        task, settings, search = self.task, self.settings.tuning, self.settings.search
        if settings.beam:
            search = search.model_copy(update={"beam": settings.beam})
        passes = tune(
            task.dev.source(self.needs_trees),
            task.references,
            decoder(self.engine(task.dev), None, search=search, reverse=self.reverse),
            settings=settings.model_copy(update={"beam": None, "fixed": self._fixed_weights()}),
            seed=task.seed,
        )
        return {"": passes.labelled(self.label)}

    def _fixed_weights(self) -> dict[str, float]:
        """They are checked here, since tuning would find a wrong name only after training."""
        off, given = dict.fromkeys(self.settings.features.off, 0.0), self.settings.tuning.fixed
        fixed = {name: off.get(feature_of(name), weight) for name, weight in given.items()} | off
        if fixed and (names := self.weight_names()):
            try:
                Fixed.of(names, fixed)
            except InputError as error:
                raise InputError(f"In the system '{self.spec.name}': {error}") from None
        return fixed

    def assembly(self, source: Input | None) -> Assembly[Decoder]:
        search = self.settings.search
        return decoder(self.engine(source), self.tuning[""], search=search, reverse=self.reverse)

    def scorer(self, source: Input) -> Assembly[Decoder]:
        return self.assembly(source)

    def lists(self, source: Input, size: int | None = None) -> Step[NBest]:
        search, sentences = self.settings.search, source.source(self.needs_trees)
        size = size or search.nbest
        if (sentences.key, size) not in self._lists:
            lists = decode(sentences, self.assembly(source), size=size)
            lists = lists.labelled(f"{self.label} {source.label}")
            if (source.text.key, size) == (self.task.dev.text.key, search.nbest):
                untuned = decoder(self.engine(source), None, search=search, reverse=self.reverse)
                lists = lists_of_best_pass(sentences, untuned, self.tuning[""]).in_place_of(lists)
            self._lists[sentences.key, size] = lists
        return self._lists[sentences.key, size]


@maker("decoder")
def decoder(
    engine: Ref[Engine], tuning: Ref[list[Pass]] | None, *, search: SearchSettings, reverse: bool
) -> Decoder:
    from decoding.decoder import Decoder

    weights = weights_of(tuning) or engine.value.initial_weights
    return Decoder(engine.value, weights, search, reverse)
