"""The paper's one-line accounts of the range of rates (Ly 2015, Secs. 3.2 and 3.3).

None has a unit. They need only `q` and `theta` of the cells and the mean inputs `x0` and `x1` of
the density, and broadcast over any further dimensions that these have. A constant input, bias plus
offset, adds to q x1. They refuse E cells that differ in anything else.
"""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label
from hetlif.presets.parameters import Network
from hetlif.theory.adiabatic import frozen_noise_rate_hz
from hetlif.theory.cell import GRID, Cell, occupied_bins
from hetlif.theory.declared import FROM_A_RUN, I_CELLS
from hetlif.theory.scope import check_handled, check_same_network, recorded_parameters

_NOISE_INTEGRAL_HANDLES = FROM_A_RUN | I_CELLS | {"offset_e"}
# The others leave out the noise, of whatever kind.
_HANDLES = _NOISE_INTEGRAL_HANDLES | {"noise_kind: white"}


def rhythm_index(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return q x1 / theta, the leading term of tau_m r0 under strong drive.

    Parameters
    ----------
    cells : xarray.Dataset
        From `draw_cells`. A constant input adds to q x1.
    density : xarray.Dataset
        From `conductance_density`, or a sweep.

    Returns
    -------
    xarray.DataArray
        The index of each E cell, with no unit.
    """
    _, synaptic, constant, theta = _mean_input("rhythm index", cells, density)
    return _named((synaptic + constant) / theta, "rhythm_index", "rhythm index, q x1 / theta")


def rhythm_series(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return tau_m r0 to three terms: q x1 / theta - (1 + q x0) (1/2 + z / 12).

    Here z = theta (1 + q x0) / (q x1 - theta (1 + q x0)). The series holds for 0 < z < 1, and the
    result is NaN elsewhere. That includes the mean input of all three of the paper's regimes.
    """
    leak, synaptic, constant, theta = _mean_input("rhythm series", cells, density)
    drive, rheobase = synaptic + constant, theta * leak
    z = rheobase / (drive - rheobase).where(drive > 2 * rheobase)
    series = drive / theta - leak * (1 / 2 + z / 12)
    return _named(series, "rhythm_series", "tau_m r0, to three terms in z")


def asynchronous_index(cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return theta (1 + q x0), the drive that just reaches threshold.

    It is a heuristic for the range of noise-driven rates. A larger index means a lower rate.
    The paper derives it from an integral between two limits, but the rate depends on their ratio.

    Parameters
    ----------
    cells : xarray.Dataset
        From `draw_cells`. A constant input is subtracted.
    density : xarray.Dataset
        From `conductance_density`, or a sweep.

    Returns
    -------
    xarray.DataArray
        The index of each E cell, with no unit.
    """
    leak, _, constant, theta = _mean_input("asynchronous index", cells, density)
    index = leak * theta - constant
    return _named(index, "asynchronous_index", "asynchronous index, theta (1 + q x0)")


def noise_integral(network: Network, cells: xr.Dataset, density: xr.Dataset) -> xr.DataArray:
    """Return tau_m r0 at the mean input, averaged over the noise, with no refractory period.

    The noise has density exp(-eta^2 / sigma_e^2), as in Sec. 2.6; Sec. 3.3 drops that square.
    """
    leak, synaptic, constant, theta = _mean_input("noise integral", cells, density, network)
    rates_hz = xr.apply_ufunc(partial(_rate_hz, network), leak, synaptic + constant, theta)
    integral = rates_hz * network.tau_m_ms / 1000
    return _named(integral, "noise_integral", "tau_m r0 at the mean input, averaged over the noise")


def _rate_hz(network: Network, leak: Any, drive: Any, theta: Any) -> np.ndarray:
    return frozen_noise_rate_hz(Cell(1, theta, network.tau_m_ms, 0, network.sigma_e), leak, drive)


def _mean_input(
    who: str, cells: xr.Dataset, density: xr.Dataset, network: Network | None = None
) -> tuple[xr.DataArray, xr.DataArray, Any, xr.DataArray]:
    """Return the leak 1 + q x0, the synaptic drive q x1, the constant input, and theta."""
    if not isinstance(cells, xr.Dataset) or "q" not in cells or "theta" not in cells:
        raise InputError("cells must hold q and theta. Make them with draw_cells.")
    _check_means(density)
    if network is None:
        parameters, handles = recorded_parameters(density, cells), _HANDLES
    else:
        check_same_network(network, density, "density")
        parameters, handles = dict(network), _NOISE_INTEGRAL_HANDLES
    check_handled(who, handles, parameters, cells, density)
    constant = parameters.get("bias_e", 0.0) + cells.get("offset_e", 0.0)
    return 1 + cells["q"] * density["x0"], cells["q"] * density["x1"], constant, cells["theta"]


def _check_means(density: xr.Dataset) -> None:
    """Refuse a spoiled density. Several on a dimension of their own are each checked."""
    if not isinstance(density, xr.Dataset) or "x0" not in density or "x1" not in density:
        raise InputError("density must hold x0 and x1. Make it with conductance_density.")
    if "probability" in density and "bin" not in density.dims:
        others = {
            dim: size for dim, size in density["probability"].sizes.items() if dim not in GRID
        }
        for index in np.ndindex(*others.values()):
            occupied_bins(density.isel(dict(zip(others, index, strict=True))))
    if not ((density["x0"] >= 0) & np.isfinite(density["x0"] + density["x1"])).all():
        raise InputError(
            "density's x0 or x1 is NaN or infinite, or x0 is negative. "
            "Make it with conductance_density."
        )


def _named(values: xr.DataArray, name: str, long_name: str) -> xr.DataArray:
    return values.rename(name).drop_attrs(deep=False).assign_attrs(label(long_name))
