"""Draws who hears whom, in linear time unless a formula must be computed for every pair."""

from typing import Any, NamedTuple

import numpy as np

from hetlif.compiling import compiled
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import Distribution, Varying, quantiles
from hetlif.networks.formula import Cells, Formula
from hetlif.networks.pairs import PAIRS_AT_ONCE, pairs_by_formula
from hetlif.networks.streams import Purpose, stream
from hetlif.networks.wiring_rules import Listed, Total, formula_of_pairs


class Synapses(NamedTuple):
    """A projection's synapses, with cells counted within each population.

    `weight`, `delay_ms` and `leads` are one value for all, or one for each. A factor is None, or
    has a value for each cell of its population, which multiplies the weights of its synapses.
    """

    source: np.ndarray
    target: np.ndarray
    weight: Any
    delay_ms: Any
    leads: Any
    source_factor: np.ndarray | None = None
    target_factor: np.ndarray | None = None

    def whole_weights(self) -> Any:
        """Return the weight with its factors: one value for all, or one for each synapse."""
        weight = self.weight
        if self.source_factor is not None:
            weight = weight * self.source_factor[self.source]
        if self.target_factor is not None:
            weight = weight * self.target_factor[self.target]
        return weight


def draw_projection(blueprint: Blueprint, values: CellValues, index: int, seed: int) -> Synapses:
    """Return a projection's synapses. Its pairs, weights and delays have a random stream each.

    `values` has a value for each cell. It may be empty if the network has no formula.
    """
    projection = blueprint.projections[index]
    sources, targets = values.get(projection.source, {}), values.get(projection.target, {})
    table = projection.rule.table if isinstance(projection.rule, Listed) else None
    if table:
        source, target = table.source, table.target
    elif formula_of_pairs(projection.rule):
        source, target = pairs_by_formula(blueprint, values, index, seed)
    elif isinstance(projection.rule, Total):
        source, target = _with_replacement(blueprint, index, seed)
    else:
        source, target = _without_replacement(blueprint, index, seed, targets)

    def of_each(value: Varying, purpose: Purpose) -> Any:
        if isinstance(value, Formula):
            return _by_formula(value, sources, targets, source, target)
        if not isinstance(value, Distribution):
            return value
        return quantiles(value)[_bits(stream(seed, purpose, index), source.size, np.uint16)]

    weight, of_source, of_target = 1.0, np.ones(1), np.ones(1)
    if isinstance(projection.weight, Formula) and (
        factors := projection.weight.factors(sources, targets)
    ):
        of_source, of_target = factors
    else:
        weight = of_each(projection.weight, Purpose.WEIGHTS)
    if (receptor := blueprint.receptor(projection.receptor)).differs:
        of_target = of_target * receptor.weight_factors(targets)
    # A factor that all cells have in common belongs to the weight, where it costs nothing.
    differing: list[Any] = []
    for factor in (of_source, of_target):
        differing.append(factor if np.ptp(factor) else None)
        if not np.ptp(factor) and factor[0] != 1:
            weight = weight * float(factor[0])
    delay_ms = of_each(projection.delay_ms, Purpose.DELAYS)
    if table:
        weight = weight * table.weight
        delay_ms = delay_ms if table.delay_ms is None else table.delay_ms
    return Synapses(source, target, weight, delay_ms, projection.leads == "all", *differing)


def _by_formula(
    formula: Formula, sources: Cells, targets: Cells, source: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """Return each synapse's value, computed in blocks that fit the CPU's cache."""
    found = np.empty(source.size, np.float32)
    for first in range(0, source.size, PAIRS_AT_ONCE):
        block = slice(first, first + PAIRS_AT_ONCE)
        found[block] = formula.of_pairs(sources, targets, source[block], target[block])
    return found


def _bits(rng: np.random.Generator, count: int, dtype: Any) -> np.ndarray:
    return rng.bit_generator.random_raw(-(-count * dtype().itemsize // 8)).view(dtype)[:count]


def _without_replacement(
    blueprint: Blueprint, index: int, seed: int, targets: Cells
) -> tuple[Any, Any]:
    """Each target chooses its sources."""
    projection = blueprint.projections[index]
    sources, skips = blueprint.population(projection.source), projection.skips_itself
    first, choices = blueprint.population(projection.target).partners(sources, projection.groups)
    degrees, rng = blueprint.draw_in_degrees(index, seed, targets)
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
