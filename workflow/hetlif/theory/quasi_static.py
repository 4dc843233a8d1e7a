"""The quasi-static theory: conductances are frozen, but the noise keeps its true speed.

It takes the average of Ly (2015, Sec. 2.6) over the same conductance density, of the stationary
rate of a cell under Ornstein-Uhlenbeck noise, with its refractory period and its floor. The usual
shifted-threshold formula would not do: it needs noise far faster than tau_m / leak, which a burst
brings down to 1 or 2 ms.
"""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.errors import warn
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import Population, suffix_of
from hetlif.notes import Note, with_notes
from hetlif.theory.arguments import chosen_population, given_case
from hetlif.theory.assumptions import Reduced, single_cell_failures
from hetlif.theory.averaging import averaged_rate
from hetlif.theory.case import Case
from hetlif.theory.cell import RateFunction, mean_cell, reference_cell, voltage_scale
from hetlif.theory.declared import THEORIES
from hetlif.theory.rate_table import check_table, stationary_rate
from hetlif.theory.reduced import reduced_populations, reduced_prediction

_NAME = "quasi_static"
# Slopes are differences over this share of the mean on each side.
_SLOPE_STEP = 0.02


def predict(case: Case, population: Population | None = None) -> xr.Dataset:
    """Return the rates in Hz of one population's cells, or of all with their `rate_slopes`.

    A population has slopes if its cells hold a q or a threshold. Their names end as `cell_i` does.
    """
    populations = _populations(case, population)
    prediction = reduced_prediction(_NAME, case, populations, population)
    for name, one in populations.items():
        if population is None and {"q", "theta"} & set(one.population.held):
            slopes, _ = _slopes(case, one)
            prediction.update({f"{key}{suffix_of(name)}": slope for key, slope in slopes.items()})
    return prediction


def rate_slopes(
    network: Any,
    cells: xr.Dataset,
    density: xr.Dataset,
    table: xr.Dataset | None = None,
    *,
    population: str | None = None,
) -> xr.Dataset:
    """Return the slopes of a population's quasi-static rate, at its means and a fixed density.

    With a for the slope in q, b for that in theta and s for an SD, the rates' variance is to first
    order a^2 s_q^2 + b^2 s_theta^2 + 2 a b rho s_q s_theta. As b is negative, correlation widens
    the spread exactly where a is negative.

    Parameters
    ----------
    network, cells, density, table, population
        As for `predict_rates`.

    Returns
    -------
    xarray.Dataset
        `slope_q` and `slope_theta`, in Hz per unit; that of a network file's thresholds is the mV.
        Where the theory fails for a single cell they are NaN, and `attrs["warnings"]` says why.
    """
    network, case = given_case(_NAME, network, cells, density, table)
    check_table(case)
    chosen = chosen_population(case.blueprint, population)
    slopes, causes = _slopes(case, _populations(case, chosen)[chosen.name])
    warn(*causes)
    return with_notes(slopes.assign_attrs(provenance(network.attrs())), causes)


def _populations(case: Case, wanted: Population | None) -> dict[str, Reduced]:
    def rate_function(population: Population) -> RateFunction:
        reference = reference_cell(population, case.values[population.name])
        return stationary_rate(reference, case.table)

    return reduced_populations(case, rate_function, wanted)


def _slopes(case: Case, reduced: Reduced) -> tuple[xr.Dataset, list[Note]]:
    """Also return why they are NaN. They are the mean cell's, so no wiring spoils them."""
    population, rate_hz, cells, inputs, _ = reduced
    causes = [
        one.about(theory=THEORIES[_NAME].label, population=population.label)
        for one in single_cell_failures(reduced, case.source)
    ]
    per_voltage = "Hz/mV" if case.blueprint.is_physical else "Hz"
    cell, slopes = mean_cell(cells), {}
    for name, scale, units in (("q", 1.0, "Hz"), ("theta", voltage_scale(population), per_voltage)):
        mean = getattr(cell, name)
        sides = mean * (1 + _SLOPE_STEP * np.array([-1, 1])) if mean else (0, _SLOPE_STEP**2)
        low, high = (averaged_rate(rate_hz, cell._replace(**{name: x}), inputs) for x in sides)
        slope = np.nan if causes else (high - low) / np.ptp(sides) / scale
        text = f"slope of the quasi-static rate in {name}"
        if suffix_of(population.name):
            text += f", for {population.label} cells"
        slopes[f"slope_{name}"] = ((), slope, label(text, units))
    return xr.Dataset(slopes), causes
