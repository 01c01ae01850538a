"""`--workers 0`: running the steps in the calling process, one after another.

Nothing here ever waits, so it needs no event loop. It works where one is running already, as in a
notebook, and a debugger sees an ordinary call stack.
"""

from collections.abc import Awaitable, Callable, Coroutine, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from threadpoolctl import threadpool_limits

from runner.execution.cost import measured
from runner.execution.failure import Failure, StepFailed
from runner.execution.recent import RecentValues
from runner.execution.worklist import Executor, Worklist
from runner.steps.ref import Handle, LocalData, Node, T
from runner.steps.step import R, Step, with_handles
from runner.store.ledger import Entry
from runner.store.record import decode, encode
from runner.store.values import Bytes

_LARGEST_COPY = 64 << 20


@contextmanager
def in_process_executor() -> Iterator[Executor]:
    # Workers have one thread, and the number of threads can change how a sum is rounded.
    with threadpool_limits(1):
        yield _run


def _run(worklist: Worklist) -> None:
    worklist.tracker.workers = 1
    failures: dict[str, Failure] = {}
    for pair in list(worklist.left):
        worklist.begin(pair)
        values = _PairValues(worklist, pair, failures)
        for name in list(worklist.left[pair]):
            try:
                for step in worklist.missing(pair, name):
                    result_of(values.resolve(step))
            except StepFailed as error:
                worklist.fail(pair, name, error.failure)
            else:
                if not worklist.publish(pair, name):
                    worklist.fail(pair, name, Failure(f"A step of {name} was lost from the cache."))


class _Value(Handle[T]):
    def __init__(self, record: Bytes) -> None:
        self.record, self.size = record, len(record)

    @cached_property
    def value(self) -> T:
        """Decoded from its record, so that a step gets just what it would get on a worker."""
        value: T = decode(self.record)
        return value


class _PairValues:
    def __init__(self, worklist: Worklist, pair: str, failures: dict[str, Failure]) -> None:
        self.worklist, self.status = worklist, worklist.tracker.pairs[pair]
        self._failures = failures
        self._recent = RecentValues[_Value[Any]]()
        self._in_memory = WeakValueDictionary[str, _Value[Any]]()  # A running step may hold more.

    async def resolve(self, node: Node[R]) -> _Value[R]:
        if node.key in self._failures:
            raise StepFailed(self._failures[node.key])
        value = self._in_memory.get(node.key) or await self._obtain(node)
        self._in_memory[node.key] = value
        self._recent.remember(node.key, value)
        return value

    async def _obtain(self, node: Node[R]) -> _Value[R]:
        try:
            if isinstance(node, LocalData):
                return _Value(encode(node.read()))
            assert isinstance(node, Step)
            if (record := self.worklist.cache.get(node.key)) is not None:
                return _Value(record)
            context = _Context(self, node)
            made = await node.compute(context)
            value = made if isinstance(made, _Value) else _Value(encode(made.value))
        except _NotStored:
            raise
        except Exception as error:
            if _was_interrupted(error):
                raise KeyboardInterrupt from None
            doing = node.title if isinstance(node, Step) else "reading the input"
            self._failures[node.key] = Failure.of(error, doing)
            raise StepFailed(self._failures[node.key]) from error
        try:
            self.worklist.store(context.entry, value.record if node.type.stored else None)
        except OSError as error:
            raise _NotStored(*error.args, error.filename) from None
        if node.type.stored and value.size > _LARGEST_COPY:
            # Mapped from its file, it takes only memory that the system can take back.
            record = self.worklist.cache.get(node.key)
            return value if record is None else _Value(record)
        return value


def _was_interrupted(error: BaseException) -> bool:
    """Ctrl-C at the end of a kernel comes out of Numba as the cause of a SystemError."""
    cause = error.__cause__ if isinstance(error, SystemError) else None
    return isinstance(error, KeyboardInterrupt) or (cause is not None and _was_interrupted(cause))


class _NotStored(OSError):
    """The disk is at fault and not the step, so the whole run stops."""


class _Context:
    """The `Context` of one step."""

    workers = 1

    def __init__(self, values: _PairValues, step: Step[Any]) -> None:
        self._values, self._title = values, step.title
        self.entry = Entry(step.key, step.kind, step.label)

    async def resolve(self, node: Node[R]) -> Handle[R]:
        if isinstance(node, Step) and node.key not in self.entry.used:
            self.entry.used.append(node.key)
        return await self._values.resolve(node)

    async def call(self, function: Callable[..., R], /, *args: Any, **kwargs: Any) -> Handle[R]:
        args = await with_handles(self, args)
        self._values.status.running = [self._title]
        self._values.worklist.tracker.refresh()
        with measured() as cost:
            value = _Value[R](encode(function(*args, **kwargs)))
        cost.add_to(self.entry)
        return value

    async def fetch(self, handle: Handle[R]) -> R:
        return handle.value

    async def gather(self, work: Iterable[Awaitable[R]]) -> list[R]:
        return [await each for each in work]


def result_of(coroutine: Coroutine[Any, Any, R]) -> R:
    try:
        coroutine.send(None)
    except StopIteration as stop:
        result: R = stop.value
        return result
    raise RuntimeError("A step may wait only for its context: use `context.gather`")
