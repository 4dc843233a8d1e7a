"""The statistics by which a recording and a model are compared.

A cell that a sample lacks, or a measure that a cell lacks, is NaN, and so is a statistic that too
few cells have.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hetlif.analysis.trains import (
    FEWEST_COUNTS,
    LONG_WINDOWS_S,
    MEASURES,
    SHORT_INTERVAL_S,
    whole_windows,
)

# A percentile is a mean over those within 5 of it, which keeps whole counts from making it jump.
_AROUND = np.linspace(-0.05, 0.05, 5)
_PERCENTILES = {"10th percentile of the rates": 0.1, "90th percentile of the rates": 0.9}
# These statistics say only how high and wide the rates are.
SIZES = ("mean rate in", "SD of the rates in")
FANO_NAMES = {"fano": "mean Fano factor"}
FANO_NAMES |= {name: f"median Fano factor of {x:g} s" for name, x in LONG_WINDOWS_S.items()}
# So many cells must have a measure of spikes for a statistic of it.
_FEWEST_WITH_SPIKES = 3
# The CV of a few intervals is mostly noise, which would hide how the cells' CVs differ. So in their
# SD and their correlation a cell counts as many times as it has intervals, up to so many.
_FULL_WEIGHT = 50


class Statistic(NamedTuple):
    """A statistic of each sample, as a user would compute it, and transformed to be near normal.

    `cells` says how many lie behind each value. One that `is_of_rates` needs no spike's time.
    """

    name: str
    units: str
    value: np.ndarray
    transformed: np.ndarray
    cells: np.ndarray = np.zeros(1)
    transform: Callable[[np.ndarray], np.ndarray] = np.asarray
    is_of_rates: bool = True


def statistics_of(
    samples: np.ndarray,
    conditions: Sequence[str],
    window_s: float,
    stretches: int,
    has_spikes: bool,
) -> list[Statistic]:
    """Return the statistics of samples of cells, which are on (sample, measure, condition, cell).

    The cells were measured for `window_s`, in so many stretches. Real rates are near log-normal, so
    their shape, and their relation between two conditions, are those of log(rate + 1 / `window_s`),
    which adds one spike.
    """
    rates_hz = samples[:, 0]
    spike_hz, found = 1 / window_s, []
    logs = np.log(rates_hz + spike_hz)
    z = _scores(logs)
    squares = z * z

    def add(name: str, value: np.ndarray, transform: Callable, units: str = "1") -> None:
        found.append(Statistic(name, units, value, transform(value), _count(z[:, 0]), transform))

    def of_rate(rate_hz: np.ndarray) -> np.ndarray:
        return np.log(rate_hz + spike_hz)

    for at, name in enumerate(conditions):
        where, own = f" in {name!r}", rates_hz[:, at]
        median_hz = _percentile(own, 0.5)
        add("mean rate" + where, known_mean(own), of_rate, "Hz")
        add("SD of the rates" + where, _sd(own), of_rate, "Hz")
        add("median rate" + where, median_hz, of_rate, "Hz")
        for text, share in _PERCENTILES.items():
            ratio = (_percentile(own, share) + spike_hz) / (median_hz + spike_hz)
            add(f"{text}, over their median,{where}", ratio, np.log)
        add("skewness of the log rates" + where, known_mean((squares * z)[:, at]), np.arcsinh)
        add("kurtosis of the log rates" + where, known_mean(squares[:, at] ** 2), _log_kurtosis)
        if has_spikes:
            measures = dict(zip(MEASURES, np.moveaxis(samples[:, :, at], 1, 0), strict=True))
            found += _of_trains(measures, where, window_s, stretches)
    for a, b in combinations(range(len(conditions)), 2):
        names = f"{conditions[a]!r} and {conditions[b]!r}"
        add(f"correlation of the log rates in {names}", known_mean(z[:, a] * z[:, b]), _fisher)
        for x, y in ((a, b), (b, a)):
            name = f"coskewness of {conditions[x]!r} squared and {conditions[y]!r}"
            add(name, known_mean(squares[:, x] * z[:, y]), np.arcsinh)
    return found


def _of_trains(
    measures: Mapping[str, np.ndarray], where: str, window_s: float, stretches: int
) -> list[Statistic]:
    """Return one condition's statistics of spike trains, given each measure on (sample, cell)."""
    found = []

    def add(name: str, value: np.ndarray, transform: Callable, of: np.ndarray) -> None:
        value = np.where(_count(of) >= _FEWEST_WITH_SPIKES, value, np.nan)
        found.append(
            Statistic(name + where, "1", value, transform(value), _count(of), transform, False)
        )

    def add_mean(name: str, measure: str, transform: Callable) -> None:
        add(name, known_mean(measures[measure]), transform, measures[measure])

    rates_hz, cvs = measures["rate"], measures["isi_cv"]
    intervals = np.rint(rates_hz * window_s) - stretches
    weights = np.where(np.isnan(cvs), np.nan, np.minimum(intervals, _FULL_WEIGHT))
    logs = np.log(rates_hz + 1 / window_s)
    tie = _mean(_scores(cvs, weights) * _scores(logs, weights), weights)
    add("mean ISI CV", pooled_cv(cvs, intervals), _log, cvs)
    add("SD of the ISI CVs", _sd(cvs, weights), _log, cvs)
    add("correlation of the ISI CV with the log rate", tie, _fisher, cvs)
    add_mean("mean CV2", "isi_cv2", np.asarray)
    add_mean(f"share of the ISIs under {1000 * SHORT_INTERVAL_S:g} ms", "short_isi_share", _log)
    add_mean(FANO_NAMES["fano"], "fano", _log)
    for name, seconds in LONG_WINDOWS_S.items():
        if stretches * whole_windows(window_s / stretches, seconds) >= FEWEST_COUNTS:
            # A median, as one cell that drifts can have a hundred times the others' factor.
            add(FANO_NAMES[name], _percentile(measures[name], 0.5), _log, measures[name])
    add_mean("count correlation", "count_correlation", _log_of_small)
    # Near 1 if the cells are identical, however they burst. One spike keeps it finite for clocks.
    noise_hz = np.sqrt(known_mean(measures["rate_error"] ** 2) + 1 / window_s**2)
    add("SD of the rates over their standard error", _sd(rates_hz) / noise_hz, _log, rates_hz)
    return found


