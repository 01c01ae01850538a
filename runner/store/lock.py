"""A lock that the kernel holds, so it ends with its process however that ends."""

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
        for _ in range(10):  # `in_use` holds the lock for an instant.
            if try_lock(file.fileno(), fcntl.LOCK_EX):
                break
            time.sleep(0.03)
        else:
            holder = (folder / LOCK).read_text(errors="replace").strip() or "another process"
            raise InputError(
                f"{folder} is in use by {holder}. Wait for that run, or choose another --out."
            )
        file.truncate(0)
        with suppress(OSError):  # The disk may be full, and freeing the cache needs this lock.
            file.write(f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        yield


def in_use(folder: Path) -> bool:
    try:
        with (folder / LOCK).open("rb") as file:
            return not try_lock(file.fileno(), fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def try_lock(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
