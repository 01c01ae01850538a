"""The worker actor. It runs one call at a time, and keeps the models that it has decoded."""

import inspect
import pickle
import resource
import sys
import time
from contextlib import suppress
from typing import Any

from runner.cluster.messages import Receipt, WarningCollector
from runner.execution.failure import Failure
from runner.steps.step import function_of
from runner.store.record import decode, encode
from runner.store.values import Bytes

_VALUES: dict[int, Any] = {}


def held(number: int) -> Any:
    """What a handle among a call's arguments is unpickled to."""
    return _VALUES[number]


def is_coroutine(name: str) -> bool:
    """Asked of a worker, so that the coordinator need not import kernels to find out."""
    return inspect.iscoroutinefunction(function_of(name))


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
        _reset_peak_memory()
        cpu, wall = time.process_time(), time.perf_counter()
        result = failure = None
        try:
            for number in inputs.keys() - _VALUES.keys():
                _VALUES[number] = decode(inputs[number])
            function, args, kwargs = pickle.loads(call)
            result = encode(function_of(function)(*args, **kwargs))
        except Exception as error:
            failure = Failure.of(error, doing)
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        size = 0 if result is None else len(result)
        return Receipt(size, cpu, wall, _peak_memory_mb(), self._warnings.take(), failure), result


def _reset_peak_memory() -> None:
    """Only Linux can. Elsewhere a step's peak is that of its worker so far."""
    with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as file:
        file.write(b"5")


def _peak_memory_mb() -> float:
    with suppress(OSError, IndexError), open("/proc/self/status", "rb") as file:
        return int(file.read().split(b"VmHWM:")[1].split()[0]) / 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1 << 20 if sys.platform == "darwin" else 1 << 10)
