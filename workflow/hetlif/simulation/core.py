"""The model's equations, stepped on LANES cells at a time by either method.

    tau_m dv/dt = -v - q (g_E (v - E_E) + g_I (v - E_I)) - g_det (v - E_det)
                  + bias + offset + stimulus(t) + noise eta
    tau_n d(eta) = -eta dt + sqrt(tau_n) dW
    tau_decay dG/dt = -G + A,    tau_rise dA/dt = -A,    A jumps at each input spike

The synapses are linear, so one (A, G) pair per receiving cell and input type is exact. Cells live
in slots: E first, then I, each padded to whole vectors with slots that never fire.

Forward Euler holds every variable at the start of a step. The second-order method holds eta, A and
G at its middle, so the two differ there only in their coefficients, which `layout` computes.

A feature that a network lacks is an empty array or a flag, never another type, so that one
compiled function serves every network.
"""

from typing import NamedTuple

import numpy as np

from hetlif.compiling import compiled, inlined
from hetlif.simulation.delivery import Inputs, Outputs, deliver
from hetlif.simulation.lanes import (
    LANES,
    Lanes,
    align_stack,
    load,
    lowest_set_bit,
    packed,
    spread,
    store,
    where,
)
from hetlif.simulation.noise import Noise, Noises, step_noises

# Added to what would decay to zero, since denormal numbers are slow on many CPUs.
TINY = 1e-20
SAMPLES_PER_STEP = 4
# Keeps an interpolated spike inside its step.
_LATEST = 1 - 1e-6


class Population(NamedTuple):
    """What the cells in the slots from `first` up to `stop` share."""

    first: int
    stop: int
    size: int
    is_plain: bool  # only q, theta and the refractory period differ, and the floor does not reflect
    weight_e: np.float32  # gamma alpha / K: the conductance of one unit of G
    weight_i: np.float32
    leak: np.float32  # 1 + g_det
    stimulus: np.float32  # its amplitude


class Cells(NamedTuple):
    """What each slot has of its own."""

    q: np.ndarray
    theta: np.ndarray
    dt_over_tau_m: np.ndarray
    drive: np.ndarray  # g_det E_det + bias + offset
    noise: np.ndarray
    floor: np.ndarray
    refractory_steps: np.ndarray


class Synapse(NamedTuple):
    """One step of one input type. Forward Euler's values are given."""

    keep: np.float32  # 1 - dt / tau_rise
    follow: np.float32  # dt / tau_decay
    reversal: np.float32


class Equation(NamedTuple):
    """All that the step of a cell depends on."""

    second_order: bool
    floor_reflects: bool
    populations: tuple[Population, Population]
    cells: Cells
    synapse_e: Synapse
    synapse_i: Synapse


class Circuit(NamedTuple):
    """All that stays fixed in a run."""

    equation: Equation
    noise: Noise
    outputs: Outputs


class Membranes(NamedTuple):
    """The voltage of each slot, and what its spikes need."""

    v: np.ndarray
    crossed: np.ndarray  # a word for each vector, with a bit for each lane that is at threshold
    wake_step: np.ndarray  # Euler: the first step in which v is integrated again
    steps_asleep: np.ndarray  # second order: what is left of the refractory period
    slope: np.ndarray  # second order: dv/dt in the last step, times dt


class Variables(NamedTuple):
    """All that changes in a realization."""

    membranes: Membranes
    noises: Noises
    inputs: tuple[Inputs, Inputs]  # from E, and from I


class Log(NamedTuple):
    """What one call of `advance` saw. It looks before each step."""

    spike_slots: np.ndarray  # in order of step
    spike_times: np.ndarray  # in steps; Euler gives the start of the step
    spike_counts: np.ndarray  # (2, step): how many of them are E spikes, and I spikes
    samples_e: np.ndarray  # (step, SAMPLES_PER_STEP, 2): G_e and G_i of E cells taken in turn
    samples_i: np.ndarray  # (step, 1, 2): the same of I cells
    totals: np.ndarray  # (step, 2, 2): G_e and G_i summed over E, and over I; or empty
    voltages: np.ndarray  # (step, voltage_slots)
    voltage_slots: np.ndarray


