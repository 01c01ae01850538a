"""Assemblies: how a system is put together from stored steps.

Assembling copies no model, so each worker does it for itself and nothing is stored twice.
Runs and exported models keep an assembly as a JSON recipe. So a maker's name, the order of its
parts and the names of its settings belong to their formats.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, ParamSpec

from features.section import Section
from runner.steps.declared import Declared
from runner.steps.ref import Node, Ref, T

P = ParamSpec("P")
MAKERS: dict[str, Any] = {}


class Maker(Declared, Generic[P, T]):
    def __call__(self, *parts: P.args, **settings: P.kwargs) -> "Assembly[T]":
        return Assembly(self, parts, settings)


def maker(name: str) -> Callable[[Callable[P, T]], Maker[P, T]]:
    """Declare a quick function from parts (`Ref`s or None) and keyword settings to a system."""

    def declare(function: Callable[P, T]) -> Maker[P, T]:
        declared: Maker[P, T] = Maker(name, function)
        MAKERS[name] = declared
        return declared

    return declare


@dataclass(frozen=True, eq=False)
class Assembly(Ref[T]):
    maker: Maker[..., T]
    parts: tuple[Any, ...]
    settings: Mapping[str, Any]

    @cached_property
    def value(self) -> T:
        made: T = self.maker.function(*self.parts, **self.settings)
        return made

    @cached_property
    def leaves(self) -> tuple[Node[Any], ...]:
        found: dict[str, Node[Any]] = {}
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
            name: value.stored() if isinstance(value, Section) else value
            for name, value in self.settings.items()
        }
        return {"make": self.maker.name, "parts": parts, "settings": settings}
