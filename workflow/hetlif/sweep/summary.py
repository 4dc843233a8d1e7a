"""A sweep reduced to what its figures, tables and claims need."""

from typing import Any

import numpy as np
import xarray as xr

from hetlif.analysis import rates
from hetlif.analysis.state import ACTIVITY_LABELS, Activity, classify
from hetlif.metadata import label
from hetlif.sweep.coordinates import over_points
from hetlif.sweep.grid import dimensions, members
from hetlif.sweep.spike_summary import spike_summary
from hetlif.theory.indices import asynchronous_index, rhythm_index

STATISTICS = {
    "mean": "mean",
    "min": "minimum",
    "max": "maximum",
    "range": "range",
    "sd": "SD",
} | {f"p{level}": f"{level}th percentile" for level in rates.PERCENTILES}
_I_STATISTICS = ("mean", "min", "max", "range")
_COPIED = (
    *("q", "theta", "x0", "x1", "correlation_reached"),
    *("predicted_rate", "predicted_rate_i", "slope_q", "slope_theta"),
)

Variables = dict[str, Any]


def summarise(sweep: xr.Dataset) -> xr.Dataset:
    """Return a sweep's summary: float32, with its coordinates and attributes, and no realizations.

    Every variable has the varied dimensions first; any others are in brackets. Rates are in Hz.
    STAT is mean, min, max, range, sd, p5, p25, p50, p75 or p95, taken across cells.

    - `rate_e` (cell), `rate_i` (cell_i): each cell's rate, averaged over realizations.
    - `q`, `theta` (cell), `x0`, `x1`, `correlation_reached`: as in the sweep.
    - `STAT_e`, and `mean_i`, `min_i`, `max_i`, `range_i`: statistics of those rates.
    - `STAT_e_se`, and the four of I: their standard errors, for this draw of the network.
    - `min_e_sd`, `max_e_sd`, `range_e_sd`, and the same of I: the SDs of Ly (2015, Sec. 2.1).
    - `sd_corrected_e`: the SD across cells, without counting noise. With one realization it is
      NaN, as are all `_se` and `_sd`.
    - `spectrum` (frequency): of the E population rate, two-sided, averaged over realizations,
      and rounded by at most 0.4%.
    - `state`, `peak_frequency` (NaN unless rhythmic), `peak_ratio`, `modulation`: see
      hetlif.analysis.state.
    - `rhythm_index_range`, `asynchronous_index_range`: across cells, with x0 and x1 from
      correlation 0 if the sweep passes through it, and else from the point itself.
    - `euler_load`: dt g / tau_m, for the largest q and the largest g_E and g_I that E cells met.

    With theories: `predicted_rate` (theory, cell) and `predicted_STAT` (theory); and where the
    sweep has them, `predicted_rate_i` (theory), `slope_q` and `slope_theta`.

    With spikes, from the first realization, in 1 ms bins:

    - `raster_time_ms`, `raster_cell` (raster_spike): its first second, padded with NaN.
    - `population_spectrum`, `mean_cell_spectrum` (frequency): of the E population rate, and the
      mean of all E cells' own spectra, which tends to `population_rate`.
    - `cell_spectrum` (example_cell, frequency), which tends to `cell_rate` (example_cell): the
      slowest, the median and the fastest E cell.
    - `autocorrelation` (lag_ms, 0 to 500): of the E population rate, less its squared mean.
    - `fano_factor` (window_ms, 2 to 50): of the E population's spike count.
    """
    variables = {name: sweep[name].variable for name in _COPIED if name in sweep}
    for name in ("rate_e", "rate_i", "spectrum"):
        variables[name] = sweep[name].variable.mean("realization", skipna=False, keep_attrs=True)
    variables["spectrum"] = _coarsened(variables["spectrum"])
    for part in (_rate_statistics, _theory_statistics, _states, _index_ranges, _euler_load):
        variables |= part(sweep)
    summary = xr.Dataset(variables, attrs=sweep.attrs)
    if "spike_time_ms" in sweep:
        summary.update(spike_summary(sweep))
    compact = {
        name: variable.astype(np.float32) if variable.dtype.kind == "f" else variable
        for name, variable in summary.data_vars.variables.items()
    }
    coords = {
        name: variable
        for name, variable in {**summary.coords.variables, **sweep.coords.variables}.items()
        if set(variable.dims) <= set(summary.dims)
    }
    return xr.Dataset(compact, coords, sweep.attrs).transpose(*dimensions(sweep), ...)


