"""A theory's prediction at one point."""

from pkgutil import resolve_name

import xarray as xr

from hetlif.errors import UnsupportedError
from hetlif.networks.blueprint import Blueprint
from hetlif.notes import note_attrs, notes_of
from hetlif.theory.case import case_for
from hetlif.theory.declared import THEORIES


def predicted(
    name: str,
    blueprint: Blueprint,
    seed: int,
    cells: xr.Dataset,
    source: xr.Dataset | None,
    rate_table: xr.Dataset | None = None,
) -> xr.Dataset:
    """Return a theory's prediction; or, where it cannot make one, only a warning that says why.

    `source` is what the theory takes from a simulation. A rate table of other cells is not used.
    """
    try:
        case = case_for(name, blueprint, cells, seed, source, rate_table)
        prediction = resolve_name(THEORIES[name].predict)(case)
    except UnsupportedError as error:
        return xr.Dataset(attrs=note_attrs([str(error)]))
    variables = prediction.reset_coords(drop=True).data_vars
    return xr.Dataset(variables, attrs=note_attrs(notes_of(prediction)))
