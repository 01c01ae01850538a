"""Walking a graph of steps, and packing it for the coordinator."""

import io
from collections.abc import Container, Iterable, Iterator
from typing import Any

from runner.steps.step import Node, Source, Step, Target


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


def pack(steps: Any, sources: dict[str, Source]) -> bytes:
    """Pickle steps with only the keys of their sources, which are added to `sources`."""
    from ray import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, Source):
                sources[item.key] = item
                return Source, (item.key, elsewhere)
            return super().reducer_override(item)

    file = io.BytesIO()
    Pickler(file).dump(steps)
    return file.getvalue()


def elsewhere() -> None:
    """The `read` of a source that has left the submitting machine."""
    raise RuntimeError("Only the submitting machine can read a source: use `context.resolve`")
