"""The panels of Ly (2015, Fig. 1).

Each takes an `ax` and one point, such as `summary.isel(level=1)`, and returns its plotted numbers.
A point of a sweep, or a run, will do too. The raster and the rates in time show all populations,
the histogram the first that fires, and the others the first.
Call one again on the same `ax` to lay another point over the first.
"""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hetlif.errors import InputError
from hetlif.figures import rasters
from hetlif.figures.measure_labels import firing_first
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import BLACK, panel_ems, plain
from hetlif.figures.time_panels import rates_in_time
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.coordinates import sweep_text
from hetlif.study.sweeps.grid import setting
from hetlif.study.sweeps.summary import as_summary

BANDS_PER_DECADE = 30
# Between the lines of a periodic train there is only rounding error, far below this share.
ROUNDING_FLOOR = 1e-9
LONGEST_LAG_MS = 200
HISTOGRAM_BINS = 40
TRACE_BINS_SHOWN = 500
NARROW_PANEL_EMS = 12
SHARE_BELOW_INSET = 0.62


def raster(
    ax: Axes, point: xr.Dataset, raster_s: Any = None, sort_by: str | None = None
) -> pd.DataFrame:
    """Draw spikes, with a colour for each population.

    `raster_s` is a start and a stop in seconds: by default the sweep's own, or the first second.
    `sort_by` orders each population's cells by "rate", a quantity or a trait, as a sweep's does.
    """
    point = _summarized(point, "raster_cell", raster_s)
    return rasters.draw_spikes(ax, point.assign_attrs(sort_by=sort_by) if sort_by else point)


def raster_rates(ax: Axes, point: xr.Dataset, raster_s: Any = None) -> pd.DataFrame:
    """Draw each population's rate during the raster, to stand under that."""
    return rasters.draw_rates(ax, _summarized(point, "raster_cell", raster_s))


def rate_traces(ax: Axes, point: xr.Dataset) -> pd.DataFrame:
    """Draw each population's rate throughout the first realization. This needs no spikes."""
    point = _summarized(point, "spectrum")
    if "trace_time" not in point.dims:
        raise InputError(f"{sweep_text(point)} is from a release without rate traces. Rerun it.")
    return rates_in_time(ax, point, point, "rate_trace", TRACE_BINS_SHOWN)


def spectra(ax: Axes, point: xr.Dataset, colour: str = BLACK, label: str = "") -> pd.DataFrame:
    """Draw the population's spectrum and, if spikes were kept, three cells' in thinner lines.

    Each is averaged in bands of equal width on the logarithmic axis.
    """
    point = _summarized(point, "spectrum")
    label = label or f"{_first(point).label} population"
    curves: dict[str, tuple[xr.DataArray, dict[str, Any]]] = {
        label: (point.get("population_spectrum", point.spectrum), {"label": label})
    }
    examples = point.example_cell.values if "cell_spectrum" in point else []
    for cell in examples:
        thin = {"linewidth": 0.35 * mpl.rcParams["lines.linewidth"]}
        curves[f"{label}, {cell} cell"] = point.cell_spectrum.sel(example_cell=cell), thin
    frames = []
    for name, (spectrum, look) in curves.items():
        frequencies_hz, power = _in_bands(spectrum)
        power[power < ROUNDING_FLOOR * power.max()] = 0
        ax.plot(frequencies_hz, np.where(power > 0, power, np.nan), color=colour, **look)
        frames.append(series(name, frequency_hz=frequencies_hz, power_hz=power))
    numbers = joined(frames)
    power = numbers.power_hz[numbers.power_hz > 0]
    # At least two decades, so that a flat spectrum looks flat.
    middle = np.sqrt(power.min() * power.max()) if power.size else 1
    ax.update_datalim([(1, middle / 10), (1, middle * 10)])
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter("{x:g}")
    if not power.size:
        ax.text(
            0.5,
            0.3,
            f"no {plain(_first(point).label)}\nspikes",
            ha="center",
            transform=ax.transAxes,
        )
    ax.set(xscale="log", xlim=(0.5, 500), ylabel="Power (Hz²/Hz)")
    if firing_first(point)[0] != _first(point):  # the panels beside it show another population
        ax.set_ylabel(f"{plain(_first(point).label)} power (Hz²/Hz)")
    ax.xaxis.set_major_formatter("{x:g}")
    if panel_ems(ax) >= NARROW_PANEL_EMS:
        ax.set(xticks=[1, 10, 100], xlabel="Frequency (Hz)")
    else:
        ax.set(xticks=[1, 100], xlabel="Freq. (Hz)")
    ax.minorticks_off()
    return numbers


