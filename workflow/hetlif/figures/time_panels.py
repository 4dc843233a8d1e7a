"""Time courses of a few points, laid over one another. Each panel returns its plotted numbers."""

from collections.abc import Mapping
from itertools import cycle

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from hetlif.figures.measure_labels import with_unit
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import BLACK, POPULATION_COLOURS, plain
from hetlif.figures.wording import point_words
from hetlif.networks.blueprint import Population
from hetlif.networks.sines import sines_into, sines_of
from hetlif.storage.blueprints import layout, of_points
from hetlif.study.sweeps.grid import setting

MOST_TRACES = 4
MOST_BINS = 200
BINS_A_CYCLE = 24

Points = Mapping[int, xr.Dataset]


def psth(ax: Axes, points: Points, population: Population) -> pd.DataFrame:
    """Draw each point's PSTH: over one cycle if all have a sine, and else in at most 200 bins."""
    sines = {number: _sine(point, population) for number, point in points.items()}
    is_periodic = all((stop - start) * hz >= 1 for hz, start, stop in sines.values())
    frames = []
    for (number, point), colour in zip(points.items(), _colours(len(points)), strict=True):
        rates_hz = point[f"psth_{population.name}"].dropna("psth_time")
        times_s = rates_hz.psth_time.values / 1000
        if is_periodic:
            x, y = _folded(times_s, rates_hz.values, *sines[number])
        else:
            x, y = _in_wider_bins(times_s), _in_wider_bins(rates_hz.values)
        _trace(ax, x, y, colour, point_words(point) if len(points) > 1 else "")
        columns = {"time_cycles" if is_periodic else "time_s": x, "rate_hz": y}
        frames.append(series(f"{population.label} PSTH", point=number, **columns))
    ax.set(xlabel="Time (s)", ylabel=f"{plain(population.label)} PSTH (Hz)", ylim=(0, None))
    if is_periodic:
        ax.set(xlabel="Time in the sine's cycle (periods)", xlim=(0, 1))
    return joined(frames)


def rates_in_time(
    ax: Axes, point: xr.Dataset, rates_hz: xr.Dataset, stem: str, most_bins: int = MOST_BINS
) -> pd.DataFrame:
    """Draw each population's <stem>_<population> among these rates, in at most so many bins."""
    frames, populations = [], layout(point).populations
    for place, (one, colour) in enumerate(zip(populations, cycle(POPULATION_COLOURS))):
        own_hz = rates_hz[f"{stem}_{one.name}"]
        (time,) = own_hz.dims
        own_hz = own_hz.dropna(time)
        x, y = (_in_wider_bins(part.values, most_bins) for part in (own_hz[time] / 1000, own_hz))
        _trace(ax, x, y, colour, f"{one.label} rate" if len(populations) > 1 else "")
        ax.lines[-1].set_zorder(3 - place / len(populations))  # the first lies on top
        frames.append(series(f"{one.label} population rate", time_s=x, rate_hz=y))
    ax.set(xlabel="Time (s)", ylabel="Rate (Hz)")
    ax.set_ylim(0, None if ax.dataLim.y1 > 0 else 1)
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
        label = point_words(point) if len(points) > 1 else f"cell {cell}"
        _trace(ax, times_s, trace.values, colour, label)
        frames.append(series("voltage", point=number, cell=cell, time_s=times_s, voltage=trace))
    which = f" of cell {cells[0]}" if len(points) > 1 else ""
    ax.set(xlabel="Time (s)", ylabel=with_unit(f"Voltage{which}", trace))
    return joined(frames)


def _trace(ax: Axes, x: np.ndarray, y: np.ndarray, colour: ColorType, label: str) -> None:
    width = 0.7 * mpl.rcParams["lines.linewidth"]
    ax.plot(x, y, color=colour, linewidth=width, label=plain(label))
    ax.margins(x=0)


def _colours(count: int) -> list[ColorType]:
    shades = mpl.colormaps["viridis"](np.linspace(0, 0.85, count))
    return [BLACK] if count == 1 else [tuple(shade) for shade in shades]


def _sine(point: xr.Dataset, population: Population) -> tuple[float, float, float]:
    """Return the frequency in Hz of the sine that a population follows, and its start and stop.

    That is its own, or else the network's. Without exactly one such sine, all three are 0.
    """
    blueprint, duration_s = of_points(point).values.item(), float(setting(point, "duration_s"))
    sines = sines_into(blueprint, population) or sines_of(blueprint)
    timings = {(one.hz, max(0, one.start_s), min(one.stop_s, duration_s)) for one in sines}
    return timings.pop() if len(timings) == 1 else (0, 0, 0)


def _folded(
    times_s: np.ndarray, rates_hz: np.ndarray, hz: float, start_s: float, stop_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Average over the cycles of the sine. Return phases, in periods, and their rates."""
    frame = pd.DataFrame({"phase": times_s * hz % 1, "rate": rates_hz})
    frame = frame[(times_s > start_s) & (times_s < stop_s)]
    means = frame.groupby(np.floor(BINS_A_CYCLE * frame.phase)).mean()
    return means.phase.to_numpy(), means.rate.to_numpy()


def _in_wider_bins(values: np.ndarray, most_bins: int = MOST_BINS) -> np.ndarray:
    width = max(1, -(-values.size // most_bins))
    return values[: values.size - values.size % width].reshape(-1, width).mean(axis=1)
