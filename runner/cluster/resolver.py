"""Finding a step's value: in memory, else in the cache, else by running it, once for all pairs."""

import asyncio
import weakref
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from runner.cluster.calls import Call, Lost, RayHandle, lost
from runner.cluster.messages import Event, Finished, Wanted, Warned, ask_driver
from runner.cluster.scheduler import Scheduler
from runner.execution.failure import Failure, StepFailed
from runner.execution.recent import RecentValues
from runner.steps.ref import LocalData, Node
from runner.steps.step import R, Step, with_handles
from runner.store.ledger import Entry
from runner.store.record import decode, encode


@dataclass(eq=False)
class ActivePair:
    """A pair that the coordinator works on."""

    name: str
    rank: int
    recent: RecentValues[RayHandle] = field(default_factory=RecentValues)
    """Only these stay. Ray would spill the older ones to disk, though the cache has them."""


class Resolver:
    def __init__(
        self,
        scheduler: Scheduler,
        cached: set[str],
        tell: Callable[[Event], None],
        workers: Callable[[], int],
    ) -> None:
        self.scheduler, self.tell, self.workers = scheduler, tell, workers
        self.values: weakref.WeakValueDictionary[str, RayHandle] = weakref.WeakValueDictionary()
        self.wanted: dict[str, asyncio.Future[RayHandle | None]] = {}
        self._cached = cached
        self._tasks: dict[str, asyncio.Task[RayHandle]] = {}
        self._failures: dict[str, Failure] = {}

    async def resolve(self, node: Node[Any], pair: ActivePair) -> RayHandle:
        key = node.key
        if key in self._failures:
            raise StepFailed(self._failures[key])
        if (value := self.values.get(key)) is None:
            if key not in self._tasks:
                self._tasks[key] = asyncio.create_task(self._obtain(node, pair))
            value = await asyncio.shield(self._tasks[key])
        pair.recent.remember(key, value)
        return value

    async def _obtain(self, node: Node[Any], pair: ActivePair) -> RayHandle:
        try:
            value = None
            if isinstance(node, LocalData) and node.read is not ask_driver:  # A step made it.
                value = _put(node.read())
            elif isinstance(node, LocalData) or node.key in self._cached:
                self.wanted[node.key] = asyncio.Future()
                self.tell(Wanted(node.key))
                value = await self.wanted[node.key]
            if value is None:
                assert isinstance(node, Step)
                value = await self._compute(node, pair)
            self.values[node.key] = value
            return value
        except Lost:
            self.values.clear()  # Whatever else was on that node is gone too.
            raise
        except Exception as error:
            doing = node.title if isinstance(node, Step) else "reading the input"
            self._failures[node.key] = Failure.of(error, doing)
            raise StepFailed(self._failures[node.key]) from None
        finally:
            del self._tasks[node.key]

    async def _compute(self, step: Step[Any], pair: ActivePair) -> RayHandle:
        context = StepContext(self, step, pair)
        try:
            made = await step.compute(context)
        finally:
            context.close()
        value = made if isinstance(made, RayHandle) else _put(made.value)
        # The driver takes events in order, so it has stored this before it is asked for it.
        self.tell(Finished(context.entry, value.reference if step.type.stored else None))
        if step.type.stored:
            self._cached.add(step.key)
        return value


class StepContext:
    """The `Context` of one step, which also adds up its cost."""

    def __init__(self, resolver: Resolver, step: Step[Any], pair: ActivePair) -> None:
        self._resolver, self._step, self._pair = resolver, step, pair
        self.entry = Entry(step.key, step.kind, step.label)
        self._used: set[str] = set()
        self._addresses: set[str] = set()
        self._calls: set[Call] = set()
        self._closed = False

    @property
    def workers(self) -> int:
        return max(1, self._resolver.workers() - self._resolver.scheduler.waiting)

    async def resolve(self, node: Node[Any]) -> RayHandle:
        if isinstance(node, Step):
            self._used.add(node.key)
        return await self._resolver.resolve(node, self._pair)

    async def call(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> RayHandle:
        args = await with_handles(self, args)
        if self._closed:
            raise asyncio.CancelledError
        call = Call(self._pair.rank, self._step, function, args, kwargs)
        self._calls.add(call)
        self._resolver.scheduler.submit(call)
        try:
            report, value, address = await call.outcome
        finally:
            self._calls.discard(call)
        for message in report.warnings:
            self._resolver.tell(Warned(message))
        if report.failure:
            raise StepFailed(report.failure)
        self._addresses.add(address)
        report.cost.add_to(self.entry)
        return value

    async def fetch(self, handle: Any) -> Any:
        try:
            return decode(await handle.reference)
        except RayError as error:
            raise lost(error, self._step.title) from None

    async def gather(self, work: Iterable[Awaitable[R]]) -> list[R]:
        return await asyncio.gather(*work)

    def close(self) -> None:
        """Cancel the calls that a failed step still has waiting, and complete its entry."""
        self._closed = True
        for call in self._calls:
            call.outcome.cancel()
        self.entry.used = sorted(self._used)
        self.entry.node = ",".join(sorted(self._addresses))


def _put(value: Any) -> RayHandle:
    record = encode(value)
    return RayHandle(ray.put(record), len(record))
