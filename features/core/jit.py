"""How kernels are compiled: lazily, once per installation, and without reference counts."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from features.core.cache import cache_roots, kernel_folder, source_digest
from features.core.sentences import Array

__all__ = ["Array", "at", "frozen", "inline", "kernel", "routine"]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Value = TypeVar("_Value")


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, or that allocates arrays."""
    dispatcher: Any = numba.njit(error_model="numpy", nogil=True)(function)
    load_or_compile = dispatcher.compile
    checked = "-checked" if os.environ.get("NUMBA_BOUNDSCHECK") == "1" else ""
    name = Path("kernels", source_digest(function.__module__) + checked, function.__name__)

    def compile_with_cache(signature: Any) -> Any:
        # Numba's lock comes first, so that two threads never wait for each other's folder.
        with global_compiler_lock:
            for root in cache_roots():
                with suppress(OSError), kernel_folder(root / name):
                    _cache_in(root / name, dispatcher)
                    return load_or_compile(signature)
            return load_or_compile(signature)

    dispatcher.compile = compile_with_cache
    return cast(_Function, dispatcher)


def _cache_in(folder: Path, dispatcher: Any) -> None:
    # Numba picks a function's cache folder when caching is switched on, so ours can be
    # set for that moment alone and the user's own kernels stay where they were.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        config.CACHE_DIR = theirs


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
    """An index that is not negative. Numba tests every signed one, which slows inner loops."""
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
