"""Public names that are imported on first use, so that importing a package loads no kernel."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_exports(names_by_module: dict[str, list[str]]) -> Callable[[str], Any]:
    """A package's `__getattr__`."""

    def find(name: str) -> Any:
        for module, names in names_by_module.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(name)

    return find
