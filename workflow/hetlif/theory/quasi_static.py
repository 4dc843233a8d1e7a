"""The quasi-static theory: conductances are frozen, but the noise keeps its true speed.

It takes the average of Ly (2015, Sec. 2.6) over the same conductance density, of the stationary
rate of a cell under Ornstein-Uhlenbeck noise, with its refractory period and its floor.
"""

import numpy as np
import xarray as xr

from hetlif.metadata import label, provenance
from hetlif.model.cells import cell_arrays
from hetlif.model.parameters import Network
from hetlif.theory.averaging import averaged_rates, labelled_rates
from hetlif.theory.rate_table import stationary_rate

# Slopes are differences over this share of the mean on each side.
_SLOPE_STEP = 0.02


def quasi_static_rates(
    network: Network, cells: xr.Dataset, density: xr.Dataset, table: xr.Dataset | None = None
) -> xr.DataArray:
    """Return each E cell's rate in Hz. A `table` from `rate_table` only saves time."""
    q, theta = cell_arrays(network, cells)
    rates = averaged_rates(stationary_rate(network, table), network, q, theta, density)
    return labelled_rates(rates, cells, "quasi_static")


def rate_slopes(
    network: Network, cells: xr.Dataset, density: xr.Dataset, table: xr.Dataset | None = None
) -> xr.Dataset:
    """Return the rate's slopes a in q and b in theta, at the cells' means and a fixed density.

    To first order the rates' variance is a^2 s_q^2 + b^2 s_theta^2 + 2 a b rho s_q s_theta, where
    s is an SD. As b is negative, correlation widens the spread exactly where a is negative.
    """
    q, theta = (values.mean() for values in cell_arrays(network, cells))
    sides = np.array([1 - _SLOPE_STEP, 1 + _SLOPE_STEP])
    qs, thetas = q * sides if q > 0 else np.array([0, _SLOPE_STEP**2]), theta * sides
    rates = averaged_rates(
        stationary_rate(network, table),
        network,
        np.array([*qs, q, q]),
        np.array([theta, theta, *thetas]),
        density,
    )
    slope_q, slope_theta = (rates[1::2] - rates[::2]) / [np.ptp(qs), np.ptp(thetas)]
    return xr.Dataset(
        {
            "slope_q": ((), slope_q, label("slope of the quasi-static rate in q", "Hz")),
            "slope_theta": (
                (),
                slope_theta,
                label("slope of the quasi-static rate in theta", "Hz"),
            ),
        },
        attrs=provenance(dict(network)),
    )