def _coarsened(variable: xr.Variable) -> xr.Variable:
    """Round off digits that are far below the noise, so that the file compresses."""
    mantissa, exponent = np.frexp(variable.values)
    return variable.copy(data=np.ldexp(np.round(mantissa * 2**8) / 2**8, exponent))


def _rate_statistics(sweep: xr.Dataset) -> Variables:
    found = {}
    for suffix, names in (("e", STATISTICS), ("i", _I_STATISTICS)):
        rates_hz = over_points(sweep, f"rate_{suffix}").astype(float)
        values, errors = rates.across_cells(rates_hz.mean(axis=-2)), rates.standard_errors(rates_hz)
        words = {name: f"{STATISTICS[name]} of the {suffix.upper()} rates" for name in names}
        for name in names:
            found[f"{name}_{suffix}"] = values[name], words[name]
            found[f"{name}_{suffix}_se"] = errors[name], f"standard error of the {words[name]}"
        for name, sd in rates.extreme_sds(rates_hz).items():
            found[f"{name}_{suffix}_sd"] = sd, f"SD over realizations of the {words[name]}"
        if suffix == "e":
            found["sd_corrected_e"] = rates.corrected_sd(rates_hz), "noise-corrected SD of E rates"
    dims = dimensions(sweep)
    return {name: (dims, value, label(text, "Hz")) for name, (value, text) in found.items()}


def _theory_statistics(sweep: xr.Dataset) -> Variables:
    if "predicted_rate" not in sweep:
        return {}
    dims = [*dimensions(sweep), "theory"]
    values = rates.across_cells(sweep.predicted_rate.transpose(*dims, "cell").values.astype(float))
    return {
        f"predicted_{name}": (dims, values[name], label(f"{text} of the predicted rates", "Hz"))
        for name, text in STATISTICS.items()
    }


def _states(sweep: xr.Dataset) -> Variables:
    rates_hz = rates.cell_mean(over_points(sweep, "rate_e"))
    spectra = over_points(sweep, "spectrum").mean(axis=-2, dtype=float)
    cells, duration_s, tau_ref_ms = (
        over_points(sweep, name) for name in ("n_e", "duration_s", "tau_ref_ms")
    )
    frequencies_hz = sweep.frequency.values
    states = [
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
    return {
        name: (dimensions(sweep), np.reshape(values, cells.shape), ACTIVITY_LABELS[name])
        for name, values in zip(Activity._fields, zip(*states, strict=True), strict=True)
    }


def _index_ranges(sweep: xr.Dataset) -> Variables:
    inputs, where = sweep[["x0", "x1"]], "of the point"
    for dimension in dimensions(sweep):
        if members(sweep, dimension) == ["correlation"] and (sweep.correlation == 0).any():
            zero = np.flatnonzero(sweep.correlation.values == 0)[0]
            inputs, where = inputs.isel({dimension: zero}, drop=True), "at correlation 0"
    variables = {}
    for name, index in (("rhythm", rhythm_index), ("asynchronous", asynchronous_index)):
        values = index(sweep[["q", "theta"]], inputs).variable
        variables[f"{name}_index_range"] = spread = values.max("cell") - values.min("cell")
        spread.attrs = label(f"range of the {name} index, with x0 and x1 {where}")
    return variables


def _euler_load(sweep: xr.Dataset) -> Variables:
    largest_e, largest_i = (
        np.where(over_points(sweep, f"marginal_{kind}") > 0, sweep[f"g_{kind}"].values, 0).max(-1)
        for kind in "ei"
    )
    conductance = np.nanmax(over_points(sweep, "q"), axis=-1) * (largest_e + largest_i)
    load = conductance * over_points(sweep, "dt_ms") / over_points(sweep, "tau_m_ms")
    return {"euler_load": (dimensions(sweep), load, label("largest dt g / tau_m of the E cells"))}
