"""The causes of every population of a run, as a dataset."""

from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from hetlif.analysis.causes.cells import cells_of, differing_causes
from hetlif.analysis.causes.names import in_order
from hetlif.analysis.causes.population import SURFACE_STEPS, Causes, causes_of, obstacle
from hetlif.measures import MEASURES
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import Population
from hetlif.networks.cells import values_of_each_cell
from hetlif.notes import with_notes
from hetlif.storage.blueprints import layout


@threadpool_limits.wrap(limits=1)  # so that the number of cores changes no sum
def causes_of_run(run: xr.Dataset) -> xr.Dataset:
    """Return what `hetlif.causes` does, with its warnings as attributes only."""
    blueprint = layout(run)
    values = values_of_each_cell(blueprint, run.variables)
    populations = blueprint.cell_populations
    names = in_order({name for one in populations for name in differing_causes(one, values)})
    # A step that was too long leaves NaN, and the run has its own warning of that.
    has_rates = all(run[f"rate_{one.name}"].notnull().all() for one in blueprint.populations)

    variables: dict[str, Any] = {}
    warnings = []
    for population in populations:
        found = Causes()
        if has_rates:
            found.warning = obstacle(population, run[f"rate_{population.name}"].values)
        if has_rates and not found.warning:
            found = causes_of(population, cells_of(run, blueprint, values, population))
        if found.warning:
            warnings.append(found.warning)
        variables |= _variables(population, found, names)

    coords: dict[str, Any] = {
        "cause": ("cause", names, label("cause")),
        "other": ("other", names, label("second cause of a pair")),
    }
    for name in ("first_cause_step", "second_cause_step"):
        coords[name] = name, np.arange(SURFACE_STEPS), label("step along an axis of the surface")
    coords |= {one.dimension: run[one.dimension].variable for one in populations}
    return with_notes(xr.Dataset(variables, coords, provenance()), warnings)


def _variables(population: Population, found: Causes, names: list[str]) -> dict[str, Any]:
    rates = f"{population.label} rates"
    steps = SURFACE_STEPS
    by_stem = {
        "explained": (
            (),
            found.explained,
            label(MEASURES["explained"].meaning.format(population.label)),
        ),
        "share": (
            "cause",
            [found.shares.get(name, np.nan) for name in names],
            label(f"share of the variance of {rates}"),
        ),
        "slope": (
            "cause",
            [found.slopes_hz.get(name, np.nan) for name in names],
            label(f"change of {rates} for one SD of a cause", "Hz"),
        ),
        "correlation_effect": (
            ("cause", "other"),
            [[found.effects_hz.get((name, other), np.nan) for other in names] for name in names],
            label(f"change of the SD of {rates} from a correlation of -0.8 to 0.8", "Hz"),
        ),
        "wiring": (
            population.dimension,
            np.full(population.size, found.wiring),
            label(f"{population.label} cell's net input that its traits do not give, in SDs"),
        ),
        "surface": (
            ("first_cause_step", "second_cause_step"),
            np.full((steps, steps), found.surface_hz),
            label(f"fitted {rates} against the two largest causes", "Hz"),
        ),
        "first_cause": (
            "first_cause_step",
            np.full((2, steps), found.surface_axes)[0],
            label(f"largest cause of {rates}, in its own unit"),
        ),
        "second_cause": (
            "second_cause_step",
            np.full((2, steps), found.surface_axes)[1],
            label(f"second largest cause of {rates}, in its own unit"),
        ),
    }
    return {f"{stem}_{population.name}": variable for stem, variable in by_stem.items()}
