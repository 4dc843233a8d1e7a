"""The cells' noise on a CPU. Each four processes share a generator, and take a byte each."""

from typing import Any

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.circuit import Groups
from hetlif.simulation.equations import ONE, ZERO, generator_step, noise_step, shared_noise_step
from hetlif.simulation.lanes import (
    LANES,
    WORDS,
    Lanes,
    bytes_of,
    gather,
    keep_rolled,
    load,
    spread,
    store,
    where,
)

# To try so many groups in turn is quicker than to look up each cell's.
_FEW_GROUPS = 12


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
def step_population(
    population: Any,
    cells: np.ndarray,
    values: np.ndarray,
    groups: Groups,
    etas: np.ndarray,
    generators: np.ndarray,
) -> None:
    """Step the process of each of a population's cells."""
    j, stop = population.first, population.stop
    while j < stop:
        own = cells[np.uint64(j) // np.uint64(LANES)]
        eta, keep = load(etas, j), load(values, own.keep_noise)
        drawn = bytes_of(random_words(generators, j))
        if population.shares_noise:
            from_group = load(values, own.group_weight) * _of_groups(groups, etas, j)
            eta = shared_noise_step(eta, keep, drawn, load(values, own.own_weight), from_group)
        else:
            eta = noise_step(eta, keep, drawn)
        store(etas, j, eta)
        j += LANES


@inlined
def step_groups(etas: np.ndarray, generators: np.ndarray, slots: int) -> None:
    """Draw the increment of every group. They follow the noise of the slots."""
    for j in range(slots, etas.size, LANES):
        store(etas, j, noise_step(ZERO, ZERO, bytes_of(random_words(generators, j))))


@inlined
def _of_groups(groups: Groups, eta: np.ndarray, j: int) -> Lanes:
    """Return the increment of each cell's group."""
    own = groups.ranges[np.uint64(j) // np.uint64(LANES)]
    if own.others >= _FEW_GROUPS:
        return gather(eta, groups.place, j)
    increments, offset = spread(eta[own.first]), ZERO
    for k in range(np.uint64(own.others)):
        keep_rolled()
        is_later = load(groups.offsets, j) > offset
        increments = where(is_later, eta[own.first + k + np.uint64(1)], increments)
        offset += ONE
    return increments
