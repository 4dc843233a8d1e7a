"""The state of a population, and the one definition of a rhythm.

A rhythm is a peak of the population rate's spectrum that has 4 times the power of the trough on
each side of it, and of independent Poisson cells (`peak_prominence`). A spectrum that only falls
from 0 Hz has no trough on its left, and so no peak, however high it starts. A peak with under a
tenth of the spectrum's highest power does not count: lone bursts have side lobes of up to 5%.

The first of these that applies is the state:

- runaway: in some realization the mean rate reaches 200 Hz, or cells are refractory for half of
  the time.
- silent: the mean rate is below 0.1 Hz.
- undetermined: the realizations last under 0.5 s each, or under 2 s together.
- rhythmic: the spectrum has such a peak.
- asynchronous: it nowhere reaches 4 times the power of independent Poisson cells.
- fluctuating: it does, but has no peak. These are slow swings or irregular bursts, as in the
  paper's noisy rhythm. Under 10 s in all could hide a slow rhythm, and is undetermined instead.

The spectrum is first smoothed over 1.5 Hz, or over 20 / (recorded seconds) if that is wider. A
rhythm slower than about twice that width counts as fluctuating. Identical cells that fire like
clocks (an ISI CV below about 0.15) have a peak even if they are independent.
"""

from typing import NamedTuple

import numpy as np

from hetlif.simulation.departures import runs_away

# States whose rates say nothing of the cells. Only a summary knows the last two.
UNREADABLE = ("silent", "runaway", "overloaded", "unmatched")
SILENT_HZ = 0.1
PEAK_FACTOR = 4.0
SIDE_LOBE_SHARE = 0.1
SHORTEST_REALIZATION_S, SHORTEST_TOTAL_S, SLOW_RHYTHM_TOTAL_S = 0.5, 2.0, 10.0
SMOOTHING_HZ = 1.5
# Independent estimates in a smoothing window. With 20, chance all but never makes a fourfold peak.
STEADY_ESTIMATES, SHARP_ESTIMATES = 20, 4
CLEAR_RATIO = 2.0


class Activity(NamedTuple):
    """A state, and the measures that describe it. Only a rhythm has a peak frequency."""

    state: str
    peak_frequency: float
    peak_ratio: float
    modulation: float
    peak_prominence: float


def classify(
    rates_hz: np.ndarray,
    spectrum: np.ndarray,
    frequencies_hz: np.ndarray,
    *,
    cells: int,
    duration_s: float,
    tau_ref_ms: float,
) -> Activity:
    """Return the state, from each realization's mean rate and their mean two-sided spectrum.

    The frequencies are evenly spaced from 0. `modulation` is the square root of the power above
    the Poisson level, r / cells, over the frequencies that have twice that level, divided by r.
    """
    rate_hz, total_s = float(np.mean(rates_hz)), duration_s * len(rates_hz)
    state, peak_hz = "undetermined", np.nan
    peak_ratio = modulation = prominence = np.nan
    if rate_hz > 0 and np.isfinite(spectrum).all():
        step_hz, poisson = frequencies_hz[1], rate_hz / cells
        sharp = smoothed(spectrum[1:], _width_hz(SHARP_ESTIMATES, total_s) / step_hz) / poisson
        excess = 2 * step_hz * poisson * np.sum(sharp - 1, where=sharp >= CLEAR_RATIO)
        peak_ratio, modulation = sharp.max(), np.sqrt(excess) / rate_hz
        if duration_s >= SHORTEST_REALIZATION_S and total_s >= SHORTEST_TOTAL_S:
            # Taking out a realization's mean also takes out what is slower than one cycle in it.
            seen = frequencies_hz[1:] >= 1 / duration_s
            width = _width_hz(STEADY_ESTIMATES, total_s) / step_hz
            steady = smoothed(spectrum[1:][seen], width) / poisson
            over_troughs = _over_troughs(steady)
            prominence = over_troughs.max()
            if prominence >= PEAK_FACTOR:
                highest = np.argmax(sharp[seen] * (over_troughs >= PEAK_FACTOR))
                state, peak_hz = "rhythmic", frequencies_hz[1:][seen][highest]
            elif steady.max() < PEAK_FACTOR:
                state = "asynchronous"
            elif total_s >= SLOW_RHYTHM_TOTAL_S:
                state = "fluctuating"

    if runs_away(np.max(rates_hz), tau_ref_ms):
        state, peak_hz = "runaway", np.nan
    elif rate_hz < SILENT_HZ:
        state, peak_hz = "silent", np.nan
    return Activity(state, peak_hz, peak_ratio, modulation, prominence)


def smoothed(values: np.ndarray, width: float) -> np.ndarray:
    """Return a moving average under a triangle that is `width` entries wide at half its height."""
    reach = min(int(width), (values.size - 1) // 2)
    weights = 1 - np.abs(np.arange(-reach, reach + 1)) / width
    return np.convolve(values, weights, "same") / np.convolve(np.ones(values.size), weights, "same")


def _width_hz(estimates: int, total_s: float) -> float:
    return max(SMOOTHING_HZ, estimates / total_s)


def _over_troughs(power: np.ndarray) -> np.ndarray:
    """Divide each power by the higher of the least powers on its two sides, or by 1 if higher.

    Side lobes give 0.
    """
    left, right = np.minimum.accumulate(power), np.minimum.accumulate(power[::-1])[::-1]
    ratios = power / np.maximum(np.maximum(left, right), 1)
    return np.where(power >= SIDE_LOBE_SHARE * power.max(), ratios, 0)
