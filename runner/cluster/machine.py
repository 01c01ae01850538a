"""What Ray may use of this machine: CPUs, memory, address space and a temporary folder.

Ray reads only the top cgroup, which is a container's. Slurm and systemd set their limits on a
cgroup further down, so we read those too.
"""

import math
import os
import resource
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from features.errors import InputError

_CGROUPS = Path("/sys/fs/cgroup")
_LONGEST_TEMPORARY = 20  # A socket's path has at most 107 bytes, and Ray and we add up to 86.
_OTHER_FOLDER = f"set RAY_TMPDIR to another folder (at most {_LONGEST_TEMPORARY} characters)"
_LEAST_FREE_BYTES = 4 << 20


def available_cpus(cgroups: Path = _CGROUPS) -> int:
    """The CPUs that this process may use, by its affinity mask and its cgroups' quotas."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1]
    for group in _own_cgroups():
        version_1 = [cgroups / "cpu" / group / f"cpu.cfs_{part}_us" for part in ("quota", "period")]
        for files in ([cgroups / group / "cpu.max"], version_1):
            with suppress(OSError, ValueError):
                quota, period = (int(word) for file in files for word in file.read_text().split())
                if quota > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits)


def available_memory(cgroups: Path = _CGROUPS) -> int:
    """The bytes of this machine's memory that its cgroups allow this process."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _own_cgroups():
        for file in (group / "memory.max", "memory" / group / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((cgroups / file).read_text()))
    return min(limits)


def _own_cgroups() -> set[Path]:
    groups = {Path()}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[2].lstrip("/"))
            groups |= {own, *own.parents}
    return groups


def address_space() -> int | None:
    """The bytes that `ulimit -v` allows each process, if it is set."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def object_store_bytes() -> int:
    """Ray's own share of the memory, 30%, within the limits that Ray does not read."""
    limits = [available_memory() * 3 // 10]
    if limit := address_space():
        limits.append(limit // 4)  # Every process maps the whole store.
    if not os.path.isdir("/dev/shm"):
        limits.append(2 << 30)  # Ray refuses more on macOS.
    else:
        # If /dev/shm is too small, Ray puts a store of up to 10 GB in its temporary folder.
        limits.append(max(shutil.disk_usage("/dev/shm").free * 9 // 10, 10**10))
    return max(min(limits), 80 << 20)  # Ray refuses a smaller one.


def memory_advice() -> str:
    """What to tell a user whose process has died."""
    if limit := address_space():
        return (
            f"`ulimit -v` allows each process only {limit / 1e9:.1f} GB of address space, which "
            "may be too little. Raise or remove that limit, or use --workers 0."
        )
    return "If memory ran out, use fewer --workers."


def make_temporary_folder() -> Path:
    """A private folder with a path that is short enough for Ray's sockets."""
    parent = os.path.abspath(os.environ.get("RAY_TMPDIR") or _system_temporary_folder())
    if len(parent) > _LONGEST_TEMPORARY or not (parent.isascii() and parent.split() == [parent]):
        parent = "/tmp"
    try:
        if problem := lack_of_space(Path(parent)):
            raise InputError(problem)
        return Path(tempfile.mkdtemp(prefix="boustro-", dir=parent))
    except OSError as error:
        raise InputError(
            f"Cannot make a folder for Ray in {parent}: {error.strerror}. "
            f"Fix that, or {_OTHER_FOLDER}."
        ) from None


def _system_temporary_folder() -> str:
    """Python would skip a TMPDIR that is full, and not say so."""
    chosen = os.environ.get("TMPDIR", "")
    return chosen if os.access(chosen, os.W_OK) else tempfile.gettempdir()


def lack_of_space(folder: Path) -> str | None:
    """A message for the user, if Ray cannot write in this temporary folder."""
    return disk_advice(str(folder)) if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES else None


def disk_advice(folder: str = "RAY_TMPDIR or TMPDIR") -> str:
    return (
        f"The disk of Ray's temporary folder ({folder}) is full. "
        f"Free some space there, or {_OTHER_FOLDER}."
    )
