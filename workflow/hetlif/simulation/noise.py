"""The cells' noise on a CPU. Each four processes share a generator, and take a byte each."""

from typing import Any

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.circuit import Circuit, Groups, State
from hetlif.simulation.equations import ZERO, generator_step, noise_step, shared_noise_step
from hetlif.simulation.lanes import LANES, WORDS, Lanes, bytes_of, gather, load, spread, store


@inlined
def random_words(generators: np.ndarray, j: int) -> Lanes:
    """Step the generators of a vector, and return their bits."""
    a, b = load(generators, j), load(generators, j + WORDS)
    c, d = load(generators, j + 2 * WORDS), load(generators, j + 3 * WORDS)
    bits, a, b, c, d = generator_step(a, b, c, d)
    store(generators, j, a)
    store(generators, j + WORDS, b)
    store(generators, j + 2 * WORDS, c)
    store(generators, j + 3 * WORDS, d)
    return bits


@inlined
def step_population(circuit: Circuit, population: Any, state: State) -> None:
    """Step the process of each of a population's cells."""
    values, j, stop = circuit.values, population.first, population.stop
    while j < stop:
        own = circuit.cells[np.uint64(j) // np.uint64(LANES)]
        eta, keep = load(state.eta, j), load(values, own.keep_noise)
        drawn = bytes_of(random_words(state.generators, j))
        if population.shares_noise:
            from_group = load(values, own.group_weight) * _of_groups(circuit.groups, state.eta, j)
            eta = shared_noise_step(eta, keep, drawn, load(values, own.own_weight), from_group)
        else:
            eta = noise_step(eta, keep, drawn)
        store(state.eta, j, eta)
        j += LANES


@inlined
def step_groups(state: State) -> None:
    """Draw the increment of every group."""
    for j in range(state.v.size, state.eta.size, LANES):
        store(state.eta, j, noise_step(ZERO, ZERO, bytes_of(random_words(state.generators, j))))


@inlined
def _of_groups(groups: Groups, eta: np.ndarray, j: int) -> Lanes:
    """Return the increment of each cell's group."""
    if groups.is_one_group[j // LANES]:
        return spread(eta[groups.place[j]])
    return gather(eta, groups.place, j)
