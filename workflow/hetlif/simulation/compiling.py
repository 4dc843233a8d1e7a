"""How the core is compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Numba's cache watches a function's own file only, and so misses an edit to a callee. It files
# machine code by the function's name, so the name carries a digest of all the core's sources.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]

# The core allocates nothing, so it needs no reference counts, which cost more than a small step.
_OPTIONS = {"error_model": "numpy", "nogil": True, "_nrt": False}
_njit: Any = numba.njit  # its stubs do not list these options


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function on its first call, and keep the machine code on disk."""
    function.__qualname__ += f"_{_DIGEST}"
    return _njit(cache=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into its callers."""
    return _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
