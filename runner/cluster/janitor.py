"""A script that waits for its standard input to close, and then clears up after a local Ray.

That happens however the command ends. After a SIGKILL the kernel ends Ray's main processes,
but its agents would linger for a minute and its temporary folder for good.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress


def stragglers(folder: str) -> list[int]:
    """The Ray processes that were started in this folder, which is ours alone (Linux only)."""
    found = []
    for pid in filter(str.isdigit, os.listdir("/proc") if os.path.isdir("/proc") else ()):
        with suppress(OSError):
            if os.readlink(f"/proc/{pid}/cwd") == folder:
                with open(f"/proc/{pid}/cmdline", "rb") as file:
                    title = file.read()
                if title.startswith(b"ray::") or b"/ray/" in title:
                    found.append(int(pid))
    return found


def clear_up(folder: str) -> None:
    for _ in range(100):
        if not (pids := stragglers(os.path.realpath(folder))):
            break
        for pid in pids:
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.02)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    clear_up(sys.argv[1])