@compiled
def advance(
    circuit: Circuit, variables: Variables, log: Log, first_step: int, stimulus: np.ndarray
) -> int:
    """Take a step for each value of the stimulus, fewer if the log fills; return how many."""
    align_stack()
    equation, noise, outputs = circuit
    membranes, noises, inputs = variables
    spikes = 0
    for row in range(stimulus.size):
        if spikes + membranes.v.size > log.spike_slots.size:
            return row
        step = first_step + row
        _observe(equation.populations, membranes.v, inputs[0].G, inputs[1].G, log, step, row)
        for population in equation.populations:
            applied = np.float32(population.stimulus * stimulus[row])
            now = (equation, population, membranes, noises.eta, inputs, step, applied)
            # With constant flags, each call compiles to a loop that does none of the others' work.
            if equation.second_order:
                _step_cells(*now, True, False)
            elif population.is_plain:
                _step_cells(*now, False, True)
            else:
                _step_cells(*now, False, False)
        step_noises(noise, noises)
        slots, times = log.spike_slots[spikes:], log.spike_times[spikes:]
        count_e, count = _fire(equation, membranes, step, slots, times)
        for source, (first, stop) in enumerate(((0, count_e), (count_e, count))):
            if stop > first or outputs.pending_rows:
                deliver(outputs, source, inputs[source], step, slots[first:stop], times[first:stop])
            log.spike_counts[source, row] = stop - first
        spikes += count
    return stimulus.size


