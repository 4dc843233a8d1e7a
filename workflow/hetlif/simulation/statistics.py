"""Statistics of spike trains, gathered as the spikes arrive, in memory that stays the same.

Windows of `count_window_ms` follow each other from time 0; a last, partial one is dropped.
Variances divide by the number of values, as Elephant's do.

The count correlation needs no table of pairs. With n_j a cell's count, s_j its SD and any fixed
weights w_j, the variance of the sum of w_j n_j holds every covariance, so that

    (Var(sum w_j n_j) - sum a_j^2) / ((sum a_j)^2 - sum a_j^2),   a_j = w_j s_j,

is the mean of the pairs' Pearson correlations, each weighted by a_j a_k. Counts are held for a
block of windows, and w_j is 1 / s_j as known at the end of the first block in which n_j varies.
In a run of one block, every a_j is 1 and this is the plain mean. In a longer, stationary run the
a_j scatter around 1 by a few percent. A cell whose count never varies is in no pair.
"""

import numpy as np
import xarray as xr

from hetlif.compiling import compiled
from hetlif.metadata import label
from hetlif.model.parameters import Network, Simulation
from hetlif.model.quantities import DIMENSIONS, population_slices
from hetlif.model.stimulus import EDGE_S

BLOCK_WINDOWS = 1024
LEAST_SPIKES_FOR_CV = 3

# Past 16,384 cells the block is shorter, so that it holds at most this many counts.
_BLOCK_COUNTS = 2**24
_LEAST_BLOCK_WINDOWS = 32
_EDGE_MS = 1000 * EDGE_S


class SpikeStatistics:
    """Takes in the spikes of one realization, and gives ISI CVs, Fano factors and correlations."""

    def __init__(self, network: Network, simulation: Simulation) -> None:
        cells = network.n_e + network.n_i
        self._populations = population_slices(network)
        self._window_ms = simulation.count_window_ms
        recorded_ms = round(1000 * simulation.duration_s / simulation.dt_ms) * simulation.dt_ms
        self._all_windows = int((recorded_ms + _EDGE_MS) / self._window_ms)
        # For each cell: spikes, the last one's time, and the sums of intervals and their squares.
        self._intervals = np.zeros((cells, 4))
        rows = np.clip(_BLOCK_COUNTS // cells, _LEAST_BLOCK_WINDOWS, BLOCK_WINDOWS)
        self._block = np.zeros((rows, cells), dtype=np.float32)
        self._windows = 0
        # Sums over windows of each count and its square, and of the populations' weighted sums.
        self._count_sums = np.zeros((2, cells))
        self._pooled_sums = {population: np.zeros(2) for population in self._populations}
        self._weights, self._centres = np.zeros((2, cells))

    def add(self, times_ms: np.ndarray, cells: np.ndarray) -> None:
        """Take the next stretch of spikes, in which each cell's are in order."""
        times_ms = np.ascontiguousarray(times_ms, dtype=np.float64)
        cells = np.ascontiguousarray(cells, dtype=np.int32)
        _add_intervals(times_ms, cells, self._intervals)
        while self._windows < self._all_windows:
            if _count(times_ms, cells, self._window_ms, self._windows, self._block):
                return
            self._close_block()

    def dataset(self) -> xr.Dataset:
        """End the realization, and return `isi_cv`, `fano` and `count_correlation` of E and I."""
        while self._windows < self._all_windows:
            self._close_block()
        spikes, _, total_ms, squares = self._intervals.T
        with np.errstate(invalid="ignore", divide="ignore"):
            cv = np.sqrt(np.maximum((spikes - 1) * squares / total_ms**2 - 1, 0))
            cv[spikes < LEAST_SPIKES_FOR_CV] = np.nan
            variances = self._variance(self._count_sums)
            fano = variances * self._windows / self._count_sums[0]

        found = xr.Dataset()
        for population, cells in self._populations.items():
            dim, name = DIMENSIONS[population], population.upper()
            found[f"isi_cv_{population}"] = (dim, cv[cells], label(f"{name} cell's ISI CV"))
            found[f"fano_{population}"] = (dim, fano[cells], label(f"{name} cell's Fano factor"))
            scales = self._weights[cells] * np.sqrt(variances[cells])
            pooled = self._variance(self._pooled_sums[population])
            attrs = label(f"mean count correlation of pairs of {name} cells")
            found[f"count_correlation_{population}"] = ((), _mean_of_pairs(pooled, scales), attrs)
        if self._windows < 2:
            found.attrs["warnings"] = (
                "Fano factors and count correlations are NaN, as the run holds fewer than two "
                f"windows of count_window_ms = {self._window_ms:g}"
            )
        return found

    def _close_block(self) -> None:
        counts = self._block[: self._all_windows - self._windows]
        if not self._windows:
            # Until a cell has a weight its count is this one, and so adds nothing to the pool.
            self._centres[:] = counts[0]
        self._windows += len(counts)
        self._count_sums[0] += counts.sum(axis=0, dtype=float)
        self._count_sums[1] += np.einsum("wc,wc->c", counts, counts, dtype=float)
        variances = self._variance(self._count_sums)
        is_new = (self._weights == 0) & (variances > 0)
        self._weights[is_new] = variances[is_new] ** -0.5
        counts -= self._centres.astype(np.float32)
        for population, cells in self._populations.items():
            pooled = np.einsum("wc,c->w", counts[:, cells], self._weights[cells])
            self._pooled_sums[population] += pooled.sum(), pooled @ pooled
        counts[:] = 0

    def _variance(self, sums: np.ndarray) -> np.ndarray:
        """Return the variance over windows from the sums of values and of their squares."""
        if self._windows < 2:
            return np.full_like(sums[0], np.nan)
        return np.maximum(self._windows * sums[1] - sums[0] ** 2, 0) / self._windows**2


def _mean_of_pairs(pooled_variance: np.ndarray, scales: np.ndarray) -> float:
    if (scales > 0).sum() < 2:
        return np.nan
    own = scales @ scales
    return float((pooled_variance - own) / (scales.sum() ** 2 - own))


@compiled
def _add_intervals(times_ms: np.ndarray, cells: np.ndarray, intervals: np.ndarray) -> None:
    for spike in range(cells.size):
        cell, time_ms = np.uint32(cells[spike]), times_ms[spike]
        if intervals[cell, 0]:
            interval_ms = time_ms - intervals[cell, 1]
            intervals[cell, 2] += interval_ms
            intervals[cell, 3] += interval_ms * interval_ms
        intervals[cell, 0] += 1
        intervals[cell, 1] = time_ms


@compiled
def _count(
    times_ms: np.ndarray, cells: np.ndarray, window_ms: float, first_window: int, block: np.ndarray
) -> bool:
    """Count the spikes that fall in the block's windows, and return whether none came later."""
    windows_per_ms, none_later = 1 / window_ms, True
    for spike in range(cells.size):
        row = int((times_ms[spike] + _EDGE_MS) * windows_per_ms) - first_window
        if row >= len(block):
            none_later = False
        elif row >= 0:
            block[row, np.uint32(cells[spike])] += 1
    return none_later
