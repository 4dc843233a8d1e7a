"""The cells of a network as a dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label, provenance
from hetlif.networks.arrays import check_paired, in_cell_order
from hetlif.networks.pairing import pearson
from hetlif.notes import Note, note, with_notes
from hetlif.presets.heterogeneity import Values, draw_population, drawn_names, respelled, tie_of
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import (
    DIMENSIONS,
    NAMES,
    POPULATIONS,
    checked_values,
    refuse_misspelling,
)
from hetlif.presets.translator import blueprint_of

_ALWAYS_HELD = ("q", "theta")
# Under this attribute, cells say why they cannot be those of a table of synapses.
UNMATCHED = "unmatched"


def draw_papers_cells(
    network: Network,
    levels: Heterogeneity,
    seed: int,
    measured: Mapping[str, Mapping[str, Any] | None],
    arrays: Mapping[str, Any],
) -> xr.Dataset:
    """Draw as `draw_cells` does, from each population's checked columns and any given arrays."""
    if measured["e"] is not None:
        levels = levels.replace(pairing="reorder")
    held: Values = {name: np.ones(network.n_e) for name in _ALWAYS_HELD}
    notes: list[Note] = []
    means: dict[str, float] = {}
    for one in blueprint_of(network).populations:
        own = {name: x for name, x in arrays.items() if NAMES[name][1] == one.name}
        check_paired(own)
        given = {name: _one_for_each_cell(network, name, array) for name, array in own.items()}
        table = respelled(measured[one.name] or {}, one.name)
        columns = {name: np.asarray(column, float) for name, column in table.items()}
        held |= draw_population(one, levels, seed, columns, given)
        for name in drawn_names(levels, one.name):
            quantity, population = NAMES[name]
            if isinstance(mean := quantity.defaults[population == "i"], str):
                means[mean] = getattr(network, mean)
                if not means[mean]:
                    notes.append(note("no_effect", level=quantity.level(population), mean=mean))

    cells = _labelled(held)
    cells.update(correlations_reached(held, levels))
    cells.attrs = provenance({"n_e": network.n_e, "seed": seed}, means, dict(levels))
    return with_notes(cells, notes)


def cell_values(network: Network, cells: xr.Dataset) -> Values:
    """Return every quantity of every cell in float64, with the network's value where none is held.

    Refuses cells that do not suit the network, and a variable that looks misspelled.
    """
    check_is_network(network)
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
    cells = in_cell_order(cells, DIMENSIONS.values())
    values = {}
    for name, (quantity, population) in NAMES.items():
        held = cells.variables.get(name, quantity.default(network, population))
        if set(getattr(held, "dims", ())) & (set(DIMENSIONS.values()) - {DIMENSIONS[population]}):
            other = quantity.name("i" if population == "e" else "e")
            raise InputError(
                f"{name} belongs on {DIMENSIONS[population]!r}. Move it there, or call it {other}."
            )
        values[name] = _one_for_each_cell(network, name, held)
    return values


def held_quantities(cells: xr.Dataset, values: Values) -> xr.Dataset:
    """Return, labelled, q, theta and those others of `cell_values` that the cells hold."""
    held = [name for name in NAMES if name in _ALWAYS_HELD or name in cells.variables]
    return _labelled({name: values[name] for name in held})


def heterogeneity_attrs(cells: xr.Dataset) -> dict[str, Any]:
    """Return the heterogeneity parameters that a dataset of cells, or a run, records."""
    return {name: cells.attrs[name] for name in Heterogeneity.model_fields if name in cells.attrs}


def correlations_reached(held: Mapping[Any, Any], levels: Heterogeneity) -> dict[str, Any]:
    """Return, as labelled variables, the sample correlation of each q held with its partner."""
    variables = {}
    for population, name in zip(POPULATIONS, ("", "_i"), strict=True):
        tie = tie_of(levels, population)
        if tie.q in held:
            pair = np.asarray(held[tie.q]), np.asarray(held.get(tie.partner, 0.0))
            attrs = label(f"sample correlation of {tie.q} and {tie.partner}")
            variables[f"correlation_reached{name}"] = ((), pearson(*pair), attrs)
    return variables


def _labelled(held: Values) -> xr.Dataset:
    variables, coords = {}, {}
    for name, (quantity, population) in NAMES.items():
        if name in held:
            dim = DIMENSIONS[population]
            variables[name] = dim, held[name], label(quantity.long_name(population), quantity.units)
            coords[dim] = (dim, np.arange(held[name].size), label(f"{population.upper()} cell"))
    return xr.Dataset(variables, coords)


def _one_for_each_cell(network: Network, name: str, array: Any) -> np.ndarray:
    population = NAMES[name][1]
    values, count = checked_values(name, array), getattr(network, f"n_{population}")
    if values.shape not in ((), (count,)):
        raise InputError(
            f"cells must hold {name} for each of the network's {count} {population.upper()} cells, "
            f"but it has the shape {values.shape}. Draw them for this network with draw_cells."
        )
    return values if values.shape else np.full(count, values)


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


def check_is_network(network: object) -> None:
    """Refuse what is not the paper's network."""
    if not isinstance(network, Network):
        raise InputError(
            f"{str(network)[:40]!r} is not a network. Use hetlif.regime or hetlif.network."
        )
