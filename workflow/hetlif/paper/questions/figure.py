"""The figure of an open question: means over draws, with their intervals."""

import textwrap
from collections.abc import Mapping
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator
from matplotlib.transforms import ScaledTranslation

from hetlif.analysis.intervals import DRAW, Estimate, mean_over_draws
from hetlif.figures.legends import legend_below
from hetlif.figures.plotted import Drawn, Panel, in_rows, joined, series
from hetlif.figures.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MAGENTA,
    PT_PER_INCH,
    VERMILION,
    capitalized,
    panel_ems,
)
from hetlif.metadata import with_units
from hetlif.paper.questions.view_curves import selected, values_of
from hetlif.paper.questions.views import ENDS, FREE, IDENTICAL, MATCHED, View, views_of
from hetlif.presets.parameters import axis_label
from hetlif.study.figure_settings import FigureStyle

_LOOKS: dict[str, dict[str, Any]] = {
    FREE: {"color": GREY, "marker": "o", "linestyle": "--", "mfc": "white"},
    MATCHED: {"color": BLACK, "marker": "o"},
    IDENTICAL: {"color": BLACK, "marker": "o"},
    ENDS[0]: {"color": BLUE, "marker": "s"},
    ENDS[1]: {"color": VERMILION, "marker": "^"},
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
    figure, numbers = in_rows(style, panels, [], row_lines=17)
    # Panels that are judged by one criterion have one scale.
    judged: dict[float, Axes] = {}
    for view, ax in zip(views, figure.axes, strict=True):
        if view.threshold and (first := judged.setdefault(view.threshold, ax)) is not ax:
            limits = [*ax.get_ylim(), *first.get_ylim()]
            ax.sharey(first)
            ax.set_ylim(min(limits), max(limits))
    draws = " or ".join(sorted({str(summary.sizes[DRAW]) for summary in summaries.values()}))
    notes = dict.fromkeys(view.note for view in views if view.note)
    legend_below(figure, [*notes, f"Means over {draws} draws of the network, with 95% intervals."])
    return figure, numbers


def _panel(
    summaries: Mapping[str, xr.Dataset], view: View, looks: Mapping[str, Any], ax: Axes
) -> pd.DataFrame:
    frames = []
    for place, curve in enumerate(view.curves):
        values = values_of(selected(summaries[curve.sweep], view, curve), view)
        steps, found = values[view.along].values, mean_over_draws(values)
        mean, low, high = found
        x = np.arange(steps.size) if view.names else steps
        _curve(ax, x, found, {"label": curve.label, **looks[curve.label]}, view, place)
        numbers = series(curve.label, **{view.along: view.names or steps}, low=low, high=high)
        frames.append(numbers.assign(variable=view.label, value=mean, unit=view.unit))
    gaps = np.diff(x)
    if gaps.max() > 4 * gaps.min():
        ax.set_xscale("symlog", linthresh=x[x > 0].min(), linscale=0.5)
        ax.minorticks_off()
    if steps.size <= 6:
        ticks = view.names or [f"{step:g}".replace("-", "\N{MINUS SIGN}") for step in steps]
        ax.set_xticks(x, ticks)
    ax.margins(x=0.08)
    if view.threshold:
        ax.axhline(view.threshold, color=GREY, linestyle=":", label="criterion of onset")
    if view.contrast:
        ax.ticklabel_format(axis="y", scilimits=(-4, 4), useMathText=True)
        ax.axhline(0, color=GREY, linewidth=0.5)
    elif view.variable == "peak_prominence":
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 4, 6)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    else:
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.set(title=view.title, xlabel=view.x_label or capitalized(axis_label(view.along)))
    y_label = with_units(capitalized(view.label), view.unit)
    ax.set_ylabel(textwrap.fill(y_label, 22) if panel_ems(ax) < 16 else y_label)
    return joined(frames, case=view.title)


def _curve(
    ax: Axes, x: np.ndarray, found: Estimate, look: dict[str, Any], view: View, place: int
) -> None:
    """Draw a view's curve a hair beside the one before, so that neither hides the other's bars."""
    mean, low, high = found
    drawn = ax.errorbar(x, mean, [mean - low, high - mean], **look)
    artists = drawn.get_children()
    if view.names:  # the first step is of another kind, so no line leads from it
        line = drawn.lines[0]
        artists += ax.plot(x[1:], mean[1:], color=line.get_color(), linestyle=line.get_linestyle())
        line.set_linestyle("none")
    shift_pt = 0.7 * mpl.rcParams["lines.markersize"] * (place - (len(view.curves) - 1) / 2)
    shift = ScaledTranslation(shift_pt / PT_PER_INCH, 0, ax.figure.dpi_scale_trans)
    for artist in artists:
        artist.set_transform(ax.transData + shift)
