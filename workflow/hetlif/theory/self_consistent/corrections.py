"""Rough corrections for what the theory leaves out. They only tell how far it can be trusted."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from hetlif.networks.blueprint import Receptor
from hetlif.theory.self_consistent.diffusion import Diffusion, fast_noise_rate_hz, rate_hz
from hetlif.theory.self_consistent.membranes import Membranes, Noise, charge, share_passed

# Noise with the time constant k tau acts as if 1 / (1 + c sqrt(k))^2 of the variance of v came from
# white noise, and the rest stood still. This is c.
_STILLNESS = 1.8
# The true rate lies between the theory's and that mixture's, about this far toward the latter.
_TOWARD_MIXTURE = 0.75
_NODES, _WEIGHTS = hermegauss(16)
# A shift is sought within so many SDs of v, by so many halvings.
_REACH_SDS, _HALVINGS = 3, 12
# Timing leaves at least this share of the variance, which first order could take below 0.
_LEAST_SHARE = 0.02


class Correction(NamedTuple):
    """A change of each cell's input: `shift` adds to its mean, and `factor` multiplies sigma."""

    shift: np.ndarray | float = 0.0
    factor: np.ndarray | float = 1.0

    def applied(self, cells: Diffusion) -> Diffusion:
        """Return the cells with their input changed."""
        return cells._replace(mean=cells.mean + self.shift, sigma=cells.sigma * self.factor)

    def rate_hz(self, cells: Diffusion) -> np.ndarray:
        """Return their rates with their input changed."""
        return rate_hz(self.applied(cells))


def for_timing(cells: Diffusion, extra_variance: np.ndarray) -> Correction:
    """Return the correction for sources that are not independent Poisson trains."""
    share = 1 + extra_variance / cells.voltage_sd() ** 2
    return Correction(factor=np.sqrt(np.maximum(share, _LEAST_SHARE)))


def third_cumulants(
    membranes: Membranes, receptors: tuple[Receptor, ...], sums: np.ndarray, tau_ms: np.ndarray
) -> np.ndarray:
    """Return the third cumulant of v with no threshold, on (receptor, cell).

    It is the rate of events times the integral of the cube of what one does to v.
    """
    per_ms = (sums + membranes.poisson)[:, :, 2] / 1000
    cumulants = np.zeros((len(receptors), tau_ms.size))
    for index, one in enumerate(receptors):
        area = charge(membranes, one) * tau_ms / membranes.tau_m_ms
        lasts_ms = (one.tau_decay_ms or 0.0) + (one.tau_rise_ms or 0.0)
        of_cube = 2 / (3 * (2 * tau_ms + lasts_ms) * (tau_ms + 2 * lasts_ms))
        cumulants[index] = per_ms[:, index] * area**3 * of_cube
    return cumulants


def for_skewness(cells: Diffusion, skewness: np.ndarray) -> Correction:
    """Return the correction for events of a finite size, which skew v.

    It moves a Gaussian until as much of it lies above threshold as of a gamma distribution with
    that skewness, whose cube root is nearly Gaussian. Cells that the mean drives need none.
    """
    sd = cells.voltage_sd()
    distance = np.maximum(cells.threshold - cells.mean, 0) / sd
    root = np.cbrt(1 + skewness * distance / 2)
    return Correction(shift=sd * distance * (1 - 3 / (root**2 + root + 1)))


def for_speed(cells: Diffusion, noises: list[Noise]) -> Correction:
    """Return the correction for noise that is neither fast nor slow, or that is partly each.

    A share of it is taken as white, and Siegert's rate is averaged over the rest as if that stood
    still. The correction is the shift of the mean that brings the theory's rate toward this one.
    """
    sd, share = cells.voltage_sd(), _white_share(noises, cells.tau_ms)
    white = cells._replace(sigma=sd * np.sqrt(2 * share), slowness=np.zeros_like(sd))
    mixed_hz = np.zeros_like(sd)
    for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
        still = Correction(shift=node * sd * np.sqrt(1 - share))
        mixed_hz += weight * fast_noise_rate_hz(still.applied(white))
    low, high = -_REACH_SDS * sd, _REACH_SDS * sd
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = Correction(shift=middle).rate_hz(cells) < mixed_hz
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return Correction(shift=_TOWARD_MIXTURE * (low + high) / 2)


def _white_share(noises: list[Noise], tau_ms: np.ndarray) -> np.ndarray:
    """Return the share of the variance of v that acts as white noise."""
    white, whole = np.zeros_like(tau_ms), np.zeros_like(tau_ms)
    for intensity, decay_ms, rise_ms in noises:
        variance = intensity * share_passed(tau_ms, decay_ms, rise_ms)
        whole += variance
        white += variance / (1 + _STILLNESS * np.sqrt((decay_ms + rise_ms) / tau_ms)) ** 2
    return np.divide(white, whole, out=np.ones_like(whole), where=whole > 0)
