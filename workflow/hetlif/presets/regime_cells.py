"""Cells as the users of `regime` know them: with their levels as attributes, and no Blueprint."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.arrays import check_paired, numbers_in
from hetlif.errors import InputError
from hetlif.metadata import provenance
from hetlif.networks.cell_datasets import checked_cells, drawn_cells
from hetlif.networks.named import NamedNetwork
from hetlif.networks.tables import Table
from hetlif.notes import with_notes
from hetlif.presets.contradictions import CELL_ROLES, check_levels, idle_levels
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import DIMENSIONS, NAMES, POPULATIONS, refuse_misspelling
from hetlif.presets.translator import blueprint_of, regime_network

# Under this attribute, cells say why they cannot be those of a table of synapses.
_UNMATCHED = "unmatched"


def draw_regimes_cells(
    network: Network,
    levels: Heterogeneity,
    seed: int,
    tables: Mapping[str, Table],
    arrays: Mapping[str, Any],
) -> xr.Dataset:
    """Draw as `draw_cells` does, from any tables of cells by role, and any arrays by name."""
    if "cells" in tables:
        levels = levels.replace(pairing="reorder")
    for population in POPULATIONS:
        check_paired({name: x for name, x in arrays.items() if NAMES[name][1] == population})
    check_levels(network, levels, tables, given=arrays)
    blueprint = blueprint_of(network.model_copy(update={"stimulus_kind": "none"}), levels, tables)
    given = {name: _for_each_cell(network, name, array) for name, array in arrays.items()}
    cells = drawn_cells(blueprint, seed, given).drop_vars("blueprint")
    used = {dimension for variable in cells.values() for dimension in variable.dims}
    cells = cells.drop_dims(set(DIMENSIONS.values()) - used)

    means: dict[str, float] = {}
    for quantity, population in NAMES.values():
        mean = quantity.defaults[population == "i"]
        if isinstance(mean, str) and levels.level(quantity, population) > 0:
            means[mean] = getattr(network, mean)
    cells.attrs = provenance({"n_e": network.n_e, "seed": seed}, means, dict(levels))
    for population, role in CELL_ROLES.items():
        size = getattr(network, f"n_{population}")
        if role in tables and (problem := tables[role].lost_cells(size)):
            cells.attrs[_UNMATCHED] = problem
    of_tables = [text for table in tables.values() for text in table.warnings]
    return with_notes(cells, [*idle_levels(network, levels), *of_tables])


def network_and_cells(
    network: Any, cells: Any, tables: Mapping[str, Table] = {}
) -> tuple[NamedNetwork, xr.Dataset]:
    """Return what a user gives, a network of any kind and its cells, as `checked_cells` has them.

    Only the paper's network takes `tables` beside it, in the roles synapses and waveform.
    """
    if isinstance(network, Network):
        cells = regimes_quantities(network, cells)
        if "synapses" in tables and _UNMATCHED in cells.attrs:
            raise InputError(cells.attrs[_UNMATCHED])
        network = regime_network(network, _levels_of(cells), tables)
    elif not isinstance(network, NamedNetwork):
        raise not_a_network(network)
    elif tables:
        raise InputError("this network holds its own synapses and waveform. Leave those out.")
    return network, checked_cells(network.blueprint, cells).assign_attrs(cells.attrs)


def not_a_network(given: object) -> InputError:
    """Return the refusal of something that was given for a network."""
    return InputError(f"{str(given)[:40]!r} is not a network. Use hetlif.regime or hetlif.network.")


def _levels_of(cells: xr.Dataset) -> Heterogeneity:
    """Return the levels at which the quantities were drawn that these cells still hold."""
    dropped = {
        one.level(population) for name, (one, population) in NAMES.items() if name not in cells
    }
    return Heterogeneity.pick({key: x for key, x in cells.attrs.items() if key not in dropped})


def regimes_quantities(network: Network, cells: Any) -> xr.Dataset:
    """Return the cells without any variables of the user's own, unless those look misspelled."""
    if not isinstance(cells, xr.Dataset) or not (
        cells.variables.keys() & NAMES or cells.sizes.keys() & DIMENSIONS.values()
    ):
        raise InputError("cells must be a dataset of cells. Make one with draw_cells.")
    for key, variable in cells.variables.items():
        is_scalar = key in cells.data_vars and not variable.dims
        if is_scalar or variable.dims in (("cell",), ("cell_i",)):
            population = "i" if "cell_i" in variable.dims else "e"
            refuse_misspelling("the cells' variable", key, population)
    _refuse_other_means(network, cells)
    own = cells[[name for name in NAMES if name in cells]]
    return own.assign({name: 1.0 for name in ("q", "theta") if name not in own})


def _for_each_cell(network: Network, name: str, array: Any) -> np.ndarray:
    quantity, population = NAMES[name]
    values = numbers_in(quantity.units, name, array)
    return values if values.shape else np.full(getattr(network, f"n_{population}"), values)


def _refuse_other_means(network: Network, cells: xr.Dataset) -> None:
    """Refuse cells that were drawn around another network's value, as they would override ours."""
    recorded = cells.attrs | {key: x.item() for key, x in cells.coords.items() if not x.ndim}
    for name, (quantity, population) in NAMES.items():
        mean, ours = quantity.defaults[population == "i"], quantity.default(network, population)
        is_drawn = name in cells and recorded.get(quantity.level(population))
        if is_drawn and recorded.get(mean, ours) != ours:
            raise InputError(
                f"the cells' {name} was drawn around {mean} = {recorded[mean]:g}, and would "
                f"override this network's {ours:g}. Draw them for this network with draw_cells; "
                "the same seed keeps each cell's ratio to the mean."
            )
