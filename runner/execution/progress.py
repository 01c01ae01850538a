"""Showing how far a run is: bars at a terminal, lines in a log, and a file for `status`."""

import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column

from runner.store.folder import RunFolder
from runner.store.status import PairStatus, Status, write_status
from runner.text.controls import VisibleStream, original_stderr, visible

_MOST_BARS = 8
_LINE_SECONDS = 30
_STATUS_SECONDS = 1


class Tracker:
    def __init__(self, folder: RunFolder, pairs: dict[str, PairStatus]) -> None:
        self.pairs = pairs
        self.planned: dict[str, set[str]] = {}
        """For each pair at work, the keys of the steps that were not cached when it began."""
        self.finished: set[str] = set()
        self.workers = 0
        self._folder = folder
        self._started = time.time()
        self._printed, self._saved = time.monotonic(), 0.0
        self._display: Progress | None = None
        self._bars: dict[str | None, TaskID] = {}

    def start(self) -> None:
        console = Console(file=original_stderr())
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
            sys.stderr = VisibleStream(sys.stderr)  # Rich replaces the stream until it stops.
        self.refresh()

    def stop(self, state: str) -> None:
        if self._display:
            self._display.stop()
        self._save(state)

    def ended(self, pair: str) -> None:
        status = self.pairs[pair]
        status.state, status.running = "failed" if status.cause else "done", []
        self.planned.pop(pair, None)
        print(f"[{self._clock()}] {pair} {status.state} ({self._count()})", file=sys.stderr)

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

    def _draw(self, display: Progress, active: Mapping[str, PairStatus]) -> None:
        ended = sum(pair.state in ("done", "failed") for pair in self.pairs.values())
        staff = f"{self.workers} worker{'s' * (self.workers != 1)}" if self.workers else "starting"
        rows: dict[str | None, Any] = {None: (ended, len(self.pairs), "pairs", staff)}
        for name, pair in active.items():
            done = len(self.planned[name] & self.finished)
            rows[name] = done, len(self.planned[name]), "steps", visible(", ".join(pair.running))
        for gone in self._bars.keys() - rows.keys():
            display.remove_task(self._bars.pop(gone))
        for row, (done, total, unit, note) in rows.items():
            if row not in self._bars:
                title = visible(row or "all")
                self._bars[row] = display.add_task(title, total=total, unit=unit, note=note)
            display.update(self._bars[row], completed=done, total=total, note=note)

    def _save(self, state: str) -> None:
        status = Status(
            state, self._started, time.time(), self.workers, len(self.finished), self.pairs
        )
        with suppress(OSError):  # A full disk is reported when it stops a step from being stored.
            write_status(self._folder, status)

    def _count(self) -> str:
        done = sum(pair.state == "done" for pair in self.pairs.values())
        return f"{done} of {len(self.pairs)} pairs done"

    def _clock(self) -> str:
        minutes, seconds = divmod(int(time.time() - self._started), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
