"""The worker actor. It runs one call at a time, and keeps the models that it has decoded."""

import pickle
from typing import Any

from runner.cluster.messages import Receipt, WarningCollector
from runner.execution.cost import measured
from runner.execution.failure import Failure
from runner.steps.ref import Ref
from runner.store.record import decode, encode
from runner.store.values import Bytes

_VALUES: dict[int, Any] = {}
_RECORDS: dict[int, Bytes] = {}  # Of the running call.


class held(Ref[Any]):
    """What a handle among a call's arguments is unpickled to."""

    def __init__(self, number: int) -> None:
        self._number = number

    @property
    def value(self) -> Any:
        """Decoded on first use, when the file of a kind has registered its stored types."""
        if self._number not in _VALUES:
            _VALUES[self._number] = decode(_RECORDS[self._number])
        return _VALUES[self._number]


class Worker:
    def __init__(self) -> None:
        self._warnings = WarningCollector()

    def ready(self) -> None:
        """Answers once the process is up."""

    def forget(self, numbers: list[int]) -> None:
        for number in numbers:
            _VALUES.pop(number, None)

    def run(
        self, doing: str, calls: list[bytes], forget: list[int], numbers: list[int], *records: Bytes
    ) -> tuple[Any, ...]:
        """Run pickled calls, whose handles have these `numbers` and `records`.

        Returns the list of their receipts, and then each result as an object of its own.
        Every batch brings all its records, so a restarted worker can repeat it. Those that are
        on this node already come as views of shared memory, and cost next to nothing.
        """
        self.forget(forget)
        inputs = dict(zip(numbers, records, strict=True))
        receipts, results = zip(*(self._call(doing, call, inputs) for call in calls), strict=True)
        return list(receipts), *results

    def _call(self, doing: str, call: bytes, inputs: dict[int, Bytes]) -> tuple[Receipt, Any]:
        result = failure = None
        with measured() as cost:
            try:
                function, args, kwargs = pickle.loads(call)
                _RECORDS.update(inputs)
                result = encode(function(*args, **kwargs))
            except Exception as error:
                failure = Failure.of(error, doing)
            finally:
                _RECORDS.clear()
        size = 0 if result is None else len(result)
        return Receipt(size, cost, self._warnings.take(), failure), result
