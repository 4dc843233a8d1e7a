"""The workflow's default figures, for a notebook."""

from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from hetlif.errors import InputError, suggestion
from hetlif.figures import activity, overview
from hetlif.figures.saving import finish
from hetlif.figures.style import styled
from hetlif.study.style import FigureStyle
from hetlif.sweep.summary import as_summary

_KINDS = {"overview": overview.draw, "activity": activity.draw}


def plot(data: xr.Dataset, kind: str = "overview", **style: Any) -> Figure:
    """Draw the figure that the workflow makes of a sweep.

    Parameters
    ----------
    data : xarray.Dataset
        A summary, a sweep, a selection of their points, or a run from `simulate`.
    kind : {"overview", "activity"}
        "overview" shows the rates, each theory, and whatever else was recorded. "activity" shows
        rasters and spectra, and needs `record=["spikes"]`.
    **style
        `width_mm` (174), `font_size_pt` (8), `font` and `preview`, as under a study's `figures`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `figure.savefig("name.pdf")` saves it. It needs no
        pyplot, so `plt.show()` does not know of it.
    """
    if kind not in _KINDS:
        raise InputError(f"there is no figure of the kind {kind!r}. {suggestion(kind, _KINDS)}")
    if "formats" in style:
        raise InputError("plot writes no file. Leave formats out, and call the figure's savefig.")
    look, summary = FigureStyle(**style), as_summary(data)
    with styled(look):
        figure, _ = _KINDS[kind]({summary.attrs.get("sweep", ""): summary}, look)
        finish(figure, look, f"the {kind} figure")
    return figure
