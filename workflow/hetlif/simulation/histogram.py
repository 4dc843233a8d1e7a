"""A population's conductances, counted on one grid that every network shares.

g is counted in multiples of the leak, or of 64 nS in a physical network.
Each axis has 16 bins an octave in g + 2^-12, so it starts at 0, and its last bin has no end. A
bin also sums its samples, which places its mass far more exactly than its width would. All of it
is integers, so realizations add up to the same result in any order.
"""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.compiling import compiled, inlined
from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint, label_of
from hetlif.simulation.circuit import Circuit
from hetlif.simulation.layout import channels_of

BINS = 320
SUM_UNIT = 2.0**-22
_PHYSICAL_SCALE_NS = 64.0
_OFFSET = np.float32(2.0**-12)
# A float32's exponent and first four mantissa bits are its bin.
_SHIFT = 23 - 4
_FIRST_BIN = int(_OFFSET.view(np.uint32)) >> _SHIFT


class Histograms:
    """Takes in the samples of all realizations, for each of a Blueprint's histograms."""

    def __init__(self, blueprint: Blueprint, circuit: Circuit) -> None:
        samples, channels = circuit.channels["samples"], channels_of(blueprint)
        self._parts, self._unit = [], blueprint.conductance_unit
        self._scale = _PHYSICAL_SCALE_NS if blueprint.is_physical else 1.0
        for one in blueprint.histograms():
            # A lone conductance is counted against itself, on the diagonal.
            pair = [channels.index((one.population.name, one.receptors[k].name)) for k in (0, -1)]
            columns = *(int(samples[:k].sum()) for k in pair), int(samples[pair[0]])
            self._parts.append((one, np.zeros((BINS, BINS, 3), dtype=np.int64), columns))

    def add(self, samples: np.ndarray) -> None:
        """Count the samples of a stretch."""
        samples = samples if self._scale == 1 else samples / np.float32(self._scale)
        for _, totals, columns in self._parts:
            _add_samples(totals, samples, *columns)

    def dataset(self) -> xr.Dataset:
        """Return each bin's count and its sum of each conductance. Coordinates are lower edges."""
        bits = (_FIRST_BIN + np.arange(BINS, dtype=np.uint32)) << _SHIFT
        edges = self._scale * (bits.view(np.float32).astype(float) - float(_OFFSET))
        variables, coords = dict[str, tuple](), {}
        for one, totals, _ in self._parts:
            count, *sums = np.moveaxis(totals if one.grid[1:] else totals.sum(axis=1), -1, 0)
            attrs = label("samples of all realizations in the bin")
            variables[f"{one.prefix}conductance_count"] = (one.grid, count, attrs)
            for receptor, dim, total in zip(one.receptors, one.grid, sums, strict=False):
                g = f"g_{label_of(receptor.name)}"
                unit = label(f"their sum of {g}, in sum_unit") | {
                    "sum_unit": self._scale * SUM_UNIT
                }
                variables[f"{one.prefix}conductance_sum_{receptor.name}"] = (one.grid, total, unit)
                text = f"conductance {g} without q, lower edge of bin"
                coords[dim] = (dim, edges, label(text, self._unit))
        return xr.Dataset(variables, coords)


@inlined
def _bin(g: Any) -> np.uint32:
    bits = np.float32(max(g, np.float32(0)) + _OFFSET).view(np.uint32)
    return np.uint32(min(int(bits >> _SHIFT) - _FIRST_BIN, BINS - 1))


@compiled
def _add_samples(totals: np.ndarray, samples: np.ndarray, one: int, other: int, count: int) -> None:
    """Count pairs of samples, from `count` columns that start at `one` and as many at `other`."""
    for row in range(len(samples)):
        for k in range(count):
            x, y = samples[row, np.uint64(one + k)], samples[row, np.uint64(other + k)]
            i, j = _bin(x), _bin(y)
            totals[i, j, 0] += 1
            totals[i, j, 1] += int(x / SUM_UNIT + 0.5)
            totals[i, j, 2] += int(y / SUM_UNIT + 0.5)
