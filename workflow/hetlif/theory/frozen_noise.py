"""The rate of one cell whose conductances and noise both stand still."""

import math

import numpy as np

from hetlif.theory.cell import Cell

# The noise is integrated until its density is exp(-REACH^2) of its largest value above threshold.
_REACH = 3.5
# Beyond this |eta| the density underflows to 0.
_FARTHEST = 30.0
# Gauss-Legendre in the root of the distance, which removes the rate's infinite slope at threshold.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(18)
_NODES, _WEIGHTS = ((_ROOTS + 1) / 2) ** 2, _ROOT_WEIGHTS * (_ROOTS + 1) / 2


def frozen_noise_rate_hz(cell: Cell, leak: np.ndarray, drive: np.ndarray) -> np.ndarray:
    """Return the noiseless rate at drive + noise eta, averaged over exp(-eta^2) / sqrt(pi).

    That rate is 1 / (tau_ref + (tau_m / leak) log(drive / (drive - theta leak))) where the drive
    exceeds theta leak, and 0 elsewhere.
    """
    rheobase = leak * cell.theta
    excess, sigma = drive - rheobase, cell.noise
    tau_ms = cell.tau_m_ms / leak

    # log is much the faster, and as exact unless the drive dwarfs the threshold.
    is_moderate = np.all(drive + sigma * _FARTHEST < 1e4 * rheobase)

    def period_ms(above: np.ndarray) -> np.ndarray:
        ratio = rheobase / above
        return cell.tau_ref_ms + tau_ms * (np.log(1 + ratio) if is_moderate else np.log1p(ratio))

    # At threshold the period is infinite, which rightly gives a rate of 0.
    with np.errstate(divide="ignore", over="ignore"):
        if sigma == 0:
            return 1000 / period_ms(np.where(excess > 0, excess, 0.0))
        first_eta = np.clip(-excess / sigma, -_REACH, _FARTHEST)
        width = np.hypot(np.maximum(first_eta, 0), _REACH) - first_eta
        first_excess = np.maximum(excess - sigma * _REACH, 0)
        total = np.zeros(np.shape(excess))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            step = node * width
            density = np.exp(math.log(weight) - np.square(first_eta + step))
            total += density / period_ms(first_excess + sigma * step)
    return 1000 * total * width / np.sqrt(np.pi)
