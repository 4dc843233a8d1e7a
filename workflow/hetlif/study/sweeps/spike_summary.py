"""What a summary keeps of recorded spikes: enough for the panels of Ly (2015, Fig. 1)."""

import numpy as np
import xarray as xr

from hetlif.analysis import spikes
from hetlif.analysis.rates import are_copies
from hetlif.metadata import label
from hetlif.simulation.spectrum import FREQUENCIES_HZ
from hetlif.storage.blueprints import dimensions, layout, of_points
from hetlif.storage.selection import numbered
from hetlif.study.sweeps.coordinates import over_points

RASTER_SPIKES = 50_000
LAGS_MS = np.arange(501)
WINDOWS_MS = np.arange(2, 51)
EXAMPLE_CELLS = ["slowest", "median", "fastest"]

# The dimensions, meaning and unit of each. All but the raster are of the first population.
_VARIABLES = {
    "raster_time_ms": (["raster_spike"], "time of the spike", "ms"),
    "raster_cell": (["raster_spike"], "cell of the spike, {order}", "1"),
    "population_spectrum": (["frequency"], "spectrum of the {} population rate", "Hz"),
    "population_rate": ([], "mean {} rate of the first realization", "Hz"),
    "mean_cell_spectrum": (["frequency"], "mean of the {} cells' own spectra", "Hz"),
    "cell_spectrum": (["example_cell", "frequency"], "spectrum of one {} cell", "Hz"),
    "cell_rate": (["example_cell"], "its rate in the first realization", "Hz"),
    "autocorrelation": (["lag_ms"], "autocovariance of the {} population rate", "Hz2"),
    "fano_factor": (["window_ms"], "Fano factor of the {} population's spike count", "1"),
}


def spike_summary(sweep: xr.Dataset) -> xr.Dataset:
    """Return each point's raster and spectra from its first realization, and the rest from all."""
    first, *others = layout(sweep).populations
    durations_ms = 1000 * over_points(sweep, "duration_s")
    owners, realizations = sweep.spike_point.values, sweep.spike_realization.values
    times_ms, cells = sweep.spike_time_ms.values, sweep.spike_cell.values
    rates_hz = over_points(sweep, f"rate_{first.name}")
    numbers, steps_ms = over_points(numbered(sweep), "point"), over_points(sweep, "dt_ms")
    measured = []
    for index, blueprint in np.ndenumerate(of_points(sweep).values):
        own, size = np.flatnonzero(owners == numbers[index]), blueprint.populations[0].size
        whose, duration_ms = realizations[own], durations_ms[index]
        runs = [own[whose == number] for number in sweep.realization.values]
        if are_copies(rates_hz[index]):
            runs = runs[:1]
        dithered = [spikes.dithered(times_ms[run], float(steps_ms[index])) for run in runs]
        of_first = (times[cells[run] < size] for times, run in zip(dithered, runs, strict=True))
        counts = np.array([spikes.bin_counts(times, duration_ms) for times in of_first])
        spectra = spikes.cell_spectra(dithered[0], cells[runs[0]], size, duration_ms)
        own_hz, is_driven = rates_hz[index][0, :size], blueprint.is_driven
        examples = np.argsort(own_hz, kind="stable")[[0, size // 2, -1]]
        measures = {
            "population_spectrum": spikes.power_spectrum(counts[0], size),
            "population_rate": own_hz.mean(),
            "mean_cell_spectrum": spectra.mean(axis=0),
            "cell_spectrum": spectra[examples],
            "cell_rate": own_hz[examples],
            "autocorrelation": spikes.autocorrelation(counts, LAGS_MS[-1].item(), size, is_driven),
            "fano_factor": spikes.fano_factors(counts, WINDOWS_MS, is_driven),
        }
        measured.append(
            _raster(times_ms[runs[0]], cells[runs[0]], raster_window_s(sweep)) | measures
        )

    longest = max(1, *(point["raster_cell"].size for point in measured))
    order = " first and then ".join(filter(None, [first.label, ", ".join(p.label for p in others)]))
    variables = {}
    for name, (dims, meaning, units) in _VARIABLES.items():
        attrs = label(meaning.format(first.label, order=order), units)
        values = [point[name] for point in measured]
        if dims == ["raster_spike"]:
            values = [np.append(row, np.full(longest - row.size, np.nan)) for row in values]
        stacked = np.reshape(values, numbers.shape + np.shape(values[0]))
        variables[name] = ([*dimensions(sweep), *dims], stacked, attrs)
    return xr.Dataset(
        variables,
        coords={
            "frequency": ("frequency", FREQUENCIES_HZ, label("frequency", "Hz")),
            "example_cell": (
                "example_cell",
                EXAMPLE_CELLS,
                label(f"{first.label} cell, by its rate"),
            ),
            "lag_ms": ("lag_ms", LAGS_MS, label("lag", "ms")),
            "window_ms": ("window_ms", WINDOWS_MS, label("counting window", "ms")),
        },
    )


def raster_window_s(sweep: xr.Dataset) -> tuple[float, float]:
    """Return the times whose spikes a summary keeps."""
    return sweep.attrs.get("raster_start_s", 0.0), sweep.attrs.get("raster_stop_s", 1.0)


def _raster(
    times_ms: np.ndarray, cells: np.ndarray, window_s: tuple[float, float]
) -> dict[str, np.ndarray]:
    """Keep a window's spikes, of every k-th cell if all of them have too many."""
    inside = (times_ms >= 1000 * window_s[0]) & (times_ms < 1000 * window_s[1])
    stride = max(1, -(-inside.sum() // RASTER_SPIKES))
    kept = inside & (cells % stride == 0)
    return {"raster_time_ms": times_ms[kept], "raster_cell": cells[kept]}
