"""What `analysis.pooling` needs of each spike train, gathered as the spikes arrive.

Windows of `count_window_ms` follow each other from time 0; a last, partial one is dropped.
"""

import numpy as np
import xarray as xr

from hetlif.compiling import compiled
from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import EDGE_S

_EDGE_MS = 1000 * EDGE_S


class SpikeStatistics:
    """Takes in the spikes of one realization, and keeps their counts and sums of intervals."""

    def __init__(self, blueprint: Blueprint, simulation: Simulation) -> None:
        cells, dt_ms = blueprint.size, simulation.dt_ms
        self._blueprint = blueprint
        self._window_ms = simulation.count_window_ms
        self._run_ms = round(1000 * simulation.duration_s / dt_ms) * dt_ms
        self._most_weight = 1.0 if blueprint.is_driven else 2.0
        windows = int((self._run_ms + _EDGE_MS) / self._window_ms)
        # One type for every network, as a compiled function must have one set of types.
        self._counts = np.zeros((windows, cells), np.uint32)
        self._sums = np.zeros((cells, 3))
        self._first_and_last = np.full((cells, 2), np.nan)

    def add(self, times_ms: np.ndarray, cells: np.ndarray) -> None:
        """Take the next stretch of spikes, in which each cell's are in order."""
        times_ms = np.ascontiguousarray(times_ms, dtype=np.float64)
        cells = np.ascontiguousarray(cells, dtype=np.int32)
        add_counts(times_ms, cells, self._window_ms, self._counts)
        times = times_ms / self._run_ms
        add_intervals(times, cells, self._most_weight, self._first_and_last, self._sums)

    def dataset(self) -> xr.Dataset:
        """Return `count`, `isi_sums` and `isi_edges` of each population."""
        counts = self._counts.T.astype(np.min_scalar_type(self._counts.max(initial=0)), order="C")
        edges = np.nan_to_num(np.abs(self._first_and_last - [0, 1]), nan=1)
        kept = {
            "count": ("count_window", counts, "spikes in the window"),
            "isi_sums": ("isi_power", self._sums, "weighted sum of (interval / duration)^power"),
            "isi_edges": ("isi_edge", edges, "silence at the start and the end, over the duration"),
        }
        variables, coords, slices = {}, {}, self._blueprint.slices()
        for stem, (dim, values, text) in kept.items():
            coords[dim] = dim, np.arange(values.shape[1]), label(dim.partition("_")[2])
            for one in self._blueprint.populations:
                own = values[slices[one.name]]
                variables[f"{stem}_{one.name}"] = (one.dimension, dim), own, label(text)
        return xr.Dataset(variables, coords)


@compiled
def add_intervals(
    times: np.ndarray, cells: np.ndarray, most_weight: float, ends: np.ndarray, sums: np.ndarray
) -> None:
    """Add to the sums of `analysis.pooling.isi_cvs`, and keep each cell's first and last time."""
    for spike in range(cells.size):
        cell, time = np.uint32(cells[spike]), times[spike]
        if np.isnan(ends[cell, 0]):
            ends[cell, 0] = time
        else:
            interval = time - ends[cell, 1]
            weight = 1 / max(1 - interval, 1 / most_weight)
            sums[cell, 0] += weight
            sums[cell, 1] += weight * interval
            sums[cell, 2] += weight * interval * interval
        ends[cell, 1] = time


@compiled
def add_counts(
    times_ms: np.ndarray, cells: np.ndarray, window_ms: float, counts: np.ndarray
) -> None:
    """Add each spike to its place in `counts`, which is on (window, cell)."""
    windows_per_ms = 1 / window_ms
    for spike in range(cells.size):
        window = int((times_ms[spike] + _EDGE_MS) * windows_per_ms)
        if 0 <= window < len(counts):
            counts[window, np.uint32(cells[spike])] += 1
