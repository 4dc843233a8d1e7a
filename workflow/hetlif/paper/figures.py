"""Figures 1 to 5 of Ly (2015). Each function returns the figure and its plotted numbers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hetlif.errors import InputError
from hetlif.figures import activity_panels
from hetlif.figures import range_panels as panels
from hetlif.figures.legends import heading, legend_below
from hetlif.figures.plotted import Drawn, joined, lettered
from hetlif.figures.range_panels import SIGMA_Q, SIGMA_THETA, level_text
from hetlif.figures.style import BLACK, BLUE, GREY, MAGENTA, letter, new_figure, panel_ems
from hetlif.paper.claims.chosen_points import Summaries
from hetlif.paper.printed import REGIME_NAMES
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import levels, over_points

Column = Callable[[Summaries, Sequence[Axes], str], Sequence[pd.DataFrame]]
_SYMBOLS = "q is a cell's input strength, and θ its threshold."


def figure1(summaries: Summaries, style: FigureStyle) -> Drawn:
    """Return the rasters, spectra and rate histograms, with a column for each regime."""
    figure = new_figure(style, aspect=0.95, least_lines=56)
    numbers = regime_columns(figure, summaries, _activity, height_ratios=[1.1, 1.8, 0.85])
    thin = 0.35 * mpl.rcParams["lines.linewidth"]
    entries = {
        "heterogeneous": Line2D([], [], color=BLACK),
        "homogeneous": Line2D([], [], color=MAGENTA),
        "E population": Line2D([], [], color=GREY),
        "single E cells": Line2D([], [], color=GREY, linewidth=thin),
    }
    note = "Rasters: the heterogeneous network. Insets: autocorrelation of the E population's rate."
    legend_below(figure, [note], entries)
    return figure, numbers.drop(columns="regime").sort_values("panel", kind="stable")


def _activity(summaries: Summaries, axes: Sequence[Axes], regime: str) -> list[pd.DataFrame]:
    top, middle, bottom = axes
    mixed, *_, uniform = levels(summaries[f"{regime}_example"], least=2)
    kinds = [(uniform, MAGENTA, "homogeneous"), (mixed, BLACK, "heterogeneous")]
    if panel_ems(top) < 10:  # The title would run into the letter, and goes a line higher.
        top.set_title(top.get_title(), pad=1.8 * mpl.rcParams["font.size"])
    power = [activity_panels.spectra(middle, *kind) for kind in kinds]
    inset = activity_panels.autocorrelation_inset(middle)
    power += [activity_panels.autocorrelation(inset, *kind) for kind in kinds]
    edges_hz = activity_panels.histogram_edges(uniform, mixed)
    rates = [activity_panels.rate_histogram(bottom, *kind, edges_hz) for kind in kinds]
    return [activity_panels.raster(top, mixed), joined(power), joined(rates)]


def draw_regime(summaries: Summaries, style: FigureStyle, regime: str) -> Drawn:
    """Return the extremes and the range of one regime's rates, simulated and by the theory."""
    by_sigma, by_correlation = summaries[f"{regime}_sigma"], summaries[f"{regime}_correlation"]
    figure = new_figure(style, aspect=0.75, least_lines=40)
    # A and B have two parts each, which share their scale.
    axes = figure.subplot_mosaic("AaBb\nCCDD")
    for first, second in ("Aa", "Bb"):
        axes[second].sharey(axes[first])

    numbers = {
        "A": [
            panels.extremes_against_sigma(axes["A"], by_sigma),
            panels.extremes_against_sigma(axes["a"], by_sigma, heterogeneous=False),
        ],
        "B": [
            panels.range_against_sigma(axes["B"], by_sigma),
            panels.range_against_sigma(axes["b"], by_sigma, panels.THEORY),
        ],
        "C": [panels.extremes_against_correlation(axes["C"], by_correlation)],
        "D": [panels.range_against_correlation(axes["D"], by_correlation)],
    }

    for name, part in zip("Aa", numbers["A"], strict=True):
        axes[name].set_title(f"{SIGMA_Q} = {part.sigma_q[0]:.2g}")
    axes["B"].set_title("Simulation")
    is_wide = panel_ems(axes["A"]) > 8
    axes["b"].set_title("Adiabatic theory" if is_wide else "Theory")
    for name in "ab":
        axes[name].set_ylabel("")
        axes[name].tick_params(labelleft=False)
    for name in "AaBb":
        axes[name].set_xlabel(f"Spread of θ, {SIGMA_THETA}" if is_wide else SIGMA_THETA)
    scale = panels.sigma_q_scale(by_sigma)
    figure.colorbar(scale, ax=axes["b"], label=f"Spread of q, {SIGMA_Q}", aspect=30)
    for name in "CD":
        axes[name].set_title(level_text(levels(by_correlation)[0]))
    letter(axes[name] for name in "ABCD")
    heading(figure, REGIME_NAMES[regime])
    entries = {
        "simulation": Line2D([], [], color=BLACK, marker="o"),
        "adiabatic theory of Ly (2015)": Line2D([], [], color=BLUE),
        "fastest cell (A, C)": Line2D([], [], color=GREY),
        "slowest cell (A, C)": Line2D([], [], color=GREY, linestyle="--"),
    }
    legend_below(figure, [f"{_SYMBOLS} Bands and bars: ± 1 SD over realizations."], entries)
    return figure, joined(joined(parts, panel=name) for name, parts in numbers.items())


figure2 = partial(draw_regime, regime="noisy_rhythm")
figure3 = partial(draw_regime, regime="asynchronous")
figure4 = partial(draw_regime, regime="sharp_rhythm")


def figure5(summaries: Summaries, style: FigureStyle) -> Drawn:
    """Return the simulated range beside that of a one-line index, with a row for each regime."""
    figure = new_figure(style, aspect=0.92, least_lines=44)
    axes = figure.subplots(3, 2)
    numbers = {}
    for (left, right), regime in zip(axes, REGIME_NAMES, strict=True):
        summary = summaries[f"{regime}_correlation"]
        if not (over_points(summary, "correlation") == 0).any():
            raise InputError(
                f"figure5 takes x0 and x1 at correlation 0. Add 0 to sweep {regime}_correlation."
            )
        index = "asynchronous_index" if regime == "asynchronous" else "rhythm_index"
        numbers[left] = panels.range_at_two_levels(left, summary)
        numbers[right] = panels.range_at_two_levels(right, summary, index)
        gap = " " if panel_ems(left) > 20 else "\n"
        left.set_title(f"{REGIME_NAMES[regime]}:{gap}simulation")
        right.set_title(f"{REGIME_NAMES[regime]}:{gap}the paper's index")
    for ax in axes[:-1].flat:
        ax.set_xlabel("")
    legend_below(figure, [f"{_SYMBOLS} Bars: ± 1 SD over realizations."])
    return figure, lettered(figure, numbers)


def regime_columns(figure: Figure, summaries: Summaries, draw: Column, **grid: Any) -> pd.DataFrame:
    """Call `draw(summaries, axes, regime)` for each regime's column, and return all the numbers."""
    axes, numbers = figure.subplots(3, 3, **grid), {}
    for column, (regime, title) in zip(axes.T, REGIME_NAMES.items(), strict=True):
        column[0].set_title(title)
        for ax, frame in zip(column, draw(summaries, column, regime), strict=True):
            numbers[ax] = joined([frame], regime=regime)
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    return lettered(figure, numbers)
