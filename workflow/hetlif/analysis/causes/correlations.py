"""What the SD of the rates would be, if two of the cells' own causes were correlated otherwise."""

from itertools import combinations

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import qmc, rankdata

from hetlif.analysis.causes.cells import Cells, lasting_variance
from hetlif.analysis.causes.surface import Surface

CORRELATION = 0.8
# The imagined cells are 2^13 points that fill the space evenly, and so stand for many more.
_IMAGINED_POWER = 13


def correlation_effects_hz(cells: Cells, surface: Surface, unexplained_hz2: float) -> np.ndarray:
    """Return, for each pair of names, the change of the SD from a correlation of -0.8 to 0.8.

    Cells are imagined that have the run's distributions, its wiring, and its other correlations
    (a Gaussian copula). The change is NaN where no cells can have all of these together.
    """
    count, own = len(cells.names), cells.own
    effects_hz = np.full((count, count), np.nan)
    if count < 2:
        return effects_hz
    # A Sobol sequence begins at 0. Half a step on, no point lies at an edge.
    points = qmc.Sobol(count + 1, scramble=False).random_base2(_IMAGINED_POWER)
    points += 0.5 / len(points)
    normals, ascending = ndtri(points[:, :count]), np.sort(own, axis=0)
    imagined = cells.features[:, (points[:, count] * len(own)).astype(int)]
    as_found = np.corrcoef(ndtri(rankdata(own, axis=0) / (len(own) + 1)), rowvar=False)

    def sd_hz(pair: tuple[int, int], correlation: float) -> float:
        wanted = as_found.copy()
        wanted[pair] = wanted[pair[::-1]] = _of_normals(ascending[:, pair], normals, correlation)
        if np.isnan(wanted[pair]) or np.linalg.eigvalsh(wanted).min() <= 0:
            return np.nan
        imagined[..., :count] = _dealt(ascending, normals @ np.linalg.cholesky(wanted).T)
        return np.sqrt(max(lasting_variance(surface(imagined)) + unexplained_hz2, 0))

    for pair in combinations(range(count), 2):
        change_hz = sd_hz(pair, CORRELATION) - sd_hz(pair, -CORRELATION)
        effects_hz[pair] = effects_hz[pair[::-1]] = change_hz
    return effects_hz


def _of_normals(ascending: np.ndarray, normals: np.ndarray, correlation: float) -> float:
    """Return the correlation of two normals that gives two columns this one, or NaN if none can."""

    def miss(weight: float) -> float:
        second = weight * normals[:, 0] + np.sqrt(1 - weight**2) * normals[:, 1]
        values = _dealt(ascending, np.column_stack([normals[:, 0], second]))
        return np.corrcoef(values, rowvar=False)[0, 1] - correlation

    if not miss(-1) < 0 < miss(1):
        return np.nan
    return brentq(miss, -1, 1, xtol=1e-3)


def _dealt(ascending: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Return each column's values at the quantiles at which these standard normals lie."""
    rows = np.minimum(ndtr(normals) * len(ascending), len(ascending) - 1).astype(int)
    return np.take_along_axis(ascending, rows, axis=0)
