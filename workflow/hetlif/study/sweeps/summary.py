"""A sweep reduced to what its figures and tables need."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis import rates
from hetlif.checked import within
from hetlif.errors import InputError
from hetlif.measures import MEASURES, STATISTICS
from hetlif.metadata import label
from hetlif.networks.blueprint import Population, suffix_of
from hetlif.notes import with_notes
from hetlif.storage.blueprints import dimensions, has_rates, layout
from hetlif.study.plots import raster_labels
from hetlif.study.sweeps.assemble import as_sweep
from hetlif.study.sweeps.cautions import cautions, is_overloaded, unmeasured, without_expected
from hetlif.study.sweeps.cell_summary import cell_summary, loads
from hetlif.study.sweeps.coordinates import over_points, predicted_cells, with_error, with_pulls
from hetlif.study.sweeps.pair_summary import pair_summary
from hetlif.study.sweeps.paper_indices import index_ranges
from hetlif.study.sweeps.pooled_summary import pooled_summary
from hetlif.study.sweeps.readout import sensitivity
from hetlif.study.sweeps.recording_summary import recording_summary
from hetlif.study.sweeps.spike_summary import raster_window_s, spike_summary
from hetlif.study.sweeps.states import states

# How the names begin that lose the dimension `realization` when one is selected.
_OF_A_REALIZATION = (
    *("rate_", "spectrum", "trace_", "voltage", "psth_", "response_", "gain_", "phase_"),
    *("isi_", "fano_", "count_", "substeps", "heard_"),
)
_NOT_COPIED = ("point", "rhythm_index", "asynchronous_index")
# How the names begin that hold even if the steps went wrong.
_GIVEN = (
    *("blueprint", "euler_load", "substeps"),
    *("cell_mean_", "cell_sd_", "correlation_reached", "matched"),
)

Variables = dict[str, Any]


def summarize(sweep: xr.Dataset) -> xr.Dataset:
    """Reduce a sweep to statistics over its realizations, from which figures and tables are made.

    Parameters
    ----------
    sweep : xarray.Dataset
        A sweep, from `run_sweep` or `load`, a selection of its points, or a run from `simulate`.

    Returns
    -------
    xarray.Dataset
        What the workflow stores in `summaries/`: float32, with the sweep's coordinates and
        attributes, and the varied dimensions first. It has each cell's mean rate (`rate_e`,
        `rate_i`, Hz) and quantities, their statistics across cells with standard errors (such as
        `sd_corrected_e` and `sd_corrected_e_se`, Hz), the network's `state`, each theory's rates,
        and measures of whatever was recorded. docs/variables.md lists them all.
        `attrs["warnings"]`, if present, has a line for each thing to know before trusting them.
    """
    sweep = as_sweep(sweep)
    if "realization" not in sweep.coords:
        raise InputError("summarize needs realizations, which a summary lacks. Pass the sweep.")
    if "realization" not in sweep.dims:
        own = [name for name in sweep.data_vars if str(name).startswith(_OF_A_REALIZATION)]
        sweep = sweep.drop_vars([*own, "realization"]).assign(sweep[own].expand_dims("realization"))
    sweep = sweep.assign_attrs(realizations=sweep.sizes["realization"])
    populations = layout(sweep).populations
    bulky = {"realization", "spike", *(g for one in layout(sweep).histograms() for g in one.grid)}
    variables: dict[Any, Any] = {
        name: variable
        for name, variable in sweep.data_vars.variables.items()
        if name not in _NOT_COPIED and not bulky.intersection(variable.dims)
    }
    for name in (f"rate_{one.name}" for one in populations):
        variables[name] = _over_realizations(sweep, name)
    spectra = ["spectrum", *(f"spectrum_{one.name}" for one in populations)]
    for name in (name for name in spectra if name in sweep):
        variables[name] = _coarsened(_over_realizations(sweep, name))
    if "substeps" in sweep:
        most = sweep["substeps"].variable.max("realization", skipna=False, keep_attrs=True)
        variables["substeps"] = most
    of_populations = (_rate_statistics, _corrected, _silent_share, _predicted)
    for of_rates, population in product(of_populations, populations):
        variables |= of_rates(sweep, population)
    for part in (states, index_ranges, cell_summary, loads, pooled_summary):
        variables |= part(sweep)
    summary = xr.Dataset(variables)
    summary.update(recording_summary(sweep.drop_vars([*spectra, "substeps"], errors="ignore")))
    summary.update(sensitivity(sweep, summary))
    summary.update(pair_summary(sweep))
    if "spike_time_ms" in sweep:
        summary.update(spike_summary(sweep))
    compact = {
        name: variable.astype(np.float32) if variable.dtype.kind == "f" else variable
        for name, variable in summary.data_vars.variables.items()
    }
    coords = {
        name: variable
        for name, variable in {**sweep.coords.variables, **summary.coords.variables}.items()
        if set(variable.dims) <= set(summary.dims)
    }
    summary = xr.Dataset(compact, coords, sweep.attrs).transpose(*dimensions(sweep), ...)
    summary = _blanked(summary, "overloaded", is_overloaded(summary))
    if "matched" in summary:
        summary = _blanked(summary, "unmatched", summary["matched"].variable.isnull())
    summary = with_notes(summary, [*cautions(summary), *unmeasured(sweep, summary)])
    return without_expected(summary)


def as_summary(dataset: xr.Dataset, raster_s: Any = None) -> xr.Dataset:
    """Return the summary of a sweep or run, and a summary as it is, with these times' raster."""
    is_summary = has_rates(dataset) and "realization" not in dataset.coords
    if raster_s is not None:
        dataset = dataset if is_summary else as_sweep(dataset)
        record = ["spikes"] if "spike_cell" in dataset or "raster_cell" in dataset else []
        with within("raster_s"):
            asked = raster_labels(raster_s, record, over_points(dataset, "duration_s").min())
        (start_s, stop_s), kept_s = asked.values(), raster_window_s(dataset)
        if is_summary and not kept_s[0] <= start_s < stop_s <= kept_s[1]:
            raise InputError(
                "raster_s: this summary has only the spikes from {:g} to {:g} s. ".format(*kept_s)
                + "Pass the sweep or the run."
            )
        dataset = dataset.assign_attrs(asked)
    return dataset if is_summary else summarize(dataset)


