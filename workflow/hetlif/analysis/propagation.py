"""How the errors of measures carry over to a function of them, such as a ratio.

Each measure is a sample, with a `value`, its standard `error` and perhaps each realization's
`pull` on it. To first order, f moves by the sum over the measures x of df/dx times x's move.
"""

from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

Values = Mapping[str, xr.DataArray]
Function = Callable[[Values], xr.DataArray]

# The share of a value over which a slope is taken. Some functions are exact only to 1e-7.
_STEP = 1e-3


def propagated(function: Function, samples: Mapping[str, xr.Dataset], group: str) -> xr.Dataset:
    """Return the sample of a function of measures, whose pulls lie on the dimension `group`.

    Pulls show how the measures move together. Without them the errors are added, which bounds
    that of the result however they do.
    """
    values = {name: one.value for name, one in samples.items()}
    slopes = {name: _slope(function, values, name) for name in samples}
    error = sum(abs(slopes[name]) * one.error for name, one in samples.items())
    found = xr.Dataset({"value": function(values), "error": error})
    noisy = {name: one for name, one in samples.items() if (one.error != 0).any()}
    if noisy and all("pull" in one for one in noisy.values()):
        found["pull"] = sum(slopes[name] * one.pull for name, one in noisy.items())
        variance = (found.pull**2).mean(group, skipna=False) / (found.sizes[group] - 1)
        found["error"] = (variance**0.5).fillna(found.error).where(found.error.notnull())
    return found


def is_steady(function: Function, values: Values, reaches: Values) -> xr.DataArray:
    """Return where a function only rises or only falls across each measure's interval.

    Elsewhere it has no interval of its own, as for a ratio whose divisor might be 0.
    """
    middle = function(values)
    steady = middle.notnull()
    for name, reach in reaches.items():
        below = function({**values, name: values[name] - reach.fillna(0)})
        above = function({**values, name: values[name] + reach.fillna(0)})
        steady = steady & ((middle - below) * (above - middle) >= 0)
    return steady


def signed_power(values: xr.DataArray, power: float) -> xr.DataArray:
    """Return a power of the values' size, with their sign."""
    return abs(values) ** power * np.sign(values)


def _slope(function: Function, values: Values, name: str) -> xr.DataArray:
    step = _STEP * abs(values[name]).where(values[name] != 0, _STEP)
    below, above = (function({**values, name: values[name] + side * step}) for side in (-1, 1))
    return (above - below) / (2 * step)
