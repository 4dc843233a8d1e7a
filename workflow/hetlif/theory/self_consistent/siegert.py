"""How long a leaky cell under white noise takes from reset to threshold (Siegert's formula).

Voltages count from the mean in SDs of v, and time is in units of the membrane's time constant.
Compiled code cannot call SciPy, so three of its functions are kept as tables.
"""

import math

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.special import dawsn, erfcx

from hetlif.compiling import inlined

# A cell never reaches a threshold that lies so many SDs above the mean.
OUT_OF_REACH_SDS = 30.0

_ROOT_2, _ROOT_PI = math.sqrt(2), math.sqrt(math.pi)
# The tables hold functions of x >= 0 at even steps of t = 1 / (1 + x), in which they are smooth.
_STEPS = 4096
_T = np.linspace(1e-7, 1, _STEPS + 1)
_DAWSON = dawsn(1 / _T - 1)
_ERFCX_OVER_T = erfcx(1 / _T - 1) / _T
# The integral of erfcx from 0 to x, less log(1 + x) / sqrt(pi).
_BEYOND_LOG = cumulative_simpson((1 / _ROOT_PI - _ERFCX_OVER_T) / _T, x=_T, initial=0)
_BEYOND_LOG -= _BEYOND_LOG[-1]


@inlined
def _looked_up(table: np.ndarray, x: float) -> float:
    place = _STEPS / (1 + x)
    below = max(min(int(place), _STEPS - 1), 0)
    return table[below] + (place - below) * (table[below + 1] - table[below])


@inlined
def passage_slope(z: float) -> float:
    """Return the time that a higher threshold adds, for each SD: sqrt(pi / 2) erfcx(-z / sqrt(2)).

    That is also a Gaussian's mass below z, over its density at z.
    """
    far = abs(z) / _ROOT_2
    value = _looked_up(_ERFCX_OVER_T, far) / (1 + far)
    if z > 0:
        value = 2 * math.exp(far * far) - value
    return value * _ROOT_PI / _ROOT_2


@inlined
def _integral_to(z: float) -> float:
    """Return the integral of `passage_slope` from 0 to z."""
    far = abs(z) / _ROOT_2
    value = -math.log(1 + far) / _ROOT_PI - _looked_up(_BEYOND_LOG, far)
    if z > 0:
        value += 2 * math.exp(far * far) * _looked_up(_DAWSON, far)
    return value * _ROOT_PI


@inlined
def passage_time(reset: float, threshold: float) -> float:
    """Return the mean time from reset to threshold."""
    if threshold > OUT_OF_REACH_SDS:
        return math.inf
    return max(_integral_to(threshold) - _integral_to(reset), 1e-16)
