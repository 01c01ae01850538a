"""A run folder's lock. It is flock's, so it ends with its process however that ends."""

import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from features.errors import InputError

LOCK = "lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer of a run folder."""
    with (folder / LOCK).open("a+b", buffering=0) as file:
        if not _acquire(file.fileno(), folder):
            holder = (folder / LOCK).read_text(errors="replace").strip() or "another process"
            raise InputError(
                f"{folder} is in use by {holder}. Wait for that run, or choose another --out."
            )
        file.truncate(0)
        with suppress(OSError):  # The disk may be full, and freeing the cache needs this lock.
            file.write(f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        yield


def _acquire(descriptor: int, folder: Path) -> bool:
    from filelock import lock_descriptor  # `status` does not need it

    for _ in range(10):  # `in_use` holds the lock for an instant.
        try:
            if lock_descriptor(descriptor, blocking=False):
                return True
        except OSError as error:
            raise InputError(
                f"The file system of {folder} cannot lock files (flock: {error.strerror}), so two "
                "runs could damage each other's results. Use a folder on a local disk, or ask "
                "your administrator to switch on flock."
            ) from None
        time.sleep(0.03)
    return False


def in_use(folder: Path) -> bool:
    """Whether a writer may be at work. Where files cannot be locked, one may."""
    try:
        with (folder / LOCK).open("rb") as file:
            # A shared lock, which filelock lacks, so that two readers do not see each other.
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False
