"""Time courses of a few points, laid over one another. Each panel returns its plotted numbers."""

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from hetlif.figures.plotted import joined, series
from hetlif.figures.style import BLACK, plain
from hetlif.sweep.coordinates import point_text
from hetlif.sweep.grid import parameters_of

MOST_TRACES = 4
MOST_BINS = 400
CYCLES_SHOWN = 10

Points = Mapping[int, xr.Dataset]


def psth(ax: Axes, points: Points, population: str) -> pd.DataFrame:
    """Draw each point's PSTH, in wider bins if it has many, and of a sine only the first cycles."""
    frames = []
    for (number, point), colour in zip(points.items(), _colours(len(points)), strict=True):
        rates_hz = point[f"psth_{population}"].dropna("psth_time")
        times_s, settings = rates_hz.psth_time.values / 1000, parameters_of(point)
        shown = np.ones(times_s.size, dtype=bool)
        if settings["stimulus_kind"] == "sine":
            cycles = (times_s - max(0, settings["stimulus_start_s"])) * settings["stimulus_hz"]
            shown = (cycles > -2) & (cycles < CYCLES_SHOWN)
        times_s, values = (_in_wider_bins(one[shown]) for one in (times_s, rates_hz.values))
        _trace(ax, times_s, values, colour, point_text(point) if len(points) > 1 else "")
        name = f"{population.upper()} PSTH"
        frames.append(series(name, point=number, time_s=times_s, rate_hz=values))
    ax.set(xlabel="Time (s)", ylabel=f"{population.upper()} PSTH (Hz)", ylim=(0, None))
    return joined(frames)


def voltage(ax: Axes, points: Points) -> pd.DataFrame:
    """Draw the first few recorded cells of one point, or the first such cell of several points."""
    cells = next(iter(points.values())).voltage_cell.values[:MOST_TRACES]
    traces = [
        (number, point, cell)
        for number, point in points.items()
        for cell in (cells if len(points) == 1 else cells[:1])
    ]
    frames = []
    for (number, point, cell), colour in zip(traces, _colours(len(traces)), strict=True):
        trace = point.voltage.sel(voltage_cell=cell).dropna("voltage_time")
        times_s = trace.voltage_time.values / 1000
        label = point_text(point) if len(points) > 1 else f"cell {cell}"
        _trace(ax, times_s, trace.values, colour, label)
        frames.append(series("voltage", point=number, cell=cell, time_s=times_s, voltage=trace))
    which = f" of cell {cells[0]}" if len(points) > 1 else ""
    ax.set(xlabel="Time (s)", ylabel=f"Voltage{which}")
    return joined(frames)


def _trace(ax: Axes, x: np.ndarray, y: np.ndarray, colour: ColorType, label: str) -> None:
    width = 0.7 * mpl.rcParams["lines.linewidth"]
    ax.plot(x, y, color=colour, linewidth=width, label=plain(label))
    ax.margins(x=0)


def _colours(count: int) -> list[ColorType]:
    shades = mpl.colormaps["viridis"](np.linspace(0, 0.85, count))
    return [BLACK] if count == 1 else [tuple(shade) for shade in shades]


def _in_wider_bins(values: np.ndarray) -> np.ndarray:
    width = max(1, -(-values.size // MOST_BINS))
    return values[: values.size - values.size % width].reshape(-1, width).mean(axis=1)
