"""The mean and the noise of each cell's voltage, given the spikes that reach it."""

from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.quantities import QUANTITIES
from hetlif.theory.self_consistent.arrivals import from_outside
from hetlif.theory.self_consistent.firing import Voltage


class Membranes(NamedTuple):
    """What is fixed about each cell. Every array has the cells first."""

    tau_m_ms: np.ndarray
    tau_ref_ms: np.ndarray
    threshold: np.ndarray
    reset: np.ndarray
    leak: np.ndarray
    drive: np.ndarray  # the rest, and every constant input
    noise_intensity: np.ndarray  # the integral of the autocovariance of noise eta, over ms
    tau_noise_ms: np.ndarray  # 0 if it is white
    source_hz: np.ndarray  # a spike source's rate; NaN for a cell that has a voltage
    poisson: np.ndarray  # as in `arrivals`
    # The rest are on (cell, receptor). A spike of weight 1 adds the first two to the integrals
    # over time of the leak and of the drive.
    to_leak: np.ndarray
    to_drive: np.ndarray
    decay_ms: np.ndarray
    rise_ms: np.ndarray

    def at(self, cells: np.ndarray | slice) -> "Membranes":
        """Return those of some cells."""
        return Membranes(*(one[cells] for one in self))

    def charge(self) -> np.ndarray:
        """Return what a spike of weight 1 adds to the integral of tau_m dv/dt, at threshold."""
        return self.to_drive - self.to_leak * self.threshold[:, None]


def membranes_of(blueprint: Blueprint, values: CellValues, seed: int) -> Membranes:
    """Return those of all cells, with the input weights that a simulation draws from this seed."""
    populations = blueprint.populations
    own = {
        stem: np.concatenate([values[one.name][stem] for one in populations])
        for stem in (*QUANTITIES, "resistance")
    }
    sizes = [one.size for one in populations]
    is_white = np.repeat([one.noise_is_white for one in populations], sizes)
    outside = from_outside(blueprint, values, seed)

    decay_ms, rise_ms = _receptor_times_ms(blueprint, values)
    lasting = own["resistance"][:, None] * np.where(rise_ms > 0, rise_ms, decay_ms)
    area = own["q"][:, None] * np.where(decay_ms > 0, lasting, own["tau_m"][:, None])
    reversals = [one.reversal for one in blueprint.receptors]
    return Membranes(
        tau_m_ms=own["tau_m"],
        tau_ref_ms=own["tau_ref"],
        threshold=own["theta"],
        reset=own["reset"],
        leak=np.repeat([one.leak for one in populations], sizes),
        drive=own["rest"] + own["offset"] + own["resistance"] * own["current"] + outside.voltage,
        noise_intensity=own["noise"] ** 2 * own["tau_noise"],
        tau_noise_ms=np.where(is_white, 0, own["tau_noise"]),
        source_hz=outside.source_hz,
        poisson=outside.sums,
        to_leak=area * [0 if one is None else 1 for one in reversals],
        to_drive=area * [1 if one is None else one for one in reversals],
        decay_ms=decay_ms,
        rise_ms=rise_ms,
    )


def _receptor_times_ms(blueprint: Blueprint, values: CellValues) -> np.ndarray:
    """Return the decay times and the rise times, each on (cell, receptor); 0 where it has none."""
    times_ms = np.zeros((2, blueprint.size, len(blueprint.receptors)))
    for one, cells in zip(blueprint.populations, blueprint.slices().values(), strict=True):
        for receptor in blueprint.receptors_of(one):
            times_ms[:, cells, blueprint.receptors.index(receptor)] = receptor.times_ms(
                values[one.name]
            )
    return times_ms


def voltage_of(cells: Membranes, sums: np.ndarray, timing: np.ndarray | float = 1.0) -> Voltage:
    """Return the cells' voltage under their own inputs and these sums from the network.

    A mean conductance adds to the leak, and so shortens the time constant. Its fluctuations are
    taken as a current, with the driving force at threshold, where they decide on a spike.

    `timing` is on (cell, receptor). It is the variance that the network's spikes give v, over that
    which independent Poisson trains would give.
    """
    inside, outside = sums / 1000, cells.poisson / 1000
    arriving = inside[:, :, 0] + outside[:, :, 0]
    leak = cells.leak + (cells.to_leak * arriving).sum(axis=1)
    drive = cells.drive + (cells.to_drive * arriving).sum(axis=1)
    tau_ms = cells.tau_m_ms / leak

    # By Campbell's theorem, a cumulant of v is the rate of events times the integral of a power of
    # what one does to v. These are the integrals of its first three powers, for a weight of 1.
    tau, decay, rise = tau_ms[:, None], cells.decay_ms, cells.rise_ms
    area = cells.charge() / leak[:, None]
    lasts = decay + rise
    slowness = (lasts + decay * rise / tau) / tau
    smoothed = np.divide(decay * rise, lasts, out=np.zeros_like(lasts), where=lasts > 0)
    of_square = area**2 * (tau + smoothed) / (2 * (tau + decay) * (tau + rise))
    of_cube = area**2 * area * 2 / (3 * (2 * tau + lasts) * (tau + 2 * lasts))

    variance = of_square * (outside[:, :, 1] + timing * inside[:, :, 1])
    # A gamma train that has a share of a Poisson train's variance has the square of that share of
    # its third cumulant.
    third = of_cube * (outside[:, :, 2] + np.minimum(timing, 1) ** 2 * inside[:, :, 2])
    event = np.divide(third, variance, out=np.zeros_like(third), where=variance > 0)
    own_variance = cells.noise_intensity / (2 * leak**2 * (tau_ms + cells.tau_noise_ms))
    return Voltage(
        mean=drive / leak,
        tau_ms=tau_ms,
        threshold=cells.threshold,
        reset=cells.reset,
        tau_ref_ms=cells.tau_ref_ms,
        variance=np.column_stack([own_variance, variance]),
        slowness=np.column_stack([cells.tau_noise_ms / tau_ms, slowness]),
        event=np.column_stack([np.zeros_like(tau_ms), event]),
    )
