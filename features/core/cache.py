"""The user's cache, and the folders in it that hold compiled kernels."""

import ast
import hashlib
import logging
import os
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from filelock import FileLock

_PACKAGES = {"features", "decoding", "runner"}
_log = logging.getLogger(__name__)


def cache_root() -> Path:
    """For compiled kernels and converted models. Writing to it may still fail."""
    return next(cache_roots(), _users_cache())


def cache_roots() -> Iterator[Path]:
    """Those that can be written to, of the user's cache and a temporary one."""
    root = _users_cache()
    try:
        _make_writable_folder(root)
    except OSError as error:
        if os.environ.get("BOUSTRO_CACHE"):
            _warn_once(f"Cannot write to BOUSTRO_CACHE ({error}). Using a temporary folder.")
    else:
        yield root
    with suppress(OSError):
        # The name is fixed, so that workers and later runs share one folder.
        root = Path(tempfile.gettempdir(), f"boustro-cache-{os.getuid()}")
        root.mkdir(mode=0o700, exist_ok=True)
        found = root.lstat()
        # It holds code that we run, so no other user may have been able to write to it.
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o77:
            _make_writable_folder(root)
            yield root
        else:
            _warn_once(
                f"{root} is not private to you, so compiled code is not kept and every start is "
                "slow. Set BOUSTRO_CACHE to a folder of your own."
            )


def _users_cache() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("BOUSTRO_CACHE") or Path(home, "boustro"))


def _make_writable_folder(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)


@contextmanager
def kernel_folder(folder: Path) -> Iterator[None]:
    """Be the only user of one kernel's folder, which holds no damaged file. Or raise OSError.

    Of the workers that need a kernel together, one compiles it and the others load that.
    Numba runs whatever it reads, so a checksum is compared before and written after.
    """
    _make_writable_folder(folder)
    checksum = folder / "checksum"
    # A lock without flock would be left behind by a killed worker.
    with FileLock(folder / "lock", fallback_to_soft=False):
        before = _checksum(folder)
        intact = checksum.exists() and checksum.read_bytes() == before
        if not intact:
            for file in _numba_files(folder):
                file.unlink()
        yield
        after = _checksum(folder)
        if not intact or after != before:
            checksum.write_bytes(after)


def _numba_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*/*.nb[ic]"))


def _checksum(folder: Path) -> bytes:
    return b"".join(b"%08x\n" % zlib.crc32(file.read_bytes()) for file in _numba_files(folder))


def source_digest(module: str) -> str:
    """A hash of an imported module and of all that it imports from boustro or its own package.

    Numba misses an edit to a helper or a constant in another file, so this names the folder.
    """
    packages = _PACKAGES | {module.partition(".")[0]}
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in digests or not getattr(sys.modules.get(name), "__file__", None):
            continue
        never_compiled = name == __name__ or name.endswith(".settings")
        if name.partition(".")[0] in packages and not never_compiled:
            digests[name], imports = _read_module(name)
            waiting += imports
    return hashlib.sha256(repr(sorted(digests.values())).encode()).hexdigest()[:16]


@cache
def _read_module(name: str) -> tuple[str, list[str]]:
    """A hash of its path and text, and the names that it imports, of which some are modules."""
    module = sys.modules[name]
    path = Path(str(module.__file__))
    source = path.read_bytes()
    imports = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            imports += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            base = resolve_name(
                "." * statement.level + (statement.module or ""), module.__package__
            )
            imports += [base, *(f"{base}.{alias.name}" for alias in statement.names)]
    return hashlib.sha256(bytes(path) + source).hexdigest(), imports
