"""Receptors whose time constants differ from cell to cell.

What a spike adds then depends on its target. So a step's spikes only add up two sums in each cell:
of their weights, and of each weight times how late in the step it arrived. A pass over the cells
then steps the receptor with each cell's own constants, and takes the sums in.

The two sums and A are extra arrays in `synapses`. The cells' loop reads G, and leaves it as it is.
Where other channels have A, such a channel has the conductance that is sampled.
"""

import numpy as np

from hetlif.compiling import inlined
from hetlif.networks.blueprint import Receptor
from hetlif.networks.formula import Cells
from hetlif.networks.parameters import Simulation
from hetlif.simulation import equations
from hetlif.simulation.lanes import LANES, Lanes, fma, load, store
from hetlif.simulation.methods import receptor_coefficients

EXTRA_ARRAYS = 3
_CONSTANTS = 8


def own_constants(receptor: Receptor, cells: Cells, settings: Simulation) -> np.ndarray:
    """Return the cells' constants, by vector, constant and lane."""
    decays_ms, rises_ms = receptor.times_ms(cells)
    constants = np.zeros((decays_ms.size + -decays_ms.size % LANES, _CONSTANTS), np.float32)
    for cell, (decay_ms, rise_ms) in enumerate(zip(decays_ms, rises_ms, strict=True)):
        own = Receptor(receptor.name, decay_ms, rise_ms or None)
        keep_A, keep_G, (A_start, G_start), (A_end, G_end), sampled = receptor_coefficients(
            own, settings
        )
        to_A, to_G = (A_start, A_end - A_start), (G_start, G_end - G_start)
        constants[cell] = keep_A, keep_G, *to_A, *to_G, *sampled
    return constants.reshape(-1, LANES, _CONSTANTS).swapaxes(1, 2).ravel()


@inlined
def step_timed_channels(timed: np.ndarray, constants: np.ndarray, synapses: np.ndarray) -> None:
    """Step each of these channels, and add the spikes that have arrived in the step."""
    for index in range(timed.size):
        channel = timed[index]
        width, at = channel.width, channel.constants
        for j in range(0, width, LANES):
            sampled_at, G_at = channel.A + j, channel.A + width + j
            weights_at = channel.extra + j
            lateness_at, A_at = weights_at + width, weights_at + 2 * width
            A, G = load(synapses, A_at), load(synapses, G_at)
            G = equations.next_G(G, A, load(constants, at + LANES))
            A = equations.next_A(A, load(constants, at))
            weights, lateness = load(synapses, weights_at), load(synapses, lateness_at)
            A = A + _weighted(constants, at + 2 * LANES, weights, lateness)
            G = G + _weighted(constants, at + 4 * LANES, weights, lateness)
            store(synapses, A_at, A)
            store(synapses, G_at, G)
            store(synapses, sampled_at, _weighted(constants, at + 6 * LANES, A, G))
            store(synapses, weights_at, 0)
            store(synapses, lateness_at, 0)
            at += _CONSTANTS * LANES


@inlined
def _weighted(constants: np.ndarray, at: int, one: Lanes, other: Lanes) -> Lanes:
    """Return the sum of the two, each times one of the two constants that begin here."""
    return fma(load(constants, at), one, load(constants, at + LANES) * other)
