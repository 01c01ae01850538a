"""What a local Ray may use of this machine: its CPUs and a temporary folder."""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from features.errors import InputError
from runner.cluster import janitor

_PREFIX = "boustro-"
_LONGEST_TEMPORARY = 20  # A socket's path stops at 107 bytes, and Ray and we add up to 86.


def available_cpus(cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The CPUs that this process may use, by its affinity mask and its cgroups' quotas."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1]
    groups = {Path()}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[2].lstrip("/"))
            groups |= {own, *own.parents}
    for group in groups:
        first = [cgroups / "cpu" / group / f"cpu.cfs_{part}_us" for part in ("quota", "period")]
        for files in ([cgroups / group / "cpu.max"], first):
            with suppress(OSError, ValueError):
                quota, period = (int(word) for file in files for word in file.read_text().split())
                if quota > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder with a short path. It is removed even if this process is killed."""
    parent = os.path.abspath(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir())
    if len(parent) > _LONGEST_TEMPORARY or not (parent.isascii() and parent.split() == [parent]):
        parent = "/tmp"
    try:
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    except OSError as error:
        raise InputError(
            f"Cannot make a folder for Ray in {parent}: {error.strerror}. "
            f"Set RAY_TMPDIR to a path of at most {_LONGEST_TEMPORARY} characters."
        ) from None
    script = [sys.executable, "-I", "-S", janitor.__file__, str(folder)]
    with subprocess.Popen(script, stdin=subprocess.PIPE, start_new_session=True):
        yield folder
