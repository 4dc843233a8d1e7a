"""The cells of a network as a dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import InputError, suggestion, warn
from hetlif.metadata import label, provenance
from hetlif.model.named import NamedNetwork
from hetlif.model.pairing import pearson
from hetlif.model.parameters import Draw
from hetlif.notes import Note, note, with_notes
from hetlif.presets.heterogeneity import Values, draw_population, drawn_names, respelled, tie_of
from hetlif.presets.named_cells import draw_named_cells
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import DIMENSIONS, NAMES, POPULATIONS, checked_values, resembled
from hetlif.presets.translator import blueprint_of

_ALWAYS_HELD = ("q", "theta")


def draw_cells(
    network: Network | NamedNetwork,
    sigma_q: float = 0.0,
    sigma_theta: float = 0.0,
    correlation: float | None = None,
    seed: int = 1,
    *,
    pairing: str = "transform",
    measured: Any = None,
    measured_i: Any = None,
    **levels_and_arrays: Any,
) -> xr.Dataset:
    """Return the cells of a network, with each quantity drawn, given or measured.

    Parameters
    ----------
    network : Network or FileNetwork
        One from `network` says itself how its cells differ, and takes only `seed`. One from
        `regime` gives the number of cells, and the means of the log-normal quantities. Cells with
        any of those are refused by a network that has another mean.
    sigma_q, sigma_theta : float
        The paper's levels: q spans 1 +- sigma_q / 2, and theta 1 +- sigma_theta / 5.
    correlation : float or None
        Of q and the E quantity that `correlate` names (theta). None leaves them as drawn.
        One that cannot be reached to within 0.02 is refused.
    seed : int
        Each quantity has a random stream of its own, so adding one moves no other.
    pairing : {"transform", "reorder"}
        "transform" reaches the correlation exactly by changing q's partner: a log-normal one in
        its logarithm, so that it stays positive. "reorder" comes near by re-pairing the values.
    measured, measured_i : Dataset, DataFrame or mapping, optional
        Tables of E and of I cells, as from `read_cells`, with a quantity under either of its
        names. Rows are resampled to the population's size. A correlation always re-pairs: it
        moves whole rows, and parts only q from the rest of its row.
    **levels_and_arrays
        Any other heterogeneity parameter, such as `cv_tau_m_e=0.4` or `correlation_i=0.5`, and
        any quantity as one number or one for each cell, such as `offset_i=array`. An array stays
        in its order: if it is q's partner, q is re-paired.

    Returns
    -------
    Dataset
        `q` and `theta` on `cell`, and every other quantity that was drawn or given on `cell` or
        `cell_i`. `correlation_reached`, and `correlation_reached_i` if there is a `q_i`, are the
        sample correlations of q and its partner.
    """
    if isinstance(network, NamedNetwork):
        of_paper = sigma_q, sigma_theta, correlation, pairing != "transform"
        if any(of_paper) or levels_and_arrays or measured is not None or measured_i is not None:
            raise InputError(
                f"the network {network.name} says itself how its cells differ, so give only "
                "seed=. Set its parameters in hetlif.network, or assign to the cells afterwards."
            )
        return draw_named_cells(network, Draw(seed=seed).seed)
    _check_network(network)
    known = [*Heterogeneity.model_fields, *NAMES]
    for name in levels_and_arrays:
        if name not in known:
            raise InputError(f"draw_cells takes no {name!r}. {suggestion(name, known)}")
    levels = Heterogeneity.pick(
        levels_and_arrays
        | {"sigma_q": sigma_q, "sigma_theta": sigma_theta}
        | {"correlation": correlation, "pairing": pairing}
    )
    if measured is not None:
        levels = levels.replace(pairing="reorder")
    seed = Draw(seed=seed).seed

    held: Values = {name: np.ones(network.n_e) for name in _ALWAYS_HELD}
    notes: list[Note] = []
    means: dict[str, float] = {}
    for one, table in zip(blueprint_of(network).populations, (measured, measured_i), strict=True):
        given = {
            name: _one_for_each_cell(network, name, array)
            for name, array in levels_and_arrays.items()
            if name in NAMES and NAMES[name][1] == one.name and array is not None
        }
        columns = {} if table is None else measured_columns(table, one.name, notes)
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
    warn(*notes)
    return with_notes(cells, notes)


def cell_values(network: Network, cells: xr.Dataset) -> Values:
    """Return every quantity of every cell in float64, with the network's value where none is held.

    Refuses cells that do not suit the network, and a variable that looks misspelled.
    """
    _check_network(network)
    if not isinstance(cells, xr.Dataset) or not (
        cells.variables.keys() & NAMES or cells.sizes.keys() & DIMENSIONS.values()
    ):
        raise InputError("cells must be a dataset of cells. Make one with draw_cells.")
    for key, variable in cells.variables.items():
        is_scalar = key in cells.data_vars and not variable.dims
        if is_scalar or variable.dims in (("cell",), ("cell_i",)):
            population = "i" if "cell_i" in variable.dims else "e"
            _refuse_misspelling("the cells' variable", key, population)
    _refuse_other_means(network, cells)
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


def measured_columns(table: Any, population: str, notes: list[Note]) -> Values:
    """Return a table's quantities under the population's names, and note what is left over."""
    argument = "measured" if population == "e" else "measured_i"
    if not hasattr(table, "items"):
        raise InputError(f"{argument} must be a table of cells. Read a file with read_cells.")
    columns = dict(table.items())
    if len(columns) < len(list(table)):
        raise InputError(f"{argument} has two columns of the same name. Keep one.")
    if isinstance(table, xr.Dataset):
        columns = {name: column for name, column in columns.items() if column.ndim}
    sources = respelled({name: name for name in columns}, population)
    used = {name: checked_values(key, columns[key], "row") for name, key in sources.items()}
    if not any(column.size for column in used.values()):
        raise InputError(
            f"{argument} holds no q or theta, nor any other quantity of a cell. "
            "Make it with read_cells."
        )
    if len({column.shape for column in used.values()}) > 1 or next(iter(used.values())).ndim != 1:
        raise InputError(f"{argument} must be columns of one length, with a row for each cell.")
    for name in columns:
        _refuse_misspelling("the column", name, population)
        if name not in sources.values():
            notes.append(note("unused_column", column=str(name), table=argument))
    return used


def _refuse_misspelling(what: str, name: Any, population: str) -> None:
    if name not in NAMES and (meant := resembled(name)):
        raise InputError(
            f"{what} {name!r} would not be used. Did you mean {meant.name(population)!r}? "
            "Rename it, or remove it."
        )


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


def _check_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"{str(network)[:40]!r} is not a network. Use hetlif.regime or hetlif.network."
        )
