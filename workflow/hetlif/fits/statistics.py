"""The statistics by which a recording and a model are compared."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

# A percentile is a mean over those within 5 of it, which keeps whole counts from making it jump.
_AROUND = np.linspace(-0.05, 0.05, 5)
_PERCENTILES = {"10th percentile of the rates": 0.1, "90th percentile of the rates": 0.9}
# These statistics say only how high and wide the rates are.
SIZES = ("mean rate", "SD of the rates")


class Statistic(NamedTuple):
    """A statistic of each sample, as a user would compute it, and transformed to be near normal."""

    name: str
    units: str
    value: np.ndarray
    transformed: np.ndarray


def statistics_of(
    samples: np.ndarray, conditions: Sequence[str], spike_hz: float, has_spikes: bool
) -> list[Statistic]:
    """Return the statistics of samples of cells, which are on (sample, measure, condition, cell).

    Real rates are near log-normal, so their shape, and their relation between two conditions, are
    those of log(rate + `spike_hz`), which is what one more spike would add.
    """
    rates_hz, cvs, fanos, correlations = np.moveaxis(samples, 1, 0)
    logs, found = np.log(rates_hz + spike_hz), []
    z = _scores(logs)
    squares = z * z

    def add(name: str, value: np.ndarray, transform: Callable, units: str = "1") -> None:
        found.append(Statistic(name, units, value, transform(value)))

    def of_rate(rate_hz: np.ndarray) -> np.ndarray:
        return np.log(rate_hz + spike_hz)

    for at, name in enumerate(conditions):
        where, own = f" in {name!r}", rates_hz[:, at]
        median_hz = np.quantile(own, 0.5 + _AROUND, axis=-1).mean(axis=0)
        add(SIZES[0] + where, own.mean(axis=-1), of_rate, "Hz")
        add(SIZES[1] + where, own.std(axis=-1), of_rate, "Hz")
        add("median rate" + where, median_hz, of_rate, "Hz")
        for text, share in _PERCENTILES.items():
            level_hz = np.quantile(own, share + _AROUND, axis=-1).mean(axis=0)
            ratio = (level_hz + spike_hz) / (median_hz + spike_hz)
            add(f"{text}, over their median,{where}", ratio, np.log)
        add("skewness of the log rates" + where, (squares * z)[:, at].mean(axis=-1), np.arcsinh)
        add("kurtosis of the log rates" + where, (squares**2)[:, at].mean(axis=-1), _log_kurtosis)
        if has_spikes:
            mean_cv, known_logs = _mean(cvs[:, at], 1), logs[:, at] + 0 * cvs[:, at]
            tie = _mean(_scores(cvs[:, at]) * _scores(known_logs))
            add("mean ISI CV" + where, mean_cv, _log)
            add("SD of the ISI CVs" + where, _mean((cvs[:, at].T - mean_cv).T ** 2) ** 0.5, _log)
            add("correlation of the ISI CV with the log rate" + where, tie, _fisher)
            add("mean Fano factor" + where, _mean(fanos[:, at], 1), _log)
            add("count correlation" + where, _mean(correlations[:, at]), _log_of_small)
    for a, b in combinations(range(len(conditions)), 2):
        names = f"{conditions[a]!r} and {conditions[b]!r}"
        add(f"correlation of the log rates in {names}", (z[:, a] * z[:, b]).mean(axis=-1), _fisher)
        for x, y in ((a, b), (b, a)):
            name = f"coskewness of {conditions[x]!r} squared and {conditions[y]!r}"
            add(name, (squares[:, x] * z[:, y]).mean(axis=-1), np.arcsinh)
    return found


def transformed(statistics: Sequence[Statistic]) -> np.ndarray:
    """Return them on (sample, statistic)."""
    return np.stack([statistic.transformed for statistic in statistics], axis=-1)


def _mean(values: np.ndarray, otherwise: float = 0) -> np.ndarray:
    """Average over the cells that have a value. With none, take that of Poisson trains."""
    count = np.isfinite(values).sum(axis=-1)
    return np.where(count, np.nansum(values, axis=-1) / np.maximum(count, 1), otherwise)


def _scores(values: np.ndarray) -> np.ndarray:
    centred = values - _mean(values)[..., None]
    return centred / np.maximum(_mean(centred**2) ** 0.5, 1e-9)[..., None]


def _log(value: np.ndarray) -> np.ndarray:
    return np.log(value + 0.02)


def _log_of_small(value: np.ndarray) -> np.ndarray:
    return np.arcsinh(value / 0.02)


def _log_kurtosis(kurtosis: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(kurtosis, 1))


def _fisher(correlation: np.ndarray) -> np.ndarray:
    return np.arctanh(0.99 * correlation)
