"""Wiring by a formula of each pair of cells. Pairs come in blocks, and only synapses are kept."""

from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.cells import CellValues
from hetlif.networks.formula import Cells, Formula
from hetlif.networks.streams import Purpose, stream
from hetlif.networks.wiring_rules import InDegree, Total, formula_of_pairs

PAIRS_AT_ONCE = 2**15


def pairs_by_formula(
    blueprint: Blueprint, values: CellValues, index: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sources and the targets that a `probability`, or a `prefer`, links."""
    projection = blueprint.projections[index]
    rule, formula = projection.rule, formula_of_pairs(projection.rule)
    assert formula
    sources, targets = values[projection.source], values[projection.target]
    degrees, rng = _in_degrees(blueprint, targets, index, seed)
    source, chosen = np.arange(sources["index"].size), []
    rows = max(PAIRS_AT_ONCE // source.size, 1)
    for first in range(0, degrees.size, rows):
        target = np.arange(first, min(first + rows, degrees.size))
        skip = never_linked(blueprint, projection, source, target)
        block = formula.of_pairs(sources, targets, source, target[:, None], skip)
        for cell, chances in zip(target, block, strict=True):
            if isinstance(rule, Total):
                own = _with_replacement(formula, cell, chances, rng.random(degrees[cell]))
            elif isinstance(rule, InDegree):
                own = _in_proportion(formula, cell, degrees[cell], chances, rng.random(source.size))
            else:
                own = np.flatnonzero(rng.random(source.size) < chances)
            chosen.append(own.astype(np.int32))
    counts = [own.size for own in chosen]
    return np.concatenate(chosen), np.repeat(np.arange(degrees.size, dtype=np.int32), counts)


def _in_degrees(
    blueprint: Blueprint, targets: Cells, index: int, seed: int
) -> tuple[np.ndarray, np.random.Generator]:
    """Return each target's number of synapses, or 0 if coin flips decide it, and their stream."""
    projection = blueprint.projections[index]
    if isinstance(projection.rule, InDegree):
        return blueprint.draw_in_degrees(index, seed, targets)
    rng = stream(seed, Purpose.WIRING, index)
    if isinstance(projection.rule, Total):
        sources = blueprint.population(projection.source)
        _, choices = blueprint.population(projection.target).partners(sources, projection.groups)
        return rng.multinomial(projection.rule.total, choices / choices.sum()), rng
    return np.zeros(targets["index"].size, int), rng


def never_linked(
    blueprint: Blueprint, projection: Projection, source: np.ndarray, target: np.ndarray
) -> Any:
    """Return, on (target, source), whether these are one cell or of the wrong groups."""
    if projection.groups == "any":
        return target[:, None] == source if projection.skips_itself else ()
    sources, targets = (blueprint.population(x) for x in (projection.source, projection.target))
    same_group = targets.group_of_cells()[target, None] == sources.group_of_cells()[source]
    if projection.groups == "other":
        return same_group
    return ~same_group | (target[:, None] == source) if projection.skips_itself else ~same_group


def _in_proportion(
    formula: Formula, cell: Any, count: int, preferences: np.ndarray, uniforms: np.ndarray
) -> np.ndarray:
    """Choose so many different sources, each with a chance p in proportion to its preference.

    This is Pareto sampling (Rosén 1997): those with the highest p (1 - u) / ((1 - p) u) are taken.
    Drawing one after another would instead take the most preferred too seldom.
    """
    if count == 0:
        return np.empty(0, int)
    if count > (possible := np.count_nonzero(preferences)):
        raise InputError(
            f"{formula.key}: {formula.text} is above 0 for only {possible:,} sources of target "
            f"{cell}, whose in-degree is {count:,}. Widen it, or lower in_degree."
        )
    chances = preferences * (count / preferences.sum())
    # No source is taken twice, so what would pass a chance of 1 goes to the others.
    while chances.max() > 1:
        is_certain = chances >= 1
        others = np.where(is_certain, 0, preferences)
        left = count - np.count_nonzero(is_certain)
        chances = np.where(is_certain, 1, others * (left / (others.sum() or 1)))
    with np.errstate(divide="ignore"):
        scores = chances * (1 - uniforms) / ((1 - chances) * uniforms)
    return np.sort(np.argpartition(scores, -count)[-count:])


def _with_replacement(
    formula: Formula, cell: Any, preferences: np.ndarray, uniforms: np.ndarray
) -> np.ndarray:
    """Choose a source for each of the uniform numbers, in proportion to the preferences."""
    summed = np.cumsum(preferences)
    if summed[-1] == 0:
        raise InputError(
            f"{formula.key}: {formula.text} is 0 for every source of target {cell}. Widen it."
        )
    return np.searchsorted(summed / summed[-1], np.sort(uniforms), side="right")
