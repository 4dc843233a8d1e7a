"""Draws who hears whom, in linear time."""

from typing import Any, NamedTuple

import numpy as np

from hetlif.compiling import compiled
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.distributions import Distribution, Varying, quantiles
from hetlif.networks.streams import Purpose, stream
from hetlif.networks.wiring_rules import Listed, Total


class Synapses(NamedTuple):
    """A projection's synapses, with cells counted within each population.

    The last three are one value for all, or one for each.
    """

    source: np.ndarray
    target: np.ndarray
    weight: Any
    delay_ms: Any
    leads: Any


def draw_synapses(blueprint: Blueprint, index: int, seed: int) -> Synapses:
    """Return a projection's synapses. Its pairs, weights and delays have a random stream each."""
    projection = blueprint.projections[index]
    table = projection.rule.table if isinstance(projection.rule, Listed) else None
    draw_pairs = _with_replacement if isinstance(projection.rule, Total) else _without_replacement
    source, target = (table.source, table.target) if table else draw_pairs(blueprint, index, seed)

    def of_each(value: Varying, purpose: Purpose) -> Any:
        if not isinstance(value, Distribution):
            return value
        return quantiles(value)[_bits(stream(seed, purpose, index), source.size, np.uint16)]

    weight = of_each(projection.weight, Purpose.WEIGHTS)
    delay_ms = of_each(projection.delay_ms, Purpose.DELAYS)
    if table:
        weight = weight * table.weight
        delay_ms = delay_ms if table.delay_ms is None else table.delay_ms
    return Synapses(source, target, weight, delay_ms, projection.leads == "all")


def _bits(rng: np.random.Generator, count: int, dtype: Any) -> np.ndarray:
    return rng.bit_generator.random_raw(-(-count * dtype().itemsize // 8)).view(dtype)[:count]


def _without_replacement(blueprint: Blueprint, index: int, seed: int) -> tuple[Any, Any]:
    """Each target chooses its sources."""
    projection = blueprint.projections[index]
    sources, skips = blueprint.population(projection.source), projection.skips_itself
    first, choices = blueprint.population(projection.target).partners(sources, projection.groups)
    degrees, rng = blueprint.draw_in_degrees(index, seed)
    source, target = _bits(rng, degrees.sum(), np.uint32), np.empty(degrees.sum(), np.int32)
    # Groups differ in size by one cell at most, and each size has a pool.
    pools = np.tile(np.arange(choices.max() - skips, dtype=np.uint32), (2, 1))
    _choose(source, target, degrees, first, choices - skips, pools, skips)
    if projection.groups == "other":
        source %= sources.size
    return source.view(np.int32), target


def _with_replacement(blueprint: Blueprint, index: int, seed: int) -> tuple[Any, Any]:
    """Each source chooses its targets, which leaves them in the order in which they are stored."""
    projection, rng = blueprint.projections[index], stream(seed, Purpose.WIRING, index)
    assert isinstance(projection.rule, Total)
    targets = blueprint.population(projection.target)
    first, choices = blueprint.population(projection.source).partners(targets, projection.groups)
    degrees = rng.multinomial(projection.rule.total, choices / choices.sum())
    source = np.repeat(np.arange(degrees.size, dtype=np.int32), degrees)
    if projection.groups == "any":
        return source, rng.integers(targets.size, size=source.size, dtype=np.int32)
    return source, ((first[source] + rng.integers(choices[source])) % targets.size).astype(np.int32)


@compiled
def _choose(
    words: np.ndarray,
    target: np.ndarray,
    degrees: np.ndarray,
    first: np.ndarray,
    choices: np.ndarray,
    pools: np.ndarray,
    skips_itself: bool,
) -> None:
    """Replace random words by each cell's sources: the first steps of a Fisher-Yates shuffle."""
    k = np.uint64(0)
    for cell in range(degrees.size):
        pool, size = pools[pools.shape[1] - choices[cell]], np.uint64(choices[cell])
        offset = first[cell]
        for taken in range(np.uint64(degrees[cell])):
            place = taken + (words[k] * (size - taken) >> np.uint64(32))
            chosen = pool[place]
            pool[place], pool[taken] = pool[taken], chosen
            words[k] = offset + chosen + (skips_itself & (offset + chosen >= cell))
            target[k] = cell
            k += np.uint64(1)
