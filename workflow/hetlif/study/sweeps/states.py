"""The state of each population at each point of a sweep, and that of the whole network."""

import numpy as np
import xarray as xr

from hetlif.analysis import rates
from hetlif.analysis.state import Activity, classify
from hetlif.measures import MEASURES
from hetlif.metadata import label
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import dimensions, layout, sizes
from hetlif.study.sweeps.cell_summary import of_each_cell
from hetlif.study.sweeps.coordinates import over_points


def states(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return each population's state, and the first one's `state` and measures of its spectrum.

    That `state` is runaway wherever any population has run away. A spike source has none.
    """
    first, *others = populations = layout(sweep).cell_populations
    found = _activity(sweep, first, "spectrum")
    found[f"state_{first.name}"] = found["state"]
    for one in others:
        found[f"state_{one.name}"] = _activity(sweep, one, f"spectrum_{one.name}")["state"]
    ran_away = np.any([found[f"state_{one.name}"].values == "runaway" for one in populations], 0)
    found["state"] = found["state"].copy(data=np.where(ran_away, "runaway", found["state"].values))
    return found


def _activity(sweep: xr.Dataset, population: Population, spectrum: str) -> dict[str, xr.Variable]:
    rates_hz = rates.cell_mean(over_points(sweep, f"rate_{population.name}"))
    cells, duration_s = sizes(sweep, population.name).values, over_points(sweep, "duration_s")
    tau_ref_ms = rates.cell_mean(of_each_cell(sweep, population, "tau_ref").values)
    frequencies_hz = sweep.frequency.values
    if spectrum in sweep:
        spectra = over_points(sweep, spectrum).mean(axis=-2, dtype=float)
    else:  # 0.3 stored only the first population's
        spectra = np.full((*cells.shape, frequencies_hz.size), np.nan)
    activities = [
        classify(
            rates_hz[index],
            spectra[index],
            frequencies_hz,
            cells=int(cells[index]),
            duration_s=float(duration_s[index]),
            tau_ref_ms=float(tau_ref_ms[index]),
        )
        for index in np.ndindex(cells.shape)
    ]
    found = {}
    for name, values in zip(Activity._fields, zip(*activities, strict=True), strict=True):
        attrs = label(MEASURES[name].meaning.format(population.label), MEASURES[name].units)
        found[name] = xr.Variable(dimensions(sweep), np.reshape(values, cells.shape), attrs)
    return found
