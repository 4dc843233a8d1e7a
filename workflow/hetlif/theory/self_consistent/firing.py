"""The rate of a leaky cell whose noise may be skewed, and may have any speeds.

The cell is replaced by one whose rate is known. Its v has the same variance, but a share of that
comes from white noise, and the rest from an input that stands still. Its rate is Siegert's,
averaged over that input. Its threshold and reset are moved for the skew, and for noise that is
neither white nor lasting. Every constant follows from an exact limit, and between those limits the
formulas interpolate. In the compiled code, voltages are in SDs of v and times in units of tau.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import zeta

from hetlif.compiling import compiled, inlined
from hetlif.theory.self_consistent.siegert import OUT_OF_REACH_SDS, passage_slope, passage_time
from hetlif.theory.self_consistent.skewness import gaussian_distance

# Fast noise of the slowness k acts as if threshold and reset were higher by this times sqrt(k)
# (Fourcaud and Brunel, Neural Computation 2002).
_FAST_SHIFT = -float(zeta(0.5))
_NODES, _WEIGHTS = leggauss(16)
# A Gaussian has under a millionth of its mass beyond this many SDs.
_TAIL_SDS = 5.0
# A share of the way from reset to threshold. No noise is taken as this much.
_LEAST_NOISE = 1e-9
# Noise hardly matters to a cell whose mean lies further above threshold, so its speed is judged
# as if it lay here.
_FAR_ABOVE_SDS = 10.0


class Voltage(NamedTuple):
    """Cells, and the v that they would have with no threshold. Voltages are in any one unit.

    The last three are on (cell, noise), where a noise is the cell's own or that of one receptor.
    """

    mean: np.ndarray
    tau_ms: np.ndarray
    threshold: np.ndarray
    reset: np.ndarray
    tau_ref_ms: np.ndarray
    variance: np.ndarray
    slowness: np.ndarray  # the noise's time constant over tau; 0 if it is white
    event: np.ndarray  # the third cumulant over the variance: 2/3 of a jump, if all are alike

    def at(self, cells: np.ndarray | slice) -> "Voltage":
        """Return those of some cells."""
        return Voltage(*(one[cells] for one in self))

    def sd(self) -> np.ndarray:
        """Return the SD of v. It is never quite 0."""
        least = _LEAST_NOISE * (self.threshold - self.reset)
        return np.maximum(np.sqrt(self.variance.sum(axis=1)), least)


def rate_hz(cells: Voltage) -> np.ndarray:
    """Return each cell's rate."""
    sd = cells.sd()
    arguments = [
        (cells.threshold - cells.mean) / sd,
        (cells.threshold - cells.reset) / sd,
        cells.tau_ref_ms / cells.tau_ms,
        cells.variance / sd[:, None] ** 2,
        cells.slowness,
        cells.event / sd[:, None],
    ]
    rates = np.empty(sd.size)
    _fill_rates(*(np.require(one, float, ["C", "W"]) for one in arguments), rates)
    fires = cells.variance.any(axis=1) | (cells.mean > cells.threshold)
    return np.where(fires, 1000 * rates / cells.tau_ms, 0)


@inlined
def _white_part(slowness: float, pace: float) -> float:
    """Return how much of a noise acts as white, if v crosses threshold in the time 1 / pace.

    For fast noise the white share becomes exp(-shift), as Fourcaud and Brunel's shift implies, to
    second order. For smooth noise this is 1 / (2 pi slowness pace), which gives Rice's rate of
    crossings.
    """
    shift = _FAST_SHIFT * math.sqrt(slowness * pace)
    smooth = (2 * math.pi * slowness * pace) ** 2
    return 1 / math.sqrt((1 + shift + shift**2) ** 2 - shift**4 + smooth)


@inlined
def _steepness(distance: float, span: float, refractory: float) -> float:
    """Return the share of white noise that must stand still to act like a threshold 1 SD higher.

    That is a ratio of slopes of Siegert's rate. Far below threshold it equals the distance.
    """
    high = max(distance, -_FAR_ABOVE_SDS)
    low = high - span
    time = passage_time(low, high)
    first = (passage_slope(high) - passage_slope(low)) / time
    second = (high * passage_slope(high) - low * passage_slope(low)) / time
    return first / max(second - first**2 * time / (time + refractory), 1e-300)


