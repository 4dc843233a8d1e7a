"""How far away a threshold is, if events of a finite size skew the distribution of v.

Rare excitatory events bring a threshold nearer than its distance in SDs says. Rare inhibitory ones
add to the SD, but hardly help v to reach it.
"""

import math

import numpy as np

from hetlif.compiling import inlined

# An event that decays takes every size below its first. Poisson counts of two sizes have the same
# first four cumulants. These are their sizes over `event`, with their shares of the variance.
_ATOMS = tuple(
    (0.75 * (1 + side / math.sqrt(3)), (1 + side / math.sqrt(3)) / 2) for side in (-1, 1)
)


@inlined
def _cumulant_function(s: float, variance: np.ndarray, event: np.ndarray) -> tuple[float, ...]:
    """Return K(s), the log of the mean of exp(s v), and its first two derivatives."""
    value = slope = curvature = 0.0
    for noise in range(variance.size):
        for size, share in _ATOMS:
            x, own = min(s * size * event[noise], 50.0), share * variance[noise]
            grown = math.expm1(x)
            # Near 0 these two ratios lose their digits, and their series take over.
            is_small = abs(x) < 1e-4
            value += own * s**2 * (1 / 2 + x / 6 if is_small else (grown - x) / x**2)
            slope += own * s * (1 + x / 2 if is_small else grown / x)
            curvature += own * (1 + grown)
    return value, slope, curvature


@inlined
def gaussian_distance(distance: float, variance: np.ndarray, event: np.ndarray) -> float:
    """Return the distance at which a Gaussian is as rare as v is at this one. Both are in SDs.

    That is sqrt(2 (s distance - K(s))) at the saddle point, where K'(s) = distance. Each noise has
    a share of the `variance` of v, and an `event` as in `Voltage`.
    """
    if distance <= 0 or variance.sum() == 0:
        return distance
    s, exponent = distance, 0.0
    for _ in range(20):
        value, slope, curvature = _cumulant_function(s, variance, event)
        exponent = max(s * distance - value, exponent)
        # Newton's step for log(s). It is bounded, as there is no saddle if v cannot get so far.
        step = math.log(distance / slope) * slope / max(s * curvature, 1e-300)
        if abs(step) < 1e-5:
            break
        s *= math.exp(min(max(step, -1.0), 1.0))
    return math.sqrt(2 * exponent)
