"""The rate of a leaky cell under Gaussian input, for arrays of cells.

    tau dv/dt = -v + mean + sigma sqrt(tau) xi

xi is white noise, or white noise through a filter with the time constant `slowness` times tau.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, legendre
from scipy.special import dawsn, erfcx, zeta

_ROOT_PI = np.sqrt(np.pi)
# Fast filtered noise acts as white noise on a cell whose threshold and reset are higher by this
# times sigma sqrt(slowness) (Fourcaud and Brunel, Neural Computation 2002).
_SHIFT = -zeta(0.5) / np.sqrt(2)
# The integral of erfcx from 0 to x, less log(1 + x) / sqrt(pi), is smooth in t = 1 / (1 + x).
_BEYOND_LOG = Chebyshev.interpolate(
    lambda t: (t / _ROOT_PI - erfcx(1 / t - 1)) / t**2, 22, domain=(0, 1)
).integ(lbnd=1)
_NODES, _WEIGHTS = legendre.leggauss(16)
# A Gaussian has under a millionth of its mass beyond this many SDs.
_TAIL_SDS = 5.0
# A share of the way from reset to threshold. No noise is taken as this much.
_LEAST_NOISE = 1e-12


class Diffusion(NamedTuple):
    """Cells and their input. Voltages are in any one unit."""

    mean: np.ndarray
    sigma: np.ndarray
    slowness: np.ndarray
    tau_ms: np.ndarray
    threshold: np.ndarray
    reset: np.ndarray
    tau_ref_ms: np.ndarray

    def at(self, cells: np.ndarray | slice) -> "Diffusion":
        """Return those of some cells."""
        return Diffusion(*(one[cells] for one in self))

    def voltage_sd(self) -> np.ndarray:
        """Return the SD that v would have with no threshold. It is never quite 0."""
        least = _LEAST_NOISE * (self.threshold - self.reset)
        return np.maximum(self.sigma / np.sqrt(2 * (1 + self.slowness)), least)


def rate_hz(cells: Diffusion) -> np.ndarray:
    """Return the larger of the rates for fast noise and for slow noise.

    Each is exact in its own limit and far too low in the other, so the larger is the nearer.
    """
    rates_hz = fast_noise_rate_hz(cells)
    return np.maximum(rates_hz, slow_noise_rate_hz(cells)) if cells.slowness.any() else rates_hz


def reset_and_threshold(cells: Diffusion) -> tuple[np.ndarray, np.ndarray]:
    """Return both, counted from the mean in units of sigma, with the shift for filtered noise."""
    sigma = np.maximum(cells.sigma, _LEAST_NOISE * (cells.threshold - cells.reset))
    shift = _SHIFT * np.sqrt(cells.slowness)
    return (
        (cells.reset - cells.mean) / sigma + shift,
        (cells.threshold - cells.mean) / sigma + shift,
    )


def fast_noise_rate_hz(cells: Diffusion) -> np.ndarray:
    """Return Siegert's rate, with the shift for filtered noise.

        1 / rate = tau_ref + tau sqrt(pi) (integral of erfcx(-u) du)

    from reset to threshold, each counted from the mean in units of sigma, and shifted.
    """
    low, high = reset_and_threshold(cells)
    # The integral grows as exp(high^2), so both sides of the fraction are divided by that.
    exponent = np.maximum(high, 0) ** 2
    scale = np.exp(-exponent)

    def integral_to(u: np.ndarray) -> np.ndarray:
        # Above 0, erfcx(-u) is 2 exp(u^2) - erfcx(u).
        above, far = np.maximum(u, 0), np.abs(u)
        of_erfcx = np.log1p(far) / _ROOT_PI + _BEYOND_LOG(1 / (1 + far))
        return 2 * np.exp(above**2 - exponent) * dawsn(above) - scale * of_erfcx

    integral = np.maximum(integral_to(high) - integral_to(low), np.finfo(float).eps)
    rates_hz = 1000 * scale / (cells.tau_ref_ms * scale + cells.tau_ms * _ROOT_PI * integral)
    return np.where((cells.sigma > 0) | (cells.mean > cells.threshold), rates_hz, 0)


def slow_noise_rate_hz(cells: Diffusion) -> np.ndarray:
    """Return the noiseless rate, averaged over the Gaussian that v would have with no threshold.

    That is the limit of slow noise (Moreno-Bote and Parga, Physical Review Letters 2004).
    """
    span, sd = cells.threshold - cells.reset, cells.voltage_sd()
    at_threshold = (cells.threshold - cells.mean) / sd
    first = np.maximum(at_threshold, -_TAIL_SDS)
    width = np.hypot(np.maximum(first, 0), _TAIL_SDS) - first
    rates_hz = np.zeros_like(sd)
    for node, weight in zip((_NODES + 1) / 2, _WEIGHTS, strict=True):
        # Squaring crowds the nodes at threshold, where the rate rises steeply.
        further = width * node**2
        excess = sd * (first - at_threshold + further) + _LEAST_NOISE * span
        period_ms = cells.tau_ref_ms + cells.tau_ms * np.log1p(span / excess)
        rates_hz += weight * node * np.exp(-((first + further) ** 2) / 2) / period_ms
    rates_hz *= 1000 * width / np.sqrt(2 * np.pi)
    return np.where(cells.sigma > 0, rates_hz, 0)
