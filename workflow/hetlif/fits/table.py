"""A fit's estimates as a table."""

import pandas as pd
import xarray as xr

_COLUMNS = ["median", "low", "high", "identified", "prior_low", "prior_high", "coverage"]


def table(fit: xr.Dataset) -> pd.DataFrame:
    """Return a row for each free parameter, with its median and 90% interval.

    If the model cannot give the recorded rates, a first column says so, before any estimate.
    """
    rows = fit[_COLUMNS].to_dataframe().reset_index()[["parameter", *_COLUMNS]]
    rows["adequate"] = bool(fit["adequate"])
    if not fit["adequate"]:
        rows.insert(0, "warning", fit.attrs["inadequacy"])
    return rows
