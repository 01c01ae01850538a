"""What steps and assemblies share: a declared function."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any


class Declared:
    """Takes the place of a module-level function, whose calls it describes and does not run."""

    __qualname__: str

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function = name, function
        update_wrapper(self, function)  # type: ignore[arg-type]

    def run(self, *inputs: Any, **settings: Any) -> Any:
        """The function, in a form that can be pickled: its own name now leads to this object."""
        return self.function(*inputs, **settings)

    def __reduce__(self) -> str:
        return self.__qualname__
