"""Error against cost: a line for each simulator and method, and a point for each step."""

import pandas as pd
from matplotlib.figure import Figure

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
from hetlif.study.style import FigureStyle

LOOKS = {
    ("hetlif", "second_order"): (BLUE, "o"),
    ("hetlif", "euler"): (VERMILION, "o"),
    ("Brian2", "euler"): (ORANGE, "s"),
    ("Brian2", "rk2"): (BLACK, "s"),
    ("Brian2", "rk4"): (GREEN, "D"),
    ("Brian2", "exponential_euler"): (MAGENTA, "^"),
}
# Where a label stands: above a falling line, and below or beside some that rise.
ABOVE_PT, OTHERS_PT = (2, 5), {"euler": (-4, -15), "rk4": (-15, -5)}


def draw(errors: pd.DataFrame, style: FigureStyle) -> Figure:
    """Return a panel for each regime and population. Bars are two standard errors."""
    figure = new_figure(style, aspect=0.8)
    regimes = errors.dropna().groupby("regime", sort=False)
    axes = figure.subplots(2, len(regimes), sharex=True, squeeze=False)
    for (name, trials), column in zip(regimes, axes.T, strict=True):
        for population, ax in zip("ei", column, strict=True):
            ax.axhspan(-1, 1, color=GREY, alpha=0.15, linewidth=0, label="within 1%")
            for kind, runs in trials.groupby(["simulator", "method"]):
                colour, marker = LOOKS[kind]
                costs, error = runs.cpu_s_per_s, runs[f"error_{population}_pct"]
                bars = 2 * runs[f"error_{population}_se_pct"]
                ax.errorbar(costs, error, bars, color=colour, marker=marker, label=", ".join(kind))
                offset = OTHERS_PT.get(kind[1], ABOVE_PT) if error.mean() < 0 else ABOVE_PT
                look = {"textcoords": "offset points", "color": colour, "fontsize": "small"}
                for dt_ms, *place in zip(runs.dt_ms, costs, error, strict=True):
                    ax.annotate(f"{dt_ms:g}", place, offset, **look)
            ax.set(xscale="log", ylabel=f"Error of the mean {population.upper()} rate (%)")
            ax.margins(0.1)
        column[0].set_title(REGIME_NAMES[name])
        column[1].set_xlabel("CPU time per simulated second (s)")
    title = "Numbers are steps in ms; bars are \N{PLUS-MINUS SIGN}2 standard errors"
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=4, title=title)
    letter(axes.flat)
    return figure
