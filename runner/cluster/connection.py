"""Starting the session process, and calling its methods.

Ray changes the process that imports it: its environment, path, logging, exception hook and
signal handlers. It also ends that process, with no message, when the raylet dies. So only a
child process uses Ray (`session.py`), and the caller's process stays as it was.
"""

import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from runner.cluster import cleanup
from runner.cluster.machine import (
    address_space,
    lack_of_space,
    make_temporary_folder,
    memory_advice,
)

_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # It would copy the working folder to every worker.
}
_PATH_VARIABLES = ("BOUSTRO_CACHE", "XDG_CACHE_HOME", "RAY_AUTH_TOKEN_PATH", "RAY_TMPDIR", "TMPDIR")
_OUTPUT = "session.log"
_LIMITED_START_SECONDS = 45  # Without enough address space, Ray's processes wait for ever.


class RayStopped(OSError):
    """Ray cannot go on, for a reason on this machine."""


class Connection:
    def __init__(self, channel: socket.socket, folder: Path) -> None:
        self._channel, self._folder = channel, folder
        channel.settimeout(_LIMITED_START_SECONDS if address_space() else None)

    def call(self, method: str, *args: Any) -> Any:
        """Call a method of the `Session`. What it raises is raised here."""
        try:
            send(self._channel, (method, args))
            result = receive(self._channel)
        except TimeoutError:
            raise RayStopped(f"Ray did not start. {memory_advice()}") from None
        except (EOFError, OSError, pickle.UnpicklingError):
            raise RayStopped(self._why_stopped()) from None
        self._channel.settimeout(None)
        if problem := lack_of_space(self._folder.parent):  # Ray would report only lost workers.
            raise RayStopped(problem)
        if isinstance(result, Exception):
            raise result
        return result

    def _why_stopped(self) -> str:
        if problem := lack_of_space(self._folder.parent):
            return problem
        lines = []
        with suppress(OSError):
            lines = (self._folder / _OUTPUT).read_text(errors="replace").strip().splitlines()
        last = f" Its last message was: {lines[-1].strip()[:300]}\n" if lines else " "
        return (
            "Ray stopped, because its raylet or another of its processes died."
            f"{last}{memory_advice()} Finished steps are kept, and the same command resumes."
        )


@contextmanager
def connect(environment: Mapping[str, str]) -> Iterator[Connection]:
    """Afterwards nothing is left of the session, even if this process is killed."""
    paths = {n: os.path.abspath(environment[n]) for n in _PATH_VARIABLES if environment.get(n)}
    paths["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    folder = make_temporary_folder()
    script = [sys.executable, "-I", "-S", cleanup.__file__, str(folder)]
    with ExitStack() as stack:
        cleaner = stack.enter_context(
            subprocess.Popen(script, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)
        )
        ours, theirs = map(stack.enter_context, socket.socketpair())
        with theirs, (folder / _OUTPUT).open("ab") as output:
            session = subprocess.Popen(
                [sys.executable, "-m", "runner.cluster.session", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                # Ray puts it first on each worker's path, where a user's features.py would win.
                cwd=folder,
                env={**environment, **_SETTINGS, **paths},
                start_new_session=True,
            )
        assert cleaner.stdin
        cleaner.stdin.write(b"%d\n" % session.pid)
        try:
            yield Connection(ours, folder)
        finally:
            cleaner.communicate(b"\n")
            session.kill()
            session.wait()


def send(channel: socket.socket, message: Any) -> None:
    with channel.makefile("wb") as file:
        pickle.dump(message, file, protocol=5)  # It writes a large array without a copy.


def receive(channel: socket.socket) -> Any:
    """The two sides take turns, so a read never takes a part of the next message."""
    with channel.makefile("rb") as file:
        return pickle.load(file)
