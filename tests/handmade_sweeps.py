"""Sweep datasets for tests of summaries and figures, made without the workflow."""

import itertools
import warnings
from collections import ChainMap

import numpy as np
import xarray as xr

import hetlif
from hetlif.errors import HetlifWarning
from hetlif.metadata import common_provenance
from hetlif.presets.parameters import PARAMETERS, Heterogeneity, Network
from hetlif.presets.regime_cells import network_and_cells
from hetlif.study.predictions import predicted
from hetlif.study.sweeps.assemble import assemble

SMALL = {"n_e": 40, "n_i": 10, "duration_s": 1, "warmup_s": 0.2, "realizations": 2}


def make_sweep(regime="asynchronous", vary=None, theories=(), record=(), name="mine", **fixed):
    """Simulate a sweep. `vary` is as in a study file, and `fixed` overrides SMALL."""
    axes = {
        dimension: table if isinstance(table, dict) else {dimension: table}
        for dimension, table in (vary or {}).items()
    }
    steps = [
        [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        for table in axes.values()
    ]
    points = [ChainMap(*x, fixed, SMALL, {"regime": regime}) for x in itertools.product(*steps)]
    # The sweep keeps these warnings, and tests look for them there.
    with warnings.catch_warnings(action="ignore", category=HetlifWarning):
        runs, densities, rates = zip(*(_simulate(x, theories, record) for x in points), strict=True)
    settings = [{key: run.attrs[key] for key in PARAMETERS if key in run.attrs} for run in runs]
    attrs = common_provenance(settings) | {"study": "test", "sweep": name, "regime": regime}
    varied = {key for table in axes.values() for key in table}
    return assemble(
        axes,
        runs,
        xr.concat(densities, "point"),
        {theory: [point[theory] for point in rates] for theory in theories},
        attrs,
        {key: [x[key] for x in settings] for key in settings[0] if key not in {*attrs, *varied}},
    )


def _simulate(values, theories, record):
    def group(*kinds):
        return {key: value for key, value in values.items() if PARAMETERS.get(key) in kinds}

    network = hetlif.regime(values["regime"], **group(Network))
    cells = hetlif.draw_cells(network, **group(Heterogeneity), seed=values.get("seed", 1))
    settings = group(*set(PARAMETERS.values()) - {Network, Heterogeneity})
    if "voltage" in record:
        settings["voltage_cells"] = values["voltage_cells"]
    run = hetlif.simulate(network, cells, **settings, record=record)
    density = hetlif.conductance_density(run)
    named, cells = network_and_cells(network, cells)
    predictions = {
        name: predicted(name, named.blueprint, run.seed, cells, density) for name in theories
    }
    return run, density[[name for name in density if density[name].ndim < 2]], predictions


def summary_of_means(means, errors, realizations=10, **coords):
    """Return a summary that has only these mean E rates, each with this standard error."""
    dims, shape = list(coords), np.shape(means)
    names = " ".join(dims)
    return xr.Dataset(
        {
            "mean_e": (dims, np.array(means, dtype=float), {"units": "Hz"}),
            "mean_e_se": (dims, np.full(shape, errors)),
            "state": (dims, np.full(shape, "asynchronous")),
        },
        coords,
        {"dimensions": names, "varied": names, "realizations": realizations, "sweep": "s"},
    )
