"""What the driver, the coordinator and the workers tell each other."""

import logging
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from runner.execution.cost import Cost
from runner.execution.failure import Failure
from runner.store.ledger import Entry


class Lost(Exception):
    """A worker or a value went missing. Starting again from the cache may well succeed."""


class Receipt(NamedTuple):
    """A worker's account of one call."""

    size: int
    cost: Cost
    warnings: list[str]
    failure: Failure | None


class Wanted(NamedTuple):
    """The coordinator needs a source or a cached step from the driver."""

    key: str


class Finished(NamedTuple):
    """A step for the driver to store."""

    entry: Entry
    reference: Any
    """None if only its cost is to be kept."""


class Reached(NamedTuple):
    """The steps of a target were all sent as `Finished` before this, or one of them failed."""

    pair: str
    name: str
    failure: Failure | None
    lost: bool = False


class Warned(NamedTuple):
    message: str


class Halted(NamedTuple):
    """No pair can go on."""

    failure: Failure


Event = Wanted | Finished | Reached | Warned | Halted


@dataclass
class News:
    events: list[Event] = field(default_factory=list)
    workers: int = 0
    running: dict[str, list[str]] = field(default_factory=dict)
    """By pair, the steps that have a call on a worker now."""


class WarningCollector(logging.Handler):
    """Gathers this process's warnings, but not Ray's own, for the driver to show."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._messages: list[str] = []
        logging.getLogger().addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.partition(".")[0] not in ("ray", "asyncio"):
            self._messages.append(record.getMessage())

    def take(self) -> list[str]:
        messages, self._messages = self._messages, []
        return messages
