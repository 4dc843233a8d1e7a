"""What a summary says of the cells' quantities: their spread, and how the rates go with them."""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis import rates
from hetlif.metadata import label
from hetlif.networks.blueprint import Population, suffix_of
from hetlif.networks.cells import derived
from hetlif.networks.quantities import UNLESS_GIVEN
from hetlif.storage.blueprints import dimensions, layout, of_points, sizes
from hetlif.study.sweeps.coordinates import over_points
from hetlif.study.sweeps.grid import setting

# Values whose SD is below this share of their size differ by rounding alone.
_ALIKE = 1e-9


def quantities(sweep: xr.Dataset) -> dict[str, tuple[Population, str]]:
    """Return the cell quantities that a dataset holds, each with its population and its stem."""
    return {
        variable.name: (population, stem)
        for population in layout(sweep).populations
        for stem, variable in population.variables.items()
        if variable.name in sweep.data_vars
    }


def of_each_cell(sweep: xr.Dataset, population: Population, stem: str) -> xr.Variable:
    """Return a quantity. A cell without its own has its population's, and padding is NaN."""
    cells, own = sweep[population.dimension].variable, population.variables.get(stem)
    values = of_points(sweep, lambda one: one.population(population.name).value(stem))
    values = values.where(cells < sizes(sweep, population.name))
    if own and own.name in sweep.data_vars:
        values = sweep[own.name].variable.fillna(values)
        values.attrs = label(own.long_name, own.units)
    return values.transpose(*dimensions(sweep), ...)


def cell_summary(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return each quantity's mean and SD across cells, and its correlation with their rates."""
    found: dict[str, tuple[np.ndarray, dict[str, str]]] = {}
    for name, (population, stem) in quantities(sweep).items():
        if population.quantity(stem).is_whole:  # it only names a group
            continue
        _, meaning, units = population.variables[stem]
        values = over_points(sweep, name).astype(float)
        rates_hz = over_points(sweep, f"rate_{population.name}").astype(float)
        mean, sd = rates.cell_mean(values), rates.cell_sd(values)
        sd = np.where(sd > _ALIKE * np.abs(mean), sd, 0)
        correlation = np.where(sd > 0, rates.corrected_correlation(rates_hz, values), np.nan)
        corrected = f"noise-corrected correlation of rate and {meaning}"
        found |= {
            f"cell_mean_{name}": (mean, label(f"mean {meaning}", units)),
            f"cell_sd_{name}": (sd, label(f"SD across cells of the {meaning}", units)),
            f"rate_correlation_{name}": (correlation, label(corrected)),
        }
    return {name: xr.Variable(dimensions(sweep), *parts) for name, parts in found.items()}


def loads(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return dt g / tau_m of each population's most loaded cell, at its largest conductances.

    g is in multiples of the cell's own leak.
    """
    largest: dict[str, list[xr.Variable]] = {}
    for prefix, population, receptors in layout(sweep).histograms():
        for one in receptors:
            if (marginal := sweep.variables.get(f"{prefix}marginal_{one.name}")) is not None:
                g = sweep.variables[f"g_{one.name}"].where(marginal > 0, 0).max(f"g_{one.name}")
                largest.setdefault(population.name, []).append(g)
    return {
        f"euler_load{suffix_of(name)}": _load(sweep, name, sum(g)) for name, g in largest.items()
    }


def _load(sweep: xr.Dataset, name: str, synaptic: Any) -> xr.Variable:
    population = layout(sweep).population(name)
    given = {"q", "tau_m", *population.values.keys() & {"capacitance", "g_leak"}}
    own = {stem: of_each_cell(sweep, population, stem) for stem in given}
    own |= derived(population, UNLESS_GIVEN | own)
    constant = of_points(sweep, lambda one: one.population(name).leak - 1)
    conductance = synaptic * own["q"] * own["resistance"] + constant
    load = (conductance * setting(sweep, "dt_ms") / own["tau_m"]).max(population.dimension)
    load.attrs = label(f"largest dt g / tau_m of the {population.label} cells")
    return load
