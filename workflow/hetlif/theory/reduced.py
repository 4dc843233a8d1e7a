"""Rates from cells and a conductance density, given one cell's rate at fixed conductances."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

import numpy as np
import xarray as xr

from hetlif.checked import plain_word
from hetlif.errors import InputError, suggestion, warn
from hetlif.networks.blueprint import Population
from hetlif.notes import note_attrs, notes_of, with_notes
from hetlif.theory.arguments import chosen_population, given_case
from hetlif.theory.assumptions import Reduced, single_cell_failures, wiring_failures
from hetlif.theory.averaging import averaged_rate, averaged_rates
from hetlif.theory.case import Case, labelled_rates
from hetlif.theory.cell import RateFunction, mean_cell
from hetlif.theory.conductances import (
    check_is_density,
    conductances_of,
    has_density,
    occupied_bins,
)
from hetlif.theory.declared import THEORIES
from hetlif.theory.rate_table import check_table


def predict_rates(
    network: Any,
    cells: xr.Dataset,
    density: xr.Dataset,
    theory: str = "quasi_static",
    table: xr.Dataset | None = None,
    *,
    population: str | None = None,
) -> xr.DataArray:
    """Predict each cell's rate from the conductances that a simulation gave.

    A network that lacks the structure for the theory raises `UnsupportedError`. Where it is outside
    what the theory assumes, the rates are NaN, and a warning in `attrs["warnings"]` says why.

    Parameters
    ----------
    network : Network or FileNetwork
        The network that was simulated, from `regime` or `network`.
    cells : xarray.Dataset
        From `draw_cells`.
    density : xarray.Dataset
        From `conductance_density`, for one run of this network.
    theory : str
        "quasi_static" freezes the conductances. "adiabatic" is the paper's theory, which freezes
        the noise too, and so gives rates that are too high.
    table : xarray.Dataset, optional
        From `rate_table`. It saves the quasi-static theory time, and changes no result.
    population : str, optional
        A population's name, such as "E" or "I". The default is the first.

    Returns
    -------
    xarray.DataArray
        Rates in Hz, on the population's cells: `cell` for E, and `cell_i` for I.
    """
    name = plain_word(theory)
    known = [one for one, declared in THEORIES.items() if declared.source == "density"]
    if name not in known:
        if name in list(THEORIES):
            call = "self_consistent_rates" if name == "self_consistent" else "solve_population"
            raise InputError(f"theory {theory!r} takes no density. Call {call}.")
        raise InputError(f"unknown theory {theory!r}. {suggestion(name, known)}")
    _, case = given_case(name, network, cells, density, table)
    if THEORIES[name].table:
        check_table(case)
    chosen = chosen_population(case.blueprint, population)
    prediction = resolve_name(THEORIES[name].predict)(case, chosen)
    warn(*notes_of(prediction))
    rates = prediction[f"rate_{chosen.name}"].rename("predicted_rate")
    return rates.assign_attrs(note_attrs(notes_of(prediction)), theory=name)


def reduced_populations(
    case: Case, rate_function: Callable[[Population], RateFunction], wanted: Population | None
) -> dict[str, Reduced]:
    """Return each population whose conductances the density has, which `wanted` must be among."""
    blueprint, density = case.blueprint, case.source
    check_is_density(blueprint, density)
    found, rough_hz = {}, {}
    for one in blueprint.populations:
        if one is wanted or has_density(blueprint, one, density):
            rate_hz, cells = rate_function(one), case.cells_of(one)
            inputs = occupied_bins(blueprint, one, density)
            found[one.name] = Reduced(one, rate_hz, cells, inputs, [])
            rough_hz[one.name] = averaged_rate(rate_hz, mean_cell(cells), inputs)
    return {
        name: one._replace(conductances=conductances_of(case, one.population, one.inputs, rough_hz))
        for name, one in found.items()
    }


def reduced_prediction(
    name: str, case: Case, populations: dict[str, Reduced], wanted: Population | None
) -> xr.Dataset:
    """Return the rates that the theory of this name gives one population, or with None all.

    Where the theory fails for a population its rates are NaN, and `attrs["warnings"]` says why.
    """
    # All are solved whichever is wanted, as each one's inputs come from the others.
    wired = {key: one.wired() for key, one in populations.items()}
    rates_hz = {
        key: averaged_rates(one.rate_hz, one.cells, one.inputs) for key, one in wired.items()
    }
    prediction, notes = xr.Dataset(), []
    for key in [wanted.name] if wanted else wired:
        population, known_hz = wired[key].population, rates_hz[key]
        causes = [
            *single_cell_failures(wired[key], case.source),
            *wiring_failures(case.blueprint, wired[key], rates_hz),
        ]
        if causes:
            notes.append(causes[0].about(theory=THEORIES[name].label, population=population.label))
            known_hz = np.full(population.size, np.nan)
        prediction[f"rate_{key}"] = labelled_rates(population, known_hz)
    return with_notes(prediction, notes)
