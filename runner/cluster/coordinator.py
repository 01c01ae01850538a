"""The coordinator actor. It runs the coroutine steps of many pairs and hands out their calls.

It owns the workers and their values, and they die with it. That loses nothing finished: the
driver has stored every step, and starts another coordinator.
"""

import asyncio
import pickle
from contextlib import suppress
from typing import Any

from runner.cluster.background import spawn
from runner.cluster.calls import Value
from runner.cluster.messages import (
    Event,
    Finished,
    Halted,
    Lost,
    News,
    Reached,
    Warned,
    WarningCollector,
)
from runner.cluster.pool import Pool
from runner.cluster.resolver import Pair, Resolver
from runner.cluster.staffing import Staffing
from runner.execution.failure import Failure, StepFailed
from runner.steps.step import Step

_QUIET_SECONDS = 0.5  # The longest that a finished step waits to be stored.


class Coordinator:
    def __init__(self, cached: set[str], limit: int | None, release: str | None) -> None:
        self._pool = Pool()
        self._staffing = Staffing(self._pool, limit, release)
        self._resolver = Resolver(self._pool, cached, self._tell, lambda: self._staffing.size)
        self._warnings = WarningCollector()
        self._events: list[Event] = []
        self._urgent = asyncio.Event()
        self._pairs: dict[int, Pair] = {}
        self._watcher: asyncio.Task[None] | None = None

    async def news(self) -> News:
        """What happened since the last call. The driver always has one call waiting here."""
        if self._watcher is None:
            self._watcher = asyncio.create_task(self._watch())
        with suppress(TimeoutError):
            await asyncio.wait_for(self._urgent.wait(), _QUIET_SECONDS)
        self._urgent.clear()
        events, self._events = self._events, []
        news = News([*map(Warned, self._warnings.take()), *events], self._staffing.size)
        for rank, doing in sorted({(call.rank, call.doing) for call in self._pool.running}):
            if rank in self._pairs:
                news.running.setdefault(self._pairs[rank].name, []).append(doing)
        return news

    async def begin(self, name: str, rank: int, packed: bytes) -> None:
        """Work on targets of one pair: the pickled steps that each needs, by its name."""
        pair = self._pairs.setdefault(rank, Pair(name, rank))
        for target, steps in pickle.loads(packed).items():
            spawn(self._reach(pair, target, steps))

    async def end(self, rank: int) -> None:
        """Free the values of a pair."""
        del self._pairs[rank]

    async def supply(self, key: str, found: tuple[Any, int] | Failure | None) -> None:
        """The driver's answer to `Wanted`: a record's reference and size, if it has one."""
        wanted = self._resolver.wanted.pop(key)
        if isinstance(found, Failure):
            wanted.set_exception(StepFailed(found))
        else:
            wanted.set_result(Value(*found) if found else None)

    async def forget(self) -> None:
        """Trust no value in memory: the driver could not get one of them."""
        self._resolver.values.clear()

    async def _reach(self, pair: Pair, target: str, steps: list[Step]) -> None:
        async def resolve(step: Step) -> None:
            await self._resolver.resolve(step, pair)

        try:
            await asyncio.gather(*map(resolve, steps))
        except Lost as error:
            self._tell(Reached(pair.name, target, Failure(str(error)), lost=True))
        except (Exception, asyncio.CancelledError) as error:
            self._tell(Reached(pair.name, target, Failure.of(error, target)))
        else:
            self._tell(Reached(pair.name, target, None))

    async def _watch(self) -> None:
        try:
            await self._staffing.watch()
        except Exception as error:
            self._tell(Halted(Failure.of(error, "starting workers")))

    def _tell(self, event: Event) -> None:
        self._events.append(event)
        if not isinstance(event, Finished | Warned):
            self._urgent.set()
