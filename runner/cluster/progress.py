"""Showing how far a run is: bars at a terminal, lines in a log, and a file for `status`."""

import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column

from runner.cluster.messages import Failure
from runner.store.files import write_json

_MOST_BARS = 8
_LINE_SECONDS = 30
_STATUS_SECONDS = 1


@dataclass
class Standing:
    """How far one pair is."""

    targets: int
    left: int
    """Targets that are not published."""
    state: str = "left"
    """"left", "running", "done" or "failed"."""
    planned: set[str] = field(default_factory=set)
    """The keys of its steps that were not cached when it began."""
    running: list[str] = field(default_factory=list)
    failure: Failure | None = None


class Tracker:
    def __init__(self, status: Path, pairs: Mapping[str, Standing]) -> None:
        self.pairs = pairs
        self.finished: set[str] = set()
        self.workers = 0
        self._status = status
        self._started = time.time()
        self._printed, self._saved = time.monotonic(), 0.0
        self._display: Progress | None = None
        self._bars: dict[str | None, TaskID] = {}

    def start(self) -> None:
        console = Console(stderr=True)
        if sys.stderr.isatty() and console.is_interactive:
            note = Column(no_wrap=True, overflow="ellipsis", ratio=1)
            self._display = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(bar_width=20),
                TextColumn("{task.completed}/{task.total} {task.fields[unit]}"),
                TimeElapsedColumn(),
                TextColumn("{task.fields[note]}", "dim", markup=False, table_column=note),
                console=console,
                expand=True,
                transient=True,
                redirect_stdout=False,
                refresh_per_second=2,
            )
            self._display.start()
        self.refresh()

    def stop(self, state: str) -> None:
        if self._display:
            self._display.stop()
        self._save(state)

    def ended(self, pair: str) -> None:
        standing = self.pairs[pair]
        standing.state, standing.running = "failed" if standing.failure else "done", []
        standing.planned = set()
        print(f"[{self._clock()}] {pair} {standing.state} ({self._count()})", file=sys.stderr)

    def refresh(self) -> None:
        active = {name: pair for name, pair in self.pairs.items() if pair.state == "running"}
        now = time.monotonic()
        if self._display:
            self._draw(self._display, dict(list(active.items())[:_MOST_BARS]))
        elif now - self._printed > _LINE_SECONDS:
            self._printed = now
            doing = "; ".join([step for pair in active.values() for step in pair.running][:3])
            line = f"[{self._clock()}] {self._count()}, {len(self.finished)} steps done"
            print(f"{line}; running {doing}" if doing else line, file=sys.stderr)
        if now - self._saved > _STATUS_SECONDS:
            self._saved = now
            self._save("running")

    def _draw(self, display: Progress, active: Mapping[str, Standing]) -> None:
        ended = sum(pair.state in ("done", "failed") for pair in self.pairs.values())
        staff = f"{self.workers} worker{'s' * (self.workers != 1)}" if self.workers else "starting"
        rows: dict[str | None, Any] = {None: (ended, len(self.pairs), "pairs", staff)}
        for name, pair in active.items():
            done = len(pair.planned & self.finished)
            rows[name] = done, len(pair.planned), "steps", ", ".join(pair.running)
        for gone in self._bars.keys() - rows.keys():
            display.remove_task(self._bars.pop(gone))
        for row, (done, total, unit, note) in rows.items():
            if row not in self._bars:
                self._bars[row] = display.add_task(row or "all", total=total, unit=unit, note=note)
            display.update(self._bars[row], completed=done, total=total, note=note)

    def _save(self, state: str) -> None:
        pairs = {
            name: {
                "state": pair.state,
                "targets": pair.targets,
                "left": pair.left,
                "running": pair.running,
                "cause": pair.failure.cause if pair.failure else "",
                "traceback": pair.failure.traceback if pair.failure else "",
            }
            for name, pair in self.pairs.items()
        }
        times = {"started": self._started, "updated": time.time()}
        work = {"workers": self.workers, "steps": len(self.finished)}
        with suppress(OSError):  # A full disk is reported when it stops a step from being stored.
            write_json(self._status, {"state": state, **times, **work, "pairs": pairs})

    def _count(self) -> str:
        done = sum(pair.state == "done" for pair in self.pairs.values())
        return f"{done} of {len(self.pairs)} pairs done"

    def _clock(self) -> str:
        minutes, seconds = divmod(int(time.time() - self._started), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