@inlined
def _white_share(variance: np.ndarray, slowness: np.ndarray, steepness: float) -> float:
    """Return the share of the variance that acts as white. It sets the pace that it depends on."""
    share = 1.0
    for _ in range(8):
        total = 0.0
        for noise in range(variance.size):
            total += variance[noise] * _white_part(slowness[noise], steepness**2 * share)
        # The total falls as the share to a power between 0 and 1, so this step cannot diverge.
        share = total if total == 0 or share == 1 else math.sqrt(share * total)
    return share


@inlined
def _mixed_rate(distance: float, span: float, refractory: float, white_share: float) -> float:
    """Return Siegert's rate, averaged over the Gaussian input that stands still."""
    fast_sd, still_sd = math.sqrt(max(white_share, 1e-6)), math.sqrt(1 - white_share)
    if still_sd < 1e-4:
        return 1 / (refractory + passage_time(distance - span, distance))
    # The still input at which most spikes fall, and the range that holds nearly all.
    likeliest = max(distance, 0.0) * (1 - white_share)
    low = max(likeliest - _TAIL_SDS * still_sd, min(distance, likeliest) - _TAIL_SDS * fast_sd)
    high = min(likeliest + _TAIL_SDS * still_sd, math.hypot(max(distance, 0), _TAIL_SDS * still_sd))
    # Even steps of asinh crowd the nodes at threshold, where the rate rises steeply.
    width = 2 * fast_sd
    first, last = math.asinh((low - distance) / width), math.asinh((high - distance) / width)
    total = mass = 0.0
    for node in range(_NODES.size):
        step = math.exp((first + last + (last - first) * _NODES[node]) / 2)
        above = width * (step - 1 / step) / 2
        weight = _WEIGHTS[node] * width * (step + 1 / step) / 2
        weight *= math.exp(-(((distance + above) / still_sd) ** 2) / 2)
        total += weight / (refractory + passage_time(-(above + span) / fast_sd, -above / fast_sd))
        mass += weight
    # Dividing by the mass that the nodes found takes out most of their error.
    tails = math.erfc(low / still_sd / math.sqrt(2)) - math.erfc(high / still_sd / math.sqrt(2))
    return tails / 2 * total / mass if mass > 0 else 0.0


@inlined
def _rate(
    distance: float,
    span: float,
    refractory: float,
    variance: np.ndarray,
    slowness: np.ndarray,
    event: np.ndarray,
) -> float:
    """Return a cell's rate, from the distances of its threshold from its mean and its reset."""
    distance = gaussian_distance(distance, variance, event)
    if distance > OUT_OF_REACH_SDS:
        return 0.0
    steepness = _steepness(distance, span, refractory)
    white = min(_white_share(variance, slowness, steepness), 1.0)
    near = max(distance, -_FAR_ABOVE_SDS)
    nearness = 1 + near / passage_slope(near) + min(near, 0) ** 2
    # The time after a spike in which v comes back to within 1 SD of its mean, or of threshold.
    recovery = refractory + math.log1p(span / (1 + max(-distance, 0)))

    filtered = lasting = 0.0
    for noise in range(variance.size):
        suddenness = _white_part(slowness[noise], steepness**2 * white)
        # Near threshold, the skew has two more effects of first order. It moves the mean, up for
        # jumps and down for smooth noise. And an upward jump overshoots the threshold.
        skewness = variance[noise] * event[noise]
        overshoot = max(skewness, 0) * suddenness / 2
        distance += overshoot - skewness * nearness * (2 * suddenness - 1) / 6
        span += overshoot
        if slowness[noise] > 0:
            own = variance[noise] * (1 - suddenness)
            filtered += own
            lasting += own * slowness[noise] / (slowness[noise] + recovery)
            # Noise that has carried v to threshold goes on pushing. What it gives while the cell
            # is refractory is lost, as if the reset were lower.
            span -= own / steepness * math.expm1(-refractory / slowness[noise])
    if filtered == 0:
        return _mixed_rate(distance, span, refractory, 1.0)

    # Far below threshold, the rate is that of white noise times `white`. Noise that outlasts the
    # recovery gives its part of that factor by standing still. The rest gives it as a shift.
    lasts = lasting / filtered
    distance += math.sqrt(steepness**2 - 2 * (1 - lasts) * math.log(white)) - steepness
    return _mixed_rate(distance, span, refractory, white**lasts)


@compiled
def _fill_rates(
    distance: np.ndarray,
    span: np.ndarray,
    refractory: np.ndarray,
    variance: np.ndarray,
    slowness: np.ndarray,
    event: np.ndarray,
    rates: np.ndarray,
) -> None:
    for k in range(rates.size):
        rates[k] = _rate(distance[k], span[k], refractory[k], variance[k], slowness[k], event[k])
