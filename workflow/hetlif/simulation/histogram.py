"""A population's conductances, counted on one grid that every network shares.

Each axis has 16 bins an octave in g + 2^-12, so it starts at 0, and its last bin has no end. A
bin also sums its samples, which places its mass far more exactly than its width would. All of it
is integers, so realizations add up to the same result in any order.
"""

import numpy as np
import xarray as xr

from hetlif.compiling import compiled, inlined
from hetlif.metadata import label

BINS = 320
SUM_UNIT = 2.0**-22
_OFFSET = np.float32(2.0**-12)
# A float32's exponent and first four mantissa bits are its bin.
_SHIFT = 23 - 4
_FIRST_BIN = int(_OFFSET.view(np.uint32)) >> _SHIFT


def empty_histogram() -> np.ndarray:
    """Return zeros on (g_e, g_i, 3): a bin's count, its sum of g_E and its sum of g_I."""
    return np.zeros((BINS, BINS, 3), dtype=np.int64)


@inlined
def _bin(g: float) -> int:
    return min(int(np.float32(g + _OFFSET).view(np.uint32) >> _SHIFT) - _FIRST_BIN, BINS - 1)


@compiled
def add_samples(
    histogram: np.ndarray, samples: np.ndarray, weight_e: float, weight_i: float
) -> None:
    """Count samples of (G_e, G_i) as the conductances that these weights make of them."""
    for row in range(samples.shape[0]):
        g_e, g_i = weight_e * samples[row, 0], weight_i * samples[row, 1]
        e, i = _bin(g_e), _bin(g_i)
        histogram[e, i, 0] += 1
        histogram[e, i, 1] += int(g_e / SUM_UNIT + 0.5)
        histogram[e, i, 2] += int(g_i / SUM_UNIT + 0.5)


def histogram_dataset(histogram: np.ndarray, prefix: str = "") -> xr.Dataset:
    """Label a histogram, with a prefix to each variable's name. Coordinates are lower edges."""
    bits = (_FIRST_BIN + np.arange(BINS, dtype=np.uint32)) << _SHIFT
    edges = bits.view(np.float32).astype(float) - float(_OFFSET)
    count, sum_e, sum_i = np.moveaxis(histogram, -1, 0)
    grid, unit = ("g_e", "g_i"), {"sum_unit": SUM_UNIT}
    variables = {
        "conductance_count": (grid, count, label("samples of all realizations in the bin")),
        "conductance_sum_e": (grid, sum_e, label("their sum of g_E, in sum_unit") | unit),
        "conductance_sum_i": (grid, sum_i, label("their sum of g_I, in sum_unit") | unit),
    }
    return xr.Dataset(
        {prefix + name: variable for name, variable in variables.items()},
        coords={
            "g_e": ("g_e", edges, label("excitatory conductance without q, lower edge of bin")),
            "g_i": ("g_i", edges, label("inhibitory conductance without q, lower edge of bin")),
        },
    )
