"""Time series that are reduced as they arrive, so that memory does not grow with duration."""

import numpy as np

BIN_MS = 1.0
SEGMENT_BINS = 2000
FREQUENCIES_HZ = np.fft.rfftfreq(SEGMENT_BINS, BIN_MS / 1000)


class Binner:
    """Turns a value for each step into its mean over each whole bin of BIN_MS.

    A step that straddles an edge is shared by time, so no dt beats against the bins.
    """

    def __init__(self, dt_ms: float) -> None:
        self._steps_per_bin = round(BIN_MS / dt_ms, 9)
        self._steps = self._bins = 0
        self._unbinned = 0.0

    def add(self, values: np.ndarray) -> np.ndarray:
        """Take the next steps, and return the means of the bins that they complete."""
        sums = np.cumsum(np.concatenate([[self._unbinned], values]))
        complete = int((self._steps + values.size) / self._steps_per_bin + 1e-6)
        edges = np.arange(self._bins + 1, complete + 1) * self._steps_per_bin - self._steps
        at_edges = np.concatenate([[0.0], np.interp(edges, np.arange(sums.size), sums)])
        self._steps += values.size
        self._bins = complete
        self._unbinned = sums[-1] - at_edges[-1]
        return np.diff(at_edges) / self._steps_per_bin


class Spectrum:
    """The mean two-sided periodogram of consecutive segments of a binned rate, less their means.

    A last, short segment is padded with zeros and weighted by its length. N independent Poisson
    cells at r Hz give r / N at every frequency above 0.
    """

    def __init__(self) -> None:
        self._waiting = np.empty(0)
        self._power = np.zeros(FREQUENCIES_HZ.size)
        self._bins = 0

    def add(self, rate_hz: np.ndarray) -> None:
        """Take the next bins."""
        self._bins += rate_hz.size
        self._waiting = np.concatenate([self._waiting, rate_hz])
        while self._waiting.size >= SEGMENT_BINS:
            self._power += self._squared_transform(self._waiting[:SEGMENT_BINS])
            self._waiting = self._waiting[SEGMENT_BINS:]

    def power_hz(self) -> np.ndarray:
        """Return the spectrum in Hz^2 / Hz on FREQUENCIES_HZ; NaN if no bin is complete."""
        if not self._bins:
            return np.full_like(self._power, np.nan)
        last = self._squared_transform(self._waiting) if self._waiting.size else 0
        return (self._power + last) * BIN_MS / 1000 / self._bins

    @staticmethod
    def _squared_transform(segment: np.ndarray) -> np.ndarray:
        return np.abs(np.fft.rfft(segment - segment.mean(), SEGMENT_BINS)) ** 2
