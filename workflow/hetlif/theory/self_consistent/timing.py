"""The fixed point again, with sources that fire as they really do and not as Poisson trains."""

from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint
from hetlif.theory.self_consistent.arrivals import Heard, from_populations
from hetlif.theory.self_consistent.firing import Voltage
from hetlif.theory.self_consistent.fixed_points import RateEquations
from hetlif.theory.self_consistent.fluctuations import fluctuations_of
from hetlif.theory.self_consistent.membranes import Membranes, voltage_of

# The timing depends on the rates, and they on it. A third round would seldom move a mean by 1%.
_ROUNDS = 2


class Timed(NamedTuple):
    """Each cell's rate and voltage, and what else tells how far to trust them."""

    rates_hz: np.ndarray
    voltage: Voltage
    feedback: np.ndarray  # as in `Fluctuations`
    earlier_hz: list[np.ndarray]  # the rates before each round; the first are for Poisson trains


def with_timing(
    blueprint: Blueprint, membranes: Membranes, wiring: list[Heard], rates_hz: np.ndarray
) -> Timed:
    """Return the solution that these rates, a fixed point for Poisson trains, lead to."""
    network = blueprint, membranes, wiring
    voltage = voltage_of(membranes, from_populations(blueprint, wiring, rates_hz).sum(-1))
    earlier_hz = []
    for _ in range(_ROUNDS):
        earlier_hz.append(rates_hz)
        timing, feedback = fluctuations_of(*network, voltage, rates_hz)
        rates_hz = RateEquations(*network, timing).fixed_point_near(rates_hz)
        sums = from_populations(blueprint, wiring, rates_hz).sum(-1)
        voltage = voltage_of(membranes, sums, timing)
    return Timed(rates_hz, voltage, feedback, earlier_hz)
