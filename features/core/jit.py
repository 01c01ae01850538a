"""How kernels are compiled: lazily, once per installation, and without reference counts."""

import fcntl
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Value = TypeVar("_Value")


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, or that allocates arrays."""
    compiled: Any = numba.njit(error_model="numpy", nogil=True)(function)
    folder = _cache_folder(function.__code__.co_filename)
    # Numba picks a function's cache folder when caching is switched on, so ours can be
    # set for that moment alone and the user's own kernels stay where they were.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        config.CACHE_DIR = theirs
    compiled.compile = _one_at_a_time(folder / f"{function.__name__}.lock")(compiled.compile)
    return cast(_Function, compiled)


@contextmanager
def _one_at_a_time(lock: Path) -> Iterator[None]:
    """Of the workers that meet a kernel together, one compiles it and the others load that."""
    with ExitStack() as stack:
        with suppress(OSError):
            fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX)
        yield


def inline(function: _Function) -> _Function:
    """Compile a small helper into its callers. It may not allocate or return an array."""
    return _helper(function, forceinline=True)


def routine(function: _Function) -> _Function:
    """Compile a larger helper once, for kernels to call. The rules of `inline` hold."""
    return _helper(function, forceinline=False)


def _helper(function: _Function, forceinline: bool) -> _Function:
    # Without its runtime, Numba passes records of arrays without counting references to each.
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiler = numba.njit(error_model="numpy", forceinline=forceinline, **options)  # type: ignore[call-overload]
    return cast(_Function, compiler(function))


@inline
def at(index: int) -> Any:
    """An index that is not negative. Numba tests every signed one, which the hottest loops feel."""
    return np.uint64(index)


def frozen(value: _Value) -> _Value:
    """A read-only view of an array, or of each array in a named tuple.

    Arrays from Ray or from disk are read-only, and Numba compiles anew for each mix of
    writable and read-only arguments. Freezing every input leaves one signature.
    """
    if isinstance(value, np.ndarray):
        view = np.ascontiguousarray(value).view()
        view.flags.writeable = False
        return cast(_Value, view)
    if isinstance(value, tuple):
        return type(value)(*map(frozen, value))
    return value


def cache_root() -> Path:
    """For compiled kernels and converted models: `BOUSTRO_CACHE`, else the user's cache."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("BOUSTRO_CACHE") or Path(home, "boustro"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(__file__).parent / "__pycache__"
    return root


def _cache_folder(filename: str) -> Path:
    """Numba misses edits to a callee in another file, so the folder is named by their text."""
    checked = "-checked" if os.environ.get("NUMBA_BOUNDSCHECK") == "1" else ""
    return cache_root() / "kernels" / (_digest(Path(filename)) + checked)


@cache
def _digest(path: Path) -> str:
    """A hash of a kernel module and of the kernel modules that it imports."""
    source = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for line in source.splitlines():
        if line.startswith(("from features.", "from decoding.")):
            imported = Path(__file__).parents[2].joinpath(*line.split()[1].split("."))
            if (module := imported.with_suffix(".py")).is_file() and module.stem != "settings":
                digest.update(_digest(module).encode())
    return digest.hexdigest()[:16]
