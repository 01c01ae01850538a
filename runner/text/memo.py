"""A cache that costs one dictionary look-up."""

from collections.abc import Callable
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")

_CAPACITY = 200_000


class Memo(dict[K, V]):
    """`memo[key]` is `function(key)`. It is emptied when full, which limits its memory."""

    def __init__(self, function: Callable[[K], V]) -> None:
        self._function = function

    def __missing__(self, key: K) -> V:
        if len(self) >= _CAPACITY:
            self.clear()
        value = self[key] = self._function(key)
        return value
