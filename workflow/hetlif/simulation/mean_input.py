"""What the spikes of a realization brought some of its cells on average, estimated from rates."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor, ShortTerm
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import Varying, quantiles
from hetlif.networks.formula import Cells, Formula, of_each
from hetlif.networks.pairs import PAIRS_AT_ONCE, never_linked
from hetlif.networks.wiring_rules import InDegree, Listed, Probability, formula_of_pairs


class Weights(NamedTuple):
    """Sums over the spikes that reach a cell: of the weights above 0, those below, and squares."""

    up: np.ndarray | float
    down: np.ndarray | float
    squares: np.ndarray | float


def arrivals(
    blueprint: Blueprint,
    population: Population,
    values: CellValues,
    cells: np.ndarray,
    rates_hz: Mapping[str, np.ndarray],
) -> Iterator[tuple[Receptor, Weights]]:
    """Yield what each projection and Poisson input brings these cells in a ms.

    That leaves out the `weight_factors` of the receptor.
    """
    own = values[population.name]
    for projection in blueprint.projections:
        if projection.target == population.name:
            weights = _of_projection(blueprint, projection, values, cells, rates_hz)
            yield blueprint.receptor(projection.receptor), weights
    for train in blueprint.inputs:
        if train.receptor and population.name in train.amplitudes:
            factors = train.amplitude_factors(population.name, own)[cells]
            per_ms = factors * train.highest(population.name) / 1000
            if train.groups:
                per_ms *= np.isin(population.group_of_cells()[cells], train.groups)
            if isinstance(train.weight, Formula):
                each = _parts(train.weight.of(own)[cells])
            else:
                each = _moments(train.weight)
            yield blueprint.receptor(train.receptor), Weights(*(per_ms * part for part in each))


def _of_projection(
    blueprint: Blueprint,
    projection: Projection,
    values: CellValues,
    cells: np.ndarray,
    rates_hz: Mapping[str, np.ndarray],
) -> Weights:
    sources, targets = values[projection.source], values[projection.target]
    per_ms = rates_hz[projection.source] / 1000
    strength = mean_strength(projection.short_term, sources, per_ms)
    by_source = Weights(per_ms * strength, per_ms * strength, per_ms * strength**2)

    def of_a_spike(source: np.ndarray, target: np.ndarray) -> Weights:
        if isinstance(projection.weight, Formula):
            return _parts(_of_pairs(projection.weight, sources, targets, source, target))
        return _moments(projection.weight)

    if isinstance(projection.rule, Listed):
        table, size = projection.rule.table, targets["index"].size
        rows = np.isin(np.arange(size), cells)[table.target]
        source, target = table.source[rows], table.target[rows]
        listed, each = _parts(table.weight[rows]), of_a_spike(source, target)
        products = (
            listed.up * each.up + listed.down * each.down,
            listed.up * each.down + listed.down * each.up,
            listed.squares * each.squares,
        )
        pairs: Any = zip(by_source, products, strict=True)
        return Weights(*(np.bincount(target, x[source] * y, size)[cells] for x, y in pairs))
    source, sums = np.arange(per_ms.size), np.empty((len(Weights._fields), cells.size))
    is_by_pair = formula_of_pairs(projection.rule) or isinstance(projection.weight, Formula)
    at_once = max(PAIRS_AT_ONCE // source.size, 1) if is_by_pair else cells.size
    for first in range(0, cells.size, at_once):
        block = slice(first, first + at_once)
        links = _expected_links(blueprint, projection, values, cells[block])
        each = of_a_spike(source, cells[block, None])
        for row, of_source, of_spike in zip(sums, by_source, each, strict=True):
            row[block] = (links * of_spike) @ of_source
    return Weights(*sums)


def _expected_links(
    blueprint: Blueprint, projection: Projection, values: CellValues, cells: np.ndarray
) -> np.ndarray:
    """Return the mean number of synapses on (cell, source), or an array that broadcasts to it."""
    sources, targets, rule = values[projection.source], values[projection.target], projection.rule
    source, formula = np.arange(sources["index"].size), formula_of_pairs(rule)
    chances = np.ones(source.size)
    if formula or isinstance(projection.weight, Formula):
        chances = np.ones((cells.size, source.size))
        if formula:
            chances *= _of_pairs(formula, sources, targets, source, cells[:, None])
        if len(skipped := never_linked(blueprint, projection, source, cells)):
            chances[skipped] = 0
    if formula and isinstance(rule, Probability):
        return chances
    degrees = blueprint.mean_input(projection)
    if isinstance(rule, InDegree) and isinstance(rule.in_degree, Formula):
        degrees = rule.in_degree.of(targets)[cells, None]
    return degrees * chances / np.maximum(chances.sum(axis=-1, keepdims=True), 1e-300)


def _of_pairs(
    formula: Formula, sources: Cells, targets: Cells, source: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """As `Formula.of_pairs`, but refusing nothing, since few of these pairs are linked."""
    values = formula.unchecked_of_pairs(sources, targets, source, target)
    return np.where((values >= formula.low) & (values <= formula.high), values, 0)


def mean_strength(short_term: ShortTerm | None, sources: Cells, per_ms: np.ndarray) -> Any:
    """Return each source's mean u times its mean x, as for a Poisson train of this rate."""
    if short_term is None:
        return 1.0
    use = of_each(short_term.use, sources)
    remembered = per_ms * of_each(short_term.tau_facilitation_ms, sources)
    u = use * (1 + remembered) / (1 + use * remembered)
    return u / (1 + u * per_ms * of_each(short_term.tau_recovery_ms, sources))


def _parts(weights: np.ndarray) -> Weights:
    return Weights(np.maximum(weights, 0), np.maximum(-weights, 0), weights**2)


@lru_cache(2**10)
def _moments(weight: Varying) -> Weights:
    """Return what one spike brings on average."""
    return Weights(*(float(np.mean(part)) for part in _parts(quantiles(weight))))
