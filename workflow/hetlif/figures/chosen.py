"""The figure of one of a sweep's `plots`."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from hetlif.analysis.intervals import DRAW
from hetlif.checked import within
from hetlif.figures.plotted import MAP_ROW_LINES, ROW_LINES, Drawn, in_rows
from hetlif.figures.slices import annotate, bar_notes, curve_panels, map_notes, map_panels
from hetlif.figures.sweep_axes import chosen_points
from hetlif.figures.wording import point_words
from hetlif.storage.blueprints import dimensions, layout
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.plots import MOST_PANELS, Plot, arranged, check_states, is_state
from hetlif.study.sweeps.asked_measures import with_measures
from hetlif.study.sweeps.estimates import over_draws
from hetlif.study.sweeps.grid import members, varied


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle, plot: Mapping[str, Any]) -> Drawn:
    """Return the figure that the keys of a `Plot` ask for, and its plotted numbers."""
    (summary,), asked = summaries.values(), Plot(**plot)
    grid = dimensions(summary)
    axes = {key: {x: summary[x].values.tolist() for x in members(summary, key)} for key in grid}
    x, second, steps = arranged(asked, axes)
    numbers_asked = [name for name in asked.y if not is_state(name)]
    with within("y"):
        check_states(asked, layout(summary))
        summary = with_measures(summary, numbers_asked)
    # Of a dimension that moves several parameters, an axis shows the one that was named.
    named = {*asked.along(), asked.by}
    beside = {key for own in axes.values() if named & own.keys() for key in own}
    kept = [key for key in varied(summary) if key not in beside - named]
    summary = summary.isel(steps)
    shown = summary if DRAW in (x, second) else over_draws(summary)
    implied = " ".join([shown.attrs.get("implied", ""), *sorted({*varied(shown)} - {*kept})])
    shown = shown.assign_attrs(varied=" ".join(kept), implied=implied, vary_order=f"{x} {second}")
    others = [key for key in dimensions(shown) if key not in (x, second)]
    slices = list(chosen_points(shown, others, MOST_PANELS).values())
    if asked.map:
        panels = map_panels(slices, [(name, None) for name in asked.y])
        notes = map_notes(summary, shown, asked.y)
        shown = shown.drop_dims("theory", errors="ignore")  # a map shows none
    else:
        panels, notes = curve_panels(slices, asked.y, second), bar_notes(summary, shown, asked.y)
    lines = MAP_ROW_LINES if asked.map else ROW_LINES
    figure, numbers = in_rows(style, panels, [], columns=len(slices), row_lines=lines)
    annotate(figure, point_words(shown), shown, notes)
    return figure, numbers