def pooled_cv(cvs: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """Return the CV of the cells on the last axis, given each one's own and its count of intervals.

    The CV c of a few intervals, n, comes out too low: 1.37 for 1.7, at 0.4 Hz in 20 s. But for
    intervals with a gamma distribution, whatever the rate and n, the true CV is given by

        CV^2 = mean(c^2) / mean(1 - (1 + c^2) / n)
    """
    kept = known_mean(1 - (1 + cvs**2) / np.maximum(intervals, 1))
    return np.sqrt(known_mean(cvs**2) / np.where(kept > 0, kept, np.nan))


def averaged(statistics: Sequence[Statistic]) -> list[Statistic]:
    """Return each one's mean over a recording's samples, or NaN if most of them lack it."""
    means = []
    for one in statistics:
        is_known = np.isfinite(one.value)
        if 2 * is_known.sum() >= is_known.size:
            value, cells = one.value[is_known].mean(keepdims=True), one.cells[is_known]
        else:
            value, cells = np.full(1, np.nan), np.zeros(1)
        cells = np.rint(cells.mean(keepdims=True))
        means.append(one._replace(value=value, transformed=one.transform(value), cells=cells))
    return means


def transformed(statistics: Sequence[Statistic]) -> np.ndarray:
    """Return them on (sample, statistic)."""
    return np.stack([statistic.transformed for statistic in statistics], axis=-1)


def known_mean(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """Average the values that are not NaN. Where all are, so is the mean."""
    count = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)


def _count(values: np.ndarray) -> np.ndarray:
    return np.isfinite(values).sum(axis=-1)


def _mean(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    if weights is None:
        return known_mean(values)
    return known_mean(weights * values) / known_mean(weights)


def _sd(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    return np.sqrt(_mean((values - _mean(values, weights)[..., None]) ** 2, weights))


def _scores(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    centred = values - _mean(values, weights)[..., None]
    return centred / np.maximum(_sd(values, weights), 1e-9)[..., None]


def _percentile(values: np.ndarray, share: float) -> np.ndarray:
    """Do as np.nanquantile does for each row, which it would take one by one."""
    ordered = np.sort(values)  # with NaN last
    places = (share + _AROUND) * (_count(values)[:, None] - 1)
    below = np.take_along_axis(ordered, np.floor(places).astype(int), axis=-1)
    above = np.take_along_axis(ordered, np.ceil(places).astype(int), axis=-1)
    return (below + (places % 1) * (above - below)).mean(axis=-1)


def _log(value: np.ndarray) -> np.ndarray:
    return np.log(value + 0.02)


def _log_of_small(value: np.ndarray) -> np.ndarray:
    return np.arcsinh(value / 0.02)


def _log_kurtosis(kurtosis: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(kurtosis, 1))


def _fisher(correlation: np.ndarray) -> np.ndarray:
    return np.arctanh(0.99 * correlation)
