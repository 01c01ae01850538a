"""Finding a step's value: in memory, else in the cache, else by running it, once for all pairs."""

import asyncio
import inspect
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from runner.cluster.calls import Call, Value
from runner.cluster.messages import Event, Finished, Lost, Wanted, Warned
from runner.cluster.packing import elsewhere
from runner.cluster.pool import Pool, lost
from runner.cluster.worker import is_coroutine
from runner.execution.failure import Failure, StepFailed
from runner.steps.step import LocalData, Node, Step, function_of
from runner.store.ledger import Entry
from runner.store.record import decode, encode

_RECENT_BYTES = 512 << 20


@dataclass(eq=False)
class Pair:
    """A pair at work. It holds its latest values; older ones come from the cache again."""

    name: str
    rank: int
    recent: dict[str, Value] = field(default_factory=dict)
    size: int = 0

    def remember(self, key: str, value: Value) -> None:
        earlier = self.recent.pop(key, None)
        self.size += value.size - (earlier.size if earlier else 0)
        self.recent[key] = value
        while self.size > _RECENT_BYTES and len(self.recent) > 8:
            self.size -= self.recent.pop(next(iter(self.recent))).size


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
        self._coroutines: dict[str, asyncio.Task[bool]] = {}

    async def resolve(self, node: Node, pair: Pair) -> Value:
        key = node.key
        if key in self._failures:
            raise StepFailed(self._failures[key])
        if (value := self.values.get(key)) is None:
            if key not in self._tasks:
                self._tasks[key] = asyncio.create_task(self._obtain(node, pair))
            value = await asyncio.shield(self._tasks[key])
        pair.remember(key, value)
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
            doing = title(node) if isinstance(node, Step) else "reading the input"
            self._failures[node.key] = Failure.of(error, doing)
            raise StepFailed(self._failures[node.key]) from None
        finally:
            del self._tasks[node.key]

    async def _compute(self, step: Step, pair: Pair) -> Value:
        context = StepContext(self, step, pair)
        try:
            if await self._is_coroutine(step, pair):
                value = await function_of(step.function)(context, *step.inputs, **step.settings)
            else:
                inputs = await asyncio.gather(*map(context.resolve, step.inputs))
                value = await context.call(step.function, *inputs, **step.settings)
        except ExceptionGroup as group:  # From a TaskGroup in a coroutine step.
            raise _first(group) from None
        finally:
            context.close()
        if not isinstance(value, Value):
            value = _put(value)
        # The driver takes events in order, so it has stored this before it is asked for it.
        self.tell(Finished(context.entry, value.reference if step.stored else None))
        if step.stored:
            self._cached.add(step.key)
        return value

    async def _is_coroutine(self, step: Step, pair: Pair) -> bool:
        if not isinstance(step.function, str):
            return inspect.iscoroutinefunction(step.function)
        if step.function not in self._coroutines:
            self._coroutines[step.function] = asyncio.create_task(self._ask(step.function, pair))
        return await asyncio.shield(self._coroutines[step.function])

    async def _ask(self, name: str, pair: Pair) -> bool:
        context = StepContext(self, Step("import", name, label=name.partition(":")[0]), pair)
        try:
            return bool(await context.fetch(await context.call(is_coroutine, name)))
        except Lost:
            del self._coroutines[name]
            raise


class StepContext:
    """The `Context` of one step, which keeps its account."""

    def __init__(self, resolver: Resolver, step: Step, pair: Pair) -> None:
        self._resolver, self._pair, self._doing = resolver, pair, title(step)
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

    async def call(self, function: Callable[..., Any] | str, /, *args: Any, **kwargs: Any) -> Value:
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
        self.entry.cpu_seconds += receipt.cpu_seconds
        self.entry.wall_seconds += receipt.wall_seconds
        self.entry.peak_memory_mb = max(self.entry.peak_memory_mb, receipt.peak_memory_mb)
        return value

    async def fetch(self, handle: Any) -> Any:
        try:
            return decode(await handle.reference)
        except RayError as error:
            raise lost(error, self._doing) from None

    def close(self) -> None:
        """Call off what a failed step still has waiting, and complete its entry."""
        self._closed = True
        for call in self._calls:
            call.outcome.cancel()
        self.entry.used = sorted(self._used)
        self.entry.node = ",".join(sorted(self._addresses))


def title(step: Step) -> str:
    return f"{step.kind} ({step.label})" if step.label else step.kind


def _put(value: Any) -> Value:
    record = encode(value)
    return Value(ray.put(record), len(record))


def _first(error: Exception) -> Exception:
    return _first(error.exceptions[0]) if isinstance(error, ExceptionGroup) else error
