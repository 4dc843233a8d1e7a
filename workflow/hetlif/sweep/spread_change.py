"""Whether correlating q and theta widens or narrows the spread of E rates."""

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from hetlif.metadata import label
from hetlif.sweep.coordinates import by_correlation

SPREADS = ("sd", "range")
CONFIDENCE = 0.95


def spread(summary: xr.Dataset, statistic: str) -> tuple[str, str]:
    """Return the variables that hold the "sd" or the "range" and its standard error.

    The SD is the noise-corrected one, if there are the two realizations that this needs. It takes
    the plain SD's error, which is nearly its own wherever the correction is small.
    """
    corrected = statistic == "sd" and summary.attrs["realizations"] > 1
    return "sd_corrected_e" if corrected else f"{statistic}_e", f"{statistic}_e_se"


def spread_change(summary: xr.Dataset, statistic: str) -> xr.Dataset:
    """Return how the "sd" or the "range" changes from the lowest correlation to the highest.

    `sign` is 1 if it widens, -1 if it narrows, and 0 if that is not resolved: if the change is
    within the 95% bounds of Student's t with one degree of freedom less than there are
    realizations. All is NaN where the network is silent or runs away at any of the correlations.

    The ends' errors are added in quadrature. That errs on the safe side, as they share their noise.
    """
    line = by_correlation(summary, least=2)
    usable = ~line.state.isin(["silent", "runaway"]).any("correlation")
    value, error = (line[name].astype(float).where(usable) for name in spread(summary, statistic))
    low, high, low_se, high_se = (
        values.isel(correlation=end, drop=True) for values in (value, error) for end in (0, -1)
    )
    change, change_se = high - low, np.sqrt(low_se**2 + high_se**2)
    bound = stdtrit(max(1, summary.attrs["realizations"] - 1), (1 + CONFIDENCE) / 2)
    total = (low + high).where(low + high > 0)
    variables = {
        "change": (change, label("spread at the highest correlation less at the lowest", "Hz")),
        "change_se": (change_se, label("standard error of the change", "Hz")),
        "contrast": (change / total, label("the change over the sum of the two spreads")),
        "sign": (
            np.sign(change) * (abs(change) > bound * change_se),
            label("sign of the change, or 0 if it is not resolved"),
        ),
    }
    return xr.Dataset(
        {name: data.drop_attrs().assign_attrs(attrs) for name, (data, attrs) in variables.items()}
    )
