"""The spikes that reach each cell, as sums over its synapses of w rate, w^2 rate and w^3 rate.

For independent Poisson trains those give the mean, the variance and the skewness of the input.
Arrays of them are on (cell, receptor, sum), with rates in Hz.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hetlif.compiling import compiled
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.cells import CellValues
from hetlif.simulation.feeds import cell_gains, feeds_of
from hetlif.simulation.wiring import draw_projection

_POWERS = np.array([1, 2, 3])


class Heard(NamedTuple):
    """A projection's synapses. Equal weights are one `factor`, and are not stored."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    factor: float


def drawn_wiring(blueprint: Blueprint, seed: int) -> list[Heard]:
    """Return the synapses that a simulation draws from this seed, in as few bytes as will do."""
    wiring = []
    for index, one in enumerate(blueprint.projections):
        source, target, weight, *_ = draw_projection(blueprint, {}, index, seed)
        largest = max(blueprint.population(name).size for name in (one.source, one.target))
        source, target = (
            x.astype(np.uint16 if largest <= 2**16 else np.uint32) for x in (source, target)
        )
        own, factor = (weight, 1.0) if np.ndim(weight) else ((), weight)
        wiring.append(Heard(source, target, np.require(own, np.float32, ["C", "W"]), factor))
    return wiring


def from_projections(
    blueprint: Blueprint, wiring: list[Heard], rates_hz: np.ndarray
) -> Iterator[tuple[Projection, np.ndarray]]:
    """Yield each projection with the sums that these rates of all cells give, on (target, sum)."""
    cells = blueprint.slices()
    for one, (source, target, weight, factor) in zip(blueprint.projections, wiring, strict=True):
        sums = np.zeros((blueprint.population(one.target).size, _POWERS.size))
        _add_arrivals(source, target, weight, rates_hz[cells[one.source]], sums)
        yield one, (sums if weight.size else sums[:, :1]) * factor**_POWERS


def from_populations(blueprint: Blueprint, wiring: list[Heard], rates_hz: np.ndarray) -> np.ndarray:
    """Return the sums that these rates of all cells give, with the source's population last."""
    cells, receptors = blueprint.slices(), [one.name for one in blueprint.receptors]
    sums = np.zeros((blueprint.size, len(receptors), _POWERS.size, len(cells)))
    for one, own in from_projections(blueprint, wiring, rates_hz):
        sums[cells[one.target], receptors.index(one.receptor), :, [*cells].index(one.source)] += own
    return sums


def from_outside(
    blueprint: Blueprint, values: CellValues, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums for Poisson inputs, and the voltage that the other inputs give each cell."""
    cells, receptors = blueprint.slices(), [one.name for one in blueprint.receptors]
    sums = np.zeros((blueprint.size, len(receptors), _POWERS.size))
    drive = np.zeros(blueprint.size)
    gains = cell_gains(blueprint, values, seed)
    for (given, one), gain in zip(feeds_of(blueprint), gains, strict=True):
        amplitude = given.amplitudes[one.name]
        if given.receptor:
            powers = gain[:, None] ** _POWERS
            sums[cells[one.name], receptors.index(given.receptor)] += amplitude * powers
        else:
            drive[cells[one.name]] += amplitude * gain
    return sums, drive


@compiled
def _add_arrivals(
    source: np.ndarray, target: np.ndarray, weight: np.ndarray, rates: np.ndarray, sums: np.ndarray
) -> None:
    """Add to each target's sums; with no weights, to the first alone."""
    if weight.size:
        for k in range(source.size):
            term = weight[k] * rates[source[k]]
            sums[target[k], 0] += term
            sums[target[k], 1] += weight[k] * term
            sums[target[k], 2] += weight[k] * weight[k] * term
    elif source.size:
        # Most wirings list a target's synapses in a row, which then add up in a register.
        total, current = 0.0, target[0]
        for k in range(source.size):
            if target[k] != current:
                sums[current, 0] += total
                total, current = 0.0, target[k]
            total += rates[source[k]]
        sums[current, 0] += total
