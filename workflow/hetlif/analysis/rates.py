"""Statistics of firing rates across cells.

Arrays end in (cell) or (realization, cell), after any number of other axes. NaN pads a population
that is shorter than its axis, and is left out. A statistic that the data cannot give is NaN.
Realizations that are copies count as one.
"""

import warnings
from collections.abc import Callable

import numpy as np

from hetlif.analysis.intervals import t_bound
from hetlif.analysis.state import SILENT_HZ
from hetlif.measures import PERCENTILES

HALVES = 32

Statistics = dict[str, np.ndarray]


def across_cells(rates_hz: np.ndarray) -> Statistics:
    """Return the mean, min, max, range, sd and percentiles (p5, ...) over the last axis.

    The cells are the whole population, so the SD divides by their number.
    """
    is_padded = np.isnan(rates_hz).any()
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of no cells at all
        # The kind that skips NaN loops in Python, so it is kept for where it is needed.
        percentile = np.nanpercentile if is_padded else np.percentile
        low, high, *percentiles = percentile(rates_hz, [0, 100, *PERCENTILES], axis=-1)
    return {
        "mean": cell_mean(rates_hz),
        "min": low,
        "max": high,
        "range": high - low,
        "sd": cell_sd(rates_hz),
    } | {f"p{level}": value for level, value in zip(PERCENTILES, percentiles, strict=True)}


def silent_share(rates_hz: np.ndarray) -> np.ndarray:
    """Return the share of cells below 0.1 Hz. One spike in 10 s is not, however it was rounded."""
    is_silent = rates_hz < SILENT_HZ * (1 - 1e-6)
    return cell_mean(np.where(np.isnan(rates_hz), np.nan, is_silent))


def are_copies(rates_hz: np.ndarray) -> np.ndarray:
    """Return where some cell fires, and each has the very same rate in every realization.

    That is so without noise and from a fixed start. Repeating such a run tells nothing new.
    """
    rates_hz = np.nan_to_num(rates_hz)
    return (rates_hz == rates_hz[..., :1, :]).all(axis=(-2, -1)) & rates_hz.any(axis=(-2, -1))


def corrected_variance(rates_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the variance across cells that endless realizations would leave, and its SE, in Hz^2.

    It is the covariance across cells between two different realizations, averaged over all pairs.
    Their noise is independent, so it drops out, whatever its statistics. The estimate has no bias,
    and so may be negative. One realization gives NaN.

    Of n realizations, SE^2 is 4 / n times the variance of each one's covariance with their mean.
    Where cells differ by noise alone, that overstates the SE by sqrt(2 - 2 / n).
    """
    count = rates_hz.shape[-2]
    if count < 2:
        return np.full(rates_hz.shape[:-2], np.nan), np.full(rates_hz.shape[:-2], np.nan)
    centred = _centred(rates_hz)
    products = centred.sum(axis=-2) ** 2 - (centred**2).sum(axis=-2)
    error = variance_parts(rates_hz).std(axis=-1, ddof=1) / np.sqrt(count)
    variance = cell_mean(products) / (count * (count - 1))
    return _unless_copies(rates_hz, variance), _unless_copies(rates_hz, error)


def variance_parts(rates_hz: np.ndarray) -> np.ndarray:
    """Return twice each realization's covariance with their mean: its pull on the variance."""
    centred = _centred(rates_hz)
    return 2 * cell_mean(centred * centred.mean(axis=-2, keepdims=True))


def corrected_sd(rates_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the root of `corrected_variance`, or 0 if that is negative, and its SE, in Hz.

    The SE is half of the way between the roots of the variance plus and minus its own.
    """
    variance, error = corrected_variance(rates_hz)
    variance = np.maximum(variance, 0)
    low, high = np.sqrt(np.maximum(variance - error, 0)), np.sqrt(variance + error)
    return np.sqrt(variance), (high - low) / 2


def corrected_correlation(rates_hz: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return Pearson's correlation across cells of a quantity with the rates, without their noise.

    Noise leaves the covariance alone, and widens the rates' SD, so this divides by the corrected
    one. It is NaN where the quantity is constant, or the rates' variance is not resolved from 0.
    """
    variance, error = corrected_variance(rates_hz)
    is_known = (variance > t_bound(rates_hz.shape[-2]) * error) & (cell_sd(values) > 0)
    scale = np.sqrt(np.where(is_known, variance, np.nan)) * cell_sd(values)
    return np.clip(cell_mean(_centred(rates_hz.mean(axis=-2)) * _centred(values)) / scale, -1, 1)


def extreme_sds(rates_hz: np.ndarray) -> Statistics:
    """Return the SDs of the min, max and range as Ly (2015, Sec. 2.1) estimates them.

    The first two are the SD over realizations of the cell whose mean rate is lowest or highest.
    The third adds them in quadrature. They describe one realization, and do not shrink with more.
    """
    if rates_hz.shape[-2] < 2:
        return dict.fromkeys(("min", "max", "range"), np.full(rates_hz.shape[:-2], np.nan))
    mean, sd = rates_hz.mean(axis=-2), rates_hz.std(axis=-2, ddof=1)
    slowest = np.nan_to_num(mean, nan=np.inf).argmin(axis=-1, keepdims=True)
    fastest = np.nan_to_num(mean, nan=-np.inf).argmax(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(sd, cell, axis=-1)[..., 0] for cell in (slowest, fastest))
    low, high = _unless_copies(rates_hz, low), _unless_copies(rates_hz, high)
    return {"min": low, "max": high, "range": np.hypot(low, high)}


def standard_errors(
    rates_hz: np.ndarray, statistics: Callable[[np.ndarray], Statistics] = across_cells
) -> Statistics:
    """Return how far new noise would move each statistic of the realizations' mean rates.

    This is the delete-half jackknife, which unlike the delete-one kind suits percentiles. With h
    of n realizations kept, SE^2 is h / (n - h) times the variance of the statistic over halves.
    Where cells differ by noise alone, it overstates all but the mean's, by up to sqrt(2).
    """
    count = rates_hz.shape[-2]
    if count < 2:
        return statistics(rates_hz[..., 0, :1] * np.nan)
    kept = count // 2
    shuffler = np.random.default_rng(0)
    orders = [shuffler.permutation(count) for _ in range(HALVES // 2)]
    halves = [
        statistics(rates_hz[..., half, :].mean(axis=-2))
        for order in orders
        for half in (order[:kept], order[-kept:])
    ]
    scale = np.sqrt(kept / (count - kept))
    errors = {name: scale * np.std([half[name] for half in halves], axis=0) for name in halves[0]}
    return {name: _unless_copies(rates_hz, error) for name, error in errors.items()}


def cell_mean(values: np.ndarray) -> np.ndarray:
    """Return the mean over the last axis, without its padding."""
    present = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return values.sum(axis=-1, where=present) / present.sum(axis=-1)


def cell_sd(values: np.ndarray) -> np.ndarray:
    """Return the SD over the last axis, without its padding."""
    return np.sqrt(cell_mean(_centred(values) ** 2))


def _unless_copies(rates_hz: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.where(are_copies(rates_hz), np.nan, values)


def _centred(rates_hz: np.ndarray) -> np.ndarray:
    return rates_hz - cell_mean(rates_hz)[..., None]
