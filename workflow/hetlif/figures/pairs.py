"""The correlation of two cells' spike counts against their distance."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hetlif.errors import InputError
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined, series
from hetlif.figures.style import GREY, GROUP_COLOURS
from hetlif.figures.sweep_axes import chosen_points
from hetlif.figures.wording import point_words
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.pair_distance import KEY
from hetlif.study.sweeps.pair_summary import DIMENSION

_MARKERS = "os^Dv<"


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return a panel for each population, with a curve for each point, and the plotted numbers."""
    (summary,) = summaries.values()
    if DIMENSION not in summary.dims:
        raise InputError(f"this figure needs a sweep with `{KEY}`. Give it one.")
    points = chosen_points(summary, dimensions(summary), len(GROUP_COLOURS))
    panels: list[Panel] = [
        partial(_panel, points, one)
        for one in layout(summary).populations
        if f"pair_correlation_{one.name}" in summary
    ]
    figure, numbers = in_rows(style, panels, [])
    notes = [f"The distance is {summary.attrs[KEY]}.", "Bars: one standard error."]
    if len(points) < summary.state.size:
        notes.append(f"{len(points)} of {summary.state.size} points are shown.")
    legend_below(figure, notes)
    return figure, numbers


def _panel(points: Mapping[int, xr.Dataset], population: Population, ax: Axes) -> pd.DataFrame:
    name, frames = f"pair_correlation_{population.name}", []
    for point, colour, marker in zip(points.values(), GROUP_COLOURS, _MARKERS, strict=False):
        words, x = point_words(point), point[DIMENSION].values
        value, error = point[name].values, point[f"{name}_se"].values
        ax.errorbar(x, value, error, color=colour, marker=marker, label=words)
        frames.append(series(words, distance=x, variable=name, value=value, error=error))
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.set(title=f"{population.label} cells", xlabel="Distance", ylabel="Count correlation")
    return joined(frames)
