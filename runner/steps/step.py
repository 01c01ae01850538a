"""Steps: pure functions named by a hash of what they are given, so equal steps run once.

    @step("language-model")
    def train(text: Ref[Text], *, order: int) -> LanguageModel:
        return LanguageModel.train(text.value, order)

`train(tokens, order=5)` computes nothing. It is a `Step[LanguageModel]`, and so can be the input
of another step. Positional arguments are inputs: `Ref`s, None, or lists, tuples and dicts of
them. Keyword arguments are settings: JSON values and `Section`s.
"""

import inspect
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, repeat
from operator import mul
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, Self, TypeVar

from runner.steps.assembly import Assembly
from runner.steps.declared import Declared
from runner.steps.keys import digest
from runner.steps.ref import Handle, Node, Ref, T

P = ParamSpec("P")
R = TypeVar("R")


class Context(Protocol):
    """What the function of a coordinated step may ask for."""

    @property
    def workers(self) -> int:
        """How many workers are free for this step. It decides the shards, never a result."""

    async def resolve(self, node: Node[R]) -> Handle[R]:
        """The node's value: from memory, from the cache, or computed now."""

    async def call(
        self, function: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs
    ) -> Handle[R]:
        """Run a pure function on a worker, uncached. Nodes in `args` are resolved first."""

    async def fetch(self, handle: Handle[R]) -> R:
        """Bring a small value, whose classes need no kernel, to the coordinator."""

    async def gather(self, work: Iterable[Awaitable[R]]) -> list[R]:
        """The results in order. They are worked on at the same time where that is possible."""


class StepType(Declared, Generic[P, T]):
    def __init__(self, function: Callable[..., Any], options: "step") -> None:
        super().__init__(options.kind, function)
        self.version, self.memory = options.version, options.memory
        self.stored, self.translates = options.stored, options.translates
        self.coordinated = inspect.iscoroutinefunction(function)

    def __call__(self, *inputs: P.args, **settings: P.kwargs) -> "Step[T]":
        return Step(self, inputs, settings)


@dataclass(frozen=True)
class step:
    """Declares a function as a step that runs on one worker."""

    kind: str
    """What it makes, such as "alignment": its name in keys, progress and timings."""
    version: int = 1
    """Raise it when the function gives another result for the same arguments."""
    memory: float = 4
    """An estimate of the bytes that a call needs at its peak, for each byte of its inputs' records.
    Those of the training steps come from the Kyoto corpus."""
    stored: bool = True
    """False for a large value that is worth sharing while it is in memory, but not its disk."""
    translates: bool = False
    """Whether its time counts as a system's time to translate."""

    def __call__(self, function: Callable[P, R]) -> StepType[P, R]:
        return StepType(function, self)

    def coordinated(
        self, function: Callable[Concatenate[Context, P], Awaitable[Ref[R]]]
    ) -> StepType[P, R]:
        """For a coroutine that runs in the coordinator, and spreads calls over the workers."""
        return StepType(function, self)


def needs(*memory: float) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a function that a coordinated step calls, in place of the step's `memory`.

    There is a number for each of the call's inputs, in order. The last is for all further ones.
    """

    def declare(function: Callable[P, R]) -> Callable[P, R]:
        function.memory = memory  # type: ignore[attr-defined]
        return function

    return declare


def memory_of(step: "Step[Any]", function: Callable[..., Any], sizes: Iterable[int]) -> int:
    """An estimate of the bytes that a call needs, from those of its inputs' records."""
    factors = getattr(function, "memory", (step.memory or step.type.memory,))
    return int(sum(map(mul, sizes, chain(factors, repeat(factors[-1])))))


@dataclass(frozen=True, eq=False)
class Step(Node[T]):
    type: StepType[..., T]
    arguments: tuple[Any, ...]
    settings: Mapping[str, Any]
    label: str = ""
    """For people, such as "en-ja reverse". Not part of the key."""
    grouping: Mapping[str, Any] = field(default_factory=dict)
    equal: "Step[T] | None" = None
    cpus: int = 1
    """That each of its calls keeps busy. Not part of the key."""
    memory: float | None = None
    """In place of its type's `memory`. Not part of the key."""
    expected_size: int = 0

    def labelled(self, label: str) -> Self:
        return replace(self, label=label)

    def on_cpus(self, cpus: int) -> Self:
        return replace(self, cpus=cpus)

    def needing(self, memory: float) -> Self:
        return replace(self, memory=memory)

    def expecting(self, size: float) -> Self:
        return replace(self, expected_size=int(size))

    def grouped(self, **grouping: Any) -> Self:
        """The key lists the inputs in one row. This adds what tells lists of them apart."""
        return replace(self, grouping=grouping)

    def in_place_of(self, equal: "Step[T]") -> Self:
        """A quicker way to the value of another step, under that step's key."""
        return replace(self, equal=equal, label=equal.label)

    @property
    def kind(self) -> str:
        return self.type.name

    @property
    def title(self) -> str:
        return f"{self.kind} ({self.label})" if self.label else self.kind

    @cached_property
    def inputs(self) -> tuple[Node[Any], ...]:
        return tuple(nodes_in(self.arguments))

    @cached_property
    def key(self) -> str:  # type: ignore[override]
        if self.equal:
            return self.equal.key
        settings = {**self.settings, **self.grouping}
        assemblies = [each for each in refs_in(self.arguments) if isinstance(each, Assembly)]
        for number, assembly in enumerate(assemblies):
            settings[f"recipe{number or ''}"] = assembly.recipe
        return digest([self.kind, self.type.version, settings, [n.key for n in self.inputs]])

    async def compute(self, context: Context) -> Ref[T]:
        if not self.type.coordinated:
            return await context.call(self.type.run, *self.arguments, **self.settings)
        value: Ref[T] = await self.type.function(context, *self.arguments, **self.settings)
        return value


def refs_in(arguments: Any) -> Iterator[Ref[Any]]:
    if isinstance(arguments, Ref):
        yield arguments
    elif isinstance(arguments, list | tuple | dict):
        for each in arguments.values() if isinstance(arguments, dict) else arguments:
            yield from refs_in(each)
    elif arguments is not None:  # It would be missing from the key.
        raise TypeError(f"{arguments!r:.60} is no input of a step. Pass a setting by keyword")


def nodes_in(arguments: Any) -> Iterator[Node[Any]]:
    for ref in refs_in(arguments):
        yield from ref.leaves if isinstance(ref, Assembly) else (ref,)  # type: ignore[misc]


async def with_handles(context: Context, arguments: Any) -> Any:
    """The same arguments, with each node resolved."""
    nodes: dict[str, Node[Any]] = {}
    with_nodes(arguments, lambda node: nodes.setdefault(node.key, node))
    if not nodes:
        return arguments
    handles = await context.gather(map(context.resolve, nodes.values()))
    by_key = dict(zip(nodes, handles, strict=True))
    return with_nodes(arguments, lambda node: by_key[node.key])


def with_nodes(value: Any, change: Callable[[Node[Any]], Any]) -> Any:
    if isinstance(value, Node):
        return change(value)
    if isinstance(value, Assembly):
        return replace(value, parts=with_nodes(value.parts, change))
    if isinstance(value, dict):
        return {name: with_nodes(item, change) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(with_nodes(item, change) for item in value)
    return value
