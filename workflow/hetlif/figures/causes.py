"""Why the rates differ: each population's shares, and its rates against the two largest causes."""

import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hetlif.analysis.causes.names import WIRING, words_of
from hetlif.analysis.intervals import DRAW
from hetlif.figures.cell_panels import MOST_VECTOR_DOTS
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, joined, lettered, series
from hetlif.figures.style import (
    BLACK,
    BLUE,
    GREY,
    NARROW_EMS,
    VERMILION,
    capitalized,
    new_figure,
    plain,
    width_ems,
)
from hetlif.figures.sweep_axes import chosen_points
from hetlif.figures.wording import point_words
from hetlif.networks.blueprint import Population
from hetlif.networks.parameters import LEAST_DRAWS
from hetlif.networks.quantities import stem_of
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.causes import causes_over_draws, telling_point

MOST_POINTS = 5
_ROW_LINES, _LABEL_CHARACTERS = 19, 14
_UNEXPLAINED = "unexplained"


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return a row for each population that has anything to explain, and the plotted numbers."""
    (summary,) = summaries.values()
    pooled, populations = causes_over_draws(summary), layout(summary).cell_populations
    points = list(chosen_points(pooled, dimensions(pooled), MOST_POINTS).values())
    place = telling_point(pooled, populations)
    one_draw = summary.isel({name: place.get(name, 0) for name in dimensions(summary)})
    shown = [one for one in populations if pooled[f"explained_{one.name}"].notnull().any()]

    columns = 1 if width_ems(style) < NARROW_EMS else 2
    rows = max(2 * len(shown) // columns, 1)
    row_lines = max(_ROW_LINES, 2.5 * pooled.sizes["cause"] + 6)
    figure = new_figure(style, 0.6 * rows / columns, row_lines * rows)
    grid = figure.add_gridspec(rows, columns)
    numbers = {}
    for number, population in enumerate(shown):
        ax = figure.add_subplot(grid[2 * number])
        numbers[ax] = share_bars(ax, points, population)
        if one_draw[f"share_{population.name}"].notnull().any():
            ax = figure.add_subplot(grid[2 * number + 1])
            numbers[ax] = rate_surface(ax, one_draw, population)
    if not shown:
        ax = figure.add_subplot(grid[0, :])
        ax.set_axis_off()
        ax.text(0.5, 0.5, "No causes were found.", ha="center", transform=ax.transAxes)
        numbers[ax] = series("no causes", value=np.nan)
    lacking = [
        one.label
        for one in populations
        if any(point[f"share_{one.name}"].isnull().all() for point in points)
    ]
    legend_below(figure, _notes(summary, one_draw, lacking, bool(shown)))
    return figure, lettered(figure, numbers)


def share_bars(ax: Axes, points: list[xr.Dataset], population: Population) -> pd.DataFrame:
    """Draw each cause's share and what is unexplained, with a bar for each of these points."""
    name = population.name
    shares = pd.concat([point[f"share_{name}"].to_series() for point in points], axis=1)
    causes = shares.mean(axis=1).dropna().sort_values(ascending=False).index.tolist()
    colours = mpl.colormaps["Blues"](np.linspace(0.35, 0.95, len(points)))
    height, frames = 0.8 / len(points), []
    for place, point in enumerate(points):
        own = point.sel(cause=causes)
        percent = 100 * np.append(own[f"share_{name}"], 1 - own[f"explained_{name}"])
        reach = 100 * np.append(own[f"share_{name}_ci"], own[f"explained_{name}_ci"])
        ax.barh(
            np.arange(len(causes) + 1) - 0.4 + (place + 0.5) * height,
            percent,
            height,
            xerr=reach if np.isfinite(reach).any() else None,
            color=colours[place] if len(points) > 1 else BLUE,
            label=plain(point_words(point)) if len(points) > 1 else None,
        )
        frames.append(
            series(
                point_words(point) or "shares",
                population=name,
                cause=[*causes, _UNEXPLAINED],
                share_percent=percent,
                low_percent=percent - reach,
                high_percent=percent + reach,
            )
        )
    words = [
        plain(textwrap.fill(words_of(cause), _LABEL_CHARACTERS, break_long_words=False))
        for cause in causes
    ]
    ax.set_yticks(range(len(causes) + 1), [*words, _UNEXPLAINED])
    ax.set_ylim(len(causes) + 0.5, -0.5)
    ax.set_xlim(min(ax.dataLim.x0, 0) - 2, max(ax.dataLim.x1, 100) + 2)
    ax.axvline(0, color=GREY, linewidth=mpl.rcParams["axes.linewidth"])
    ax.set_xlabel(f"Share of the variance of {plain(population.label)} rates (%)")
    return joined(frames)


