"""Where each cell lies in the core's arrays: by population, each padded to whole vectors."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hetlif.networks.blueprint import Blueprint
from hetlif.simulation.lanes import CACHE_LINE_BYTES, LANES


def whole_vectors(count: int) -> int:
    """Return the number of slots that this many cells take."""
    return -(-count // LANES) * LANES


def slots_of_cells(blueprint: Blueprint) -> np.ndarray:
    """Return the slot of each cell."""
    real = [np.arange(whole_vectors(one.size)) < one.size for one in blueprint.populations]
    return np.flatnonzero(np.concatenate(real))


def cells_of_slots(blueprint: Blueprint) -> np.ndarray:
    """Return the cell in each slot. Padding has the last cell of its population."""
    return np.concatenate(
        [
            np.minimum(cells.start + np.arange(whole_vectors(one.size)), cells.stop - 1)
            for one, cells in zip(blueprint.populations, blueprint.slices().values(), strict=True)
        ]
    ).astype(np.int32)


def aligned(values: ArrayLike, dtype: DTypeLike = np.float32) -> np.ndarray:
    """Return a flat copy that starts on a cache line."""
    size = np.size(values)
    memory = np.empty(size + CACHE_LINE_BYTES, dtype=dtype)
    array = memory[-memory.ctypes.data % CACHE_LINE_BYTES // memory.itemsize :][:size]
    array[:] = np.ravel(values)
    return array
