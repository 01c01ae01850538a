"""The worker actor. It runs one call at a time, and keeps the models that it has decoded."""

import logging
import pickle
from functools import cached_property
from typing import Any, NamedTuple

from runner.execution.cost import Cost, measured
from runner.execution.failure import Failure
from runner.steps.ref import Ref
from runner.store.record import decode, encode
from runner.store.values import Bytes


class _Input(Ref[Any]):
    def __init__(self, record: Bytes) -> None:
        self.record = record

    @cached_property
    def value(self) -> Any:
        """Decoded on first use, when the file of a kind has registered its stored types."""
        return decode(self.record)


# Ray keeps a record in shared memory, but not the model that was decoded from it.
_INPUTS: dict[int, _Input] = {}  # By number, the least recently used first.


class CallReport(NamedTuple):
    size: int
    """The bytes of the result."""
    cost: Cost
    warnings: list[str]
    failure: Failure | None


def input_value(number: int) -> Ref[Any]:
    """What a handle among a call's arguments becomes on the worker."""
    return _INPUTS[number]


class Worker:
    def __init__(self, most_kept_bytes: float) -> None:
        self._most_kept_bytes = most_kept_bytes
        self._warnings = WarningCollector()

    def ready(self) -> None:
        """Answers once the process is up."""

    def run(
        self, doing: str, calls: list[bytes], keep: set[int], numbers: list[int], *records: Bytes
    ) -> tuple[Any, ...]:
        """Run pickled calls, whose handles have these `numbers` and `records`.

        Returns the list of their reports, and then each result as an object of its own. Of the
        inputs of earlier calls, only those in `keep` may be needed again.

        Ray restarts an actor without its state, so every batch brings all its records. Those
        that are on this node already come as views of shared memory, and cost almost nothing.
        """
        self._update_inputs(dict(zip(numbers, records, strict=True)), keep)
        reports, results = zip(*(self._call(doing, call) for call in calls), strict=True)
        return list(reports), *results

    def _update_inputs(self, records: dict[int, Bytes], keep: set[int]) -> None:
        for number in _INPUTS.keys() - keep - records.keys():
            del _INPUTS[number]
        for number, record in records.items():
            _INPUTS[number] = _INPUTS.pop(number, _Input(record))
        size = sum(len(each.record) for each in _INPUTS.values())
        while size > self._most_kept_bytes and len(_INPUTS) > len(records):
            size -= len(_INPUTS.pop(next(iter(_INPUTS))).record)

    def _call(self, doing: str, call: bytes) -> tuple[CallReport, Any]:
        result = failure = None
        with measured() as cost:
            try:
                function, args, kwargs = pickle.loads(call)
                result = encode(function(*args, **kwargs))
            except Exception as error:
                failure = Failure.of(error, doing)
        size = 0 if result is None else len(result)
        return CallReport(size, cost, self._warnings.take(), failure), result


class WarningCollector(logging.Handler):
    """Collects this process's warnings, but not Ray's own, for the driver to show."""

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
