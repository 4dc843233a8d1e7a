"""Ways to give q a correlation with another quantity."""

from collections.abc import Callable

import numpy as np

from hetlif.networks.streams import portable

# A correlation that is missed by more than this is refused.
CORRELATION_SLACK = 0.02
_BISECTIONS = 40


def transform(q: np.ndarray, values: np.ndarray, correlation: float) -> np.ndarray:
    """Return new values with the same mean and SD, and this correlation with q (the Appendix).

    With u the standardised q, and z the standardised part of the values x that is orthogonal to it,
    x' = mean(x) + sd(x) (rho u + sqrt(1 - rho^2) z).
    """
    along = _standardised(q)
    across = _standardised(values)
    across = _standardised(across - np.mean(across * along) * along)
    mixed = correlation * along + np.sqrt(1 - correlation**2) * across
    return values.mean() + values.std() * mixed


def transform_positive(q: np.ndarray, values: np.ndarray, correlation: float) -> np.ndarray:
    """Return positive values with the same mean, and this correlation with q if it is in reach.

    The logarithms are transformed, so a log-normal quantity keeps its width and its sign.
    """
    logs = portable(np.log(values))
    moved = _nearest(lambda weight: portable(np.exp(transform(q, logs, weight))), q, correlation)
    return moved * values.mean() / moved.mean()


def reorder(
    fixed: np.ndarray, values: np.ndarray, correlation: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the order of `values` whose correlation with `fixed` is nearest to the one asked.

    Cells take the sorted values in the order of w u + sqrt(1 - w^2) z, where u is the
    standardised `fixed` and z is noise.
    """
    along, noise = _standardised(fixed), rng.standard_normal(fixed.size)
    ascending = np.argsort(values, kind="stable")

    def order(weight: float) -> np.ndarray:
        rows = np.empty_like(ascending)
        rows[np.argsort(weight * along + np.sqrt(1 - weight**2) * noise)] = ascending
        return rows

    return _nearest(order, fixed, correlation, values.take)


def reach(fixed: np.ndarray, values: np.ndarray, by_reordering: bool) -> list[float]:
    """Return the lowest and highest correlation that `reorder`, or `transform_positive`, gives."""
    if by_reordering:
        return [pearson(np.sort(fixed), np.sort(values)[::step]) for step in (-1, 1)]
    return [pearson(fixed, np.exp(transform(fixed, np.log(values), end))) for end in (-1, 1)]


def pearson(q: np.ndarray, values: np.ndarray) -> float:
    """Return the correlation of q and another quantity, or NaN if either is constant."""
    if np.ptp(q) == 0 or np.ptp(values) == 0:
        return float("nan")
    return float(np.mean(_standardised(q) * _standardised(values)))


def _nearest(
    candidate: Callable[[float], np.ndarray],
    fixed: np.ndarray,
    correlation: float,
    values_of: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> np.ndarray:
    """Bisect a weight in (-1, 1), and return the candidate that came nearest to the correlation."""
    low, high, best_miss = -1.0, 1.0, np.inf
    best = fixed
    for _ in range(_BISECTIONS):
        weight = (low + high) / 2
        tried = candidate(weight)
        miss = pearson(fixed, values_of(tried)) - correlation
        if abs(miss) < best_miss:
            best, best_miss = tried, abs(miss)
        low, high = (weight, high) if miss < 0 else (low, weight)
    return best


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / values.std()
