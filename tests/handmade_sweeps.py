"""Sweep datasets for tests of summaries and figures, made without the workflow."""

import itertools
from collections import ChainMap

import xarray as xr

import hetlif
from hetlif.model.parameters import PARAMETERS, Heterogeneity, Network
from hetlif.sweep.assemble import RUN_VARIABLES, assemble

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
    runs, densities, rates = zip(
        *(
            _simulate(regime, ChainMap(*point, fixed, SMALL), theories, record)
            for point in itertools.product(*steps)
        ),
        strict=True,
    )
    predictions = {
        theory: xr.concat([point[theory] for point in rates], "point", join="outer").to_dataset(
            name="rate_e"
        )
        for theory in theories
    }
    attrs = runs[0].attrs | {"study": "test", "sweep": name, "regime": regime}
    return assemble(axes, runs, xr.concat(densities, "point"), predictions, attrs)


def _simulate(regime, values, theories, record):
    def group(*kinds):
        return {key: value for key, value in values.items() if PARAMETERS[key] in kinds}

    network = hetlif.regime(regime, **group(Network))
    cells = hetlif.draw_cells(network, **group(Heterogeneity), seed=values.get("seed", 1))
    settings = group(*set(PARAMETERS.values()) - {Network, Heterogeneity})
    run = hetlif.simulate(network, cells, **settings, record=record)
    density = hetlif.conductance_density(run)
    return (
        run[[key for key in RUN_VARIABLES if key in run]],
        density[["x0", "x1", "marginal_e", "marginal_i"]],
        {theory: hetlif.predict_rates(network, cells, density, theory) for theory in theories},
    )
