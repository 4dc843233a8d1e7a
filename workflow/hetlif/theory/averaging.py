"""The average of each cell's rate over the conductance density."""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from hetlif.theory.cell import Cell, Inputs, RateFunction, leak_and_drive
from hetlif.theory.interpolation import chebyshev_points, lagrange_weights, last_term

# Numbers of nodes in (q, theta), tried in turn.
GRIDS = ((7, 5), (13, 9), (25, 13))
# The largest relative error that the interpolant may make at a cell that it is checked on.
TOLERANCE = 1e-3
_CHECKS_PER_AXIS = 6


def averaged_rate(rate_hz: RateFunction, cell: Cell, inputs: Inputs) -> float:
    """Return the sum over bins of probability times `rate_hz`, for one cell."""
    return float(inputs.probability @ rate_hz(cell, *leak_and_drive(cell, inputs)))


def averaged_rates(rate_hz: RateFunction, cells: Cell, inputs: Inputs) -> np.ndarray:
    """Return `averaged_rate` of every cell.

    With noise it is smooth in (q, theta), so where only these differ, its logarithm is interpolated
    from a few nodes. Unless its last Chebyshev terms are negligible, the interpolant is checked on
    cells that span q and theta; if no grid passes, every cell is summed directly.
    """

    def summed(rows: np.ndarray) -> np.ndarray:
        return np.array([averaged_rate(rate_hz, Cell(*r), inputs) for r in rows.tolist()])

    distinct, of_cell = np.unique(np.column_stack(cells), axis=0, return_inverse=True)
    grids = [grid for grid in GRIDS if 2 * grid[0] * grid[1] < len(distinct)]
    if grids and not np.ptp(distinct[:, 2:], axis=0).any() and cells.noise[0] > 0:
        ranks = np.linspace(0, len(distinct) - 1, _CHECKS_PER_AXIS).astype(int)
        checked = np.unique(np.argsort(distinct[:, :2], axis=0)[ranks])
        exact = cache(lambda: summed(distinct[checked]))
        for grid in grids:
            rates, last_terms = _interpolated(summed, distinct, grid)
            if last_terms < TOLERANCE / 2 or np.allclose(rates[checked], exact(), TOLERANCE, 0):
                return rates[of_cell.ravel()]
    return summed(distinct)[of_cell.ravel()]


def _interpolated(
    function: Callable[[np.ndarray], np.ndarray], rows: np.ndarray, grid: tuple[int, int]
) -> tuple[np.ndarray, float]:
    """Interpolate a function's logarithm in the first two columns; NaN if it is 0 at a node.

    Also return the size of the logarithm's last terms, which exceeds a smooth function's error.
    """
    q, theta = (chebyshev_points(rows[:, axis], count) for axis, count in enumerate(grid))
    nodes = np.array([(*pair, *rows[0, 2:]) for pair in itertools.product(q, theta)])
    at_nodes = function(nodes).reshape(q.size, theta.size)
    if at_nodes.min() <= 0:
        return np.full(len(rows), np.nan), np.inf
    logs = np.log(at_nodes)
    by_q, by_theta = lagrange_weights(q, rows[:, 0]), lagrange_weights(theta, rows[:, 1])
    return np.exp(np.sum(logs.T @ by_q * by_theta, axis=0)), last_term(logs) + last_term(logs.T)
