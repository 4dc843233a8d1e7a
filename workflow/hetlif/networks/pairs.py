"""Wiring by a formula of each pair of cells. Pairs come in blocks, and only synapses are kept."""

from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.cells import CellValues
from hetlif.networks.formula import Formula
from hetlif.networks.streams import Purpose, stream
from hetlif.networks.wiring_rules import InDegree, formula_of_pairs

PAIRS_AT_ONCE = 2**15


def pairs_by_formula(
    blueprint: Blueprint, values: CellValues, index: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sources and the targets that a `probability`, or a `prefer`, links."""
    projection = blueprint.projections[index]
    formula, has_degrees = formula_of_pairs(projection.rule), isinstance(projection.rule, InDegree)
    assert formula
    sources, targets = values[projection.source], values[projection.target]
    if has_degrees:
        degrees, rng = blueprint.draw_in_degrees(index, seed, targets)
    else:
        degrees, rng = np.zeros(targets["index"].size, int), stream(seed, Purpose.WIRING, index)
    source, chosen = np.arange(sources["index"].size), []
    rows = max(PAIRS_AT_ONCE // source.size, 1)
    for first in range(0, degrees.size, rows):
        target = np.arange(first, min(first + rows, degrees.size))
        skip = never_linked(blueprint, projection, source, target)
        chances = formula.of_pairs(sources, targets, source, target[:, None], skip)
        uniforms = rng.random(chances.shape)
        for cell, own_chances, own_uniforms in zip(target, chances, uniforms, strict=True):
            if has_degrees:
                own = _in_proportion(formula, cell, degrees[cell], own_chances, own_uniforms)
            else:
                own = np.flatnonzero(own_uniforms < own_chances)
            chosen.append(own.astype(np.int32))
    counts = [own.size for own in chosen]
    return np.concatenate(chosen), np.repeat(np.arange(degrees.size, dtype=np.int32), counts)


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
