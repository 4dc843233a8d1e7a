"""The quantities of a Blueprint's cells, from a dataset that holds those that differ."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.formula import as_given
from hetlif.networks.quantities import CELL_KINDS, QUANTITIES

# For each population by its name: every quantity by its stem, its own traits, those of `derived`,
# and each cell's `index` and its population's `size`.
CellValues = dict[str, dict[str, np.ndarray]]


def derived(population: Population, own: Mapping[str, Any]) -> dict[str, Any]:
    """Return what follows from the cells' quantities, which may be arrays of any kind.

    `tau_m` is C / g_L where the leak is given. `resistance` is tau_m / C, in mV per pA, or 1 for
    cells without a capacitance. `noise` is the whole noise as a voltage, and `noise_voltage` the
    part that was given as one. `fires_at` is the voltage that makes a spike. `tau_noise` is the
    cell's own `tau_m`, unless it is given.
    """
    given = population.values
    tau_m = own["capacitance"] / own["g_leak"] if "g_leak" in given else own["tau_m"]
    resistance = tau_m / (own["capacitance"] if "capacitance" in given else tau_m)
    return {
        "tau_m": tau_m,
        "tau_noise": own["tau_noise"] if "tau_noise" in given else tau_m,
        "resistance": resistance,
        "noise": own["noise"] + resistance * own["noise_current"],
        "noise_voltage": own["noise"],
        "fires_at": own[CELL_KINDS[population.kind].fires_at],
    }


def values_of(blueprint: Blueprint, held: Mapping[Any, Any]) -> CellValues:
    """Return the quantities that are held, and for the rest each population's one value."""
    return {one.name: _of_population(one, held) for one in blueprint.populations}


def fixed_values(population: Population) -> dict[str, np.ndarray]:
    """Return the values that rest on nothing drawn or measured, such as index / size."""
    unknown = {*population.drawn_stems(), *population.measured, *population.formulas()}
    own = {stem: x for stem, x in _given(population, {}).items() if stem not in unknown}
    if unknown & {"capacitance", "g_leak"} and "g_leak" in population.values:
        del own["tau_m"]
    for stem, formula in population.formulas().items():
        if own.keys() >= set(formula.stems.values()):
            own[stem] = formula.of(own)
    return own


def _given(population: Population, held: Mapping[Any, Any]) -> dict[str, np.ndarray]:
    given: dict[str, Any] = {x: population.value(x) for x in (*QUANTITIES, *population.values)}
    given |= {"index": np.arange(population.size), "size": population.size}
    if population.groups > 1:
        given["group"] = population.group_of_cells()
    given |= {stem: held[x.name] for stem, x in population.variables.items() if x.name in held}
    return {stem: np.asarray(value, float) for stem, value in given.items()}


def _of_population(population: Population, held: Mapping[Any, Any]) -> dict[str, np.ndarray]:
    own = _given(population, held)
    for stem, formula in population.formulas().items():
        if population.variables[stem].name not in held:
            own[stem] = formula.of(own | {"tau_m": derived(population, own)["tau_m"]})
    return own | derived(population, own)


def values_of_each_cell(blueprint: Blueprint, held: Mapping[Any, Any]) -> CellValues:
    """As `values_of`, but checked, and with a value for each cell."""
    for one in blueprint.populations:
        for stem, variable in one.variables.items():
            if variable.name in held or stem in one.drawn_stems():
                _check_values(one, stem, np.asarray(held.get(variable.name, []), float))
    values = values_of(blueprint, held)
    for one, own in zip(blueprint.populations, values.values(), strict=True):
        own |= {stem: np.broadcast_to(value, one.size) for stem, value in own.items()}
        for stem in one.formulas():
            _check_values(one, stem, as_given(own, stem))
        is_stuck = np.maximum(own["reset"], own["floor"]) >= own["fires_at"]
        if count := np.count_nonzero(is_stuck):
            raise InputError(
                f"{count} {one.label} cells would fire at or below reset, or their floor, such as "
                f"cell {is_stuck.argmax()}. Lower that, or raise the voltage at which they fire, "
                "or narrow or bound its distribution."
            )
    return values


def _check_values(population: Population, stem: str, values: np.ndarray) -> None:
    name, quantity = population.variables[stem].name, population.quantity(stem)
    if values.shape not in ((), (population.size,)):
        raise InputError(
            f"cells must hold {name} for each of the network's {population.size} "
            f"{population.label} cells. Draw them for this network with draw_cells."
        )
    is_allowed = quantity.allows(values)
    if not is_allowed.all():
        cell = is_allowed.argmin()
        value = values.flat[cell]
        shown = f"negative ({value:g})" if -np.inf < value < 0 else f"{value:g}"
        finite = "" if np.isfinite(value) else ", which is not finite"
        raise InputError(f"{name} is {shown} in cell {cell}{finite}. Use {quantity.limits()}.")
