"""Formulas tried on the drawn cells, so that a bad value is refused before anything is wired."""

import numpy as np

from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.cells import CellValues
from hetlif.networks.formula import Cells, Formula, formulas_in
from hetlif.networks.pairs import never_linked
from hetlif.networks.wiring_rules import InDegree, Listed, formula_of_pairs

# A formula of a pair is tried on so many sources and targets. Wiring checks all the others.
_TRIED_CELLS = 200


def check_formulas(blueprint: Blueprint, values: CellValues) -> None:
    """Compute the formulas of receptors, inputs and projections. Each checks its own values."""
    for population in blueprint.populations:
        name = population.name
        inputs = [one for one in blueprint.inputs if name in one.amplitudes]
        parts: list[object] = [*blueprint.receptors_of(population), population.start]
        parts += [(one.own_amplitudes.get(name), one.weight) for one in inputs]
        parts += [one.short_term for one in blueprint.projections if one.source == name]
        rules = [one.rule for one in blueprint.projections if one.target == name]
        parts += [rule.in_degree for rule in rules if isinstance(rule, InDegree)]
        for formula in formulas_in(tuple(parts)):
            formula.of(values[name])
    for projection in blueprint.projections:
        if any(formulas_in(projection)):
            _check_pairs(blueprint, projection, values)


def _check_pairs(blueprint: Blueprint, projection: Projection, values: CellValues) -> None:
    ends = values[projection.source], values[projection.target]
    if isinstance(projection.rule, Listed):
        source, target = projection.rule.table.source, projection.rule.table.target
    else:
        source, target = (_some_of(cells) for cells in ends)
        skip = never_linked(blueprint, projection, source, target)
        chance = formula_of_pairs(projection.rule) or Formula("1")
        of_target, of_source = chance.of_pairs(*ends, source, target[:, None], skip).nonzero()
        source, target = source[of_source], target[of_target]
    for formula in formulas_in((projection.weight, projection.delay_ms)):
        formula.of_pairs(*ends, source, target)


def _some_of(cells: Cells) -> np.ndarray:
    """Return evenly spaced cells, and those with the lowest and the highest of each value."""
    spaced = np.linspace(0, cells["index"].size - 1, _TRIED_CELLS).astype(int)
    extremes = [[values.argmin(), values.argmax()] for values in cells.values()]
    return np.union1d(spaced, extremes)
