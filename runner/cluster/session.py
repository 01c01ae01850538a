"""Starting a Ray that stays on this machine, or joining a cluster."""

import fcntl
import logging
import math
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from features.errors import InputError
from runner.store.lock import try_lock

_PREFIX = "boustro-ray-"
_LONGEST_TEMPORARY = 20  # A socket's path stops at 103 bytes on macOS, and Ray adds the rest.
_TOKEN = secrets.token_hex(32)  # One for the process, since Ray reads it only once.
_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # It would copy the working folder to every worker.
}
_LOCAL = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Binds to loopback, on Linux too.
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": _TOKEN,
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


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
def local_ray(workers: int) -> Iterator[None]:
    """A Ray of our own that only this process can use, and that contacts no other machine."""
    with _scratch() as scratch, _environment(_ALWAYS | _LOCAL):
        # Ray asks the cloud metadata addresses who it is unless its home holds this file.
        (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")
        children = {
            "HOME": str(scratch),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        if kernels := os.environ.get("BOUSTRO_KERNEL_CACHE"):
            children["BOUSTRO_KERNEL_CACHE"] = os.path.abspath(kernels)
        import ray

        try:
            with _environment(children):
                _init(
                    scratch,
                    address="local",
                    num_cpus=workers,
                    num_gpus=0,
                    include_dashboard=False,
                    _temp_dir=str(scratch),
                )
            yield
        finally:
            ray.shutdown()


@contextmanager
def joined_ray(address: str) -> Iterator[None]:
    """A running cluster, with the user's own token. It is left running."""
    with _scratch() as scratch, _environment(_ALWAYS):
        import ray

        try:
            _init(scratch, address=address)
            yield
        finally:
            ray.shutdown()


def _init(empty: Path, **options: Any) -> None:
    import ray

    # Ray puts this folder first on each worker's path, where a user's features.py would win.
    with chdir(empty):
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)


@contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _scratch() -> Iterator[Path]:
    """A private folder with a short path. Those that killed runs left behind are removed."""
    parent = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    if len(parent) > _LONGEST_TEMPORARY or not (parent.isascii() and parent.split() == [parent]):
        parent = "/tmp"
    for marker in Path(parent).glob(f"{_PREFIX}*/in-use"):
        with suppress(OSError), marker.open("rb") as file:
            if try_lock(file.fileno(), fcntl.LOCK_EX):
                shutil.rmtree(marker.parent, ignore_errors=True)
    try:
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=os.path.abspath(parent)))
    except OSError as error:
        raise InputError(
            f"Cannot make a folder for Ray in {parent}: {error.strerror}. "
            f"Set RAY_TMPDIR to a path of at most {_LONGEST_TEMPORARY} characters."
        ) from None
    with (folder / "starting").open("wb") as lock:
        try_lock(lock.fileno(), fcntl.LOCK_EX)
        (folder / "starting").rename(folder / "in-use")
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
