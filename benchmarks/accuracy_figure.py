"""Error against cost: a line for each simulator and method, and a point for each step."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hetlif.figures.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MAGENTA,
    ORANGE,
    VERMILION,
    letter,
    new_figure,
)
from hetlif.paper.printed import REGIME_NAMES
from hetlif.study.figure_settings import FigureStyle

COLOURS = {
    ("hetlif", "second_order"): BLUE,
    ("hetlif", "euler"): VERMILION,
    ("Brian2", "euler"): ORANGE,
    ("Brian2", "rk2"): BLACK,
    ("Brian2", "rk4"): GREEN,
    ("Brian2", "exponential_euler"): MAGENTA,
}
MARKERS_BY_STEP_MS = {0.4: "s", 0.2: "o", 0.1: "^", 0.05: "v", 0.025: "D"}


def draw(errors: pd.DataFrame, style: FigureStyle) -> Figure:
    """Return a panel for each regime and population. Bars are two standard errors."""
    figure = new_figure(style, aspect=0.8)
    regimes = errors.dropna().groupby("regime", sort=False)
    axes = figure.subplots(2, len(regimes), sharex=True, squeeze=False)
    for (name, trials), column in zip(regimes, axes.T, strict=True):
        for population, ax in zip("ei", column, strict=True):
            band = ax.axhspan(-1, 1, color=GREY, alpha=0.15, linewidth=0, label="within 1%")
            for kind, runs in trials.groupby(["simulator", "method"]):
                costs, error = runs.cpu_s_per_s, runs[f"error_{population}_pct"]
                bars = 2 * runs[f"error_{population}_se_pct"]
                ax.errorbar(costs, error, bars, color=COLOURS[kind])
                for dt_ms, *place in zip(runs.dt_ms, costs, error, strict=True):
                    ax.plot(*place, color=COLOURS[kind], marker=MARKERS_BY_STEP_MS[dt_ms])
            ax.set(xscale="log", ylabel=f"Error of the mean {population.upper()} rate (%)")
            ax.margins(0.1)
        column[0].set_title(REGIME_NAMES[name])
        column[1].set_xlabel("CPU time per simulated second (s)")
    methods = [Line2D([], [], color=one, label=", ".join(kind)) for kind, one in COLOURS.items()]
    steps = [
        Line2D([], [], color=GREY, marker=one, linestyle="", label=f"step of {dt_ms:g} ms")
        for dt_ms, one in MARKERS_BY_STEP_MS.items()
    ]
    title = "Bars are \N{PLUS-MINUS SIGN}2 standard errors"
    figure.legend(
        handles=[*methods, *steps, band], loc="outside upper center", ncols=4, title=title
    )
    letter(axes.flat)
    return figure
