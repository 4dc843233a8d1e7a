"""Whether the E population is silent, asynchronous, rhythmic or runaway.

The first of these that applies is the state:

- runaway: in some realization the mean rate reaches 200 Hz, or cells are refractory for half of
  the time. The refractory period then sets the rate, and the input hardly does.
- silent: the mean rate is below 0.1 Hz.
- rhythmic: the population rate swings with an SD of at least a quarter of its mean
  (`modulation`), and its spectrum peaks at 10 times that of independent Poisson cells or more
  (`peak_ratio`). Irregular bursts count, as in the paper's noisy rhythm.
- asynchronous: all else.

Neither test of a rhythm would do alone. Recurrence amplifies counting noise at low frequencies by
a factor that does not fall with size, so a large network can have a high peak and a nearly steady
rate. In a small or slow network, counting noise alone is a large share of the mean.
"""

from typing import NamedTuple

import numpy as np

SILENT_HZ = 0.1
RUNAWAY_HZ = 200.0
RUNAWAY_REFRACTORY_SHARE = 0.5
RHYTHM_MODULATION = 0.25
RHYTHM_PEAK_RATIO = 10.0
CLEAR_RATIO = 2.0
SMOOTHING_HZ = 1.5
# With this many independent estimates in a window, chance does not lift a flat spectrum tenfold.
SMOOTHING_ESTIMATES = 4


class State(NamedTuple):
    """A state, and the measures behind it. Only a rhythm has a peak frequency."""

    state: str
    peak_frequency: float
    peak_ratio: float
    modulation: float


def classify(
    rates_hz: np.ndarray,
    spectrum: np.ndarray,
    frequencies_hz: np.ndarray,
    *,
    cells: int,
    duration_s: float,
    tau_ref_ms: float,
) -> State:
    """Return the state, from each realization's mean rate and their mean two-sided spectrum.

    The frequencies are evenly spaced from 0. `modulation` is the square root of the power above
    the Poisson level, r / cells, over the frequencies that have twice that level, divided by r.
    """
    rate_hz, highest_hz = float(np.mean(rates_hz)), float(np.max(rates_hz))
    peak_hz = peak_ratio = modulation = np.nan
    if rate_hz > 0 and np.isfinite(spectrum).all():
        step_hz, poisson = frequencies_hz[1], rate_hz / cells
        width_hz = max(SMOOTHING_HZ, SMOOTHING_ESTIMATES / (duration_s * len(rates_hz)))
        ratio = smoothed(spectrum[1:], width_hz / step_hz) / poisson
        peak_hz, peak_ratio = frequencies_hz[1:][ratio.argmax()], ratio.max()
        excess = 2 * step_hz * poisson * np.sum(ratio - 1, where=ratio >= CLEAR_RATIO)
        modulation = np.sqrt(excess) / rate_hz

    if highest_hz >= RUNAWAY_HZ or highest_hz * tau_ref_ms / 1000 >= RUNAWAY_REFRACTORY_SHARE:
        state = "runaway"
    elif rate_hz < SILENT_HZ:
        state = "silent"
    elif modulation >= RHYTHM_MODULATION and peak_ratio >= RHYTHM_PEAK_RATIO:
        return State("rhythmic", peak_hz, peak_ratio, modulation)
    else:
        state = "asynchronous"
    return State(state, np.nan, peak_ratio, modulation)


def smoothed(values: np.ndarray, width: float) -> np.ndarray:
    """Return a moving average under a triangle that is `width` entries wide at half its height."""
    reach = min(int(width), (values.size - 1) // 2)
    weights = 1 - np.abs(np.arange(-reach, reach + 1)) / width
    return np.convolve(values, weights, "same") / np.convolve(np.ones(values.size), weights, "same")
