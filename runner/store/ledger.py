"""What each finished step cost and which steps it used, and the `timings` table made of that."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING

from runner.store.files import append_json_line, read_json_lines
from runner.store.folder import RunFolder

if TYPE_CHECKING:
    from runner.store.publishing import Publisher

_TIMINGS = "steps.parquet"


@dataclass
class Entry:
    key: str
    step: str
    label: str
    node: str = ""
    """The addresses of the nodes that ran its calls, joined by commas."""
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0
    peak_memory_mb: float = 0.0
    used: list[str] = field(default_factory=list)
    """The keys that it resolved. A coroutine step's are not known until it has run."""


class Ledger:
    def __init__(self, folder: RunFolder) -> None:
        self._path = folder.ledger
        names = {column.name for column in fields(Entry)}
        lines = (line for line in read_json_lines(self._path) if line.keys() == names)
        self.entries = {line["key"]: Entry(**line) for line in lines}
        self._written: dict[str, list[Entry]] = {}

    def add(self, entry: Entry) -> None:
        append_json_line(self._path, asdict(entry))
        self.entries[entry.key] = entry

    def behind(self, keys: Iterable[str], seen: set[str]) -> list[Entry]:
        """The steps that led to `keys`, but for those `seen`, which they join."""
        found, stack = [], list(keys)
        while stack:
            if (key := stack.pop()) not in seen:
                seen.add(key)
                if entry := self.entries.get(key):
                    found.append(entry)
                    stack += entry.used
        return found

    def write_timings(self, publisher: "Publisher") -> None:
        """List the steps behind today's results, each under the first pair that uses it."""
        import pyarrow as pa

        from runner.results.schema import SCHEMAS
        from runner.results.write import write_table
        from runner.store.publishing import remove

        seen: set[str] = set()
        unwanted = set(publisher.folder.results.glob(f"timings/*/{_TIMINGS}"))
        for pair, published in sorted(publisher.entries.items()):
            keys = [key for entry in published.values() for key in (entry.key, *entry.keep)]
            steps = sorted(self.behind(keys, seen), key=lambda e: (e.step, e.label, e.key))
            path = publisher.partition("timings", pair) / _TIMINGS
            if steps:
                unwanted.discard(path)
                if steps != self._written.get(pair):
                    rows = [vars(entry) for entry in steps]
                    write_table(path, pa.Table.from_pylist(rows, SCHEMAS["timings"]))
            self._written[pair] = steps
        for path in unwanted:
            remove(path)
