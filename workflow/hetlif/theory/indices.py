"""The paper's one-line accounts of the range of rates (Ly 2015, Secs. 3.2 and 3.3).

None has a unit. They need only `q` and `theta` of the cells and the mean inputs `x0` and `x1` of
the density, and broadcast over any further dimensions that these have.
"""

from functools import partial

import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.model.parameters import Network
from hetlif.theory.adiabatic import frozen_noise_rate_hz


def rhythm_index(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return q x1 / theta, the leading term of tau_m r0 under strong drive."""
    _, drive, theta = _mean_input(cells, density)
    return _named(drive / theta, "rhythm_index", "rhythm index, q x1 / theta")


def rhythm_series(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return tau_m r0 to three terms: q x1 / theta - (1 + q x0) (1/2 + z / 12).

    Here z = theta (1 + q x0) / (q x1 - theta (1 + q x0)). The series holds for 0 < z < 1, and the
    result is NaN elsewhere. That includes the mean input of all three of the paper's regimes.
    """
    leak, drive, theta = _mean_input(cells, density)
    rheobase = theta * leak
    z = rheobase / (drive - rheobase).where(drive > 2 * rheobase)
    series = drive / theta - leak * (1 / 2 + z / 12)
    return _named(series, "rhythm_series", "tau_m r0, to three terms in z")


def asynchronous_index(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return theta (1 + q x0), the drive that just reaches threshold.

    It is a heuristic for the range of noise-driven rates. A larger index means a lower rate.
    """
    leak, _, theta = _mean_input(cells, density)
    return _named(leak * theta, "asynchronous_index", "asynchronous index, theta (1 + q x0)")


def noise_integral(network: Network, cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return tau_m r0 at the mean input, averaged over the noise, with no refractory period.

    The noise has density exp(-eta^2 / sigma_e^2), as in Sec. 2.6; Sec. 3.3 drops that square.
    """
    rate_hz = partial(frozen_noise_rate_hz, network.replace(tau_ref_ms=0))
    rates_hz = xr.apply_ufunc(rate_hz, *_mean_input(cells, density))
    integral = rates_hz * network.tau_m_ms / 1000
    return _named(integral, "noise_integral", "tau_m r0 at the mean input, averaged over the noise")


def _mean_input(
    cells: xr.Dataset, density: xr.Dataset
) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Return the leak 1 + q x0, the drive q x1, and theta."""
    if "q" not in cells or "theta" not in cells:
        raise InputError("cells must hold q and theta. Make them with draw_cells.")
    if "x0" not in density or "x1" not in density:
        raise InputError("density must hold x0 and x1. Make it with conductance_density.")
    return 1 + cells["q"] * density["x0"], cells["q"] * density["x1"], cells["theta"]


def _named(values: xr.DataArray, name: str, long_name: str) -> xr.DataArray:
    return values.rename(name).drop_attrs(deep=False).assign_attrs(label(long_name))
