"""Computing one step with no run folder, for `boustro align` and the Python API."""

from collections.abc import Awaitable, Callable, Iterable
from typing import Any

from threadpoolctl import threadpool_limits

from runner.execution.in_process import result_of
from runner.steps.keys import digest
from runner.steps.ref import Handle, LocalData, Node, Ready, T
from runner.steps.step import R, Step, with_handles


def computed(node: Node[R]) -> R:
    """Its inputs may be `given` values. Errors are raised as they are."""
    with threadpool_limits(1):  # As in a run, so that sums are rounded alike.
        return result_of(_Context().resolve(node)).value


def given(name: str, value: R) -> LocalData[R]:
    """`name` must tell it from the other inputs of one computation."""
    return LocalData(digest(["given", name]), lambda: value)


class _Value(Ready[T], Handle[T]):
    size = 0


class _Context:
    workers = 1

    def __init__(self) -> None:
        self._done: dict[str, Handle[Any]] = {}

    async def resolve(self, node: Node[R]) -> Handle[R]:
        if isinstance(node, LocalData):
            return _Value(node.read())
        assert isinstance(node, Step)
        if node.key not in self._done:
            self._done[node.key] = _Value((await node.compute(self)).value)
        return self._done[node.key]

    async def call(self, function: Callable[..., R], /, *args: Any, **kwargs: Any) -> Handle[R]:
        return _Value(function(*await with_handles(self, args), **kwargs))

    async def fetch(self, handle: Handle[R]) -> R:
        return handle.value

    async def gather(self, work: Iterable[Awaitable[R]]) -> list[R]:
        return [await each for each in work]
