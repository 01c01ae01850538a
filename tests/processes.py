"""Finding the processes that a test started, by descent from one of its own (Linux only)."""

import time
from contextlib import suppress
from pathlib import Path


def children(pid):
    return [child for child, parent in _parents().items() if parent == pid]


def descendants(pid):
    """Their command lines, by their ids."""
    parents, found = _parents(), [pid]
    for ancestor in found:
        found += [child for child, parent in parents.items() if parent == ancestor]
    titles = {}
    for child in found[1:]:
        with suppress(OSError):
            titles[child] = Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ").strip()
    return titles


def alive(pids):
    return _parents().keys() & set(pids)


def wait_until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def _parents():
    parents = {}
    for stat in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            state, parent = (stat / "stat").read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                parents[int(stat.name)] = int(parent)
    return parents
