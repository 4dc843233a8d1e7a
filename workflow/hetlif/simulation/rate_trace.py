"""Each population's rate in time, from its count of spikes in each step."""

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.limits import MAX_PSTH_BINS
from hetlif.networks.parameters import Simulation

# Every run keeps a trace, so it is no longer than its spectrum.
TRACE_BINS = 1000
_BIN_WIDTHS_MS = [factor * 10**power for power in range(7) for factor in (1, 2, 5)]


class RateTrace:
    """Adds up one realization's spikes in bins of 1, 2, 5, 10, ... ms, whichever first fits.

    The rates are called <stem>_<population>, and lie on `dimension`.
    """

    def __init__(
        self, blueprint: Blueprint, settings: Simulation, stem: str, dimension: str, most_bins: int
    ) -> None:
        self._populations, self._stem, self._dimension = blueprint.populations, stem, dimension
        steps = round(1000 * settings.duration_s / settings.dt_ms)
        # Bins are whole steps, as a bin that held one step more than the next would seem a peak.
        widths = (round(width_ms / settings.dt_ms) for width_ms in _BIN_WIDTHS_MS)
        self._bin_steps = next(width for width in widths if width * most_bins >= steps)
        self._edges_ms = np.append(np.arange(0, steps, self._bin_steps), steps) * settings.dt_ms
        self._counts = np.zeros((self._edges_ms.size - 1, len(self._populations)), dtype=np.int64)
        self._steps_done = 0

    def add_steps(self, counts: np.ndarray) -> None:
        """Take the next steps' counts of spikes, on (step, population)."""
        first_bin, into_it = divmod(self._steps_done, self._bin_steps)
        starts = np.arange(-into_it, len(counts), self._bin_steps).clip(0)
        self._counts[first_bin : first_bin + starts.size] += np.add.reduceat(counts, starts)
        self._steps_done += len(counts)

    def rates_hz(self) -> np.ndarray:
        """Return the mean rate of each population's cells, on (population, bin)."""
        sizes = np.array([one.size for one in self._populations])
        return 1000 * self._counts.T / np.diff(self._edges_ms) / sizes[:, None]

    def labelled(self, rates_hz: np.ndarray) -> xr.Dataset:
        """Name rates on (realization, population, bin), which traces like this one gave."""
        dims = ("realization", self._dimension)
        variables = {
            f"{self._stem}_{one.name}": (
                dims,
                rates_hz[:, k],
                label(f"mean {one.label} rate", "Hz"),
            )
            for k, one in enumerate(self._populations)
        }
        middles_ms = np.round((self._edges_ms[1:] + self._edges_ms[:-1]) / 2, 6)
        times = (self._dimension, middles_ms, label("middle of the bin", "ms"))
        return xr.Dataset(variables, {self._dimension: times})


def rate_traces(blueprint: Blueprint, settings: Simulation) -> list[RateTrace]:
    """Return the trace of any run, and for a stimulus a finer one to average over realizations."""
    traces = [RateTrace(blueprint, settings, "rate_trace", "trace_time", TRACE_BINS)]
    if blueprint.is_driven:
        traces.append(RateTrace(blueprint, settings, "psth", "psth_time", MAX_PSTH_BINS))
    return traces