def rate_surface(ax: Axes, point: xr.Dataset, population: Population) -> pd.DataFrame:
    """Draw one point's cells on the fitted surface; or against their cause, if they have one."""
    population = layout(point).population(population.name)
    name, rate_label = population.name, f"{plain(population.label)} rate (Hz)"
    point = point.dropna(population.dimension, subset=[f"rate_{name}"])
    largest = point[f"share_{name}"].to_series().dropna().nlargest(2).index.tolist()
    values = [_values(point, population, cause) for cause in largest]
    rates_hz, surface_hz = point[f"rate_{name}"].values, point[f"surface_{name}"].values
    first, second = point[f"first_cause_{name}"].values, point[f"second_cause_{name}"].values
    # Dots cover about the same part of the panel, however many they are.
    area = np.clip(4000 / rates_hz.size, 0.5, 12) * (mpl.rcParams["font.size"] / 8) ** 2
    dots: dict[str, Any] = {
        "s": area,
        "linewidths": 0,
        "rasterized": rates_hz.size > MOST_VECTOR_DOTS,
    }
    ax.set_xlabel(_axis_label(population, largest[0]))
    if len(largest) == 1:
        ax.scatter(values[0], rates_hz, color=BLACK, **dots)
        ax.plot(first, surface_hz[:, 0], color=VERMILION)
        ax.set(ylabel=rate_label, xlim=first[[0, -1]])
        inside = (values[0] >= first[0]) & (values[0] <= first[-1])
        ax.set_ylim(0, 1.05 * rates_hz[inside].max())
        fitted = series("surface", population=name, first_cause=first, rate_hz=surface_hz[:, 0])
    else:
        low_hz, high_hz = np.percentile(rates_hz, [1, 99])
        if high_hz == low_hz:  # nearly all are silent
            low_hz, high_hz = rates_hz.min(), rates_hz.max()
        cells = ax.scatter(values[0], values[1], c=rates_hz, vmin=low_hz, vmax=high_hz, **dots)
        levels = MaxNLocator(6).tick_values(low_hz, high_hz)
        levels = levels[(levels > low_hz) & (levels < high_hz)]
        lines = ax.contour(first, second, surface_hz.T, levels, colors=BLACK, linewidths=0.7)
        ax.set(xlim=first[[0, -1]], ylim=second[[0, -1]])
        ax.set_ylabel(_axis_label(population, largest[1]))
        bar = ax.figure.colorbar(cells, ax=ax, label=rate_label, ticks=levels, pad=0.02)
        bar.add_lines(lines)
        grid = {"first_cause": first[:, None], "second_cause": second[None, :]}
        fitted = series("surface", population=name, **grid, rate_hz=surface_hz)
    columns = dict(zip(("first_cause", "second_cause"), values, strict=False))
    each = series("cells", population=name, **columns, rate_hz=rates_hz)
    return joined([each, fitted], cause=" and ".join(largest))


def _values(point: xr.Dataset, population: Population, cause: str) -> np.ndarray:
    if cause == WIRING:
        return point[f"wiring_{population.name}"].values
    return point[population.variables[stem_of(cause)].name].values


def _axis_label(population: Population, cause: str) -> str:
    if cause == WIRING:
        return "Wiring: net input (SDs)"
    return capitalized(population.quantity(stem_of(cause)).axis_label())


def _notes(
    summary: xr.Dataset, one_draw: xr.Dataset, lacking: list[str], has_panels: bool
) -> list[str]:
    notes = []
    if has_panels:
        draws = summary.sizes.get(DRAW, 1)
        bars = "The shares hold the rest of the network fixed"
        if draws >= LEAST_DRAWS:
            bars += f", and have 95% intervals over {draws} draws"
        place = f" at {point_words(one_draw)}" if point_words(one_draw) else ""
        notes += [f"{bars}.", f"Dots are the cells{place}, and lines the fitted rate."]
    if lacking:
        notes.append(
            f"The warnings say why shares of the {' and '.join(lacking)} cells are missing."
        )
    return notes
