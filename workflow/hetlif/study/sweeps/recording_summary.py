"""What a summary keeps of a run's time courses, and of variables of the user's own."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.measures import MEASURES
from hetlif.metadata import label
from hetlif.networks.blueprint import Population
from hetlif.storage.blueprints import dimensions, layout, of_points
from hetlif.study.sweeps.coordinates import with_error, with_pulls
from hetlif.study.sweeps.pooled_summary import POOLED

VOLTAGE_MS = 500.0

Variables = dict[str, xr.Variable]


def recording_summary(sweep: xr.Dataset) -> xr.Dataset:
    """Return the mean over realizations of all that has no summary of its own, and the rest.

    One number for each realization also gets its standard error, `NAME_se`. One for each cell also
    gets its mean over cells, `mean_NAME`, with that error. Cells that have NaN are left out.
    """
    found: Variables = {}
    blueprint = layout(sweep)
    elsewhere = {"spectrum", "voltage", *(f"trace_g_{one.name}" for one in blueprint.receptors)}
    elsewhere |= {f"{stem}_{one.name}" for stem in POOLED for one in blueprint.populations}
    # A mean over realizations would blur a rhythm, so the first one's trace stands for all.
    for trace in (f"rate_trace_{one.name}" for one in blueprint.populations):
        if trace in sweep:
            found[trace] = sweep[trace].variable.isel(realization=0)
            elsewhere.add(trace)
    for name, variable in sweep.data_vars.variables.items():
        if "realization" not in variable.dims or name in elsewhere:
            continue
        own = set(variable.dims) - {"realization", *dimensions(sweep)}
        found[str(name)] = variable.mean("realization", keep_attrs=True)
        if not own:
            found |= _over_realizations(str(name), variable)
        elif own <= {one.dimension for one in blueprint.populations}:
            mean = variable.mean(own, keep_attrs=True)
            mean.attrs["long_name"] = f"mean over cells of the {variable.attrs['long_name']}"
            found |= _over_realizations(f"mean_{name}", mean)
    for population in blueprint.populations:
        if blueprint.stimuli and f"psth_{population.name}" in sweep:
            found |= _on_and_off(sweep, population)
    summary = xr.Dataset(found)
    return summary.merge(_voltages(sweep)) if "voltage" in sweep.data_vars else summary


def with_values(summary: xr.Dataset, names: Iterable[str]) -> list[str]:
    """Return the measures that have a value somewhere, and say more than the mean rate does."""
    known = {n for n, one in summary.data_vars.variables.items() if not pd.isna(one.values).all()}
    return [name for name in names if {name, name.replace("rate_on_", "rate_off_")} <= known]


def _over_realizations(name: str, variable: xr.Variable) -> Variables:
    """Return a mean over realizations, and its standard error. Copies give none, unless of 0."""
    count, mean = variable.count("realization"), variable.mean("realization", keep_attrs=True)
    squares = ((variable - mean) ** 2).sum("realization")
    error = (squares / (count * (count - 1)).where(count > 1)) ** 0.5
    error = error.where((variable.max("realization") > variable.min("realization")) | (mean == 0))
    return with_error(name, mean.dims, mean, error, mean.attrs["long_name"], mean.attrs["units"])


def _on_and_off(sweep: xr.Dataset, population: Population) -> Variables:
    """Average the PSTH over the bins that lie wholly inside a stimulus, and wholly outside all."""
    psth = sweep[f"psth_{population.name}"].variable.astype(float)
    middles_s = sweep["psth_time"].variable / 1000
    # Points may differ in their bins, and the first of a point's own starts at 0.
    half_s = 0.999 * middles_s.where(psth.notnull().any("realization")).min("psth_time")
    starts_s, stops_s = (
        (middles_s + side * half_s).transpose(*dimensions(sweep), ...) for side in (-1, 1)
    )
    on, off = (xr.full_like(starts_s, value, bool) for value in (False, True))
    for index, blueprint in np.ndenumerate(of_points(sweep).values):
        start_s, stop_s = starts_s.values[index], stops_s.values[index]
        for one in blueprint.stimuli:
            first_s, last_s = one.start_s, one.stop_s
            on.values[index] |= (start_s >= first_s) & (stop_s <= last_s)
            off.values[index] &= (stop_s <= first_s) | (start_s >= last_s)
    found: Variables = {}
    for stem, chosen in (("rate_on", on), ("rate_off", off)):
        rate = psth.where(chosen).mean("psth_time")
        rate.attrs = label(MEASURES[stem].meaning.format(population.label), MEASURES[stem].units)
        name = f"{stem}_{population.name}"
        found |= with_pulls(
            _over_realizations(name, rate), name, rate.transpose(..., "realization")
        )
    return found


def _voltages(sweep: xr.Dataset) -> xr.Dataset:
    voltage = sweep["voltage"]
    own = [name for name in voltage.dims if name not in dimensions(sweep)]
    early = voltage.isel(realization=0, voltage_time=voltage["voltage_time"].values < VOLTAGE_MS)
    found = {}
    for name, reduced in (("voltage_mean", voltage.mean), ("voltage_sd", voltage.std)):
        attrs = label(MEASURES[name].meaning, voltage.units)
        found[name] = reduced(own, dtype=float).assign_attrs(attrs)
    return xr.Dataset(found | {"voltage": early.drop_vars("realization")})
