"""A view's curves, in every draw."""

import xarray as xr

from hetlif.analysis.intervals import DRAW, linear_root, mean_over_draws
from hetlif.paper.questions.views import Curve, View
from hetlif.study.sweeps.estimates import FAILED, SD, VARIANCE


def selected(summary: xr.Dataset, view: View, curve: Curve) -> xr.Dataset:
    """Return a curve's points, with the view's dimension under its own name."""
    if view.along not in summary.dims:  # it moves together with another parameter
        summary = summary.swap_dims({summary[view.along].dims[0]: view.along})
    return summary.isel(dict(curve.steps))


def values_of(points: xr.Dataset, view: View) -> xr.DataArray:
    """Return the curve on (along, seed). A network that runs away or is not matched is NaN."""
    name = view.variable
    is_sound = ~points.state.isin(FAILED)
    values = points[name.replace(SD, VARIANCE)].astype(float).where(is_sound)
    if name.startswith(SD):
        mean = mean_over_draws(values)
        values, _ = linear_root(values, mean.high - mean.value)
    if view.contrast:
        first, last = (values.isel({view.contrast: end}, drop=True) for end in (0, -1))
        values = 100 * (last / first - 1) if view.unit == "%" else last - first
    return (view.measure(values) if view.measure else values).transpose(view.along, DRAW)
