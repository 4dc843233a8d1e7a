"""A network's cells as a dataset: drawn anew, or given and checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.arrays import in_cell_order, numbers_in
from hetlif.errors import InputError, suggestion
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import Blueprint, Population, suffix_of
from hetlif.networks.drawing import draw_held, with_formulas
from hetlif.networks.pairing import pearson


def drawn_cells(
    blueprint: Blueprint, seed: int, given: Mapping[str, np.ndarray] = {}
) -> xr.Dataset:
    """Return each quantity that the cells hold, the correlations reached, and the Blueprint."""
    cells = _labelled(blueprint, draw_held(blueprint, seed, given))
    return cells.assign_attrs(provenance({"seed": seed}))


def checked_cells(blueprint: Blueprint, cells: Any) -> xr.Dataset:
    """Return, as `drawn_cells` does, what these cells hold. Refuse those of another network."""
    if not isinstance(cells, xr.Dataset):
        raise InputError("cells must be a dataset of cells. Make one with draw_cells.")
    homes = {x.name: one.dimension for one in blueprint.populations for x in one.variables.values()}
    is_result = f"rate_{blueprint.populations[0].name}" in cells
    for name, variable in cells.data_vars.items():
        if name in homes and variable.dims not in ((), (homes[str(name)],)):
            raise InputError(f"{name} belongs on {homes[str(name)]!r} alone. Put it there.")
        is_record = name == "blueprint" or str(name).startswith("correlation")
        if name not in homes and not is_record and not is_result:
            raise InputError(
                f"the cells' variable {name!r} would not be used by this network. "
                f"{suggestion(name, homes)} Or draw the cells for it with draw_cells."
            )
    _refuse_other_origins(blueprint, cells)
    cells = in_cell_order(cells, homes.values())
    units = {x.name: x.units for one in blueprint.populations for x in one.variables.values()}
    held = {name: numbers_in(units[name], name, cells[name]) for name in homes if name in cells}
    return _labelled(blueprint, _following(blueprint, held))


def _following(blueprint: Blueprint, held: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Compute anew what follows from other values, and refuse a value that has gone stale."""
    formulas = {
        one.variables[stem].name: formula
        for one in blueprint.populations
        for stem, formula in one.formulas().items()
        if one.variables.keys() & formula.stems.values() or "tau_m_ms" in formula.stems
    }
    fresh = with_formulas(blueprint, {name: x for name, x in held.items() if name not in formulas})
    for name, formula in formulas.items():
        if name in held and not np.allclose(held[name], fresh[name]):
            raise InputError(
                f"the cells' {name} is not {formula.text}, as the network says. Drop it with "
                f"drop_vars({name!r}) to have it computed anew, or change the network."
            )
    return fresh


def _refuse_other_origins(blueprint: Blueprint, cells: xr.Dataset) -> None:
    """Refuse cells that were drawn from other distributions, as they would override these."""
    theirs = Blueprint.from_json(cells["blueprint"].item()) if "blueprint" in cells else blueprint
    for one in blueprint.populations:
        other = next((x for x in theirs.populations if x.name == one.name), one)
        for stem, (name, *_) in one.variables.items():
            is_lacking = name not in cells and stem in one.measured
            if is_lacking or (name in cells and _origin(one, stem) != _origin(other, stem)):
                raise InputError(
                    f"the cells' {name} is not that of this network at these parameters. Draw "
                    "them for it with draw_cells; the same seed keeps their ranks."
                )


def _origin(population: Population, stem: str) -> Any:
    """All that decides a quantity's values, but for the seed."""
    ties = list(population.correlations)
    if population.ties_are_a_chain or not any(stem in tie for tie in ties):
        ties = [tie for tie in ties if tie.second == stem]
    return population.values.get(stem), ties


def _labelled(blueprint: Blueprint, held: Mapping[str, np.ndarray]) -> xr.Dataset:
    variables: dict[str, Any] = {"blueprint": ((), blueprint.as_json(), label("network"))}
    coords = {}
    for one in blueprint.populations:
        coords[one.dimension] = one.dimension, np.arange(one.size), label(f"{one.label} cell")
        own = {}
        for stem, (name, long_name, units) in one.variables.items():
            if name in held:
                own[stem] = np.full(one.size, held[name], float)
                variables[name] = one.dimension, own[stem], label(long_name, units)
        for number, tie in enumerate(one.correlations, 1):
            if tie.first in own:
                start = "correlation" if number == 1 else f"correlation_{number}"
                pair = [one.variables.get(stem, (stem,))[0] for stem in (tie.first, tie.second)]
                reached = pearson(own[tie.first], own.get(tie.second, np.zeros(1)))
                attrs = label(f"sample correlation of {' and '.join(pair)}")
                variables[f"{start}_reached{suffix_of(one.name)}"] = (), reached, attrs
    return xr.Dataset(variables, coords)
