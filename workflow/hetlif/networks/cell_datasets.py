"""The cells of a network from a file, as a dataset."""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError, suggestion
from hetlif.metadata import label, provenance
from hetlif.networks.arrays import in_cell_order, numbers_in
from hetlif.networks.blueprint import Blueprint, Population, suffix_of
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.drawing import draw_held
from hetlif.networks.named import NamedNetwork
from hetlif.networks.pairing import pearson
from hetlif.notes import with_notes


def draw_named_cells(network: NamedNetwork, seed: int) -> xr.Dataset:
    """Return each quantity that has a distribution or is measured, and the correlations reached."""
    try:
        held = draw_held(network, seed)
    except InputError as error:
        raise InputError(f"{network.name}: {error}") from None
    cells = _labelled(network.blueprint, held)
    cells.attrs = provenance({"network": network.name}, network.parameters, {"seed": seed})
    return with_notes(cells, network.warnings)


def cells_for(network: NamedNetwork, cells: Any) -> xr.Dataset:
    """Return, labelled, the quantities that the cells hold. Refuse those of another network."""
    if not isinstance(cells, xr.Dataset):
        raise InputError("cells must be a dataset of cells. Make one with draw_cells.")
    blueprint = network.blueprint
    homes = {x.name: one.dimension for one in blueprint.populations for x in one.variables.values()}
    is_result = f"rate_{blueprint.populations[0].name}" in cells
    for name, variable in cells.data_vars.items():
        if name in homes and variable.dims not in ((), (homes[str(name)],)):
            raise InputError(f"{name} belongs on {homes[str(name)]!r} alone. Put it there.")
        is_record = name == "blueprint" or str(name).startswith("correlation")
        if name not in homes and not is_record and not is_result:
            raise InputError(
                f"the cells' variable {name!r} would not be used by the network {network.name}. "
                f"{suggestion(name, homes)} Or draw the cells for it with draw_cells."
            )
    theirs = Blueprint.from_json(cells["blueprint"].item()) if "blueprint" in cells else blueprint
    for one in blueprint.populations:
        other = next((x for x in theirs.populations if x.name == one.name), one)
        for stem, (name, *_) in one.variables.items():
            is_lacking = name not in cells and stem in network.measured[one.name]
            if is_lacking or (name in cells and _origin(one, stem) != _origin(other, stem)):
                raise InputError(
                    f"the cells' {name} is not that of the network {network.name} at these "
                    "parameters. Draw them for it with draw_cells; the same seed keeps their ranks."
                )
    cells = in_cell_order(cells, homes.values())
    units = {x.name: x.units for one in blueprint.populations for x in one.variables.values()}
    held = {name: numbers_in(units[name], name, cells[name]) for name in homes if name in cells}
    values_of_each_cell(blueprint, held)
    return _labelled(blueprint, held)


def _origin(population: Population, stem: str) -> Any:
    """All that decides a quantity's values, but for the seed."""
    ties = [one for one in population.correlations if one[1] == stem]
    return population.values.get(stem), ties


def _labelled(blueprint: Blueprint, held: dict[str, np.ndarray]) -> xr.Dataset:
    variables: dict[str, Any] = {"blueprint": ((), blueprint.as_json(), label("network"))}
    coords = {}
    for one in blueprint.populations:
        coords[one.dimension] = one.dimension, np.arange(one.size), label(f"{one.label} cell")
        names = {stem: x.name for stem, x in one.variables.items() if x.name in held}
        own = {stem: np.full(one.size, held[name], float) for stem, name in names.items()}
        for stem, values in own.items():
            name, long_name, units = one.variables[stem]
            variables[name] = one.dimension, values, label(long_name, units)
        for place, (first, second, _) in enumerate(one.correlations):
            if first in own and second in own:
                name = f"correlation{f'_{place + 1}' * bool(place)}_reached{suffix_of(one.name)}"
                pair = " and ".join(one.variables[stem].name for stem in (first, second))
                reached = pearson(own[first], own[second])
                variables[name] = (), reached, label(f"sample correlation of {pair}")
    return xr.Dataset(variables, coords)
