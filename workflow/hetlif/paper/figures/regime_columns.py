"""The layout with a column of three panels for each regime."""

from collections.abc import Callable, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hetlif.figures.plotted import joined
from hetlif.figures.style import letter
from hetlif.paper.printed import REGIME_NAMES

Column = Callable[[Sequence[Axes], str], Sequence[pd.DataFrame]]


def regime_columns(figure: Figure, draw_column: Column) -> pd.DataFrame:
    """Call `draw_column(axes, regime)` for each regime, and return all the plotted numbers."""
    axes = figure.subplots(3, 3)
    frames = []
    for column, names, regime in zip(axes.T, ("ADG", "BEH", "CFI"), REGIME_NAMES, strict=True):
        frames += [
            joined([numbers], panel=name, regime=regime)
            for name, numbers in zip(names, draw_column(column, regime), strict=True)
        ]
        column[0].set_title(REGIME_NAMES[regime])
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    figure.align_ylabels(axes)
    letter(axes.flat)
    return joined(frames)
