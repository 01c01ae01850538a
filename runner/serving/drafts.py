"""Unfinished files and folders, and the removal of those that a killed command left."""

import fcntl
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from runner.store.files import UNFINISHED

_EXPORTING = ".exporting-"
_HOUR = 3600  # No write takes so long.


@contextmanager
def draft_folder(out: Path) -> Iterator[Path]:
    """A folder that becomes `out` once it is written. Its lock shows that its writer is alive."""
    for old in out.parent.glob(_EXPORTING + "[0-9a-f]" * 12):
        with suppress(OSError):
            if _is_abandoned(old):
                shutil.rmtree(old)
    draft = out.with_name(_EXPORTING + os.urandom(6).hex())
    draft.mkdir(parents=True)
    try:
        with _opened(draft) as descriptor:
            with suppress(OSError):  # Some file systems have no locks.
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield draft
            draft.replace(out)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def remove_old_drafts(cache: Path) -> None:
    """In a cache that several commands may write to at once, only age shows what is abandoned."""
    for draft in cache.glob(UNFINISHED + "*"):
        with suppress(OSError):
            if _is_old(draft):
                draft.unlink()


def _is_abandoned(draft: Path) -> bool:
    with _opened(draft) as descriptor:
        if not os.listdir(descriptor):  # Its writer may be about to lock it.
            return _is_old(draft)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError) and _is_old(draft)
    return True


def _is_old(path: Path) -> bool:
    return time.time() - path.lstat().st_mtime > _HOUR


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
