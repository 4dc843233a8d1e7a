"""Rates from cells and a conductance density, given one cell's rate at fixed conductances."""

from collections.abc import Callable
from pkgutil import resolve_name

import numpy as np
import xarray as xr

from hetlif.checked import plain_word
from hetlif.errors import InputError, suggestion, warn
from hetlif.metadata import label, provenance
from hetlif.notes import note_attrs, notes_of, with_notes
from hetlif.presets.parameters import Network
from hetlif.theory.assumptions import single_cell_failures, wiring_failures
from hetlif.theory.averaging import averaged_rates
from hetlif.theory.cell import (
    PREFIXES,
    Inputs,
    RateFunction,
    cell_values,
    occupied_bins,
    population_cells,
    wired,
)
from hetlif.theory.declared import THEORIES, Theory
from hetlif.theory.scope import check_handled, check_same_network

RATES = {"E": ("rate_e", "cell"), "I": ("rate_i", "cell_i")}


def predict_rates(
    network: Network,
    cells: xr.Dataset,
    density: xr.Dataset,
    theory: str = "quasi_static",
    table: xr.Dataset | None = None,
    *,
    population: str = "E",
) -> xr.DataArray:
    """Predict each cell's rate from the conductances that a simulation gave.

    A feature that the theory cannot handle raises `UnsupportedError`. Where the network is outside
    what the theory assumes, the rates are NaN, and a warning in `attrs["warnings"]` says why.

    Parameters
    ----------
    network : Network
        The network that was simulated.
    cells : xarray.Dataset
        From `draw_cells`.
    density : xarray.Dataset
        From `conductance_density`, for one run of this network.
    theory : str
        "quasi_static" freezes the conductances. "adiabatic" is the paper's theory, which freezes
        the noise too, and so gives rates that are too high.
    table : xarray.Dataset, optional
        From `rate_table`. It saves the quasi-static theory time, and changes no result.
    population : str
        "E" or "I".

    Returns
    -------
    xarray.DataArray
        Rates in Hz, on `cell` or on `cell_i`.
    """
    name, kind = plain_word(theory), str(population).strip().upper()
    known = [one for one, declared in THEORIES.items() if declared.source == "density"]
    if name not in known:
        if name in list(THEORIES):
            raise InputError(f"theory {theory!r} takes no density. Call solve_population.")
        raise InputError(f"unknown theory {theory!r}. {suggestion(name, known)}")
    if kind not in RATES:
        raise InputError(f"population: {population!r} is not allowed. It must be 'E' or 'I'.")
    prediction = resolve_name(THEORIES[name].predict)(network, cells, density, table, kind)
    kept = note_attrs(notes_of(prediction))
    return prediction[RATES[kind][0]].rename("predicted_rate").assign_attrs(kept, theory=name)


def reduced_prediction(
    theory: Theory,
    rate_function: Callable[[str], RateFunction],
    network: Network,
    cells: xr.Dataset,
    density: xr.Dataset,
    population: str | None,
) -> xr.Dataset:
    """Return the rates of the "E" or the "I" cells, or with None of both.

    Where the theory fails for a population its rates are NaN, and `attrs["warnings"]` says why.
    """
    values, _ = checked_point(theory, network, cells, density)
    seed = density.attrs.get("seed")
    # Both populations are solved whichever is wanted: each one's inputs come from the other.
    has_i = population == "I" or f"{PREFIXES['I']}probability" in density
    problems = {
        kind: (
            rate_function(kind),
            network,
            wired(network, population_cells(network, values, kind), kind, seed),
            occupied_bins(density, kind),
        )
        for kind in (["E", "I"] if has_i else ["E"])
    }
    rates_hz = {kind: averaged_rates(*problem) for kind, problem in problems.items()}
    prediction, notes = xr.Dataset(attrs=provenance(dict(network))), []
    for kind in [population] if population else problems:
        causes = [
            *single_cell_failures(*problems[kind], density),
            *wiring_failures(*problems[kind], rates_hz, kind),
        ]
        notes += [one.about(theory=theory.label, population=kind) for one in causes[:1]]
        name, dim = RATES[kind]
        known_hz = np.where(bool(causes), np.nan, rates_hz[kind])
        prediction[name] = (dim, known_hz, label(f"predicted {kind} firing rate", "Hz"))
        if dim in cells.coords:
            prediction.coords[dim] = cells[dim].variable
    warn(*notes)
    return with_notes(prediction, notes)


def checked_point(
    theory: Theory, network: Network, cells: xr.Dataset, density: xr.Dataset
) -> tuple[dict[str, np.ndarray], Inputs]:
    """Return `cell_values` and the E cells' inputs, if they suit the network and the theory."""
    values, inputs = cell_values(network, cells), occupied_bins(density)
    check_same_network(network, density, "density")
    check_handled(theory.label, theory.handles, dict(network), cells, density)
    return values, inputs
