"""`boustro status`."""

import textwrap
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from runner.store.folder import RunFolder
from runner.store.status import Status, read_status

_MOST_NAMED = 24


def status(run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]) -> None:
    """Show which pairs are done, running, failed or not started."""
    folder = RunFolder(run)
    latest = read_status(folder)
    asked = latest.pairs if latest else {}
    published = dict.fromkeys(entry.pair for entry in folder.published())
    print(f"{run}: {_headline(latest)}" if latest else f"{run}: no progress is recorded.")
    if latest:
        print(*_pairs(latest), sep="\n")
    if earlier := [pair for pair in published if pair not in asked]:
        print(_row("earlier", earlier))
    if any(pair.traceback for pair in asked.values()):
        print(f"\nThe tracebacks are in {folder.status}.")
    if latest and latest.state != "running" and any(pair.left for pair in asked.values()):
        print("\nRun the same `boustro run` again to resume. It does only what is missing.")


def _headline(latest: Status) -> str:
    total = sum(pair.targets for pair in latest.pairs.values())
    done = total - sum(pair.left for pair in latest.pairs.values())
    took = timedelta(seconds=round(latest.updated - latest.started))
    if latest.state == "running":
        state = f"running for {took} on {latest.workers} worker{'s' * (latest.workers != 1)}"
    else:
        word = (
            "ended with failures" if latest.state == "finished" and done < total else latest.state
        )
        state = f"{word} on {datetime.fromtimestamp(latest.updated):%Y-%m-%d at %H:%M}"
        state += f", after {took}" if latest.steps else ""
    return f"{state}. {done:,} of {total:,} results are published."


def _pairs(latest: Status) -> Iterator[str]:
    for state in ("done", "running", "failed", "left"):
        pairs = {name: pair for name, pair in latest.pairs.items() if pair.state == state}
        if state in ("done", "left"):
            yield _row(state, list(pairs))
            continue
        yield f"  {state:8}{len(pairs):4}"
        for name, pair in pairs.items():
            note = pair.cause or ", ".join(pair.running) or "waiting for a worker"
            count = f"{pair.targets - pair.left} of {pair.targets}"
            yield textwrap.indent(f"{name} ({count}): {note}", " " * 16)


def _row(state: str, names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    head = f"  {state:8}{len(names):4}  "
    text = " ".join(names[:_MOST_NAMED]) + more
    lines = textwrap.wrap(text, 84, break_on_hyphens=False, break_long_words=False)
    return (head + ("\n" + " " * len(head)).join(lines)).rstrip()
