"""Sweep datasets for tests of summaries and figures, made without the workflow."""

import itertools

import numpy as np
import xarray as xr

import hetlif
from hetlif.metadata import label
from hetlif.model.parameters import PARAMETERS, Heterogeneity, Network, meaning_and_units

SMALL = {"n_e": 40, "n_i": 10, "duration_s": 1, "warmup_s": 0.2, "realizations": 2}


def make_sweep(regime="asynchronous", vary=None, theories=(), record=(), name="mine", **fixed):
    """Simulate a sweep. `vary` is as in a study file, and `fixed` overrides SMALL."""
    vary = vary or {}
    axes = {dim: table if isinstance(table, dict) else {dim: table} for dim, table in vary.items()}
    shape = [len(next(iter(table.values()))) for table in axes.values()]
    points, spikes = [], []
    for number, index in enumerate(itertools.product(*map(range, shape))):
        varied = {
            key: values[i]
            for i, table in zip(index, axes.values(), strict=True)
            for key, values in table.items()
        }
        point = _simulate(regime, SMALL | fixed | varied, theories, record)
        if "spikes" in record:
            own = point[["spike_time_ms", "spike_cell", "spike_realization"]]
            spikes.append(own.assign(spike_point=xr.full_like(own.spike_cell, number)))
        points.append(point.drop_dims("spike", errors="ignore"))

    stacked = xr.concat(points, "point", data_vars="all", join="outer")
    sweep = xr.Dataset(
        {
            key: ([*vary, *data.dims[1:]], data.values.reshape(*shape, *data.shape[1:]), data.attrs)
            if vary
            else data[0]
            for key, data in stacked.data_vars.items()
        },
        stacked.coords,
    )
    for (dim, table), size in zip(axes.items(), shape, strict=True):
        sweep.coords[dim] = (dim, np.arange(size), label(dim))
        for key, values in table.items():
            column = [np.nan if value is None else value for value in values]
            sweep.coords[key] = (dim, column, label(*meaning_and_units(key)))
    if spikes:
        sweep.update(xr.concat(spikes, "spike"))
    sweep.attrs = {key: value for key, value in points[0].attrs.items() if key not in varied} | {
        "study": "test",
        "sweep": name,
        "regime": regime,
        "dimensions": " ".join(vary),
        "varied": " ".join(varied),
    }
    return sweep


def _simulate(regime, values, theories, record):
    def group(*kinds):
        return {key: value for key, value in values.items() if PARAMETERS[key] in kinds}

    network = hetlif.regime(regime, **group(Network))
    cells = hetlif.draw_cells(network, **group(Heterogeneity), seed=values.get("seed", 1))
    settings = group(*set(PARAMETERS.values()) - {Network, Heterogeneity})
    run = hetlif.simulate(network, cells, **settings, record=record)
    density = hetlif.conductance_density(run)
    point = run.drop_vars([key for key in run if key.startswith("conductance_")])
    point.update(density[["x0", "x1", "marginal_e", "marginal_i"]])
    point["correlation_reached"] = cells.correlation_reached
    if theories:
        rates = [hetlif.predict_rates(network, cells, density, theory) for theory in theories]
        point["predicted_rate"] = (("theory", "cell"), np.array(rates), label("prediction", "Hz"))
        point.coords["theory"] = ("theory", list(theories), label("theory"))
    return point
