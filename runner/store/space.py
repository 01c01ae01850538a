"""What the cache's disk space is used for, and freeing it."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from runner.store.folder import RunFolder
from runner.store.ledger import Ledger
from runner.store.status import read_status


class Cached(NamedTuple):
    key: str
    kind: str
    size: int
    role: str
    """"model" if `translate` needs it, "intermediate" if a result came of it, else "unused"."""


def cached_steps(folder: RunFolder) -> list[Cached]:
    published = folder.published()
    models = {key for entry in published for key in entry.keep}
    ledger = Ledger(folder)
    used: set[str] = set()
    ledger.behind([*models, *(entry.key for entry in published)], used)
    steps = []
    for key in folder.cache.own_keys():
        kind = ledger.entries[key].step if key in ledger.entries else "(other)"
        role = "model" if key in models else "intermediate" if key in used else "unused"
        with suppress(FileNotFoundError):
            steps.append(Cached(key, kind, folder.cache.path(key).stat().st_size, role))
    return steps


def clearable(folder: RunFolder, steps: Iterable[Cached]) -> list[Cached]:
    """All but the models and, in an unfinished run, the steps that its next pairs will use."""
    status = read_status(folder)
    unfinished = status is not None and any(pair.left for pair in status.pairs.values())
    roles = ("intermediate",) if unfinished else ("intermediate", "unused")
    return [step for step in steps if step.role in roles]
