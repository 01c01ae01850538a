"""Values in Ray's object store, and the calls that wait for a worker to run on them."""

import asyncio
import io
import itertools
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

from ray.exceptions import OutOfDiskError, RayTaskError

from runner.cluster.machine import disk_advice
from runner.cluster.worker import CallReport, input_value
from runner.execution.failure import Failure, StepFailed
from runner.steps.ref import Handle
from runner.steps.step import Step, memory_of

_LARGE_BYTES = 1 << 16
_NUMBERS = itertools.count()
LIVE_HANDLES: WeakValueDictionary[int, "RayHandle"] = WeakValueDictionary()
"""By number. Workers drop their copies of the others."""


@dataclass(eq=False)
class RayHandle(Handle[Any]):
    """When the last one is dropped, Ray frees the record."""

    reference: Any
    size: int
    nodes: set[str] = field(default_factory=set)
    """Those that have had a copy."""
    number: int = field(default_factory=lambda: next(_NUMBERS))
    """Its name on the workers, which get the record and not the reference."""

    def __post_init__(self) -> None:
        LIVE_HANDLES[self.number] = self

    @property
    def is_large(self) -> bool:
        """Whether it is worth keeping decoded, and worth choosing a worker for."""
        return self.size >= _LARGE_BYTES


class Call:
    """`function(*args, **kwargs)` for a step, with handles anywhere in the arguments."""

    def __init__(
        self,
        rank: int,
        step: Step[Any],
        function: Callable[..., Any],
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
    ) -> None:
        self.rank, self.step = rank, step
        """The rank is its pair's place in the run."""
        file = io.BytesIO()
        pickler = _CallPickler(file)
        pickler.dump((function, args, kwargs))
        self.pickled, self.inputs = file.getvalue(), pickler.handles
        large = (handle for handle in self.inputs if handle.is_large)
        self.model = max(large, key=lambda handle: handle.size, default=None)
        """Its largest input, which decides the best worker for it."""
        self.memory = memory_of(step, function, (handle.size for handle in self.inputs))
        """An estimate of the bytes that it needs."""
        self.outcome: asyncio.Future[tuple[CallReport, RayHandle, str]] = asyncio.Future()
        """With the address of the node that ran it."""


class _CallPickler(pickle.Pickler):
    """Finds the handles. Ray fetches only references that are arguments by themselves."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self.handles: list[RayHandle] = []

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, RayHandle):
            self.handles.append(item)
            return input_value, (item.number,)
        return NotImplemented


class Lost(Exception):
    """A worker or a value is missing. Ray could rebuild a value only on the actor that made it,
    so the target starts again from the cache."""


def lost(error: Exception, doing: str) -> Lost | StepFailed:
    """What to raise for one of Ray's errors."""
    cause = error.cause if isinstance(error, RayTaskError) else error
    if isinstance(cause, OutOfDiskError):
        return StepFailed(Failure(f"{doing}: {disk_advice()}"))
    reason = str(cause).strip().partition("\n")[0]
    return Lost(f"{doing}: {type(cause).__name__}: {reason}")
