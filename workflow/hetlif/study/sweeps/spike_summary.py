"""What a summary keeps of recorded spikes: enough for the panels of Ly (2015, Fig. 1)."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hetlif.analysis import spikes
from hetlif.analysis.rates import are_copies
from hetlif.metadata import label
from hetlif.simulation.spectrum import FREQUENCIES_HZ
from hetlif.storage.blueprints import dimensions, layout, of_points
from hetlif.storage.selection import numbered
from hetlif.study.sweeps.coordinates import over_points

RASTER_SPIKES = 50_000
RASTER_BINS = 10_000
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
    edges_ms = _raster_edges_ms(sweep)
    numbers, steps_ms = over_points(numbered(sweep), "point"), over_points(sweep, "dt_ms")
    measured, in_time = [], []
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
        sizes = np.array([one.size for one in blueprint.populations])
        in_time.append(_rates_hz(dithered[0], cells[runs[0]], sizes, edges_ms, duration_ms))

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
    summary = xr.Dataset(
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
    in_time_hz = np.reshape(in_time, numbers.shape + in_time[0].shape)
    summary.update(_labelled_rates(sweep, in_time_hz, edges_ms))
    return summary


def raster_rates(point: xr.Dataset) -> xr.Dataset:
    """Return each population's rate during the raster of one point of a summary.

    Those of release 0.3 lack it, so there it is the rate of the cells that the raster has.
    """
    if "raster_time" in point.dims:
        return point
    is_spike = point.raster_cell.notnull().values
    times_ms, cells = point.raster_time_ms.values[is_spike], point.raster_cell.values[is_spike]
    cells, edges_ms = cells.astype(int), _raster_edges_ms(point)
    # A thinned raster keeps about half of RASTER_SPIKES or more.
    stride = max(1, np.gcd.reduce(cells)) if cells.size > RASTER_SPIKES / 10 else 1
    stops = np.cumsum([one.size for one in of_points(point).values.item().populations])
    shown = np.diff(np.ceil(stops / stride).astype(int), prepend=0)
    duration_ms = 1000 * over_points(point, "duration_s")
    dt_ms = float(over_points(point, "dt_ms"))
    times_ms = spikes.dithered(times_ms.astype(float), dt_ms)
    rates_hz = _rates_hz(times_ms, cells // stride, shown, edges_ms, duration_ms)
    return _labelled_rates(point, rates_hz, edges_ms)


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


def _raster_edges_ms(sweep: xr.Dataset) -> np.ndarray:
    """Return the edges of bins of 1 ms over the raster, or of wider ones if those are too many."""
    start_s, stop_s = raster_window_s(sweep)
    length_ms = round(1000 * (min(stop_s, over_points(sweep, "duration_s").max()) - start_s), 6)
    width_ms = math.ceil(length_ms / RASTER_BINS)
    return 1000 * start_s + width_ms * np.arange(max(1, length_ms // width_ms) + 1)


def _rates_hz(
    times_ms: np.ndarray,
    cells: np.ndarray,
    sizes: np.ndarray,
    edges_ms: np.ndarray,
    duration_ms: ArrayLike,
) -> np.ndarray:
    """Return rates on (population, bin), which are NaN past the end of the run."""
    # A spike on an edge belongs to the later bin, even if it is a rounding error short of it.
    counts = np.histogram2d(cells, times_ms + 1e-4, (np.cumsum(np.append(0, sizes)), edges_ms))[0]
    with np.errstate(invalid="ignore"):  # a thinned raster may have no cell of a population
        rates_hz = 1000 * counts / np.outer(sizes, np.diff(edges_ms))
    return np.where(edges_ms[1:] - 1e-6 <= duration_ms, rates_hz, np.nan)


def _labelled_rates(sweep: xr.Dataset, rates_hz: np.ndarray, edges_ms: np.ndarray) -> xr.Dataset:
    dims, middles_ms = [*dimensions(sweep), "raster_time"], (edges_ms[1:] + edges_ms[:-1]) / 2
    found = xr.Dataset(
        coords={"raster_time": ("raster_time", middles_ms, label("middle of the bin", "ms"))}
    )
    for place, one in enumerate(layout(sweep).populations):
        attrs = label(f"mean {one.label} rate during the raster", "Hz")
        found[f"raster_rate_{one.name}"] = dims, rates_hz[..., place, :], attrs
    return found
