"""95% intervals over draws of the network.

Each draw has its own wiring, cells and noise, so the spread between draws holds that between
realizations too. Draws are taken to be normally distributed. Fewer than three give NaN bounds.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import nctdtrinc, stdtrit

from hetlif.networks.parameters import LEAST_DRAWS

CONFIDENCE = 0.95
DRAW = "seed"
_UPPER = (1 + CONFIDENCE) / 2


class Estimate(NamedTuple):
    """Values, and the bounds of their intervals."""

    value: xr.DataArray
    low: xr.DataArray
    high: xr.DataArray


def mean_over_draws(values: xr.DataArray) -> Estimate:
    """Return the mean over the dimension `seed`, with Student's interval."""
    draws = values.sizes.get(DRAW, 1)
    mean = values.mean(DRAW, skipna=False) if DRAW in values.dims else values
    reach = draws_bound(draws) * sd_over_draws(values) / np.sqrt(draws)
    return Estimate(mean, mean - reach, mean + reach)


def from_one_draw(value: xr.DataArray, others: xr.DataArray) -> Estimate:
    """Return one draw's value, with an interval for the mean over draws.

    The SD comes from `others`, the same statistic in several draws. They may be cheaper and
    noisier runs, which only widens the interval.
    """
    reach = draws_bound(others.sizes.get(DRAW, 1)) * sd_over_draws(others)
    return Estimate(value, value - reach, value + reach)


def mean_in_sds(values: xr.DataArray) -> Estimate:
    """Return the mean over draws in units of their SD, with the noncentral t interval."""
    draws = values.sizes.get(DRAW, 1)
    ratio = mean_over_draws(values).value / sd_over_draws(values)
    # The inversion fails far out, where a bound this large already settles any question.
    statistic = (ratio * np.sqrt(draws)).clip(-1000, 1000).where(draws >= LEAST_DRAWS)
    low, high = (nctdtrinc(draws - 1, p, statistic) / np.sqrt(draws) for p in (_UPPER, 1 - _UPPER))
    return Estimate(ratio, low, high)


def linear_root(variances: xr.DataArray, margin: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Turn unbiased variances into SDs along one straight line, and return those and its slope.

    Noise would raise the root of each draw's own estimate, which cannot be negative. So the line
    passes through the root of their mean, or through 0. `margin` is how far the mean's interval
    reaches, and the line is steep enough that the interval that it gives holds that one's roots.
    """
    mean, margin = mean_over_draws(variances).value, margin.fillna(0)
    sd = mean.clip(0) ** 0.5
    run = (sd + (mean - margin).clip(0) ** 0.5).clip(margin**0.5)
    slope = 1 / run.where(run != 0, np.inf)
    return sd + slope * (variances - mean), slope


def sd_over_draws(values: xr.DataArray) -> xr.DataArray:
    """Return the SD between draws."""
    if values.sizes.get(DRAW, 1) < 2:
        return values.isel({DRAW: 0}, drop=True, missing_dims="ignore") * np.nan
    return values.astype(float).std(DRAW, ddof=1, skipna=False)


def draws_bound(draws: int, at_once: int = 1) -> float:
    """Return `t_bound` for draws of the network, of which two are too few."""
    return t_bound(draws, at_once) if draws >= LEAST_DRAWS else np.nan


def t_bound(samples: int, at_once: int = 1) -> float:
    """Return how many standard errors an interval reaches, if so many are to hold at once."""
    level = 1 - (1 - CONFIDENCE) / (2 * at_once)
    return float(stdtrit(samples - 1, level)) if samples > 1 else np.nan
