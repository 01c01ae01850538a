"""What the coordinator tells the driver."""

from typing import Any, NamedTuple, NoReturn

from runner.execution.failure import Failure
from runner.store.ledger import Entry


class Progress(NamedTuple):
    workers: int
    running: dict[str, list[str]]
    """By pair, the steps that have a call on a worker now."""


class Wanted(NamedTuple):
    """The coordinator needs local data or a cached step from the driver."""

    key: str


class Finished(NamedTuple):
    """A step for the driver to store."""

    entry: Entry
    record: Any
    """Ray's reference, which the session replaces by the bytes. None if it is not to be stored."""


class TargetEnded(NamedTuple):
    """The steps of a target were all sent as `Finished` before this, or one of them failed."""

    pair: str
    name: str
    failure: Failure | None
    lost: bool = False
    """The failure was the loss of a worker or a value, so another attempt may succeed."""


class Warned(NamedTuple):
    message: str


class Halted(NamedTuple):
    """No pair can go on."""

    failure: Failure


Event = Progress | Wanted | Finished | TargetEnded | Warned | Halted


class CoordinatorDied(Exception):
    """Its workers and values died with it."""


def ask_driver() -> NoReturn:
    """The `read` of local data in the coordinator, which sends `Wanted` instead."""
    raise RuntimeError("Only the driver can read local data: use `context.resolve`")
