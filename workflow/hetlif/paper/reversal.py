"""The trend of the rates' spread with correlation, beside two rival predictions of its sign."""

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.sweep.coordinates import by_correlation
from hetlif.sweep.spread_change import spread_change

PREDICTORS = ("slope_q", "rhythm")


def reversal(summary: xr.Dataset, statistic: str) -> xr.Dataset:
    """Return `spread_change` of the "sd" or the "range", and what is meant to predict it.

    `slope_q` and `state` are taken at the correlation nearest to 0, but a network that is silent
    or runs away at any correlation has that state, and NaN for all else. `sign_by_slope_q` says
    that the spread widens where a is negative. `sign_by_rhythm` says that it widens unless there
    is a rhythm, as in the three regimes of Ly (2015).
    """
    if "slope_q" not in summary:
        raise InputError(
            f"sweep {summary.attrs['sweep']} lacks the quasi_static theory. Add it to its theories."
        )
    line, trend = by_correlation(summary), spread_change(summary, statistic)
    middle = line.isel(correlation=np.argmin(np.abs(line.correlation.values)), drop=True)
    state = middle.state.astype(object)
    for trouble in ("silent", "runaway"):
        state = state.where((line.state != trouble).all("correlation"), trouble)
    usable = trend.change.notnull()
    slope = middle.slope_q.where(usable)
    by_slope, by_rhythm = -np.sign(slope), xr.where(state == "rhythmic", -1, 1).where(usable)
    return trend.assign(
        state=state,
        slope_q=slope,
        sign_by_slope_q=by_slope.drop_attrs().assign_attrs(label("sign that a predicts")),
        sign_by_rhythm=by_rhythm.drop_attrs().assign_attrs(label("sign that the state predicts")),
    )
