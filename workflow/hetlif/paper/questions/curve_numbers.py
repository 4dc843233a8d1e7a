"""Numbers that stand for a whole curve."""

import numpy as np
import xarray as xr


def average(values: xr.DataArray, along: str) -> xr.DataArray:
    """Return each curve's mean."""
    return values.mean(along, skipna=False)


def slope(values: xr.DataArray, along: str) -> xr.DataArray:
    """Return the slope of each curve's least-squares line."""
    centred = values[along] - values[along].mean()
    return average(values * centred, along) / average(centred**2, along)


def bend(values: xr.DataArray, along: str) -> xr.DataArray:
    """Return each curve's RMS distance from its line, in percent of the line's rise."""
    x, gain = values[along], slope(values, along)
    residuals = values - average(values, along) - gain * (x - x.mean())
    return 100 * average(residuals**2, along) ** 0.5 / abs(gain * (x.max() - x.min()))


def onset(values: xr.DataArray, along: str, threshold: float) -> xr.DataArray:
    """Return where each curve first reaches a threshold, interpolated on a logarithmic scale.

    It is NaN if the curve starts above the threshold or never reaches it.
    """

    def crossing(curve: np.ndarray, x: np.ndarray) -> float:
        after = int(np.argmax(curve >= threshold))
        if not after or not curve[after - 1] > 0:
            return np.nan
        pair = slice(after - 1, after + 1)
        return float(np.interp(np.log(threshold), np.log(curve[pair]), x[pair]))

    curves = values.sortby(along)
    return xr.apply_ufunc(
        crossing, curves, curves[along], input_core_dims=[[along], [along]], vectorize=True
    )
