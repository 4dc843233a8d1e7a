"""A point's spikes, and the population rates that stand under them."""

from itertools import cycle

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hetlif.checked import within
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import POPULATION_COLOURS, plain
from hetlif.figures.time_panels import rates_in_time
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import layout, sizes
from hetlif.study.plots import RATE, sorting_stems
from hetlif.study.sweeps.cell_summary import quantities
from hetlif.study.sweeps.grid import setting
from hetlif.study.sweeps.spike_summary import raster_rates, raster_window_s


def draw_spikes(ax: Axes, point: xr.Dataset) -> pd.DataFrame:
    """Draw a row of dots for each cell, population above population."""
    start_s, stop_s = _window_s(point)
    times_s, cells = point.raster_time_ms.values / 1000, point.raster_cell.values
    is_shown = (times_s >= start_s) & (times_s <= stop_s)
    times_s, cells = times_s[is_shown], cells[is_shown].astype(int)

    populations, stems = layout(point).populations, _sorting(point)
    edges = np.cumsum([0, *(_size(point, one) for one in populations)])
    size = mpl.rcParams["lines.markersize"] * np.clip(5 / np.sqrt(edges[-1]), 0.16, 0.5)
    # Each name stands beside its cells, or as near as the names of small populations leave room.
    room = np.arange(len(populations)) / max(10, len(populations))
    middles = (edges[:-1] + edges[1:]) / 2 / edges[-1]
    heights = np.minimum(np.maximum.accumulate(middles - room), 0.95 - room[-1]) + room
    frames = []
    for k, (population, colour) in enumerate(zip(populations, cycle(POPULATION_COLOURS))):
        own, name = (cells >= edges[k]) & (cells < edges[k + 1]), population.label
        columns = {"time_s": times_s[own], "cell": cells[own]}
        rows = cells[own]
        if population.name in stems:
            rows = edges[k] + _ranks(point, population, stems[population.name])[rows - edges[k]]
        if stems:
            columns["row"] = rows
        ax.plot(times_s[own], rows, "o", color=colour, ms=size, mew=0, rasterized=True)
        ax.text(1.02, heights[k], plain(name), color=colour, va="center", transform=ax.transAxes)
        frames.append(series(name, **columns))
    ax.set(ylim=(-0.5, edges[-1]), ylabel="Cell, sorted" if stems else "Cell")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    _time_axis(ax, point)
    return joined(frames)


def draw_rates(ax: Axes, point: xr.Dataset) -> pd.DataFrame:
    """Draw each population's rate during the raster, in the colour of its spikes."""
    start_s, stop_s = _window_s(point)
    rates_hz = raster_rates(point).sel(raster_time=slice(1000 * start_s, 1000 * stop_s))
    numbers = rates_in_time(ax, point, rates_hz, "raster_rate")
    ax.yaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5, 10]))
    _time_axis(ax, point)
    return numbers


def sorting_notes(point: xr.Dataset) -> list[str]:
    """Say which cells are sorted, and by what."""
    stems = _sorting(point)
    sorted_ones = [one for one in layout(point).populations if one.name in stems]
    if not sorted_ones:
        return []
    stem = stems[sorted_ones[0].name]
    words = "rate" if stem == RATE else sorted_ones[0].quantity(stem).meaning
    whose = ", ".join(one.label for one in sorted_ones) + " cells"
    if len(sorted_ones) == len(layout(point).populations):
        whose = "Each population's cells"
    return [f"{whose} are sorted by {words}, with the lowest at the bottom."]


def _sorting(point: xr.Dataset) -> dict[str, str]:
    if "sort_by" not in point.attrs:
        return {}
    with within("sort_by"):
        return sorting_stems(point.attrs["sort_by"], quantities(point).values(), layout(point))


def _ranks(point: xr.Dataset, population: Population, stem: str) -> np.ndarray:
    """Return each cell's place in its population, from 0 for the lowest value."""
    name = f"rate_{population.name}" if stem == RATE else population.variables[stem].name
    values = point[name].values[: _size(point, population)]
    return np.argsort(np.argsort(values, kind="stable"))


def _size(point: xr.Dataset, population: Population) -> int:
    return sizes(point, population.name).values.item()


def _window_s(point: xr.Dataset) -> tuple[float, float]:
    start_s, stop_s = raster_window_s(point)
    return start_s, min(stop_s, setting(point, "duration_s").values.item())


def _time_axis(ax: Axes, point: xr.Dataset) -> None:
    ax.set(xlim=_window_s(point), xlabel="Time (s)")
    ax.xaxis.set_major_locator(MaxNLocator(2))
    ax.xaxis.set_major_formatter("{x:g}")
