"""Bare loops that do the least that a part of the core must, to show how far it is from them."""

from functools import partial

import numba
import numpy as np
from benchmarks.timing import Row, cpu_seconds, in_turns

from hetlif.networks.parameters import Simulation

_WORK = 200_000_000


def bare_loops(_: Simulation, repeats: int) -> list[Row]:
    """Return the time to decay a cell's three variables, and to add one arriving spike."""
    random = np.random.default_rng(0)
    few, many = np.ones(4000, np.float32), np.ones(77_169 * 32, np.float32)
    near, far = (
        random.integers(x.size, size=n, dtype=np.uint32) for x, n in ((few, 10**5), (many, 10**8))
    )
    loops = {
        "decay three variables of 4,000 cells (ns for each cell)": partial(
            _decay, *np.ones((3, 4000), np.float32)
        ),
        "add at random among 4,000 cells (ns for each arrival)": partial(_add, few, near),
        "add at random among 77,169 cells and 32 delays (ns for each arrival)": partial(
            _add, many, far
        ),
    }
    for loop in loops.values():
        loop()
    times = in_turns({name: partial(cpu_seconds, loop) for name, loop in loops.items()}, repeats)
    return [Row(f"bare loop: {name}", 1e9 * seconds / _WORK) for name, seconds in times.items()]


@numba.njit(fastmath=True)
def _decay(v: np.ndarray, g_e: np.ndarray, g_i: np.ndarray) -> None:
    keep = np.float32(0.99)
    for _ in range(_WORK // v.size):
        for cell in range(v.size):
            v[cell] = keep * v[cell] + keep
            g_e[cell] = keep * g_e[cell] + keep
            g_i[cell] = keep * g_i[cell] + keep


@numba.njit
def _add(sums: np.ndarray, places: np.ndarray) -> None:
    for _ in range(_WORK // places.size):
        for place in places:
            sums[place] += np.float32(1)
