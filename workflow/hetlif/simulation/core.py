"""The model's equations, stepped by forward Euler on LANES cells at a time.

    tau_m dv/dt = -v - g_E (v - E_E) - g_I (v - E_I) - g_det (v - E_det) + sigma eta
    tau_n d(eta) = -eta dt + sqrt(tau_n) dW
    tau_decay dG/dt = -G + A,    tau_rise dA/dt = -A,    A jumps at each input spike

The synapses are linear, so one (A, G) pair per receiving cell and input type is exact. Cells live
in slots: E first, then I, each padded to whole vectors with slots that never fire.
"""

from typing import NamedTuple

import numpy as np

from hetlif.simulation.compiling import compiled, inlined
from hetlif.simulation.delivery import Outputs, announce, deliver
from hetlif.simulation.lanes import LANES, Lanes, load, lowest_set_bit, packed, store, where
from hetlif.simulation.noise import step_noise

# Added to what would decay to zero, since denormal numbers are slow on many CPUs.
TINY = 1e-20
SAMPLES_PER_STEP = 4


class Population(NamedTuple):
    """What the cells in the slots from `first` up to `stop` share."""

    first: int
    stop: int
    weight_e: np.float32  # gamma alpha / K: the conductance of one unit of G
    weight_i: np.float32
    sigma: np.float32
    leak: np.float32  # 1 + g_det
    drive: np.float32  # g_det E_det


class Synapse(NamedTuple):
    """One step of one input type."""

    keep: np.float32  # 1 - dt / tau_rise
    follow: np.float32  # dt / tau_decay
    reversal: np.float32


class Circuit(NamedTuple):
    """All that stays fixed in a run."""

    excitatory: Population
    inhibitory: Population
    synapse_e: Synapse
    synapse_i: Synapse
    dt_over_tau_m: np.float32
    floor: np.float32
    noise_keep: np.float32  # 1 - dt / tau_n
    noise_kick: np.float32  # sqrt(dt / tau_n)
    noisy_slots: int  # eta is stepped in these first slots only
    refractory_steps: int
    n_e: int
    q: np.ndarray
    theta: np.ndarray
    outputs: Outputs


class State(NamedTuple):
    """All that changes, by slot. A and G are sums over a cell's inputs, in units of alpha."""

    v: np.ndarray
    eta: np.ndarray
    A_e: np.ndarray
    G_e: np.ndarray
    A_i: np.ndarray
    G_i: np.ndarray
    wake_step: np.ndarray  # the first step in which v is integrated again
    crossed: np.ndarray  # a word for each vector, with a bit for each lane that is at threshold
    generators: np.ndarray


class Log(NamedTuple):
    """What one call of `advance` saw."""

    spike_slots: np.ndarray  # in order of time
    spike_counts: np.ndarray  # (2, step): how many of them are E spikes, and I spikes
    samples: np.ndarray  # (step, SAMPLES_PER_STEP, 2): G_e and G_i of E cells taken in turn
    totals: np.ndarray  # (step, 2, 2): G_e and G_i summed over E, and over I; or empty


@compiled
def advance(circuit: Circuit, state: State, log: Log, first_step: int, steps: int) -> int:
    """Take up to `steps` steps, fewer if the log fills, and return how many were taken."""
    eta, spikes = state.eta[: circuit.noisy_slots], 0
    for row in range(steps):
        if spikes + state.v.size > log.spike_slots.size:
            return row
        step = first_step + row
        _observe(circuit, state, log, step, row)
        _step_cells(circuit, circuit.excitatory, state, step)
        _step_cells(circuit, circuit.inhibitory, state, step)
        from_e, from_i = _fire(circuit, state, step, log.spike_slots[spikes:])
        step_noise(eta, state.generators, circuit.noise_keep, circuit.noise_kick)
        deliver(circuit.outputs, from_e, state.A_e)
        deliver(circuit.outputs, from_i, state.A_i)
        log.spike_counts[0, row], log.spike_counts[1, row] = from_e.size, from_i.size
        spikes += from_e.size + from_i.size
    return steps


@inlined
def _step_cells(circuit: Circuit, cells: Population, state: State, step: int) -> None:
    """Step v, A and G from their old values, and mark the cells that reach threshold."""
    for j in range(cells.first, cells.stop, LANES):
        v, q = load(state.v, j), load(circuit.q, j)
        g_e = cells.weight_e * _step_synapse(circuit.synapse_e, state.A_e, state.G_e, j)
        g_i = cells.weight_i * _step_synapse(circuit.synapse_i, state.A_i, state.G_i, j)
        synaptic = g_e * (circuit.synapse_e.reversal - v) + g_i * (circuit.synapse_i.reversal - v)
        intrinsic = cells.drive - cells.leak * v + cells.sigma * load(state.eta, j)
        v = v + circuit.dt_over_tau_m * (q * synaptic + intrinsic)
        v = where(v > circuit.floor, v, circuit.floor)
        v = where(load(state.wake_step, j) > step, 0.0, v)
        store(state.v, j, v)
        state.crossed[np.uint64(j // LANES)] = packed(v >= load(circuit.theta, j))


@inlined
def _step_synapse(synapse: Synapse, A: np.ndarray, G: np.ndarray, j: int) -> Lanes:
    """Step A and G, and return the old G."""
    a, g = load(A, j), load(G, j)
    store(G, j, g + synapse.follow * (a - g))
    store(A, j, synapse.keep * a + TINY)
    return g


@inlined
def _fire(
    circuit: Circuit, state: State, step: int, fired: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Reset the cells at threshold, list them in `fired`, and return its E part and its I part."""
    count = count_e = 0
    for first in range(0, state.crossed.size, LANES):
        vectors = packed(load(state.crossed, first) > 0)
        while vectors:
            vector, vectors = _take_lowest_bit(vectors)
            lanes = state.crossed[first + vector]
            while lanes:
                lane, lanes = _take_lowest_bit(lanes)
                j = (first + vector) * LANES + lane
                state.v[j] = 0.0
                state.wake_step[j] = step + circuit.refractory_steps
                announce(circuit.outputs, j)
                fired[count] = j
                count, count_e = count + 1, count_e + (j < circuit.n_e)
    return fired[:count_e], fired[count_e:count]


@inlined
def _take_lowest_bit(word: np.uint32) -> tuple[int, np.uint32]:
    """Return the place of the lowest set bit, and the word without it."""
    return lowest_set_bit(word), np.uint32(word & (word - 1))


@inlined
def _observe(circuit: Circuit, state: State, log: Log, step: int, row: int) -> None:
    """Sample a few E cells in every step, so that no rhythm can beat against the sampling."""
    j = step * SAMPLES_PER_STEP % circuit.n_e
    for sample in range(SAMPLES_PER_STEP):
        log.samples[row, sample, 0] = state.G_e[j]
        log.samples[row, sample, 1] = state.G_i[j]
        j = j + 1 if j + 1 < circuit.n_e else 0
    if log.totals.size:
        for index, cells in enumerate((circuit.excitatory, circuit.inhibitory)):
            total_e = total_i = 0.0
            for j in range(cells.first, cells.stop):
                total_e += state.G_e[j]
                total_i += state.G_i[j]
            log.totals[row, index, 0] = total_e
            log.totals[row, index, 1] = total_i