@inlined
def _step_cells(
    equation: Equation,
    population: Population,
    membranes: Membranes,
    eta: np.ndarray,
    inputs: tuple[Inputs, Inputs],
    step: int,
    stimulus: float,
    second_order: bool,
    is_plain: bool,
) -> None:
    """Step v, A and G, and mark the cells that reach threshold."""
    cells, synapse_e, synapse_i = equation.cells, equation.synapse_e, equation.synapse_i
    of_all = _first_values(cells, population.first, stimulus)
    for vector in range(population.first // LANES, population.stop // LANES):
        j = vector * LANES
        g_e = population.weight_e * _step_synapse(synapse_e, inputs[0].A, inputs[0].G, j)
        g_i = population.weight_i * _step_synapse(synapse_i, inputs[1].A, inputs[1].G, j)
        # Loaded no sooner than needed, since AVX2 has too few registers to hold them.
        h, drive, noise, floor = of_all if is_plain else _own_values(cells, j, stimulus)
        v, q = load(membranes.v, j), load(cells.q, j)
        synaptic = g_e * (synapse_e.reversal - v) + g_i * (synapse_i.reversal - v)
        intrinsic = drive - population.leak * v + noise * load(eta, j)
        current = q * synaptic + intrinsic
        if second_order:
            # v relaxes at the total conductance; this is (1 - exp(-x)) / x, for the time awake.
            awake = _time_awake(membranes.steps_asleep, j)
            x = awake * h * (population.leak + q * (g_e + g_i))
            slope = h * current * (1.0 + x * (x * (1 / 6) - 0.5))
            store(membranes.slope, j, slope)
            v = _at_least(v + awake * slope, floor)
        else:
            v = v + h * current
            reflects = equation.floor_reflects and not is_plain
            v = _at_least(v, floor + floor - v if reflects else floor)
            v = where(load(membranes.wake_step, j) > step, 0.0, v)
        store(membranes.v, j, v)
        membranes.crossed[np.uint64(vector)] = packed(v >= load(cells.theta, j))


@inlined
def _own_values(cells: Cells, j: int, stimulus: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    h, drive = load(cells.dt_over_tau_m, j), load(cells.drive, j) + stimulus
    return h, drive, load(cells.noise, j), load(cells.floor, j)


@inlined
def _first_values(cells: Cells, j: int, stimulus: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """As `_own_values`, with those of slot j in every lane."""
    h, drive = spread(cells.dt_over_tau_m[j]), spread(cells.drive[j] + stimulus)
    return h, drive, spread(cells.noise[j]), spread(cells.floor[j])


@inlined
def _step_synapse(synapse: Synapse, A: np.ndarray, G: np.ndarray, j: int) -> Lanes:
    """Step A and G, and return the old G."""
    a, g = load(A, j), load(G, j)
    store(G, j, g + synapse.follow * (a - g))
    store(A, j, synapse.keep * a + TINY)
    return g


@inlined
def _at_least(x: Lanes, lowest: Lanes) -> Lanes:
    return where(x > lowest, x, lowest)


@inlined
def _time_awake(steps_asleep: np.ndarray, j: int) -> Lanes:
    """Count a step off the refractory period, and return the steps since its end, or 0.

    That passes 1 for a cell that fired and woke within the last step.
    """
    left = load(steps_asleep, j) - 1.0
    still_left = _at_least(left, 0.0)
    store(steps_asleep, j, still_left)
    return still_left - left


@inlined
def _fire(
    equation: Equation, membranes: Membranes, step: int, slots: np.ndarray, times: np.ndarray
) -> tuple[int, int]:
    """Reset and list the cells at threshold. Return how many are E cells, and how many in all."""
    cells, count, count_e = equation.cells, 0, 0
    for first in range(0, membranes.crossed.size, LANES):
        vectors = packed(load(membranes.crossed, first) >= 1)
        while vectors:
            vector, vectors = _take_lowest_bit(vectors)
            lanes = membranes.crossed[np.uint64(first + vector)]
            while lanes:
                lane, lanes = _take_lowest_bit(lanes)
                j, share = np.uint64((first + vector) * LANES + lane), 0.0
                if equation.second_order:
                    share = 1 - (membranes.v[j] - cells.theta[j]) / membranes.slope[j]
                    share = min(share, _LATEST) if 0 < share <= 1 else 0.0
                    membranes.steps_asleep[j] = share + cells.refractory_steps[j] - 1
                else:
                    membranes.wake_step[j] = step + int(cells.refractory_steps[j])
                membranes.v[j] = 0.0
                slots[np.uint64(count)], times[np.uint64(count)] = j, step + share
                count_e += 1 if j < np.uint64(equation.populations[0].stop) else 0
                count += 1
    return count_e, count


@inlined
def _take_lowest_bit(word: np.uint32) -> tuple[int, np.uint32]:
    """Return the place of the lowest set bit, and the word without it."""
    return lowest_set_bit(word), np.uint32(word & (word - 1))


@inlined
def _observe(
    populations: tuple[Population, Population],
    v: np.ndarray,
    G_e: np.ndarray,
    G_i: np.ndarray,
    log: Log,
    step: int,
    row: int,
) -> None:
    """Sample a few cells in every step, so that no rhythm can beat against the sampling."""
    _sample(populations[0], G_e, G_i, log.samples_e[row], SAMPLES_PER_STEP, step)
    _sample(populations[1], G_e, G_i, log.samples_i[row], 1, step)
    for column in range(log.voltage_slots.size):
        log.voltages[row, column] = v[log.voltage_slots[column]]
    if log.totals.size:
        for index, population in enumerate(populations):
            total_e = total_i = 0.0
            for j in range(population.first, population.stop):
                total_e += G_e[j]
                total_i += G_i[j]
            log.totals[row, index, 0] = total_e
            log.totals[row, index, 1] = total_i


@inlined
def _sample(
    cells: Population, G_e: np.ndarray, G_i: np.ndarray, samples: np.ndarray, count: int, step: int
) -> None:
    cell: int | np.intp = np.intp(np.uint64(step * count) % np.uint64(cells.size))
    for sample in range(count):
        j = np.uint64(cells.first + cell)
        samples[sample, 0], samples[sample, 1] = G_e[j], G_i[j]
        cell = cell + 1 if cell + 1 < cells.size else 0
