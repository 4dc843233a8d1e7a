"""A fit's estimates as a table."""

import pandas as pd
import xarray as xr

from hetlif.fits.coverage import causes

_COLUMNS = ["median", "low", "high", "identified", "prior_low", "prior_high", "coverage"]
_OF_A_RIVAL = ["probability", "adequate", "ruled_out", "rates_adequate"]


def table(fit: xr.Dataset) -> pd.DataFrame:
    """Return a row for each free parameter, with its median and 90% interval.

    If any parameter has no estimate, a first column says why. An explanation has a row for each
    rival instead, with its line of the confusion matrix, and the answer in the first.
    """
    if "rival" in fit.dims:
        rows = fit[[name for name in _OF_A_RIVAL if name in fit]].to_dataframe()
        taken = fit["confusion"].to_pandas().add_prefix("taken_for_")
        rows = rows.join(taken).rename_axis("rival").reset_index()
        return rows.assign(finding=[fit.attrs["answer"], *[""] * (len(rows) - 1)])
    rows = fit[_COLUMNS].to_dataframe().reset_index()[["parameter", *_COLUMNS]]
    rows["adequate"] = bool(fit["adequate"])
    if any(why := causes(fit)):
        rows.insert(0, "warning", pd.Series(why))
    return rows
