"""References to values. The planner passes them on, and only a worker reads their `value`."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T", covariant=True)


class Ref(Generic[T]):
    """A value that may not be computed yet, or may be on another machine."""

    expected_size = 0
    """About the bytes that its record will have, if planning can tell."""

    @property
    def value(self) -> T:
        raise RuntimeError("Only a function that runs on a worker can read the value of an input")


class Ready(Ref[T]):
    """A value in this process."""

    def __init__(self, value: T) -> None:
        self._value = value

    @property
    def value(self) -> T:
        return self._value


class Handle(Ref[T]):
    """A computed value, which stays where the workers can reach it."""

    size: int
    """The bytes of its record."""


class Node(Ref[T]):
    """A value that is named by a key: a step, or data that no step makes."""

    key: str


class LocalData(Node[T]):
    """Data that only the submitting machine can read. Its key is a hash of its content."""

    def __init__(self, key: str, read: Callable[[], T]) -> None:
        self.key, self.read = key, read
