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
from hetlif.networks.stimuli import Stimulus
from hetlif.simulation.feeds import cell_gains, feeds_of
from hetlif.simulation.wiring import draw_projection

_POWERS = np.array([1, 2, 3])
# So many delays stand for a projection's.
_DELAYS = 128


class Heard(NamedTuple):
    """A projection's synapses. Equal weights are one `factor`, and are not stored."""

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    factor: float
    delays_ms: np.ndarray  # a few equally likely ones


class Outside(NamedTuple):
    """What the inputs give each cell."""

    sums: np.ndarray  # of its Poisson trains
    voltage: np.ndarray  # of its other inputs
    source_hz: np.ndarray  # a spike source's rate; NaN for any other cell


def drawn_wiring(blueprint: Blueprint, values: CellValues, seed: int) -> list[Heard]:
    """Return the synapses that a simulation draws from this seed, in as few bytes as will do."""
    wiring = []
    for index, one in enumerate(blueprint.projections):
        synapses = draw_projection(blueprint, values, index, seed)
        largest = max(blueprint.population(name).size for name in (one.source, one.target))
        dtype = np.uint16 if largest <= 2**16 else np.uint32
        weight = synapses.whole_weights()
        own, factor = (weight, 1.0) if np.ndim(weight) else ((), weight)
        wiring.append(
            Heard(
                source=synapses.source.astype(dtype),
                target=synapses.target.astype(dtype),
                weight=np.require(own, np.float32, ["C", "W"]),
                factor=factor,
                delays_ms=_likely_delays_ms(np.atleast_1d(synapses.delay_ms)),
            )
        )
    return wiring


def _likely_delays_ms(delays_ms: np.ndarray) -> np.ndarray:
    if delays_ms.size <= _DELAYS:
        return delays_ms
    some_ms = delays_ms[np.linspace(0, delays_ms.size - 1, _DELAYS**2, dtype=int)]
    return np.quantile(some_ms, (np.arange(_DELAYS) + 0.5) / _DELAYS)


def from_projections(
    blueprint: Blueprint, wiring: list[Heard], rates_hz: np.ndarray
) -> Iterator[tuple[Projection, np.ndarray]]:
    """Yield each projection with the sums that these rates of all cells give, on (target, sum)."""
    cells = blueprint.slices()
    for one, (source, target, weight, factor, _) in zip(blueprint.projections, wiring, strict=True):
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


def from_outside(blueprint: Blueprint, values: CellValues, seed: int) -> Outside:
    """Return what the inputs give, with the weights that a simulation draws from this seed."""
    cells, receptors = blueprint.slices(), [one.name for one in blueprint.receptors]
    sums = np.zeros((blueprint.size, len(receptors), _POWERS.size))
    voltage, source_hz = np.zeros(blueprint.size), np.full(blueprint.size, np.nan)
    gains = cell_gains(blueprint, values, seed)
    for (given, one), gain in zip(feeds_of(blueprint), gains, strict=True):
        if given.receptor:
            rates_hz = _poisson_rates_hz(given, one.name, values)
            powers = gain[:, None] ** _POWERS
            sums[cells[one.name], receptors.index(given.receptor)] += rates_hz[:, None] * powers
        else:
            voltage[cells[one.name]] += given.amplitudes[one.name] * gain
    for given in blueprint.inputs:
        if given.fires:
            for name in given.amplitudes:
                source_hz[cells[name]] = _poisson_rates_hz(given, name, values)
    return Outside(sums, voltage, source_hz)


def _poisson_rates_hz(given: Stimulus, population: str, values: CellValues) -> np.ndarray:
    return given.amplitudes[population] * given.amplitude_factors(population, values[population])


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
