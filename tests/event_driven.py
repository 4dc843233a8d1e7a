"""A leaky cell under Poisson jumps, simulated exactly from one jump to the next."""

import numba
import numpy as np


@numba.njit
def _spikes(rng, rates_per_ms, weights, tau_m, tau_ref, mean, reset, threshold, duration_ms):
    total, shares = rates_per_ms.sum(), np.cumsum(rates_per_ms) / rates_per_ms.sum()
    t, v, spikes = 0.0, reset, 0
    while t < duration_ms:
        wait = rng.exponential(1 / total)
        drifted = mean + (v - mean) * np.exp(-wait / tau_m)
        if drifted >= threshold:
            t, v = t + tau_m * np.log((mean - v) / (mean - threshold)), threshold
        else:
            t, v = t + wait, drifted + weights[np.searchsorted(shares, rng.random())]
        if v >= threshold:
            t, v, spikes = t + tau_ref, reset, spikes + 1
    return spikes


def exact_rate_hz(cell, trains, duration_s):
    """Return the rate of a cell with a network file's keys, under (poisson_hz, weight_mv) pairs."""
    rates_hz, weights = np.array(trains, float).T.copy()
    keys = ("tau_m_ms", "tau_ref_ms", "rest_mv", "reset_mv", "threshold_mv")
    tau_m, tau_ref, rest, reset, threshold = (float(cell[key]) for key in keys)
    mean, rng = rest + cell.get("bias_mv", 0), np.random.default_rng(1)
    own = tau_m, tau_ref, mean, reset, threshold
    return _spikes(rng, rates_hz / 1000, weights, *own, 1000.0 * duration_s) / duration_s
