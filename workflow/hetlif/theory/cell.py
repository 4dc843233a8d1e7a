"""One cell as the theories see it, in the same scaled units for every network.

Voltage counts from the cell's own reset, in units of the way from reset to threshold in its
population's typical cell. At fixed conductances g_1 and g_2, which reverse at E_1 and E_2,

    tau_m dv/dt = -leak v + drive + noise eta
    leak = own_leak + q resistance (g_1 + g_2)
    drive = own_drive + q resistance (g_1 E_1 + g_2 E_2)
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import derived
from hetlif.networks.quantities import QUANTITIES


class Cell(NamedTuple):
    """The numbers of one cell, or arrays of those of many."""

    q: Any
    theta: Any
    tau_m_ms: Any
    tau_ref_ms: Any
    noise: Any
    tau_noise_ms: Any  # white noise has the intensity noise^2 tau_noise
    own_leak: Any = 1.0  # with no synaptic input
    own_drive: Any = 0.0
    resistance: Any = 1.0  # turns a conductance into a multiple of the leak
    reversal_1: Any = 0.0
    reversal_2: Any = 0.0
    share_1: Any = 1.0  # its mean g_1, over that of its population
    share_2: Any = 1.0


class Inputs(NamedTuple):
    """The occupied bins of a conductance density, without q. A conductance that is absent is 0."""

    probability: np.ndarray
    g_1: np.ndarray
    g_2: np.ndarray


class Reference(NamedTuple):
    """All that a population's typical cell needs for its rate at any leak, drive and threshold."""

    tau_m_ms: float
    tau_ref_ms: float
    noise: float
    tau_noise_ms: float | None  # None for white noise, of the intensity noise^2 tau_m
    floor: float | None


# A cell's rate in Hz at each leak and drive.
RateFunction = Callable[[Cell, np.ndarray, np.ndarray], np.ndarray]


def voltage_scale(population: Population) -> float:
    """Return the unit of the scaled voltage, in the network's own unit."""
    return population.value("theta") - population.value("reset")


def scaled_cells(
    blueprint: Blueprint, population: Population, own: Mapping[str, Any], inputs: Any = 0.0
) -> Cell:
    """Return a population's cells from their quantities, and the voltage of any constant inputs."""
    scale, reset = voltage_scale(population), own["reset"]
    drive = own["rest"] + own["offset"] + own["resistance"] * own["current"] + inputs
    reversals = {
        f"reversal_{number}": (receptor.reversal - reset) / scale
        for number, receptor in enumerate(blueprint.conductances_of(population), 1)
    }
    return Cell(
        q=own["q"],
        theta=(own["theta"] - reset) / scale,
        tau_m_ms=own["tau_m"],
        tau_ref_ms=own["tau_ref"],
        noise=own["noise"] / scale,
        tau_noise_ms=own["tau_noise"],
        own_leak=population.leak,
        own_drive=(drive - population.leak * reset) / scale,
        resistance=own["resistance"],
        **reversals,
    )


def reference_cell(population: Population, held: Mapping[str, Any] = {}) -> Reference:
    """Return the cell with the population's typical values, and the floor that its cells hold."""
    own = {stem: population.value(stem) for stem in QUANTITIES}
    own |= derived(population, own)
    scale = voltage_scale(population)
    depth = float(np.max(held.get("floor", own["floor"]) - held.get("reset", own["reset"])))
    return Reference(
        tau_m_ms=float(own["tau_m"]),
        tau_ref_ms=float(own["tau_ref"]),
        noise=float(own["noise"] / scale),
        tau_noise_ms=None if population.noise_is_white else float(own["tau_noise"]),
        floor=depth / scale if np.isfinite(depth) else None,
    )


def mean_cell(cells: Cell) -> Cell:
    """Return the cell that has each quantity's mean; one that all share is kept exactly."""
    return Cell(*(float(one.mean() if np.ptp(one) else one[0]) for one in cells))


def leak_and_drive(cell: Cell, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """Return the cell's leak and drive in each bin."""
    g_1, g_2 = cell.share_1 * inputs.g_1, cell.share_2 * inputs.g_2
    strength = cell.q * cell.resistance
    leak = cell.own_leak + strength * (g_1 + g_2)
    drive = cell.own_drive + strength * (g_1 * cell.reversal_1 + g_2 * cell.reversal_2)
    return leak, drive
