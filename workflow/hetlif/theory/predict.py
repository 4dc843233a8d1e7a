"""Rates from cells and a conductance density, by either reduced theory."""

import xarray as xr

from hetlif.errors import InputError, suggestion
from hetlif.model.checked import plain_word
from hetlif.model.parameters import Network
from hetlif.theory.adiabatic import adiabatic_rates

THEORIES = ("adiabatic",)


def predict_rates(
    network: Network,
    cells: xr.Dataset,
    density: xr.Dataset,
    theory: str = "adiabatic",
    table: xr.Dataset | None = None,
) -> xr.DataArray:
    """Return each E cell's predicted rate in Hz, on `cell`."""
    name = plain_word(theory)
    if name == "adiabatic":
        return adiabatic_rates(network, cells, density)
    raise InputError(f"unknown theory {theory!r}. {suggestion(name, THEORIES)}")
