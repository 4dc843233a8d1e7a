"""A figure's panels, and their numbers as one table with a row for each plotted point."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hetlif.figures.style import letter, new_figure, width_ems
from hetlif.study.figure_settings import FigureStyle

_LAST = ("state", "variable", "value", "unit", "error")
PANEL_EMS = 15
ROW_LINES = 15
# A map has its colour bar below it.
MAP_ROW_LINES = 20

Drawn = tuple[Figure, pd.DataFrame]
Panel = Callable[[Axes], pd.DataFrame]


def series(name: str, /, **columns: Any) -> pd.DataFrame:
    """Return one curve. Each column is named for its quantity and unit; a scalar is repeated."""
    arrays = np.broadcast_arrays(*(np.atleast_1d(values) for values in columns.values()))
    return pd.DataFrame({"series": name} | dict(zip(columns, map(np.ravel, arrays), strict=True)))


def joined(frames: Iterable[pd.DataFrame], /, **first: Any) -> pd.DataFrame:
    """Stack tables, blank where one lacks a column, and put the given constant columns first."""
    frames = list(frames)
    names = dict.fromkeys([*first, *(name for frame in frames for name in frame)])
    # A blank column has no say in the type, which pandas 2 would warn of.
    table = pd.concat([frame.dropna(axis=1, how="all") for frame in frames], ignore_index=True)
    return table.assign(**first).reindex(columns=sorted(names, key=_LAST.__contains__))


def lettered(figure: Figure, numbers: Mapping[Axes, pd.DataFrame]) -> pd.DataFrame:
    """Letter panels in the figure's order, align their labels, and stack their numbers."""
    axes = [ax for ax in figure.axes if ax in numbers]
    names = letter(axes) if len(axes) > 1 else dict.fromkeys(axes, "A")
    figure.align_ylabels(list(names))
    return joined(joined([frame], panel=names[ax]) for ax, frame in numbers.items())


def in_rows(
    style: FigureStyle,
    panels: list[Panel],
    courses: list[Panel],
    across: tuple[int, int] = (2, 3),
    columns: int = 1,
    row_lines: float = ROW_LINES,
) -> Drawn:
    """Fill rows with as many panels as fit, within `across`. Each time course has its own row.

    Rows have `columns` panels, if that is several and they fit. Each is at least `row_lines`
    times the font size high.
    """
    most = int(np.clip(width_ems(style) / PANEL_EMS, *across))
    if not 1 < columns <= most:
        columns = math.ceil(len(panels) / math.ceil(len(panels) / most))
    rows = math.ceil(len(panels) / columns)
    heights = [1.0] * rows + [0.75] * len(courses)
    figure = new_figure(
        style, min(0.7 / columns, 1.1 / sum(heights)) * sum(heights), row_lines * sum(heights)
    )
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    axes = [figure.add_subplot(grid[divmod(place, columns)]) for place in range(len(panels))]
    axes += [figure.add_subplot(grid[row, :]) for row in range(rows, len(heights))]
    numbers = {ax: panel(ax) for ax, panel in zip(axes, [*panels, *courses], strict=True)}
    return figure, lettered(figure, numbers)
