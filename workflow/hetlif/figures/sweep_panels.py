"""Panels for any sweep. Each takes an `ax` and a summary, and returns its plotted numbers."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from hetlif.errors import InputError
from hetlif.figures.curves import UNREADABLE, Curves, predicted
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import BLACK, GREY, STATE_MARKS, THEORY_COLOURS, THEORY_NAMES, panel_ems
from hetlif.figures.sweep_axes import SweepAxis, sweep_axis, thinned
from hetlif.sweep.coordinates import theories
from hetlif.sweep.grid import dimensions

QUANTITIES = {
    "mean_e": "Mean E rate (Hz)",
    "range_e": "Range of E rates (Hz)",
    "sd_e": "SD of E rates (Hz)",
    "sd_corrected_e": "Noise-corrected SD (Hz)",
}
COLOUR_MAP = "viridis"
BLANK = "#EEEEEE"


def statistic_curves(ax: Axes, summary: xr.Dataset, *names: str) -> pd.DataFrame:
    """Draw statistics of the E rates, such as "range_e", along the one varied dimension.

    Bars are standard errors. Each theory stands beside the simulation, and "sd_e" brings the
    noise-corrected SD with it.
    """
    curves = Curves(ax, summary)
    for name in names:
        for theory in theories(summary):
            curves.line(name, THEORY_NAMES[theory], theory, color=THEORY_COLOURS[theory])
        curves.dots(name, "simulation", f"{name}_se", joined=True)
        rhythmic = curves.state == "rhythmic"
        if rhythmic.any():
            y = curves.summary[name].values[rhythmic]
            ax.plot(curves.axis.positions[rhythmic], y, **STATE_MARKS["rhythmic"])
    if "sd_e" in names and summary.sd_corrected_e.notnull().any():
        curves.line("sd_corrected_e", "noise-corrected SD", color=GREY, linestyle="--")
    numbers = curves.finish(QUANTITIES.get(names[0], "E rate (Hz)"))
    # A value of 0 would hide under the axis.
    ax.set_ylim(-0.04 * ax.get_ylim()[1])
    return numbers


def statistic_map(
    ax: Axes,
    summary: xr.Dataset,
    name: str,
    theory: str | None = None,
    scale: Normalize | None = None,
) -> pd.DataFrame:
    """Draw a statistic of the E rates, simulated or by `theory`, over the two varied dimensions.

    The longer one runs across. Each point has a tile of one size, left blank and marked if the
    simulation is silent or runaway. For a colour bar, pass `ax.collections[0]` to `colorbar`.
    """
    if len(dimensions(summary)) != 2:
        raise InputError("a map needs two varied dimensions. Select the others with isel.")
    up, across = (sweep_axis(summary, dimension) for dimension in by_length(summary))
    plane = up.sort(across.sort(summary)).transpose(up.dimension, across.dimension, ...)
    data, state = readable(plane, name, theory), plane.state.values
    edges = [np.arange(axis.values.size + 1) - 0.5 for axis in (across, up)]
    ax.pcolormesh(*edges, data.values, cmap=COLOUR_MAP, norm=scale)
    ax.set_facecolor(BLANK)
    for marked, look in STATE_MARKS.items():
        rows, columns = np.nonzero(state == marked)
        if rows.size and (marked in UNREADABLE or not theory):
            (marks,) = ax.plot(columns, rows, **look)
            if marked == "rhythmic":
                marks.set(ms=marks.get_markersize() * min(0.8, 9 / across.values.size), mew=0.3)
    _label_tiles(ax, across, up)
    place = {up.name: up.values[:, None], across.name: across.values, "state": state}
    numbers = series(THEORY_NAMES[theory] if theory else "simulation", **place)
    return numbers.assign(variable=data.name, value=data.values.ravel(), unit="Hz")


def ranked_rates(ax: Axes, point: xr.Dataset) -> pd.DataFrame:
    """Draw one point's E rates in rising order, and each theory's rates for the same cells."""
    point = point.dropna("cell", subset=["rate_e"]).sortby("rate_e")
    ranks = np.arange(point.sizes["cell"])
    curves = {
        THEORY_NAMES[theory]: (point.predicted_rate.sel(theory=theory), THEORY_COLOURS[theory])
        for theory in theories(point)
    } | {"simulation": (point.rate_e, BLACK)}
    frames = []
    for label, (rates_hz, colour) in curves.items():
        ax.plot(ranks, rates_hz, ".", color=colour, markeredgewidth=0)
        ax.plot([], [], "o", color=colour, label=label)  # a dot that a legend can show
        frames.append(series(label, rank=ranks, cell=point.cell, rate_hz=rates_hz))
    ax.set(xlabel="E cell, by rate", ylabel="Rate (Hz)", ylim=(0, None if point.max_e else 1))
    return joined(frames)


def readable(summary: xr.Dataset, name: str, theory: str | None = None) -> xr.DataArray:
    """Return a statistic, with NaN at silent and runaway points."""
    data = predicted(summary, name, theory) if theory else summary[name]
    return data.copy(data=np.where(np.isin(summary.state, UNREADABLE), np.nan, data))


def by_length(summary: xr.Dataset) -> list[str]:
    """Return the varied dimensions, shortest first."""
    return sorted(dimensions(summary), key=summary.sizes.__getitem__)


def _label_tiles(ax: Axes, across: SweepAxis, up: SweepAxis) -> None:
    """Label as many tiles as fit, on end if a skipped value could not be guessed."""
    columns, ems = across.ticks_that_fit(ax), panel_ems(ax)
    even = across.ordered and np.allclose(np.diff(across.values, 2), 0)
    if across.values.size > columns and not even:
        columns = max(2, int(ems))
        ax.tick_params(axis="x", labelrotation=90)
    rows = max(2, int(ems * ax.bbox.height / ax.bbox.width))
    for side, axis, most in ((ax.xaxis, across, columns), (ax.yaxis, up, rows)):
        shown = thinned(axis.values.size, most)
        side.set_ticks(shown, np.array(axis.labels)[shown])
        side.set_label_text(axis.title)
