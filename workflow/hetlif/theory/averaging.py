"""The average of a cell's rate over the conductance density, which both reduced theories take.

At fixed conductances an E cell obeys tau_m dv/dt = -leak v + drive + sigma eta, where
leak = 1 + q (g_E + g_I) and drive = q (g_E E_E + g_I E_I).
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.polynomial import chebyshev

from hetlif.analysis.density import occupied_bins
from hetlif.metadata import label
from hetlif.model.parameters import Network

# The rate in Hz at each (leak, drive), for one threshold.
RateFunction = Callable[[np.ndarray, np.ndarray, float], np.ndarray]

# Numbers of nodes in (q, theta), tried in turn.
GRIDS = ((7, 5), (13, 9), (25, 13))
# The largest relative error that the interpolant may make at a cell that it is checked on.
TOLERANCE = 1e-3
_CHECKS_PER_AXIS = 6


def synaptic_input(
    network: Network, density: xr.Dataset
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each occupied bin's probability, x0 = g_E + g_I and x1 = g_E E_E + g_I E_I."""
    probability, g_e, g_i = occupied_bins(density)
    return probability, g_e + g_i, g_e * network.reversal_e + g_i * network.reversal_i


def averaged_rates(
    rate_hz: RateFunction, network: Network, q: np.ndarray, theta: np.ndarray, density: xr.Dataset
) -> np.ndarray:
    """Return, for each cell, the sum over bins of probability times `rate_hz`.

    With noise that sum is smooth in (q, theta), so its logarithm is interpolated from a few nodes.
    The interpolant is checked on cells that span q and theta; if no grid passes, every cell is
    summed directly.
    """
    probability, x0, x1 = synaptic_input(network, density)

    def summed(pairs: np.ndarray) -> np.ndarray:
        return np.array([probability @ rate_hz(1 + a * x0, a * x1, b) for a, b in pairs])

    distinct, of_cell = np.unique(np.column_stack([q, theta]), axis=0, return_inverse=True)
    grids = [grid for grid in GRIDS if 2 * grid[0] * grid[1] < len(distinct)]
    if grids and network.sigma_e > 0:
        ranks = np.linspace(0, len(distinct) - 1, _CHECKS_PER_AXIS).astype(int)
        checked = np.unique(np.argsort(distinct, axis=0)[ranks])
        exact = summed(distinct[checked])
        for grid in grids:
            rates = _interpolated(summed, distinct, grid)
            if np.allclose(rates[checked], exact, rtol=TOLERANCE, atol=0):
                return rates[of_cell]
    return summed(distinct)[of_cell]


def _interpolated(
    function: Callable[[np.ndarray], np.ndarray], pairs: np.ndarray, grid: tuple[int, int]
) -> np.ndarray:
    """Interpolate the logarithm of a function from Chebyshev nodes; NaN if it is 0 at one."""
    nodes, weights = [], []
    for values, size in zip(pairs.T, grid, strict=True):
        low, span = values.min(), np.ptp(values)
        points = chebyshev.chebpts1(size if span else 1)
        nodes.append(low + span * (points + 1) / 2)
        wanted = chebyshev.chebvander(2 * (values - low) / (span or 1) - 1, points.size - 1)
        weights.append(wanted @ np.linalg.inv(chebyshev.chebvander(points, points.size - 1)))
    mesh = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
    at_nodes = function(mesh.reshape(-1, 2)).reshape(mesh.shape[:2])
    if at_nodes.min() <= 0:
        return np.full(len(pairs), np.nan)
    return np.exp(np.sum(weights[0] @ np.log(at_nodes) * weights[1], axis=1))


def labelled_rates(rates_hz: np.ndarray, cells: xr.Dataset, theory: str) -> xr.DataArray:
    """Put predicted rates on the cells' own coordinate."""
    return xr.DataArray(
        rates_hz,
        dims="cell",
        coords={"cell": cells["cell"]} if "cell" in cells.coords else None,
        name="predicted_rate",
        attrs=label("predicted E firing rate", "Hz") | {"theory": theory},
    )
