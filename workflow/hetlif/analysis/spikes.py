"""Spectra, autocorrelations and Fano factors of spike trains, in 1 ms bins.

Spectra are two-sided, as in Ly (2015, Sec. 3): a Poisson train at r Hz has the power r at every
frequency, and the mean rate of N independent ones has r / N. Whatever a recording is too short
or too silent to give is NaN.
"""

from collections.abc import Sequence

import numpy as np

BIN_MS = 1.0
SEGMENT_BINS = 2000
FREQUENCIES_HZ = np.fft.rfftfreq(SEGMENT_BINS, BIN_MS / 1000)
_BIN_S = BIN_MS / 1000


def bin_counts(times_ms: np.ndarray, duration_ms: float) -> np.ndarray:
    """Return the spikes in each whole bin from 0. A spike on an edge belongs to the later bin."""
    size = int(_bin_of(np.asarray(duration_ms)))
    bins = _bin_of(times_ms)
    return np.bincount(bins[(bins >= 0) & (bins < size)], minlength=size)


def power_spectrum(counts: np.ndarray, cells: int = 1) -> np.ndarray:
    """Return the spectrum of the rate per cell, in Hz^2 / Hz, on FREQUENCIES_HZ.

    It is the mean periodogram of consecutive 2 s segments, each less its mean, so the 0 Hz entry
    is 0. A last, short segment is padded with zeros and weighted by its length.
    """
    if not counts.size:
        return np.full(FREQUENCIES_HZ.size, np.nan)
    whole, last = np.split(counts, [counts.size - counts.size % SEGMENT_BINS])
    transform = np.fft.rfft(whole.reshape(-1, SEGMENT_BINS).astype(np.float32), norm="forward")
    power = (np.abs(transform) ** 2).sum(axis=0, dtype=float) * SEGMENT_BINS**2
    if last.size:
        power += np.abs(np.fft.rfft(last - last.mean(), SEGMENT_BINS)) ** 2
    power[0] = 0
    return power / (counts.size * _BIN_S * cells**2)


def cell_spectra(
    times_ms: np.ndarray, spike_cells: np.ndarray, cells: int, duration_ms: float
) -> np.ndarray:
    """Return the spectrum of each of the cells 0 to cells - 1, on (cell, frequency)."""
    order = np.argsort(spike_cells, kind="stable")
    starts = np.searchsorted(spike_cells[order], np.arange(cells + 1))
    trains = np.split(times_ms[order], starts)[1:-1]
    return np.array([power_spectrum(bin_counts(train, duration_ms)) for train in trains])


def autocorrelation(counts: np.ndarray, lags: int, cells: int = 1) -> np.ndarray:
    """Return <R(t) R(t + lag)> - <R>^2 of the rate per cell, in Hz^2, at 0 to `lags` bins.

    A lag past half of the recording is NaN: too few pairs of bins lie that far apart.
    """
    result = np.full(lags + 1, np.nan)
    if counts.size:
        known = np.arange(min(lags, counts.size // 2) + 1)
        rate_hz = (counts - counts.mean()) / (cells * _BIN_S)
        size = 1 << (counts.size + lags).bit_length()
        sums = np.fft.irfft(np.abs(np.fft.rfft(rate_hz, size)) ** 2)
        result[known] = sums[known] / (counts.size - known)
    return result


def fano_factors(counts: np.ndarray, windows_ms: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return the variance over the mean of the counts in consecutive windows of each length."""
    factors = np.full(len(windows_ms), np.nan)
    so_far = np.concatenate([[0], np.cumsum(counts)])
    for index, window_ms in enumerate(windows_ms):
        totals = np.diff(so_far[:: round(window_ms / BIN_MS)])
        if totals.size > 1 and totals.any():
            factors[index] = totals.var(ddof=1) / totals.mean()
    return factors


def _bin_of(times_ms: np.ndarray) -> np.ndarray:
    # A time on an edge can fall a rounding error short of it.
    return np.floor(times_ms / BIN_MS + 1e-6).astype(np.int64)
