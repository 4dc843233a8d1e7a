"""Two coupled populations as the density equation has them, from a Blueprint.

Pairs are (excitatory, inhibitory). Voltages are scaled as in `theory.cell`.
"""

from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Population, Receptor
from hetlif.networks.distributions import typical
from hetlif.networks.wiring_rules import Probability
from hetlif.theory.case import Case
from hetlif.theory.cell import mean_cell, reference_cell, voltage_scale
from hetlif.theory.structure import excitatory_first, receptor_from

# A conductance with no rise time rises in this share of its decay time.
_INSTANT_RISE = 1e-3


class Membrane(NamedTuple):
    """A population's cells. Their equation is multiplied through to have the model's `tau_m_ms`."""

    population: Population
    q: np.ndarray  # cell
    theta: np.ndarray  # cell
    resistance: float
    leak: float
    drive: float
    sigma: float
    tau_noise_ms: float
    tau_ref_ms: float
    floor: float | None
    reversal: np.ndarray  # pair
    reset: float  # in the network's own unit

    def in_own_units(self, voltage: np.ndarray) -> np.ndarray:
        """Return a scaled voltage in the network's own unit."""
        return self.reset + voltage_scale(self.population) * voltage


class Model(NamedTuple):
    """The cells, and what they hear. The last three are on (receiving population, source)."""

    tau_m_ms: float
    membranes: list[Membrane]
    receptors: list[Receptor]  # each with a rise time
    coupling: np.ndarray  # the summed jumps in A, if each of a cell's sources fired once
    in_degree: np.ndarray
    degree_variance: np.ndarray  # between cells, over the mean

    def private_share(self) -> np.ndarray:
        """Return the variance of a mean of K of the N sources, over the variance of one."""
        sizes = np.array([one.population.size for one in self.membranes])
        with np.errstate(divide="ignore"):
            return np.where(self.in_degree > 0, 1 / self.in_degree - 1 / sizes, 0.0)

    def longest_time_ms(self) -> float:
        """Return the longest of its time constants."""
        times_ms = [self.tau_m_ms]
        for one in self.membranes:
            times_ms += [self.tau_m_ms / one.leak, one.tau_noise_ms, one.tau_ref_ms]
        for receptor in self.receptors:
            times_ms += [receptor.area_ms, receptor.tau_decay_ms or 0.0]
        return max(times_ms)


def model_of(case: Case) -> Model:
    """Return the model of a network that has `two_coupled_populations`."""
    blueprint = case.blueprint
    populations = excitatory_first(blueprint)
    names = [one.name for one in populations]
    receptors = [_with_rise(receptor_from(blueprint, one)) for one in populations]
    coupling, in_degree, degree_variance = np.zeros((3, 2, 2))
    for one in blueprint.projections:
        assert isinstance(one.weight, int | float)
        target, source = names.index(one.target), names.index(one.source)
        jump = one.weight * (blueprint.receptor(one.receptor).area_ms / receptors[source].area_ms)
        in_degree[target, source] = blueprint.mean_input(one)
        coupling[target, source] = in_degree[target, source] * jump
        if isinstance(one.rule, Probability):
            degree_variance[target, source] = 1 - typical(one.rule.probability)
    tau_m_ms = float(case.values[names[0]]["tau_m"][0])
    membranes = [_membrane(case, one, receptors, tau_m_ms) for one in populations]
    return Model(tau_m_ms, membranes, receptors, coupling, in_degree, degree_variance)


def _with_rise(receptor: Receptor) -> Receptor:
    assert receptor.tau_decay_ms is not None
    rise_ms = receptor.tau_rise_ms or _INSTANT_RISE * receptor.tau_decay_ms
    return Receptor(receptor.name, receptor.tau_decay_ms, rise_ms, receptor.reversal)


def _membrane(
    case: Case, population: Population, receptors: list[Receptor], tau_m_ms: float
) -> Membrane:
    own, cells = case.values[population.name], case.cells_of(population)
    cell, reset = mean_cell(cells), float(own["reset"][0])
    factor = tau_m_ms / cell.tau_m_ms
    return Membrane(
        population=population,
        q=cells.q,
        theta=cells.theta,
        resistance=factor * cell.resistance,
        leak=factor * cell.own_leak,
        drive=factor * cell.own_drive,
        sigma=factor * cell.noise,
        tau_noise_ms=cell.tau_noise_ms,
        tau_ref_ms=cell.tau_ref_ms,
        floor=reference_cell(population, own).floor,
        reversal=(np.array([one.reversal for one in receptors]) - reset)
        / voltage_scale(population),
        reset=reset,
    )
