"""Running steps in this process, one after another, with no Ray: the cluster's oracle."""

import asyncio
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from features.errors import InputError
from runner.steps.step import LocalData, Node, Step, function_of


class Store(Protocol):
    """Where finished steps are kept, such as a `RunFolder`."""

    def has(self, key: str) -> bool: ...
    def load(self, key: str) -> Any: ...
    def store(self, key: str, value: Any) -> None: ...


def evaluate(node: Node, cache: Store | None = None) -> Any:
    """The value of a node. With a `cache`, steps are loaded from it and stored in it."""
    return asyncio.run(LocalContext(cache).resolve(node)).value


@dataclass(frozen=True, eq=False, repr=False)
class _Held:
    value: Any


class LocalContext:
    """A `Context` whose one worker is the caller."""

    workers = 1

    def __init__(self, cache: Store | None = None) -> None:
        self._cache = cache
        self._tasks: dict[str, asyncio.Task[_Held]] = {}

    async def resolve(self, node: Node) -> _Held:
        if node.key not in self._tasks:
            self._tasks[node.key] = asyncio.create_task(self._obtain(node))
        return await asyncio.shield(self._tasks[node.key])

    async def call(self, function: Callable[..., Any] | str, /, *args: Any, **kwargs: Any) -> _Held:
        await asyncio.sleep(0)  # Ctrl-C takes effect only where a task waits.
        return _Held(function_of(function)(*_opened(args), **_opened(kwargs)))

    async def fetch(self, handle: Any) -> Any:
        return handle.value

    async def _obtain(self, node: Node) -> _Held:
        if isinstance(node, LocalData):
            return _Held(node.read())
        if self._cache is None or not node.stored:
            return await self._compute(node)
        if self._cache.has(node.key):
            try:
                return _Held(self._cache.load(node.key))
            except InputError:
                pass  # Damaged, so it is done again.
        held = await self._compute(node)
        self._cache.store(node.key, held.value)
        return _Held(self._cache.load(node.key))

    async def _compute(self, step: Step) -> _Held:
        function = function_of(step.function)
        if inspect.iscoroutinefunction(function):
            value = await function(self, *step.inputs, **step.settings)
            return value if isinstance(value, _Held) else _Held(value)
        inputs = [await self.resolve(node) for node in step.inputs]
        return await self.call(function, *inputs, **step.settings)


def _opened(value: Any) -> Any:
    """The same lists, tuples and dicts, with values in place of handles."""
    if isinstance(value, _Held):
        return value.value
    if type(value) in (list, tuple):
        return type(value)(map(_opened, value))
    if type(value) is dict:
        return {key: _opened(item) for key, item in value.items()}
    return value
