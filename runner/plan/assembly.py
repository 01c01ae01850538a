"""How a system is put together from stored steps, as JSON that a run can keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from features.section import Section
from runner.steps.step import Node


@dataclass(frozen=True)
class Assembly:
    """`make(*parts, **settings)`, where `make` names an entry of `runner.serving.assemble`.

    Assembling copies no model, so each worker does it for itself and nothing is stored twice.
    """

    make: str
    parts: tuple["Assembly | Node | None", ...]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def leaves(self) -> tuple[Node, ...]:
        found: dict[str, Node] = {}
        for part in filter(None, self.parts):
            for leaf in part.leaves if isinstance(part, Assembly) else (part,):
                found.setdefault(leaf.key, leaf)
        return tuple(found.values())

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """With each leaf as its index in `leaves`."""
        return self._recipe({leaf.key: index for index, leaf in enumerate(self.leaves)})

    def _recipe(self, index: Mapping[str, int]) -> dict[str, Any]:
        parts = [
            part._recipe(index) if isinstance(part, Assembly) else part and index[part.key]
            for part in self.parts
        ]
        settings = {
            name: value.model_dump(mode="json") if isinstance(value, Section) else value
            for name, value in self.settings.items()
        }
        return {"make": self.make, "parts": parts, "settings": settings}
