"""The workflow's figures, drawn in memory."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from hetlif.errors import InputError, suggestion
from hetlif.figures import activity, causes, chosen, fit, overview, pairs, rivals
from hetlif.figures.saving import finish
from hetlif.figures.style import styled
from hetlif.study.causes import with_own_causes
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.summary import as_summary


def plot(
    data: xr.Dataset,
    kind: str = "overview",
    *,
    x: str | None = None,
    map: Sequence[str] | None = None,
    y: str | list[str] | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
    raster_s: Any = None,
    sort_by: str | None = None,
    **style: Any,
) -> Figure:
    """Draw the figure that the workflow would.

    Parameters
    ----------
    data : xarray.Dataset
        A summary, a sweep, a selection of their points, a run, a fit or an explanation.
    kind : str
        "overview" shows the rates, each theory, and the main things that were recorded. "activity"
        shows rasters and spectra, and needs `record=["spikes"]`. "causes" shows why the rates
        differ, in a run or in a sweep with `causes`. "pairs" shows the correlations of a sweep with
        `distance_of_pairs`. Or one of `run_sweep`'s `plots`.
    x, map, y, by, at
        In place of a kind, as under a sweep's `plots`: the measure `y` against the varied parameter
        `x`, with a curve for each value of `by`, at these values of other parameters. `y` may be
        arithmetic, such as "sd_corrected_e / mean_e". In place of `x`, `map` names two parameters,
        over which `y` may also be "state".
    raster_s, sort_by
        For "activity": the start and the stop of the rasters, in s, and what orders their cells:
        "rate", a quantity such as "threshold_mv", or a trait.
    **style
        `width_mm` (174), `font_size_pt` (8), `font` and `preview`, as under a study's `figures`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `figure.savefig("name.pdf")` saves it. It needs no
        pyplot, so `plt.show()` does not know of it.
    """
    if "formats" in style:
        raise InputError("plot writes no file. Leave formats out, and call the figure's savefig.")
    is_fit = isinstance(data, xr.Dataset) and "adequate" in data
    if kind == "causes" and not is_fit:
        data = with_own_causes(data)
    look, shown = FigureStyle(**style), data if is_fit else as_summary(data, raster_s)
    kinds: dict[str, Any] = {"overview": rivals.draw if "rival" in shown.dims else fit.draw}
    if not is_fit:
        stored = json.loads(shown.attrs.get("plots", "{}"))
        kinds = {name: partial(chosen.draw, plot=keys) for name, keys in stored.items()}
        kinds |= {"overview": overview.draw, "activity": activity.draw, "causes": causes.draw}
        kinds["pairs"] = pairs.draw
    if kind not in kinds:
        raise InputError(f"there is no figure of the kind {kind!r}. {suggestion(kind, kinds)}")
    given = {"x": x, "map": map, "y": y, "by": by, "at": at}
    keys = {key: one for key, one in given.items() if one is not None}
    if keys and (is_fit or kind != "overview"):
        raise InputError(f"{next(iter(keys))}= draws a sweep's panel. Leave out the kind, or that.")
    for key, one in {"raster_s": raster_s, "sort_by": sort_by}.items():
        if one is not None and kind != "activity":
            raise InputError(f'only kind="activity" has a raster. Give that, or leave {key} out.')
    if sort_by is not None:
        shown = shown.assign_attrs(sort_by=sort_by)
    draw: Any = partial(chosen.draw, plot=keys) if keys else kinds[kind]
    with styled(look):
        figure, _ = draw({shown.attrs.get("sweep", ""): shown}, look)
        finish(figure, look, "the plot" if keys else f"the {kind} figure")
    return figure
