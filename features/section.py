"""The base of every group of settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict


@dataclass(frozen=True)
class Added:
    """Marks a setting that the first release lacks: `size: Annotated[int, Added(0)] = 5`."""

    released: Any
    """The value that behaves as that release does. It need not be the default."""


class Section(BaseModel):
    """One table of the experiment file. The docstring below a field is its manual entry."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False
    )

    def stored(self) -> dict[str, Any]:
        """As JSON for keys and models. An added setting is left out while it has its released
        value, so that adding one changes no key."""
        table, released = self.model_dump(mode="json"), self.released_values()
        for name, value in self:
            if isinstance(value, Section) and (inner := value.stored()):
                table[name] = inner
            elif isinstance(value, Section) or (name, value) in released:
                del table[name]
        return table

    @classmethod
    def from_stored(cls, table: Mapping[str, Any]) -> Self:
        """The inverse of `stored`, for a section with no sections inside."""
        return cls.model_validate({**dict(cls.released_values()), **table})

    @classmethod
    def released_values(cls) -> list[tuple[str, Any]]:
        """Of the added settings, with their names."""
        marks = [(name, m) for name, field in cls.model_fields.items() for m in field.metadata]
        return [(name, mark.released) for name, mark in marks if isinstance(mark, Added)]