def _blanked(summary: xr.Dataset, state: str, is_affected: xr.Variable) -> xr.Dataset:
    """Give a state to some points, unless they have a graver one, and blank their measures."""
    is_sound = ~is_affected | summary.state.isin(["runaway", "overloaded"]).variable
    if is_sound.all():
        return summary
    blanked = {}
    for name, data in summary.data_vars.variables.items():
        if set(data.dims) - {"theory", "cause", "other"} == set(is_sound.dims) and not str(
            name
        ).startswith(_GIVEN):
            is_state = data.dtype.kind != "f"
            blanked[name] = data.copy(data=data.where(is_sound, state if is_state else np.nan).data)
    return summary.assign(blanked)


def _over_realizations(sweep: xr.Dataset, name: str) -> xr.Variable:
    return sweep[name].variable.mean("realization", skipna=False, keep_attrs=True)


def _coarsened(variable: xr.Variable) -> xr.Variable:
    """Round off digits that are far below the noise, so that the file compresses."""
    mantissa, exponent = np.frexp(variable.values)
    return variable.copy(data=np.ldexp(np.round(mantissa * 2**8) / 2**8, exponent))


def _rate_statistics(sweep: xr.Dataset, population: Population) -> Variables:
    rates_hz = over_points(sweep, f"rate_{population.name}").astype(float)
    values, errors = rates.across_cells(rates_hz.mean(axis=-2)), rates.standard_errors(rates_hz)
    words = {name: MEASURES[name].meaning.format(population.label) for name in STATISTICS}
    dims, found = dimensions(sweep), dict[str, Any]()
    for name, text in words.items():
        found |= with_error(
            f"{name}_{population.name}", dims, values[name], errors[name], text, "Hz"
        )
    for name, sd in rates.extreme_sds(rates_hz).items():
        attrs = label(f"SD over realizations of the {words[name]}", "Hz")
        found[f"{name}_{population.name}_sd"] = dims, sd, attrs
    return with_pulls(found, f"mean_{population.name}", rates.cell_mean(rates_hz))


def _corrected(sweep: xr.Dataset, population: Population) -> Variables:
    rates_hz = over_points(sweep, f"rate_{population.name}").astype(float)
    found: Variables = {}
    for stem, (value, error) in (
        ("sd_corrected", rates.corrected_sd(rates_hz)),
        ("variance_corrected", rates.corrected_variance(rates_hz)),
    ):
        name, units = f"{stem}_{population.name}", MEASURES[stem].units
        text = MEASURES[stem].meaning.format(population.label)
        found |= with_error(name, dimensions(sweep), value, error, text, units)
    return with_pulls(found, name, rates.variance_parts(rates_hz))


def _silent_share(sweep: xr.Dataset, population: Population) -> Variables:
    rates_hz = over_points(sweep, f"rate_{population.name}").astype(float)
    share = rates.silent_share(rates_hz.mean(axis=-2))
    error = rates.standard_errors(rates_hz, lambda half: {"share": rates.silent_share(half)})
    name = f"silent_share_{population.name}"
    text = MEASURES["silent_share"].meaning.format(population.label)
    return with_error(name, dimensions(sweep), share, error["share"], text, "1")


def _predicted(sweep: xr.Dataset, population: Population) -> Variables:
    """Return the statistics of each theory's rates. Some theories give only a population's mean."""
    dims, suffix, values = [*dimensions(sweep), "theory"], suffix_of(population.name), {}
    if (cells := predicted_cells(population.name)) in sweep:
        values = rates.across_cells(sweep[cells].transpose(*dims, ...).values.astype(float))
    if (whole := f"predicted_rate_{population.name}") in sweep:
        values["mean"] = sweep[whole].transpose(*dims).fillna(values.get("mean", np.nan)).values
    words = f"predicted {population.label} rates" if suffix else "predicted rates"
    return {
        f"predicted_{name}{suffix}": (dims, x, label(f"{STATISTICS[name]} of the {words}", "Hz"))
        for name, x in values.items()
    }
