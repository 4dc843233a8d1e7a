"""The quantities of a Blueprint's cells, from a dataset that holds those that differ."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.quantities import CELL_KINDS, QUANTITIES

# Every quantity by its stem, with those of `derived`, for each population by its name.
CellValues = dict[str, dict[str, np.ndarray]]


def derived(population: Population, own: Mapping[str, Any]) -> dict[str, Any]:
    """Return what follows from the cells' quantities, which may be arrays of any kind.

    `tau_m` is C / g_L where the leak is given. `resistance` is tau_m / C, in mV per pA, or 1 for
    cells without a capacitance. `noise` is the whole noise as a voltage, and `fires_at` the
    voltage that makes a spike. `tau_noise` is the cell's own `tau_m`, unless it is given.
    """
    given = population.values
    tau_m = own["capacitance"] / own["g_leak"] if "g_leak" in given else own["tau_m"]
    resistance = tau_m / (own["capacitance"] if "capacitance" in given else tau_m)
    return {
        "tau_m": tau_m,
        "tau_noise": own["tau_noise"] if "tau_noise" in given else tau_m,
        "resistance": resistance,
        "noise": own["noise"] + resistance * own["noise_current"],
        "fires_at": own[CELL_KINDS[population.kind].fires_at],
    }


def values_of(blueprint: Blueprint, held: Mapping[Any, Any]) -> CellValues:
    """Return the quantities that are held, and for the rest each population's one value."""
    values = {}
    for one in blueprint.populations:
        given: dict[str, Any] = {stem: one.value(stem) for stem in QUANTITIES}
        given |= {"group": one.group_of_cells()} if one.groups > 1 else {}
        given |= {stem: held[x.name] for stem, x in one.variables.items() if x.name in held}
        own = {stem: np.asarray(value, float) for stem, value in given.items()}
        values[one.name] = own | derived(one, own)
    return values


def values_of_each_cell(blueprint: Blueprint, held: Mapping[Any, Any]) -> CellValues:
    """As `values_of`, but checked, and with a value for each cell."""
    for one in blueprint.populations:
        for stem, (name, *_) in one.variables.items():
            given = np.asarray(held.get(name, np.nan), float)
            is_fit = given.shape in ((), (one.size,)) and QUANTITIES[stem].allows(given).all()
            if not is_fit and (name in held or stem in one.drawn_stems()):
                raise InputError(
                    f"{name} must be {QUANTITIES[stem].limits()} in each of the {one.size} "
                    f"{one.label} cells. Draw them for this network with draw_cells."
                )
    values = values_of(blueprint, held)
    for one, own in zip(blueprint.populations, values.values(), strict=True):
        own |= {stem: np.broadcast_to(value, one.size) for stem, value in own.items()}
        if count := np.count_nonzero(np.maximum(own["reset"], own["floor"]) >= own["fires_at"]):
            raise InputError(
                f"{count} {one.label} cells have a reset or a floor at or above the voltage at "
                "which they fire. Change those, or bound their distributions with low and high."
            )
    return values
