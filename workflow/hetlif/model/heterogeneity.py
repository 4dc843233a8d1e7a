"""Input strengths (q) and thresholds (theta) of the E cells, as plain arrays."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from hetlif.errors import InputError
from hetlif.model.parameters import Heterogeneity
from hetlif.model.streams import Purpose, stream

THETA_SD = 0.08
THETA_CUT_SDS = 2.5


def draw(
    n_e: int, levels: Heterogeneity, seed: int, measured: Mapping[str, ArrayLike]
) -> tuple[np.ndarray, np.ndarray]:
    """Return q = 1 + sigma_q (U - 1/2) and theta = 1 + sigma_theta N (Ly 2015, Sec. 2.3).

    U is uniform on [0, 1]; N is normal with SD 0.08, cut at 2.5 SD. Both depend on the seed
    alone, so the points of a sweep are paired. `measured` columns replace the drawn ones.
    """
    check_levels(n_e, levels, measured)
    normals = stream(seed, Purpose.THETA).standard_normal(2 * n_e + 100)
    normals = normals[np.abs(normals) <= THETA_CUT_SDS][:n_e]
    values = {
        "q": 1 + levels.sigma_q * (stream(seed, Purpose.Q).random(n_e) - 0.5),
        "theta": 1 + levels.sigma_theta * THETA_SD * normals,
    }
    for name, column in measured.items():
        values[name] = _resampled(np.asarray(column, dtype=float), n_e, seed)
    q, theta = values["q"], values["theta"]
    if levels.correlation is not None:
        if np.ptp(q) == 0 or np.ptp(theta) == 0:
            raise InputError("correlation: q or theta is the same in every cell. Leave it out.")
        if measured or levels.pairing == "reorder":
            theta = reorder(q, theta, levels.correlation, stream(seed, Purpose.PAIRING))
        else:
            theta = transform(q, theta, levels.correlation)
    check_cells(q, theta)
    return q, theta


def check_levels(n_e: int, levels: Heterogeneity, measured: Collection[str]) -> None:
    """Refuse levels that would be ignored, or that leave the correlation undefined."""
    for name, sigma in (("q", levels.sigma_q), ("theta", levels.sigma_theta)):
        if name in measured and sigma > 0:
            raise InputError(f"sigma_{name} has no effect on a measured {name}. Leave it out.")
        if name not in measured and sigma == 0 and levels.correlation is not None:
            raise InputError(
                f"correlation: undefined while sigma_{name} is 0. "
                f"Set sigma_{name} above 0, or leave the correlation out."
            )
    if levels.correlation is not None and n_e < 3:
        raise InputError("correlation: needs at least 3 E cells. Raise n_e.")


def check_cells(q: np.ndarray, theta: np.ndarray) -> None:
    """Refuse cells that the model cannot hold."""
    if not (np.isfinite(q).all() and np.isfinite(theta).all()):
        raise InputError("q and theta must be finite. Remove the cells that hold NaN or infinity.")
    if q.min() < 0:
        raise InputError(f"q is negative ({q.min():g}) in cell {q.argmin()}. Use 0 or more.")
    if theta.min() <= 0:
        raise InputError(
            f"theta is {theta.min():g} in cell {theta.argmin()}, at or below reset (0). "
            "Lower sigma_theta, or give thresholds relative to rest."
        )


def transform(q: np.ndarray, theta: np.ndarray, correlation: float) -> np.ndarray:
    """Return thresholds with theta's mean and SD, and this correlation with q (the Appendix).

    With u the standardised q, and z the standardised part of theta that is orthogonal to it,
    theta' = mean(theta) + sd(theta) (rho u + sqrt(1 - rho^2) z).
    """
    along = _standardised(q)
    across = _standardised(theta)
    across = _standardised(across - np.mean(across * along) * along)
    mixed = correlation * along + np.sqrt(1 - correlation**2) * across
    return theta.mean() + theta.std() * mixed


def reorder(
    q: np.ndarray, theta: np.ndarray, correlation: float, rng: np.random.Generator
) -> np.ndarray:
    """Return theta's own values, in an order whose correlation with q is near the one asked.

    Cells take the sorted values in the order of w u + sqrt(1 - w^2) z, where u is the
    standardised q and z is noise. The weight w is found by bisection.
    """
    along, noise, ascending = _standardised(q), rng.standard_normal(q.size), np.sort(theta)
    low, high = -1.0, 1.0
    best, best_miss = theta, np.inf
    for _ in range(40):
        weight = (low + high) / 2
        paired = np.empty_like(theta)
        paired[np.argsort(weight * along + np.sqrt(1 - weight**2) * noise)] = ascending
        miss = pearson(q, paired) - correlation
        if abs(miss) < best_miss:
            best, best_miss = paired, abs(miss)
        low, high = (weight, high) if miss < 0 else (low, weight)
    return best


def pearson(q: np.ndarray, theta: np.ndarray) -> float:
    """Return the correlation of q and theta, or NaN if either is constant."""
    if np.ptp(q) == 0 or np.ptp(theta) == 0:
        return float("nan")
    return float(np.mean(_standardised(q) * _standardised(theta)))


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / values.std()


def _resampled(column: np.ndarray, n_e: int, seed: int) -> np.ndarray:
    """Pick the same rows from every column; none twice, if there are enough."""
    if column.size == n_e:
        return column
    return column[stream(seed, Purpose.ROWS).choice(column.size, n_e, replace=column.size < n_e)]
