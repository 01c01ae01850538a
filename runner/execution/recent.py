"""The values that a pair keeps in memory. Older ones come from the cache again."""

from typing import Any, Generic, TypeVar

from runner.steps.ref import Handle

_MOST_BYTES, _LEAST_VALUES = 512 << 20, 8
_Handle = TypeVar("_Handle", bound=Handle[Any])


class RecentValues(Generic[_Handle]):
    def __init__(self) -> None:
        self._by_key: dict[str, _Handle] = {}
        self._size = 0

    def remember(self, key: str, value: _Handle) -> None:
        earlier = self._by_key.pop(key, None)
        self._size += value.size - (earlier.size if earlier else 0)
        self._by_key[key] = value
        while self._size > _MOST_BYTES and len(self._by_key) > _LEAST_VALUES:
            self._size -= self._by_key.pop(next(iter(self._by_key))).size
