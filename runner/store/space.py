"""What the cache's disk space is used for, and freeing it."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from runner.store.folder import RunFolder
from runner.store.ledger import Ledger
from runner.store.status import read_status

ROLES = ("model", "withdrawn", "intermediate", "unused")


class Cached(NamedTuple):
    key: str
    kind: str
    size: int
    role: str
    """The first of `ROLES` that fits: `translate` needs it, it needed it for a result that is now
    withdrawn, a result came of it, or none of these."""


def cached_steps(folder: RunFolder) -> list[Cached]:
    published, ledger, keys = folder.published(), Ledger(folder), folder.cache.own_keys()
    models, used = {key for entry in published for key in entry.keep}, set[str]()
    ledger.behind([*models, *(entry.key for entry in published)], used)
    by_role = dict(zip(ROLES, (models, folder.withdrawn(), used, keys), strict=True))
    steps = []
    for key in keys:
        kind = ledger.entries[key].step if key in ledger.entries else "(other)"
        role = next(role for role in ROLES if key in by_role[role])
        with suppress(FileNotFoundError):
            steps.append(Cached(key, kind, folder.cache.path(key).stat().st_size, role))
    return steps


def clearable(folder: RunFolder, steps: Iterable[Cached]) -> list[Cached]:
    """All but the models and, in an unfinished run, the steps that its next pairs will use."""
    status = read_status(folder)
    finished = status is not None and not any(pair.left for pair in status.pairs.values())
    roles = ("intermediate", "unused") if finished else ("intermediate",)
    return [step for step in steps if step.role in roles]
