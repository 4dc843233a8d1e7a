"""The figure of an open question: means over draws, with their intervals."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from hetlif.analysis.intervals import DRAW, mean_over_draws
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined, series
from hetlif.figures.style import BLACK, BLUE, GREEN, GREY, MAGENTA, VERMILION, capitalized
from hetlif.metadata import with_units
from hetlif.paper.questions.view_curves import selected, values_of
from hetlif.paper.questions.views import FREE, MATCHED, View, views_of
from hetlif.presets.parameters import axis_label
from hetlif.study.figure_settings import FigureStyle

_LOOKS: dict[str, dict[str, Any]] = {
    FREE: {"color": GREY, "marker": "o", "linestyle": "--", "mfc": "white"},
    MATCHED: {"color": BLACK, "marker": "o"},
}
_OTHER_LOOKS = [(BLUE, "s"), (VERMILION, "^"), (GREEN, "D"), (MAGENTA, "v")]


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle) -> Drawn:
    """Return the figure, with a panel for each view, and its plotted numbers."""
    views = [view for view in views_of(summaries) if view.is_drawn]
    labels = dict.fromkeys(x.label for view in views for x in view.curves if x.label not in _LOOKS)
    looks = _LOOKS | {
        label: {"color": colour, "marker": marker}
        for label, (colour, marker) in zip(labels, _OTHER_LOOKS, strict=False)
    }
    panels: list[Panel] = [partial(_panel, summaries, view, looks) for view in views]
    figure, numbers = in_rows(style, panels, [])
    draws = " or ".join(sorted({str(summary.sizes[DRAW]) for summary in summaries.values()}))
    legend_below(figure, [f"Means over {draws} draws of the network, with 95% intervals."])
    return figure, numbers


def _panel(
    summaries: Mapping[str, xr.Dataset], view: View, looks: Mapping[str, Any], ax: Axes
) -> pd.DataFrame:
    frames = []
    for curve in view.curves:
        values = values_of(selected(summaries[curve.sweep], view, curve), view)
        steps, (mean, low, high) = values[view.along].values, mean_over_draws(values)
        # Steps that grow severalfold stand evenly, each with its label.
        gaps = np.diff(steps)
        x = np.arange(steps.size) if gaps.max() > 4 * gaps.min() else steps
        ax.errorbar(x, mean, [mean - low, high - mean], label=curve.label, **looks[curve.label])
        numbers = series(curve.label, **{view.along: view.names or steps}, low=low, high=high)
        frames.append(numbers.assign(variable=view.label, value=mean, unit=view.unit))
    if steps.size <= 5:
        ticks = view.names or [f"{step:g}".replace("-", "\N{MINUS SIGN}") for step in steps]
        ax.set_xticks(x, ticks)
    ax.margins(x=0.08)
    if view.threshold:
        ax.axhline(view.threshold, color=GREY, linestyle=":", label="criterion")
    if view.contrast:
        ax.ticklabel_format(axis="y", style="plain")
        ax.axhline(0, color=GREY, linewidth=0.5)
    elif view.variable == "peak_prominence":
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 4)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    else:
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.set(title=view.title, xlabel=view.x_label or capitalized(axis_label(view.along)))
    ax.set_ylabel(with_units(capitalized(view.label), view.unit))
    return joined(frames, case=view.title)
