"""A Blueprint's inputs as feeds: each cell's gain, and the level in each step."""

from collections.abc import Mapping

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import drawn
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.streams import Purpose, stream
from hetlif.simulation.circuit import FEED
from hetlif.simulation.lanes import LANES
from hetlif.simulation.methods import is_second_order, receptor_coefficients
from hetlif.simulation.slots import whole_vectors


def feeds_of(blueprint: Blueprint) -> list[tuple[Stimulus, Population]]:
    """Return the input and the population of each feed, in the order of `Circuit.feeds`."""
    pairs = [(x, one) for one in blueprint.cell_populations for x in blueprint.inputs]
    pairs = [(x, one) for x, one in pairs if one.name in x.amplitudes]
    return sorted(pairs, key=lambda pair: bool(pair[0].receptor))


def cell_gains(blueprint: Blueprint, values: CellValues, seed: int) -> list[np.ndarray]:
    """Return what each feed's drive, or each of its spikes, is multiplied by in each cell."""
    gains = []
    for index, (stimulus, one) in enumerate(feeds_of(blueprint)):
        own = values[one.name]
        gain = drawn(stimulus.weight, stream(seed, Purpose.INPUT_WEIGHTS, index), one.size, own)
        if stimulus.receptor:
            gain = gain * blueprint.receptor(stimulus.receptor).weight_factors(own)
        else:
            gain = gain * stimulus.amplitude_factors(one.name, own)
        if stimulus.groups:
            gain = gain * np.isin(one.group_of_cells(), stimulus.groups)
        gains.append(gain * (own["resistance"] if stimulus.is_current else 1))
    return gains


def own_rates(blueprint: Blueprint, values: CellValues) -> dict[int, np.ndarray]:
    """Return the factors of the cells' rates, for each Poisson feed in which some are not 1."""
    found = {}
    for index, (stimulus, one) in enumerate(feeds_of(blueprint)):
        factors = stimulus.amplitude_factors(one.name, values[one.name])
        if stimulus.receptor and (factors.astype(np.float32) != 1).any():
            found[index] = factors
    return found


def feed_records(
    blueprint: Blueprint,
    rates: Mapping[int, np.ndarray],
    places: Mapping[tuple[str, str], int],
    settings: Simulation,
) -> np.ndarray:
    """Return the feeds. Their gains follow one another, and then the `rates` from `own_rates`.

    `places` is as for `route`.
    """
    feeds, first = [], 0
    for stimulus, one in feeds_of(blueprint):
        width, effect = whole_vectors(one.size), (-1, -1, 0.0, 0.0)
        if stimulus.receptor:
            receptor, at = (
                blueprint.receptor(stimulus.receptor),
                places[one.name, stimulus.receptor],
            )
            effect = at, -1, 1.0, 0.0
            if receptor.tau_decay_ms is not None:
                _, _, at_start, at_end, _ = receptor_coefficients(receptor, settings)
                # A step's spikes arrive at its middle, or under Euler at its end.
                A, G = np.mean([at_start, at_end], 0) if is_second_order(settings) else at_end
                effect = (at, at + width if G else -1, A, G) if A else (at + width, -1, G, 0.0)
        feeds.append((first, -1, width // LANES, *effect, 1.0))
        first += width // LANES
    records = np.array(feeds, FEED)
    for index, factors in rates.items():
        records["rates"][index], records["highest"][index] = first, factors.max()
        first += records["vectors"][index]
    return records


def feed_levels(
    blueprint: Blueprint, settings: Simulation, first_step: int, steps: int
) -> np.ndarray:
    """Return the levels on (step, feed). Euler takes a sine at a step's start, not its middle."""
    feeds, step_s = feeds_of(blueprint), settings.dt_ms / 1000
    edges, sine_at = first_step + np.arange(steps + 1), 0.5 * is_second_order(settings)
    levels = np.empty((steps, len(feeds)), np.float32)
    for index, (stimulus, one) in enumerate(feeds):
        amplitude, ahead = stimulus.amplitudes[one.name], 0
        if stimulus.receptor:  # a jump is put in the inbox a step before it acts
            amplitude *= step_s
            ahead = blueprint.receptor(stimulus.receptor).tau_decay_ms is None
        levels[:, index] = amplitude * stimulus.course((edges + ahead) * step_s, sine_at)
    return levels
