"""Steps: pure functions named by a hash of what they are given, so equal steps run once."""

import hashlib
import json
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from pydantic import BaseModel


@dataclass(frozen=True, eq=False)
class Step:
    """`function(*values of inputs, **settings)`, run on a worker and cached.

    A coroutine function runs in the coordinator instead, as `function(context, *inputs,
    **settings)`. It gets the input steps unresolved and returns a value or a `Handle`.
    """

    kind: str
    """What it makes, such as "alignment": its name in keys, progress and timings."""
    function: Callable[..., Any] | str
    """A module-level function, or its "module:name", which spares the planner the import."""
    inputs: tuple["Node", ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    """JSON values and `Section`s."""
    version: int = 1
    """Raise it when the function gives another result for the same arguments."""
    label: str = ""
    """For people, such as "en-ja reverse". Not part of the key."""
    stored: bool = True
    """False for a large value that is worth sharing while it is in memory, but not its disk."""

    @cached_property
    def key(self) -> str:
        return digest([self.kind, self.version, self.settings, [node.key for node in self.inputs]])


@dataclass(frozen=True, eq=False)
class LocalData:
    """Data that only the submitting machine can read. Its key is a hash of its content."""

    key: str
    read: Callable[[], Any]


Node = Step | LocalData


@dataclass(frozen=True)
class Target:
    """A step whose value, a dict of Arrow tables by table name, goes into the results."""

    pair: str
    name: str
    """Tells the targets of one pair apart. Any text."""
    step: Step
    basis: str
    """A hash of the corpus and shared settings. Results on another basis never stay beside it."""
    keep: tuple[Node, ...] = ()
    """What `translate` and `export` need: stored too, and spared when the cache is freed."""
    info: Mapping[str, Any] = field(default_factory=dict)
    """JSON that is recorded with the result."""


class Handle(Protocol):
    """A value that stays where the workers can reach it."""


class Context(Protocol):
    """What a coroutine step may ask of the coordinator."""

    @property
    def workers(self) -> int:
        """How many workers no waiting call has a claim on. It shapes shards, never a result."""

    async def resolve(self, node: Node) -> Handle:
        """The node's value: from memory, from the cache, or computed now."""

    async def call(self, function: Callable[..., Any] | str, *args: Any, **kwargs: Any) -> Handle:
        """Run a pure function on a worker, uncached. Handles in `args` arrive as their values."""

    async def fetch(self, handle: Handle) -> Any:
        """Bring a small value to the coordinator."""


def function_of(function: Callable[..., Any] | str) -> Callable[..., Any]:
    return pkgutil.resolve_name(function) if isinstance(function, str) else function


def digest(value: Any) -> str:
    """A stable hash of JSON values and `Section`s."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    """A hash of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    raise TypeError(f"A step's settings must be JSON values or Sections, not {type(value)}")
