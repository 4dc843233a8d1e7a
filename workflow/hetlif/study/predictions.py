"""A theory's prediction at one point."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

import xarray as xr

from hetlif.errors import UnsupportedError
from hetlif.notes import note_attrs, notes_of
from hetlif.study.networks import DEFINITION, Tables, network_of
from hetlif.theory.declared import THEORIES


def predicted(
    name: str,
    parameters: Mapping[str, Any],
    tables: Tables,
    cells: xr.Dataset,
    source: xr.Dataset | None,
    rate_table: xr.Dataset | None = None,
) -> xr.Dataset:
    """Return a theory's prediction; or, where it cannot make one, only a warning that says why."""
    theory = THEORIES[name]
    if DEFINITION in parameters and not theory.is_general:
        why = f"the {theory.label} is left out, as it holds for the paper's network only."
        return xr.Dataset(attrs=note_attrs([why]))
    if "synapses" in tables:
        cells = cells.assign_attrs(synapses="table")
    network: Any = network_of(parameters, tables)
    if not theory.is_general:
        network = network.network
    given = (parameters["seed"],) if theory.is_general else (source, rate_table)
    try:
        prediction = resolve_name(theory.predict)(network, cells, *given)
    except UnsupportedError as error:
        return xr.Dataset(attrs=note_attrs([str(error)]))
    variables = prediction.reset_coords(drop=True).data_vars
    return xr.Dataset(variables, attrs=note_attrs(notes_of(prediction)))
