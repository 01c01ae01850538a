"""Finding a step's value: in memory, else in the cache, else by running it, once for all pairs."""

import asyncio
import weakref
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from runner.cluster.calls import Call, Value
from runner.cluster.messages import Event, Finished, Lost, Wanted, Warned
from runner.cluster.packing import elsewhere
from runner.cluster.pool import Pool, lost
from runner.execution.failure import Failure, StepFailed
from runner.execution.recent import RecentValues
from runner.steps.ref import LocalData, Node
from runner.steps.step import R, Step, with_handles
from runner.store.ledger import Entry
from runner.store.record import decode, encode


@dataclass(eq=False)
class Pair:
    """A pair at work."""

    name: str
    rank: int
    recent: RecentValues[Value] = field(default_factory=RecentValues)


class Resolver:
    def __init__(
        self,
        pool: Pool,
        cached: set[str],
        tell: Callable[[Event], None],
        workers: Callable[[], int],
    ) -> None:
        self.pool, self.tell, self.workers = pool, tell, workers
        self.values: weakref.WeakValueDictionary[str, Value] = weakref.WeakValueDictionary()
        self.wanted: dict[str, asyncio.Future[Value | None]] = {}
        self._cached = cached
        self._tasks: dict[str, asyncio.Task[Value]] = {}
        self._failures: dict[str, Failure] = {}

    async def resolve(self, node: Node, pair: Pair) -> Value:
        key = node.key
        if key in self._failures:
            raise StepFailed(self._failures[key])
        if (value := self.values.get(key)) is None:
            if key not in self._tasks:
                self._tasks[key] = asyncio.create_task(self._obtain(node, pair))
            value = await asyncio.shield(self._tasks[key])
        pair.recent.remember(key, value)
        return value

    async def _obtain(self, node: Node, pair: Pair) -> Value:
        try:
            value = None
            if isinstance(node, LocalData) and node.read is not elsewhere:  # A coroutine made it.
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

    async def _compute(self, step: Step, pair: Pair) -> Value:
        context = StepContext(self, step, pair)
        try:
            made = await step.compute(context)
        finally:
            context.close()
        value = made if isinstance(made, Value) else _put(made.value)
        # The driver takes events in order, so it has stored this before it is asked for it.
        self.tell(Finished(context.entry, value.reference if step.type.stored else None))
        if step.type.stored:
            self._cached.add(step.key)
        return value


class StepContext:
    """The `Context` of one step, which keeps its account."""

    def __init__(self, resolver: Resolver, step: Step, pair: Pair) -> None:
        self._resolver, self._pair, self._doing = resolver, pair, step.title
        self.entry = Entry(step.key, step.kind, step.label)
        self._used: set[str] = set()
        self._addresses: set[str] = set()
        self._calls: set[Call] = set()
        self._closed = False

    @property
    def workers(self) -> int:
        return max(1, self._resolver.workers() - self._resolver.pool.waiting)

    async def resolve(self, node: Node) -> Value:
        if isinstance(node, Step):
            self._used.add(node.key)
        return await self._resolver.resolve(node, self._pair)

    async def call(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Value:
        args = await with_handles(self, args)
        if self._closed:
            raise asyncio.CancelledError
        call = Call(self._pair.rank, self.entry.key, self._doing, function, args, kwargs)
        self._calls.add(call)
        self._resolver.pool.submit(call)
        try:
            receipt, value, address = await call.outcome
        finally:
            self._calls.discard(call)
        for message in receipt.warnings:
            self._resolver.tell(Warned(message))
        if receipt.failure:
            raise StepFailed(receipt.failure)
        self._addresses.add(address)
        receipt.cost.add_to(self.entry)
        return value

    async def fetch(self, handle: Any) -> Any:
        try:
            return decode(await handle.reference)
        except RayError as error:
            raise lost(error, self._doing) from None

    async def gather(self, work: Iterable[Awaitable[R]]) -> list[R]:
        return await asyncio.gather(*work)

    def close(self) -> None:
        """Call off what a failed step still has waiting, and complete its entry."""
        self._closed = True
        for call in self._calls:
            call.outcome.cancel()
        self.entry.used = sorted(self._used)
        self.entry.node = ",".join(sorted(self._addresses))


def _put(value: Any) -> Value:
    record = encode(value)
    return Value(ray.put(record), len(record))
