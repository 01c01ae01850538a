"""What a call costs the process that runs it."""

import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from runner.store.ledger import Entry


@dataclass
class Cost:
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0
    peak_memory_mb: float = 0.0

    def add_to(self, entry: Entry) -> None:
        entry.cpu_seconds += self.cpu_seconds
        entry.wall_seconds += self.wall_seconds
        entry.peak_memory_mb = max(entry.peak_memory_mb, self.peak_memory_mb)


@contextmanager
def measured() -> Iterator[Cost]:
    """The cost is filled in when the block ends."""
    # Only Linux can reset the peak. Elsewhere it is that of the process so far.
    with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as file:
        file.write(b"5")
    cost, cpu, wall = Cost(), time.process_time(), time.perf_counter()
    yield cost
    cost.cpu_seconds, cost.wall_seconds = time.process_time() - cpu, time.perf_counter() - wall
    cost.peak_memory_mb = _peak_memory_mb()


def _peak_memory_mb() -> float:
    with suppress(OSError, IndexError), open("/proc/self/status", "rb") as file:
        return int(file.read().split(b"VmHWM:")[1].split()[0]) / 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1 << 20 if sys.platform == "darwin" else 1 << 10)
