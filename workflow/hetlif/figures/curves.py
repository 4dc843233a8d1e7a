"""Curves along one dimension of a summary, which never pass through a point without a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from hetlif.analysis.state import SILENT_HZ
from hetlif.errors import InputError
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import BLACK, STATE_MARKS
from hetlif.figures.sweep_axes import SweepAxis, sweep_axis
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.sweeps.coordinates import (
    at_theory,
    population_of,
    predicted_name,
    sweep_text,
    theories,
)
from hetlif.study.sweeps.estimates import FAILED


class Curves:
    """Draws variables of a summary that has one varied dimension, and keeps their numbers."""

    def __init__(self, ax: Axes, summary: xr.Dataset, dimension: str | None = None) -> None:
        left = dimensions(summary)
        self.axis: SweepAxis = sweep_axis(summary, dimension or next(iter(left), ""))
        if len(left) > 1:
            raise InputError(
                f"{sweep_text(summary)} varies {' and '.join(left)}, but a curve follows "
                "one dimension. Fix the others in the study, or select them with isel."
            )
        self.ax, self.summary = ax, self.axis.sort(summary)
        self.frames: list[pd.DataFrame] = []
        self.axis.apply(ax)
        for state, height in zip(FAILED, (0.96, 0.96, 0.04), strict=True):
            x = self.axis.positions[self.summary.state.values == state]
            if x.size:
                look: dict[str, Any] = {"transform": ax.get_xaxis_transform(), **STATE_MARKS[state]}
                (marks,) = ax.plot(x, np.full(x.size, height), **look)
                marks.set_markersize(1.5 * marks.get_markersize())

    def line(self, name: str, label: str, theory: str | None = None, **look: Any) -> Line2D:
        """Draw a variable as a line. A point that no segment reaches is drawn as a dash."""
        y = self._values(name, label, theory)
        on_line = np.where(self.axis.joinable, y, np.nan)
        look.setdefault("color", BLACK)
        (line,) = self.ax.plot(self.axis.positions, on_line, label=label, **look)
        missing = np.isnan(np.pad(on_line, 1, constant_values=np.nan))
        alone = ~np.isnan(y) & (missing[1:-1] | (missing[:-2] & missing[2:]))
        if alone.any():
            dash: dict[str, Any] = {"ms": 3 * line.get_markersize(), "mew": line.get_linewidth()}
            self.ax.plot(self.axis.positions[alone], y[alone], "_", color=line.get_color(), **dash)
        return line

    def dots(self, name: str, label: str, bars: str, joined: bool = False, **look: Any) -> Line2D:
        """Draw a variable as dots, joined or not, plus and minus any variable `name`_`bars`."""
        error = f"{name}_{bars}" if f"{name}_{bars}" in self.summary else None
        x, y = self.axis.positions, self._values(name, label, error=error)
        look = {"color": BLACK, "marker": "o", "linestyle": "none"} | look
        (dots,) = self.ax.plot(x, y, label=label, **look)
        thin = {"color": look["color"], "linewidth": 0.6 * dots.get_linewidth()}
        if error:
            size = self.summary[error].values
            self.ax.vlines(x, y - size, y + size, **thin)
        if joined:
            self.ax.plot(x, np.where(self.axis.joinable, y, np.nan), **thin)
        return dots

    def band(self, name: str, label: str, error: str, **look: Any) -> None:
        """Draw a variable as a line, shaded by plus and minus the variable `error`."""
        self.line(name, label, **look)
        y, size = self.frames[-1].value.to_numpy(), self.summary[error].values
        self.frames[-1]["error"] = np.where(np.isnan(y), np.nan, size)
        shade: dict[str, Any] = {"color": BLACK, "alpha": 0.2, "linewidth": 0}
        self.ax.fill_between(self.axis.positions, y - size, y + size, self.axis.joinable, **shade)

    def finish(self, y_label: str, is_signed: bool = False) -> pd.DataFrame:
        """Label the y axis, let it start at or pass through 0, and return the plotted numbers."""
        self.ax.set_ylabel(y_label)
        self.ax.update_datalim([(self.axis.positions[0], 0)])
        self.ax.autoscale(axis="y")
        if not is_signed:
            self.ax.set_ylim(0, auto=None)
        return joined(self.frames)

    def _values(
        self, name: str, label: str, theory: str | None = None, error: str | None = None
    ) -> np.ndarray:
        data, columns = readable(self.summary, name, theory), {self.axis.name: self.axis.values}
        state = state_of(self.summary, name)
        frame = series(label, **columns, state=state, variable=data.name, value=data)
        errors = readable(self.summary, error).values if error else np.nan
        self.frames.append(frame.assign(unit=data.units, error=errors))
        return data.values


def readable(summary: xr.Dataset, name: str, theory: str | None = None) -> xr.DataArray:
    """Return a statistic, or a theory's counterpart, with NaN at points that have no result."""
    data = at_theory(summary, theory)[predicted_name(name)] if theory else summary[name]
    return data.copy(data=np.where(np.isin(summary.state, FAILED), np.nan, data))


def state_of(summary: xr.Dataset, name: str) -> np.ndarray:
    """Return the state that marks a measure: its own population's, unless there is no result."""
    state, population = summary.state, population_of(summary, name)
    if population is None or population == layout(summary).populations[0]:
        return state.values
    if population.is_source:  # it has no state, and so no mark
        return state.where(state.isin(FAILED), "source").values
    own = summary.get(f"state_{population.name}")
    if own is None:
        # A summary of release 0.3 has only the first population's state.
        own = state.where(state != "silent", "undetermined")
        own = xr.where(summary[f"mean_{population.name}"] < SILENT_HZ, "silent", own)
    return state.where(state.isin(FAILED), own).values


def predicting(summary: xr.Dataset, name: str) -> list[str]:
    """Return the theories that give a statistic somewhere."""
    values = summary.get(predicted_name(name))
    return [] if values is None else [t for t in theories(summary) if values.sel(theory=t).count()]


def in_shades(summary: xr.Dataset, dimension: str, hue: str) -> Iterator[tuple[xr.Dataset, Any]]:
    """Yield each step of a dimension, with a shade that is darker than the one before."""
    for index, share in enumerate(np.linspace(0.4, 1, summary.sizes[dimension])):
        yield summary.isel({dimension: index}), colormaps[hue](share)
