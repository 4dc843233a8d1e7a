"""The kernel of a structure: the functions of `kernel` and `equations`, compiled for a GPU.

Each is made anew with other global names. That gives the kernel its constants, and the equations
an `fma`, a `where` and a `packed` that take one cell's numbers.
"""

import inspect
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from numba import config, cuda
from numpy import float32

from hetlif.compiling import compiled
from hetlif.simulation import equations, lanes
from hetlif.simulation.gpu import kernel
from hetlif.simulation.gpu.packing import OF_TRAINS, PLACES, Structure

# What a block has on every card that CUDA 12 supports.
_REGISTERS, _SHARED_BYTES = 65_536, 48 * 1024
# With more, too few blocks would run side by side.
_MOST_REGISTERS_OF_A_THREAD = 128
_WARP = 32


@cache
def kernel_of(structure: Structure) -> Any:
    """Return the kernel for networks of one structure. It compiles at its first launch."""
    advance = function_of(structure)
    if config.ENABLE_CUDASIM:
        return cuda.jit(advance)
    return cuda.jit(advance, max_registers=most_registers(structure))


def function_of(structure: Structure) -> Callable[..., None]:
    """Return `kernel.advance` with the constants of a structure."""
    of_gpu = _equations()
    names = {"equations": of_gpu, "fma": of_gpu.fma, "where": of_gpu.where}
    built = _rebuilt(kernel, names | constants_of(structure), entry="advance")
    for route in range(len(structure.routes)):
        built.deliver_all = _followed_by(built.deliver_all, built.deliver, route)
    for train in range(len(structure.trains)):
        built.add_all_trains = _followed_by(built.add_all_trains, built.add_train, train)
    return built.advance


def _followed_by(earlier: Any, function: Any, index: int) -> Any:
    def both(given: Any) -> None:
        earlier(given)
        function(index, given)

    return _on_device(both)


def most_registers(structure: Structure) -> int:
    """Return how many registers a thread may have. They are given out by eights, to four warps."""
    threads = structure.slots // 4
    threads += -threads % (4 * _WARP)
    return min(_REGISTERS // threads // 8 * 8, _MOST_REGISTERS_OF_A_THREAD)


def constants_of(structure: Structure) -> dict[str, Any]:
    """Return the values that the kernel's global names have for a structure."""
    vectors, populations = structure.slots // 32, len(structure.populations)
    count_marks = vectors + -(-vectors // 32)
    marks = count_marks + populations
    _, has_jumps, adapts, _, is_noisy, _ = map(any, zip(*structure.features, strict=True))
    of_channels = [is_kept for has_A in structure.has_a for is_kept in (has_A, True)]
    given = {name.upper(): value for name, value in structure._asdict().items()}
    return given | {
        # Numba cannot index an empty tuple, even in a loop that never runs.
        "HAS_A": structure.has_a or (False,),
        "TRACED": structure.traced or ((0, 0, 0),),
        "TRACED_COUNT": len(structure.traced),
        "THREADS": structure.slots // 4,
        "FLOATS": PLACES + 2 * structure.channels + 1,
        "OWN": len(structure.varies),
        "GENERATORS": OF_TRAINS + len(structure.trains),
        "VECTOR_MARKS": vectors,
        "COUNT_MARKS": count_marks,
        "MARKS": marks,
        "SHARED_RING": structure.ring if 4 * structure.ring * marks <= _SHARED_BYTES else 1,
        "IS_KEPT": (True, adapts, True, is_noisy, *of_channels, has_jumps),
    }


@cache
def _equations() -> Any:
    names = {"fma": _simulated_fma, "where": _simulated_where, "packed": _packed}
    if not config.ENABLE_CUDASIM:
        names = {
            "fma": _on_device(_fma),
            "where": _on_device(_where),
            "packed": _on_device(_packed),
        }
    return _rebuilt(equations, names)


def _rebuilt(module: ModuleType, names: dict[str, Any], entry: str = "") -> Any:
    """Return a copy of a module with these names replaced. All but `entry` run on the device."""
    copy = ModuleType(module.__name__)
    vars(copy).update(vars(module))
    for name, value in vars(module).items():
        function = getattr(value, "py_func", value)
        if inspect.isfunction(function) and function.__module__ == module.__name__:
            function = FunctionType(function.__code__, vars(copy), name)
            vars(copy)[name] = function if name == entry else _on_device(function)
    vars(copy).update(names)
    return copy


def _on_device(function: Callable[..., Any]) -> Any:
    if config.ENABLE_CUDASIM:  # which runs Python, and calls a plain function much faster
        return function
    return cuda.jit(function, device=True, forceinline=True)


def _fma(a: Any, b: Any, c: Any) -> Any:
    return cuda.fma(float32(a), float32(b), float32(c))


def _where(mask: bool, chosen: Any, other: Any) -> Any:
    return cuda.selp(mask, float32(chosen), float32(other))


def _packed(mask: bool) -> bool:
    return mask


def _simulated_where(mask: bool, chosen: Any, other: Any) -> Any:
    return float32(chosen if mask else other)


def _simulated_fma(a: Any, b: Any, c: Any) -> Any:
    """The simulator's own rounds twice."""
    return float32(_fma_of_cpu(float(a), float(b), float(c)))


@compiled
def _fma_of_cpu(a: float, b: float, c: float) -> float:
    return lanes.fma(a, b, c)
