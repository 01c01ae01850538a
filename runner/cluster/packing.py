"""Packing a graph of steps for the coordinator."""

import io
from typing import Any

from runner.steps.ref import LocalData


def pack(steps: Any, sources: dict[str, LocalData]) -> bytes:
    """Pickle steps with only the keys of their sources, which are added to `sources`."""
    from ray import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, LocalData):
                sources[item.key] = item
                return LocalData, (item.key, elsewhere)
            return super().reducer_override(item)

    file = io.BytesIO()
    Pickler(file).dump(steps)
    return file.getvalue()


def elsewhere() -> None:
    """The `read` of a source that has left the submitting machine."""
    raise RuntimeError("Only the submitting machine can read a source: use `context.resolve`")
