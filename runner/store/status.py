"""How far the latest `boustro run` on a folder got. It is for people: resuming does not read it."""

from dataclasses import dataclass, field

from runner.store.files import read_json, write_json
from runner.store.folder import RunFolder
from runner.store.lock import in_use


@dataclass
class PairStatus:
    state: str
    """"left", "running", "done" or "failed"."""
    targets: int
    left: int
    """Targets that are not published."""
    running: list[str] = field(default_factory=list)
    cause: str = ""
    traceback: str = ""


@dataclass
class Status:
    state: str
    """"running", "stopped" or "finished"."""
    started: float
    updated: float
    workers: int
    steps: int
    """How many this command has finished."""
    pairs: dict[str, PairStatus]


def write_status(folder: RunFolder, status: Status) -> None:
    pairs = {name: vars(pair) for name, pair in status.pairs.items()}
    write_json(folder.status, vars(status) | {"pairs": pairs})


def read_status(folder: RunFolder) -> Status | None:
    from pydantic import TypeAdapter

    try:
        status = TypeAdapter(Status).validate_python(read_json(folder.status))
    except ValueError:
        return None
    if status.state == "running" and not in_use(folder.path):  # It was killed.
        status.state = "stopped"
    for pair in status.pairs.values():
        if pair.state == "running" and status.state != "running":
            pair.state, pair.running = "failed" if pair.cause else "left", []
    return status
