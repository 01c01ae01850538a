"""Any system with `rerank.scorers`: its lists, ranked again with the columns of rescorers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from decoding.plugins import declared
from features.errors import InputError
from runner.pipeline.reranking import rerank
from runner.pipeline.shards import Shard, in_shards
from runner.plugins import find
from runner.settings.schema import SystemTable
from runner.steps.assembly import Assembly, maker
from runner.steps.ref import Ref
from runner.steps.step import Context, Step, step
from runner.store.types import RECORD_TYPES
from runner.systems.kind import Kind, SystemSpec, plan_system, tuning_of
from runner.systems.plugins import rescorer_for
from runner.systems.reranker import tuned_reranker
from runner.systems.task import Input, Task

if TYPE_CHECKING:
    from decoding.nbest import NBest
    from decoding.rescoring.rerank import Rescorer
    from decoding.source import Source
    from decoding.system import System
    from decoding.tuning.passes import Pass
    from runner.pipeline.scoring import Measures


class Scorer(NamedTuple):
    """An item of a system's `rerank.scorers`."""

    name: str
    """As it is written there."""
    task: Task
    settings: SystemTable

    @property
    def argument(self) -> str:
        """What follows the colon, as in `lm:FILE`."""
        return self.name.partition(":")[2]


Training = Callable[[Scorer], Ref["Rescorer"]]


class _Registered(NamedTuple):
    training: Training
    argument: str


RESCORERS: dict[str, _Registered] = {}


def rescorer(
    name: str, stored_types: Mapping[str, str] | None = None, argument: str = ""
) -> Callable[[Training], Training]:
    """Register a function that gives a trained rescorer, under a name for the setting.

    `argument` names what follows a colon: "FILE", or "[SEED]" for one that may be left out.
    """
    RECORD_TYPES.update(stored_types or {})
    return lambda training: RESCORERS.setdefault(name, _Registered(training, argument)).training


def _registered(scorer: str) -> _Registered:
    name, colon, given = scorer.partition(":")
    if plugin := find(name, declared.Rescorer, RESCORERS):
        found = _Registered(lambda scorer: rescorer_for(scorer.task, plugin), "")
    else:
        found = RESCORERS[name]
    wanted = found.argument
    if colon and not wanted:
        raise InputError(f"The rescorer '{name}' takes nothing after a colon. Write '{name}'.")
    if not given and (colon or wanted[:1] not in ("", "[")):
        raise InputError(f"The rescorer '{scorer}' is not whole. Write '{name}:{wanted}'.")
    return found


class Reranked(Kind):
    """Its one part is the same system without the rescorers."""

    reports_oracle = True

    def __init__(self, task: Task, spec: SystemSpec) -> None:
        super().__init__(task, spec)
        self._system, self._size = plan_system(task, spec.parts[0]), spec.settings.search.nbest
        self._rescorers = [
            _registered(name).training(Scorer(name, task, spec.settings))
            for name in spec.settings.rerank.scorers
        ]

    @classmethod
    def check(cls, name: str, settings: SystemTable) -> None:
        scorers = settings.rerank.scorers
        for scorer in scorers:
            _registered(scorer)
            if scorers.count(scorer) > 1:
                raise InputError(f"The system '{name}' names '{scorer}' twice in rerank.scorers.")

    @property
    def needs_trees(self) -> bool:
        return self._system.needs_trees

    @cached_property
    def tuning(self) -> dict[str, Step[list[Pass]]]:
        passes = tuned_reranker(self, self._scored(self.task.dev), "system", self._system.tuning)
        return tuning_of({"system": self._system}) | {"": passes}

    def assembly(self, source: Input | None) -> Assembly[System]:
        system = self._system.assembly(source)
        return reranked(system, self.tuning[""], *self._rescorers, size=self._size)

    def lists(self, source: Input, size: int | None = None) -> Step[NBest]:
        scored = self._scored(source)
        return rerank(scored, self.tuning[""]).labelled(scored.label)

    def measures(self, test: Input) -> dict[str, dict[str, Step[Measures]]]:
        return self._system.measures(test)

    def _scored(self, source: Input) -> Step[NBest]:
        sentences, lists = source.source(self.needs_trees), self._system.lists(source)
        scored = add_columns(sentences, lists, *self._rescorers, size=self._size)
        return scored.labelled(f"{self.label} {source.label}")


@step("rescorer-columns", translates=True).coordinated
async def add_columns(
    context: Context, source: Ref[Source], lists: Ref[NBest], *rescorers: Ref[Rescorer], size: int
) -> Ref[NBest]:
    return await in_shards(context, source, _add_columns, source, lists, rescorers, size)


def _add_columns(
    shard: Shard,
    source: Ref[Source],
    lists: Ref[NBest],
    rescorers: tuple[Ref[Rescorer], ...],
    size: int,
) -> NBest:
    from decoding.rescoring.rerank import with_columns

    bounds, scorers = shard.bounds(source.value), [each.value for each in rescorers]
    return with_columns(source.value.part(*bounds), lists.value.part(*bounds).top(size), scorers)


@maker("reranked")
def reranked(
    system: Ref[System], tuning: Ref[list[Pass]], *rescorers: Ref[Rescorer], size: int
) -> System:
    from decoding.rescoring import rerank
    from decoding.tuning.passes import best_pass

    scorers = tuple(each.value for each in rescorers)
    return rerank.Reranked(system.value, size, scorers, best_pass(tuning.value).weights)
