"""The coordinator actor. It runs the coordinated steps of many pairs and hands out their calls.

It owns the workers and their values, and Ray ends them when it dies. That loses nothing
finished: the driver has stored every step, and starts another coordinator.
"""

import asyncio
import pickle
from contextlib import suppress
from typing import Any

from runner.cluster.calls import Lost, RayHandle
from runner.cluster.messages import Event, Finished, Halted, Progress, TargetEnded, Warned
from runner.cluster.nodes import NodeWatcher
from runner.cluster.resolver import ActivePair, Resolver
from runner.cluster.scheduler import Scheduler, spawn
from runner.cluster.worker import WarningCollector
from runner.execution.failure import Failure, StepFailed
from runner.steps.step import Step

_QUIET_SECONDS = 0.5  # The longest that a finished step waits to be stored.


class Coordinator:
    def __init__(self, cached: set[str], limit: int | None, release: str | None) -> None:
        self._scheduler = Scheduler()
        self._nodes = NodeWatcher(self._scheduler, limit, release)
        self._resolver = Resolver(self._scheduler, cached, self._tell, lambda: self._nodes.workers)
        self._warnings = WarningCollector()
        self._events: list[Event] = []
        self._urgent = asyncio.Event()
        self._pairs: dict[int, ActivePair] = {}
        self._watching: asyncio.Task[None] | None = None

    async def events(self) -> list[Event]:
        """What happened since the last call."""
        self._watching = self._watching or asyncio.create_task(self._watch_nodes())
        with suppress(TimeoutError):
            await asyncio.wait_for(self._urgent.wait(), _QUIET_SECONDS)
        self._urgent.clear()
        events, self._events = self._events, []
        calls = [worker.batch[0] for worker in self._scheduler.workers if worker.batch]
        running: dict[str, list[str]] = {}
        for rank, title in sorted({(call.rank, call.step.title) for call in calls}):
            if rank in self._pairs:
                running.setdefault(self._pairs[rank].name, []).append(title)
        warnings = map(Warned, self._warnings.take())
        return [Progress(self._nodes.workers, running), *warnings, *events]

    async def begin(self, name: str, rank: int, pickled: bytes) -> None:
        """Work on targets of one pair, given the steps that each needs, by its name."""
        pair = self._pairs.setdefault(rank, ActivePair(name, rank))
        for target, steps in pickle.loads(pickled).items():
            spawn(self._run_target(pair, target, steps))

    async def end(self, rank: int) -> None:
        """Free the values of a pair."""
        del self._pairs[rank]

    async def supply(self, key: str, found: tuple[Any, int] | Failure | None) -> None:
        """The driver's answer to `Wanted`: a record's reference and size, if it has one."""
        wanted = self._resolver.wanted.pop(key)
        if isinstance(found, Failure):
            wanted.set_exception(StepFailed(found))
        else:
            wanted.set_result(RayHandle(*found) if found else None)

    async def forget(self) -> None:
        """Use no value that is in memory now, because one of them is lost."""
        self._resolver.values.clear()

    async def stop(self) -> list[str]:
        """End the workers, and return the last warnings."""
        await self._nodes.stop()
        return self._warnings.take()

    async def _run_target(self, pair: ActivePair, target: str, steps: list[Step[Any]]) -> None:
        async def resolve(step: Step[Any]) -> None:
            await self._resolver.resolve(step, pair)  # Not returned, so not kept in memory.

        try:
            await asyncio.gather(*map(resolve, steps))
        except Lost as error:
            self._tell(TargetEnded(pair.name, target, Failure(str(error)), lost=True))
        except (Exception, asyncio.CancelledError) as error:
            self._tell(TargetEnded(pair.name, target, Failure.of(error, target)))
        else:
            self._tell(TargetEnded(pair.name, target, None))

    async def _watch_nodes(self) -> None:
        try:
            await self._nodes.watch()
        except Exception as error:
            self._tell(Halted(Failure.of(error, "starting workers")))

    def _tell(self, event: Event) -> None:
        self._events.append(event)
        if not isinstance(event, Finished | Warned):
            self._urgent.set()
