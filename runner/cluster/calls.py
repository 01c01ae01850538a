"""Values in Ray's object store, and the calls that wait for a worker to run on them."""

import asyncio
import io
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ray import cloudpickle

from runner.cluster.messages import Receipt
from runner.cluster.worker import held
from runner.steps.ref import Handle

_NUMBERS = itertools.count()


@dataclass(eq=False)
class Value(Handle[Any]):
    """A handle. When the last one is dropped, Ray and the workers free the record."""

    reference: Any
    size: int
    nodes: set[str] = field(default_factory=set)
    """Those that have had a copy."""
    number: int = field(default_factory=lambda: next(_NUMBERS))
    """Its name in the workers' memories."""


class Call:
    """`function(*args, **kwargs)`, with handles anywhere in the arguments."""

    def __init__(
        self,
        rank: int,
        key: str,
        doing: str,
        function: Callable[..., Any],
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
    ) -> None:
        self.rank = rank
        """Of its pair. Earlier pairs go first, so that they end and free their memory."""
        self.key, self.doing = key, doing
        """Its step's key and title."""
        file = io.BytesIO()
        pickler = _Pickler(file)
        pickler.dump((function, args, kwargs))
        self.pickled = file.getvalue()
        self.values = pickler.values
        self.model = max(self.values, key=lambda value: value.size, default=None)
        """Its largest input, which decides where it had best run."""
        self.outcome: asyncio.Future[tuple[Receipt, Value, str]] = asyncio.Future()
        """With the address of the node that ran it."""


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self.values: list[Value] = []

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, Value):
            self.values.append(item)
            return held, (item.number,)
        return super().reducer_override(item)
