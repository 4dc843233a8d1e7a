"""How hetlif's inner loops are compiled by Numba, and how their machine code is cached."""

import gc
import os
import platform
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name
from numba.core import event

from hetlif.hashing import code_hash, digest

# Nothing compiled allocates, so it needs no reference counts, which cost more than a small step.
# Nothing is called from C, and a wrapper for that would hold a second copy of each function.
_OPTIONS = {"error_model": "numpy", "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
_njit: Any = numba.njit  # its stubs do not list these options


class _WhileCompiling(event.Listener):
    """Says once why the first run waits, and pauses the garbage collector, which would add a fifth.

    Numba compiles in one thread at a time, and each callee in the midst of its caller.
    """

    def __init__(self) -> None:
        self._depth, self._has_told, self._was_collecting = 0, False, False

    def on_start(self, started: Any) -> None:
        if self._depth:
            self._depth += 1
        elif started.data["dispatcher"].py_func.__module__.startswith("hetlif."):
            if not self._has_told:
                print("Compiling hetlif for this CPU, which takes a few seconds.", file=sys.stderr)
            self._depth, self._has_told, self._was_collecting = 1, True, gc.isenabled()
            gc.disable()

    def on_end(self, _: Any) -> None:
        if self._depth == 1 and self._was_collecting:
            gc.enable()
        self._depth = max(self._depth - 1, 0)


event.register("numba:compile", _WhileCompiling())


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function on its first call, and keep the machine code on disk.

    Numba files machine code by the function's name, in numbered files with one unlocked index.
    Two processes that compile different code at once take the same number, and one later loads
    the other's code. So the name carries a digest of all that the code depends on, but for the
    types of the arguments: call the function with one set of types.
    """
    function.__qualname__ += f"_{_digest(function.__module__)}"
    uncached = _njit(**_OPTIONS, **options)(function)
    try:
        cached = _njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # Numba found no folder that it may write to
        _warn_of_no_cache()
        return uncached

    @wraps(function)
    def call(*arguments: Any) -> Any:
        # Numba stops at a damaged file or a failed write, before the function has run.
        for _ in range(0 if uncached.signatures else 2):
            try:
                return cached(*arguments)
            except (EOFError, OSError, UnpicklingError):
                for path in Path(cached.stats.cache_path).glob(f"*.{function.__qualname__}-*"):
                    with suppress(OSError):
                        path.unlink()
        return uncached(*arguments)

    call.dispatcher = cached  # type: ignore[attr-defined]
    return call


def inlined(function: Callable[..., Any], forceinline: bool = True, **options: Any) -> Any:
    """Compile a function into its callers. Only these can be called from compiled code."""
    return _njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS, **options)(function)


@cache
def _digest(module: str) -> str:
    """Return a digest of the CPU, of Numba's version, and of a module with all that it imports.

    Numba itself watches a function's own file only, and so misses an edit to a callee.
    """
    cpu = [platform.machine(), get_host_cpu_name(), cpu_features()]
    overrides = [os.getenv(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    return digest(code_hash(module), cpu, overrides, numba.__version__)[:12]


def cpu_features() -> str:
    """Return what this CPU has and lacks, as LLVM lists it: "+avx2,-avx512f,..."."""
    try:
        return get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "no folder for hetlif's machine code is writable, so each process compiles it anew. "
        "Set NUMBA_CACHE_DIR to a writable folder.",
        stacklevel=3,
    )
