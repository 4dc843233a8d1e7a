"""Each cell's equation in the diffusion approximation, given the spikes that reach it."""

from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint, Receptor
from hetlif.networks.cells import CellValues
from hetlif.networks.quantities import QUANTITIES
from hetlif.theory.self_consistent.arrivals import from_outside
from hetlif.theory.self_consistent.diffusion import Diffusion


class Membranes(NamedTuple):
    """What is fixed about each cell. Every array has the cells first."""

    tau_m_ms: np.ndarray
    tau_ref_ms: np.ndarray
    threshold: np.ndarray
    reset: np.ndarray
    leak: np.ndarray
    drive: np.ndarray  # the rest, and every constant input
    q: np.ndarray
    resistance: np.ndarray
    noise_intensity: np.ndarray  # the integral of the autocovariance of noise eta, over ms
    tau_noise_ms: np.ndarray  # 0 if it is white
    poisson: np.ndarray  # as in `arrivals`

    def at(self, cells: np.ndarray | slice) -> "Membranes":
        """Return those of some cells."""
        return Membranes(*(one[cells] for one in self))


class Noise(NamedTuple):
    """White noise in each cell's tau_m dv/dt, through a filter with these time constants."""

    intensity: np.ndarray
    decay_ms: np.ndarray | float
    rise_ms: float


def membranes_of(blueprint: Blueprint, values: CellValues, seed: int) -> Membranes:
    """Return those of all cells, with the input weights that a simulation draws from this seed."""
    populations = blueprint.populations
    own = {
        stem: np.concatenate([values[one.name][stem] for one in populations])
        for stem in (*QUANTITIES, "resistance")
    }
    sizes = [one.size for one in populations]
    is_white = np.repeat([one.noise_is_white for one in populations], sizes)
    poisson, given = from_outside(blueprint, values, seed)
    return Membranes(
        tau_m_ms=own["tau_m"],
        tau_ref_ms=own["tau_ref"],
        threshold=own["theta"],
        reset=own["reset"],
        leak=np.repeat([one.leak for one in populations], sizes),
        drive=own["rest"] + own["offset"] + own["resistance"] * own["current"] + given,
        q=own["q"],
        resistance=own["resistance"],
        noise_intensity=own["noise"] ** 2 * own["tau_noise"],
        tau_noise_ms=np.where(is_white, 0, own["tau_noise"]),
        poisson=poisson,
    )


def diffusion_of(cells: Membranes, receptors: tuple[Receptor, ...], sums: np.ndarray) -> Diffusion:
    """Return the cells' diffusion under their own inputs and these sums from the network.

    A mean conductance adds to the leak, and so shortens the time constant. Its fluctuations are
    taken as a current, with the driving force at threshold, where they decide on a spike. The
    noises add up to one, whose slowness gives v the variance that they give it together.
    """
    leak, drive = cells.leak, cells.drive
    per_ms = (sums[:, :, 0] + cells.poisson[:, :, 0]).T / 1000
    for one, arriving in zip(receptors, per_ms, strict=True):
        mean = _area(cells, one) * arriving
        if one.reversal is None:
            drive = drive + mean
        else:
            leak, drive = leak + mean, drive + mean * one.reversal
    noises = noises_of(cells, receptors, sums)
    tau_ms = cells.tau_m_ms / leak
    intensity = sum(x for x, *_ in noises)
    passed = sum(x * share_passed(tau_ms, decay_ms, rise_ms) for x, decay_ms, rise_ms in noises)
    slowness = np.divide(intensity, passed, out=np.ones_like(tau_ms), where=passed > 0) - 1
    sigma = np.sqrt(intensity / (leak * cells.tau_m_ms))
    return Diffusion(
        drive / leak, sigma, slowness, tau_ms, cells.threshold, cells.reset, cells.tau_ref_ms
    )


def noises_of(cells: Membranes, receptors: tuple[Receptor, ...], sums: np.ndarray) -> list[Noise]:
    """Return the cells' own noise, and that which comes through each receptor."""
    noises = [Noise(cells.noise_intensity, cells.tau_noise_ms, 0.0)]
    per_ms = (sums[:, :, 1] + cells.poisson[:, :, 1]).T / 1000
    for one, arriving in zip(receptors, per_ms, strict=True):
        intensity = charge(cells, one) ** 2 * arriving
        noises.append(Noise(intensity, one.tau_decay_ms or 0.0, one.tau_rise_ms or 0.0))
    return noises


def charge(cells: Membranes, receptor: Receptor) -> np.ndarray:
    """Return what a spike of weight 1 adds to the integral of tau_m dv/dt, at threshold."""
    if receptor.reversal is None:
        return _area(cells, receptor)
    return _area(cells, receptor) * (receptor.reversal - cells.threshold)


def _area(cells: Membranes, receptor: Receptor) -> np.ndarray:
    """Return what a spike of weight 1 adds to the integral of tau_m dv/dt, or of the leak."""
    if receptor.tau_decay_ms:
        return cells.q * cells.resistance * receptor.area_ms
    return cells.q * cells.tau_m_ms


def share_passed(tau_ms: np.ndarray, decay_ms: np.ndarray | float, rise_ms: float) -> np.ndarray:
    """Return the variance of v under filtered noise, over that under white noise as intense."""
    share = tau_ms / (tau_ms + decay_ms)
    if rise_ms:
        share *= (tau_ms + decay_ms * rise_ms / (decay_ms + rise_ms)) / (tau_ms + rise_ms)
    return share