def autocorrelation(
    ax: Axes, point: xr.Dataset, colour: str = BLACK, label: str = ""
) -> pd.DataFrame:
    """Draw the autocorrelation of the population rate, less its squared mean."""
    point = _summarized(point, "autocorrelation")
    half = point.autocorrelation.values[: LONGEST_LAG_MS + 1]
    lags_ms = np.arange(-LONGEST_LAG_MS, LONGEST_LAG_MS + 1)
    values = half[np.abs(lags_ms)]
    ax.plot(lags_ms, values, color=colour, linewidth=0.6 * mpl.rcParams["lines.linewidth"])
    ax.set(xlim=(-LONGEST_LAG_MS, LONGEST_LAG_MS), xlabel="Lag (ms)", ylabel="A (Hz²)")
    label = label or f"{_first(point).label} population"
    return series(label, lag_ms=lags_ms, autocorrelation_hz2=values)


def autocorrelation_inset(ax: Axes) -> Axes:
    """Clear the top of a finished panel of spectra, and return an inset there."""
    low, high = ax.get_ylim()
    powers = np.arange(np.ceil(np.log10(low)), np.log10(high))
    ax.set_yticks(10 ** powers[:: 1 + powers.size // 7])
    ax.set_ylim(low, low * (high / low) ** (1 / SHARE_BELOW_INSET))
    ax.spines["left"].set_bounds(low, high)
    ax.yaxis.label.set_y(SHARE_BELOW_INSET / 2)
    if panel_ems(ax) >= NARROW_PANEL_EMS:
        inset = ax.inset_axes((0.5, 0.79, 0.48, 0.2))
        inset.set_xticks([-0.75 * LONGEST_LAG_MS, 0, 0.75 * LONGEST_LAG_MS])
    else:
        inset = ax.inset_axes((0, 0.79, 1, 0.2))
        inset.set_xticks([0, LONGEST_LAG_MS])
    inset.yaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5, 10]))
    inset.xaxis.labelpad = inset.yaxis.labelpad = 1
    return inset


def rate_histogram(
    ax: Axes,
    point: xr.Dataset,
    colour: str = BLACK,
    label: str = "",
    edges_hz: np.ndarray | None = None,
) -> pd.DataFrame:
    """Draw how many cells fire at each rate, in the first population that is not silent."""
    point = _summarized(point, f"rate_{_first(point).name}")
    first = firing_first(point)[0]
    label = label or f"{first.label} population"
    edges_hz = histogram_edges(point) if edges_hz is None else edges_hz
    counts, _ = np.histogram(point[f"rate_{first.name}"].dropna(first.dimension), edges_hz)
    ax.stairs(counts, edges_hz, color=colour, alpha=0.25, fill=True, linewidth=0)
    ax.stairs(counts, edges_hz, color=colour)
    ax.set(xlabel="Rate (Hz)", ylabel=f"Number of {plain(first.label)} cells")
    if ax.get_xlim()[0] < 0:
        ax.set_xlim(0, ax.get_xlim()[1] if edges_hz.size > 2 else max(1, ax.get_xlim()[1]))
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    return series(label, rate_from_hz=edges_hz[:-1], rate_to_hz=edges_hz[1:], cells=counts)


def histogram_edges(*points: xr.Dataset) -> np.ndarray:
    """Return bin edges in Hz that cover the rates of all these points.

    Rates are whole spike counts over the recorded time. Each bin holds equally many of those
    values, or else the histogram would look like a comb.
    """
    step_hz = 1 / float(setting(points[0], "duration_s") * setting(points[0], "realizations"))
    shown = [one[f"rate_{firing_first(one)[0].name}"] for one in map(as_summary, points)]
    rates_hz = np.concatenate([np.ravel(rates) for rates in shown])
    if np.isnan(rates_hz).all():  # as at an overloaded point
        return np.array([0.0, 1.0])
    low, high = float(np.nanmin(rates_hz)) - step_hz / 2, float(np.nanmax(rates_hz)) + step_hz / 4
    width = step_hz * np.ceil((high - low) / HISTOGRAM_BINS / step_hz)
    return low + width * np.arange(np.ceil((high - low) / width) + 1)


def _first(point: xr.Dataset) -> Population:
    return layout(point).populations[0]


def _in_bands(spectrum: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    frequencies_hz, power = spectrum.frequency.values[1:], spectrum.values[1:]
    _, band = np.unique(np.floor(BANDS_PER_DECADE * np.log10(frequencies_hz)), return_inverse=True)
    sizes = np.bincount(band)
    return np.bincount(band, frequencies_hz) / sizes, np.bincount(band, power) / sizes


def _summarized(point: xr.Dataset, variable: str, raster_s: Any = None) -> xr.Dataset:
    point = point.squeeze([name for name in dimensions(point) if point.sizes[name] == 1])
    if left := dimensions(point):
        raise InputError(
            f"{sweep_text(point)} varies {left[0]}. Pick one point: isel({left[0]}=0)."
        )
    point = as_summary(point, raster_s)
    if variable not in point:
        raise InputError(f"{sweep_text(point)} has no {variable}. Give it record: [spikes].")
    return point
