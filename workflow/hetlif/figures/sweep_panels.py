"""Panels for any sweep. Each takes an `ax` and a summary, and returns its plotted numbers."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hetlif.errors import InputError
from hetlif.figures.curves import Curves, predicting, readable, state_of
from hetlif.figures.measure_labels import label_of_measure
from hetlif.figures.plotted import joined, series
from hetlif.figures.style import (
    BLACK,
    GREY,
    GROUP_COLOURS,
    STATE_COLOURS,
    STATE_MARKS,
    panel_ems,
    plain,
)
from hetlif.figures.sweep_axes import SweepAxis, sweep_axis, thinned
from hetlif.figures.wording import parameter_words
from hetlif.storage.blueprints import dimensions
from hetlif.study.sweeps.coordinates import theories
from hetlif.study.sweeps.estimates import FAILED
from hetlif.study.sweeps.grid import as_written
from hetlif.theory.declared import THEORIES

COLOUR_MAP = "viridis"
BLANK = "#EEEEEE"
_THEORY_LINES = (":", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))


def statistic_curves(ax: Axes, summary: xr.Dataset, *names: str) -> pd.DataFrame:
    """Draw measures of the points, such as "range_e", along the one varied dimension.

    Bars are standard errors, or the 95% intervals of a mean over draws. Each theory that predicts
    the measure stands beside the simulation.
    """
    curves = Curves(ax, summary)
    for name in names:
        for theory in predicting(summary, name):
            # Later theories are dashed, so that they do not hide one that they agree with.
            dashes = "-" if theory == theories(summary)[0] else "--"
            look = {"color": THEORIES[theory].colour, "linestyle": dashes}
            curves.line(name, THEORIES[theory].label, theory, **look)
        _simulated(curves, name, BLACK)
    return _finished(curves, names)


def grouped_curves(ax: Axes, summary: xr.Dataset, groups: str, *names: str) -> pd.DataFrame:
    """Draw such curves in a colour for each step of the dimension `groups`, such as "regime".

    The theories then differ in their dashes.
    """
    dashes = dict(zip(theories(summary), cycle(_THEORY_LINES)))
    frames, steps = [], sweep_axis(summary, groups)
    words = plain(parameter_words(summary, steps.name))
    for step, value, text, colour in zip(
        steps.order, steps.values.tolist(), steps.labels, cycle(GROUP_COLOURS), strict=False
    ):
        curves = Curves(ax, summary.isel({groups: step}))
        for name in names:
            for theory in predicting(curves.summary, name):
                look = {"color": colour, "linestyle": dashes[theory]}
                curves.line(name, THEORIES[theory].label, theory, **look).set_label("")
            _simulated(curves, name, colour).set_label("")
        ax.plot([], [], "o", color=colour, label=f"{words} = {text}")
        frames.append(joined([_finished(curves, names)], **{steps.name: value}))
    for theory in predicting(summary, names[0]):
        ax.plot([], [], color=GREY, linestyle=dashes[theory], label=THEORIES[theory].label)
    return joined(frames)


def statistic_map(
    ax: Axes,
    summary: xr.Dataset,
    name: str,
    theory: str | None = None,
    scale: Normalize | None = None,
) -> pd.DataFrame:
    """Draw a measure of the points, simulated or by `theory`, over the two varied dimensions.

    The one that the study's `vary` lists first runs across. Each point has a tile around its true
    place, left blank and marked if the simulation has no result. For a colour bar, pass
    `ax.collections[0]` to `colorbar`.
    """
    across, up, plane = _plane(summary)
    data, state = readable(plane, name, theory), state_of(plane, name)
    tiles(ax, across, up, data.values, cmap=COLOUR_MAP, norm=scale)
    for marked, look in STATE_MARKS.items():
        rows, columns = np.nonzero(state == marked)
        if rows.size and (marked in FAILED or not theory):
            (marks,) = ax.plot(across.positions[columns], up.positions[rows], **look)
            if marked not in FAILED:
                marks.set(ms=marks.get_markersize() * min(0.8, 9 / across.values.size), mew=0.3)
    place = {up.name: up.values[:, None], across.name: across.values, "state": state}
    numbers = series(THEORIES[theory].label if theory else "simulation", **place)
    return numbers.assign(variable=data.name, value=data.values.ravel(), unit=data.units)


def state_map(ax: Axes, summary: xr.Dataset, name: str = "state") -> pd.DataFrame:
    """Draw `state`, or a population's such as "state_i", as such a map, with a legend's entries."""
    across, up, plane = _plane(summary)
    states, known = state_of(plane, name), list(STATE_COLOURS)
    colours = ListedColormap(list(STATE_COLOURS.values()))
    numbered = np.vectorize(known.index)(states)
    look = {"edgecolors": "white", "linewidth": 0.3}
    tiles(ax, across, up, numbered, cmap=colours, vmin=-0.5, vmax=len(known) - 0.5, **look)
    for state, colour in STATE_COLOURS.items():
        if state in states:
            ax.fill([], [], color=colour, label=f"state: {state}")
    place = {up.name: up.values[:, None], across.name: across.values}
    return series("simulation", **place, state=states, variable=name)


def _plane(summary: xr.Dataset) -> tuple[SweepAxis, SweepAxis, xr.Dataset]:
    """Return the axes that run across and up, and the summary in their order."""
    if len(dimensions(summary)) != 2:
        raise InputError("a map needs two varied dimensions. Select the others with isel.")
    across, up = (sweep_axis(summary, dimension) for dimension in as_written(summary))
    return across, up, up.sort(across.sort(summary)).transpose(up.dimension, across.dimension, ...)


def _simulated(curves: Curves, name: str, colour: str) -> Line2D:
    """Draw the simulation's dots, hollow and of another shape where it is not asynchronous."""
    bars = "ci" if f"{name}_ci" in curves.summary else "se"
    dots = curves.dots(name, "simulation", bars, joined=True, color=colour)
    states = state_of(curves.summary, name)
    for state, look in STATE_MARKS.items():
        if state not in FAILED and (chosen := states == state).any():
            x, y = curves.axis.positions[chosen], curves.summary[name].values[chosen]
            own: dict[str, Any] = look | {"mec": colour, "label": ""}
            curves.ax.plot(x, y, **own)
            curves.ax.plot([], [], **look)
    return dots


