"""The panels of Ly (2015, Fig. 1) for the points of any sweep that recorded spikes."""

from collections.abc import Mapping

import xarray as xr

from hetlif.figures import activity_panels as panels
from hetlif.figures.legends import heading, legend_below, row_title
from hetlif.figures.plotted import Drawn, joined
from hetlif.figures.style import NARROW_EMS, new_figure, width_ems
from hetlif.figures.sweep_axes import chosen_points
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.coordinates import point_text, state_text

MOST_POINTS = 6


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return the figure and its plotted numbers.

    It has a row for each point, or for MOST_POINTS of them spread from the first to the last.
    `point` in the numbers is the row of the sweep's table, from 0.
    """
    ((name, summary),) = summaries.items()
    points = chosen_points(summary, dimensions(summary), MOST_POINTS)
    is_narrow = width_ems(style) < NARROW_EMS
    populations = layout(summary).populations
    raster = max(1, len(populations) / 4)  # the height of a narrow one, with room for their names
    lines = (22 + 12 * raster if is_narrow else 23) * len(points)
    figure = new_figure(style, aspect=0.37 * len(points), least_lines=lines)
    if is_narrow:
        heights = [raster, 1.8] * len(points)
        grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=[3, 2])
        rows = [
            [figure.add_subplot(at) for at in (grid[row, :], grid[row + 1, 0], grid[row + 1, 1])]
            for row in range(0, grid.nrows, 2)
        ]
    else:
        rows = figure.subplots(len(points), 3, squeeze=False).tolist()
    frames = []
    for (left, middle, right), (number, point) in zip(rows, points.items(), strict=True):
        title = ": ".join(filter(None, [point_text(point), state_text(point)]))
        row_title(figure, left, title)
        parts = [panels.raster(left, point), panels.spectra(middle, point)]
        if point.autocorrelation.notnull().any():
            parts.append(panels.autocorrelation(panels.autocorrelation_inset(middle), point))
        parts.append(panels.rate_histogram(right, point))
        frames.append(joined(parts, point=number))
    total = summary.state.size
    cut = f"{len(points)} of {total} points" if len(points) < total else ""
    heading(figure, ": ".join(filter(None, [name, cut])))
    first = populations[0].label
    legend_below(figure, [f"Thin lines: the slowest, median and fastest {first} cell."], entries={})
    return figure, joined(frames)
