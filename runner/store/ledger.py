"""What each finished step cost and which steps it used."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from runner.store.files import append_json_line, read_json_lines
from runner.store.folder import RunFolder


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
    """The keys that it resolved. A coordinated step's are not known until it has run."""


class Ledger:
    def __init__(self, folder: RunFolder) -> None:
        from pydantic import TypeAdapter

        self._path, self.entries = folder.ledger, dict[str, Entry]()
        checked = TypeAdapter(Entry).validate_python
        for line in read_json_lines(self._path):
            with suppress(ValueError):
                entry = checked(line)
                self.entries[entry.key] = entry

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
