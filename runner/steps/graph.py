"""The targets of a run, and walking the graph of steps under them."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from runner.steps.ref import Node
from runner.steps.step import Step


@dataclass(frozen=True)
class Target:
    """A step whose value, a dict of Arrow tables by table name, goes into the results."""

    pair: str
    name: str
    """Tells the targets of one pair apart. Any text."""
    step: Step[Any]
    keep: tuple[Node[Any], ...] = ()
    """What `translate` and `export` need: stored too, and spared when the cache is freed."""
    info: Mapping[str, Any] = field(default_factory=dict)
    """JSON that is recorded with the result."""


def roots_of(targets: Iterable[Target]) -> list[Node]:
    """What targets need in the folder: their own steps, and what they keep."""
    return [node for target in targets for node in (target.step, *target.keep)]


def walk(roots: Iterable[Node], leaves: Container[str] = ()) -> Iterator[Node]:
    """Each node under `roots` once, without looking under those whose keys are `leaves`."""
    seen, stack = set(), list(roots)
    while stack:
        node = stack.pop()
        if node.key not in seen:
            seen.add(node.key)
            yield node
            if isinstance(node, Step) and node.key not in leaves:
                stack += node.inputs


def kinds_in_order(steps: Iterable[Step]) -> list[str]:
    """By the longest chain of steps that leads to one of the kind, so inputs come first."""

    @cache
    def height(node: Node) -> int:
        return 1 + max(map(height, node.inputs), default=0) if isinstance(node, Step) else 0

    heights = {step.kind: height(step) for step in sorted(steps, key=height)}
    return sorted(heights, key=lambda kind: (heights[kind], kind))
