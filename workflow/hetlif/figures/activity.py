"""The panels of Ly (2015, Fig. 1) for the points of any sweep that recorded spikes."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hetlif.figures import activity_panels as panels
from hetlif.figures.legends import legend_below, row_title
from hetlif.figures.plotted import Drawn, joined
from hetlif.figures.rasters import sorting_notes
from hetlif.figures.style import NARROW_EMS, new_figure, width_ems
from hetlif.figures.sweep_axes import chosen_points
from hetlif.figures.wording import point_words
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import state_text

MOST_POINTS = 6


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return the figure and its plotted numbers.

    It has a row for each point, or for MOST_POINTS of them spread from the first to the last.
    `point` in the numbers is the row of the sweep's table, from 0.
    """
    (summary,) = summaries.values()
    points = chosen_points(summary, dimensions(summary), MOST_POINTS)
    figure, rows = _empty_figure(style, len(points), len(layout(summary).populations))
    frames = []
    for (spikes, rates, middle, right), (number, point) in zip(rows, points.items(), strict=True):
        row_title(figure, spikes, ": ".join(filter(None, [point_words(point), state_text(point)])))
        parts = [panels.raster(spikes, point), panels.raster_rates(rates, point)]
        spikes.set_xlabel("")
        spikes.tick_params(labelbottom=False)
        parts.append(panels.spectra(middle, point))
        if point.autocorrelation.notnull().any():
            parts.append(panels.autocorrelation(panels.autocorrelation_inset(middle), point))
        parts.append(panels.rate_histogram(right, point))
        frames.append(joined(parts, point=number))
    figure.align_ylabels([ax for row in rows for ax in row[:2]])
    first = layout(summary).populations[0].label
    notes = [
        *sorting_notes(summary),
        f"Thin spectra: the slowest, median and fastest {first} cell.",
        "Insets: the autocorrelation A of the population's rate.",
    ]
    if len(points) < summary.state.size:
        notes.append(f"{len(points)} of {summary.state.size} points are shown.")
    legend_below(figure, notes, entries={})
    return figure, joined(frames)


def _empty_figure(
    style: FigureStyle, points: int, populations: int
) -> tuple[Figure, list[list[Axes]]]:
    """Return a figure, and each point's axes for its raster, rates, spectra and histogram."""
    raster = max(1, populations / 5)  # its height, with room for their names
    is_narrow = width_ems(style) < NARROW_EMS
    if is_narrow:
        heights, widths, lines = [1.1 * raster, 0.5, 1.8], [3.0, 2.0], 27 + 13 * raster
    else:
        heights, widths, lines = [2.6 * raster, 1], [4, 3, 2.4], 10 + 13 * raster
    figure = new_figure(style, aspect=0.37 * points, least_lines=lines * points)
    grid = figure.add_gridspec(
        len(heights) * points, len(widths), height_ratios=heights * points, width_ratios=widths
    )
    rows = []
    for top in range(0, grid.nrows, len(heights)):
        if is_narrow:
            places = [grid[top, :], grid[top + 1, :], grid[top + 2, 0], grid[top + 2, 1]]
        else:
            both = slice(top, top + 2)
            places = [grid[top, 0], grid[top + 1, 0], grid[both, 1], grid[both, 2]]
        rows.append([figure.add_subplot(place) for place in places])
    return figure, rows