def _finished(curves: Curves, names: tuple[str, ...]) -> pd.DataFrame:
    are_extremes = [name.partition("_")[0] for name in names] == ["min", "max"]
    label = "Min. and max. (Hz)" if are_extremes else None
    variable = curves.summary[names[0]]
    starts_at_0 = variable.units == "Hz" or names[0].startswith("silent_share_")
    is_signed = not starts_at_0 or bool((variable < 0).any())
    numbers = curves.finish(label or label_of_measure(curves.summary, names[0]), is_signed)
    if not is_signed:
        # A value of 0 would hide under the axis.
        curves.ax.set_ylim(-0.04 * curves.ax.get_ylim()[1])
    return numbers


def tiles(ax: Axes, across: SweepAxis, up: SweepAxis, values: np.ndarray, **look: Any) -> None:
    """Draw a tile around each value's place, and label as many of the values as fit."""
    ax.pcolormesh(across.edges, up.edges, values, **look)
    ax.set_facecolor(BLANK)
    columns, ems = across.ticks_that_fit(ax), panel_ems(ax)
    if across.values.size > columns and not across.ordered:  # none could be guessed
        columns = max(2, int(ems / 1.2))
        ax.tick_params(axis="x", labelrotation=90)
    rows = max(2, int(ems * ax.bbox.height / ax.bbox.width))
    ax.set_xscale("log" if across.is_logarithmic else "linear")
    ax.set_yscale("log" if up.is_logarithmic else "linear")
    ax.minorticks_off()
    for side, axis, most in ((ax.xaxis, across, columns), (ax.yaxis, up, rows)):
        shown = thinned(axis.values.size, most)
        is_even = axis.is_logarithmic or np.allclose(np.diff(axis.positions, 2), 0)
        if not is_even and axis.joinable.all():
            side.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        else:
            if not is_even:  # "none" needs its label, but close values' would run together
                gaps = np.diff(axis.positions[shown], prepend=-np.inf)
                shown = shown[gaps >= np.ptp(axis.positions) / max(most, 4)]
            side.set_ticks(axis.positions[shown], np.array(axis.labels)[shown])
        side.set_label_text(axis.title)
