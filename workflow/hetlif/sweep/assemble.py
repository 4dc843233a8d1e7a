"""A sweep's points in one dataset, with the varied parameters as dimensions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.model.heterogeneity import pearson
from hetlif.model.parameters import meaning_and_units
from hetlif.theory.indices import asynchronous_index, rhythm_index

_SPIKES = ("spike_time_ms", "spike_cell", "spike_realization")
RUN_VARIABLES = ("rate_e", "rate_i", "q", "theta", "spectrum", "trace_g_e", "trace_g_i", *_SPIKES)


def assemble(
    axes: Mapping[str, Mapping[str, list[Any]]],
    runs: Sequence[xr.Dataset],
    densities: xr.Dataset,
    predictions: Mapping[str, xr.Dataset],
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """Lay out the points, which come in order with the last dimension fastest.

    `axes` gives each dimension's parameters and their values. `densities` and each theory's
    predictions are on `point`. Shorter populations and traces are padded with NaN.
    """
    flat = xr.concat(
        [run.drop_dims("spike", errors="ignore") for run in runs], "point", join="outer"
    )
    flat.update(densities)
    reached = [pearson(run.q.values, run.theta.values) for run in runs]
    flat["correlation_reached"] = ("point", reached, label("sample correlation of q and theta"))
    flat["rhythm_index"] = rhythm_index(flat, densities)
    flat["asynchronous_index"] = asynchronous_index(flat, densities)
    if predictions:
        flat.update(_by_theory(predictions, len(runs)))

    shape = [len(next(iter(members.values()))) for members in axes.values()]
    sweep = xr.Dataset(coords=_coordinates(axes) | dict(flat.coords))
    for name, variable in flat.transpose("point", ...).data_vars.items():
        values = variable.values.reshape((*shape, *variable.shape[1:]))
        sweep[name] = ((*axes, *variable.dims[1:]), values, variable.attrs)
    if "spike" in runs[0].dims:
        for name in _SPIKES:
            sweep[name] = xr.concat([run[name] for run in runs], "spike")
        owners = np.repeat(np.arange(len(runs), dtype=np.int32), [r.sizes["spike"] for r in runs])
        sweep["spike_point"] = ("spike", owners, label("point, last dimension fastest"))

    varied = [name for members in axes.values() for name in members]
    sweep.attrs = {name: value for name, value in attrs.items() if name not in varied}
    return sweep.assign_attrs(dimensions=" ".join(axes), varied=" ".join(varied))


def _coordinates(axes: Mapping[str, Mapping[str, list[Any]]]) -> dict[Any, Any]:
    coordinates: dict[str, Any] = {}
    for dimension, members in axes.items():
        for name, values in members.items():
            coordinates[dimension] = (dimension, np.arange(len(values)), label(dimension))
            numbers = [np.nan if value is None else value for value in values]
            coordinates[name] = (dimension, numbers, label(*meaning_and_units(name)))
    return coordinates


def _by_theory(predictions: Mapping[str, xr.Dataset], points: int) -> xr.Dataset:
    parts = list(predictions.values())
    theories = xr.Dataset(coords={"theory": ("theory", list(predictions), label("theory"))})
    rates_e = xr.concat([part.rate_e for part in parts], "theory")
    theories["predicted_rate"] = rates_e.drop_attrs(deep=False).assign_attrs(
        label("predicted E rate", "Hz")
    )
    if any("rate_i" in part for part in parts):
        rates_i = [part.get("rate_i", np.full(points, np.nan)) for part in parts]
        theories["predicted_rate_i"] = (
            ("theory", "point"),
            rates_i,
            label("predicted I rate", "Hz"),
        )
    if "quasi_static" in predictions:
        theories.update(predictions["quasi_static"][["slope_q", "slope_theta"]])
    return theories
