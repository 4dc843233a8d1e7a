"""Any sweep as a tidy table, with one row per point."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.sweep.coordinates import over_points, theories
from hetlif.sweep.grid import dimensions, members
from hetlif.sweep.summary import STATISTICS

_MEASURES = [
    *("state", "peak_frequency"),
    *(f"{name}_e{kind}" for name in STATISTICS for kind in ("", "_se", "_sd")),
    *("sd_corrected_e", "mean_i", "mean_i_se", "min_i", "max_i", "range_i"),
    *("correlation_reached", "x0", "x1", "modulation", "peak_ratio", "slope_q", "slope_theta"),
]


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return the one sweep's points, last dimension fastest.

    The varied parameters come first. The other columns are the summary's variables, with "_hz"
    added to those in Hz, and then each theory's statistics, as in `adiabatic_range_hz`.
    """
    (summary,) = summaries.values()
    columns = {
        name: over_points(summary, name)
        for dimension in dimensions(summary)
        for name in (dimension, *members(summary, dimension))
    }
    for name in _MEASURES:
        if name in summary:
            unit = "_hz" if summary[name].attrs["units"] == "Hz" else ""
            columns[name + unit] = over_points(summary, name)
    for theory in theories(summary):
        predicted = summary.sel(theory=theory)
        for name in STATISTICS:
            columns[f"{theory}_{name}_hz"] = over_points(predicted, f"predicted_{name}")
        if "predicted_rate_i" in summary and predicted.predicted_rate_i.notnull().any():
            columns[f"{theory}_mean_i_hz"] = over_points(predicted, "predicted_rate_i")
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
