"""Rates from cells and a conductance density, by either reduced theory."""

import xarray as xr

from hetlif.errors import InputError, suggestion
from hetlif.model.checked import plain_word
from hetlif.model.parameters import Network
from hetlif.theory.adiabatic import adiabatic_rates
from hetlif.theory.quasi_static import quasi_static_rates

THEORIES = ("adiabatic", "quasi_static")


def predict_rates(
    network: Network,
    cells: xr.Dataset,
    density: xr.Dataset,
    theory: str = "adiabatic",
    table: xr.Dataset | None = None,
) -> xr.DataArray:
    """Return each E cell's predicted rate in Hz, on `cell`.

    "adiabatic" is the paper's theory, which freezes the conductances and the noise. "quasi_static"
    freezes only the conductances, and is far closer to the network. It alone reads `table`, from
    `rate_table`; without one it solves the entries that it needs, once per process.
    """
    name = plain_word(theory)
    if name == "adiabatic":
        return adiabatic_rates(network, cells, density)
    if name == "quasi_static":
        return quasi_static_rates(network, cells, density, table)
    raise InputError(f"unknown theory {theory!r}. {suggestion(name, THEORIES)}")
