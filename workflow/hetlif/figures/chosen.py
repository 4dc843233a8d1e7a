"""The figure of one of a sweep's `plots`."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from hetlif.analysis.intervals import DRAW
from hetlif.checked import SettingError
from hetlif.errors import suggestion
from hetlif.figures.plotted import Drawn, in_rows
from hetlif.figures.slices import annotate, bar_notes, curve_panels
from hetlif.figures.sweep_axes import chosen_points
from hetlif.storage.blueprints import dimensions
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.plots import MOST_PANELS, Plot, arranged
from hetlif.study.sweeps.coordinates import point_text
from hetlif.study.sweeps.estimates import over_draws
from hetlif.study.sweeps.grid import members, varied


def draw(summaries: Mapping[str, xr.Dataset], style: FigureStyle, plot: Mapping[str, Any]) -> Drawn:
    """Return the figure that the keys of a `Plot` ask for, and its plotted numbers."""
    ((name, summary),), asked = summaries.items(), Plot(**plot)
    grid = dimensions(summary)
    axes = {key: {x: summary[x].values.tolist() for x in members(summary, key)} for key in grid}
    x, by, steps = arranged(asked, axes)
    known = [
        str(key) for key, one in summary.items() if {*one.dims} <= {*grid} and one.dtype.kind == "f"
    ]
    for key in asked.y:
        if key not in known:
            raise SettingError(("y",), f"there is no measure {key!r}. {suggestion(key, known)}")
    # Of a dimension that moves several parameters, an axis shows the one that was named.
    beside = {
        key for named in (asked.x, asked.by) for own in axes.values() if named in own for key in own
    }
    kept = [key for key in varied(summary) if key not in beside - {asked.x, asked.by}]
    summary = summary.isel(steps)
    shown = summary if DRAW in (x, by) else over_draws(summary)
    implied = " ".join([shown.attrs.get("implied", ""), *sorted({*varied(shown)} - {*kept})])
    shown = shown.assign_attrs(varied=" ".join(kept), implied=implied)
    others = [key for key in dimensions(shown) if key not in (x, by)]
    slices = list(chosen_points(shown, others, MOST_PANELS).values())
    figure, numbers = in_rows(style, curve_panels(slices, asked.y, by), [], columns=len(slices))
    title = ": ".join(filter(None, [name, point_text(shown)]))
    annotate(figure, title, shown, bar_notes(summary, shown, asked.y))
    return figure, numbers
