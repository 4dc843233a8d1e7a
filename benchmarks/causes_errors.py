"""How well `correlation_effect` predicts a simulated change, and how long `causes` takes.

The prediction holds the rest of the network fixed. So beside the whole network's change, there is
that of listeners: correlated copies of the E cells, which hear the uncorrelated network and reach
no cell. What separates those two is the feedback.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import hetlif
from hetlif.analysis.intervals import DRAW, mean_over_draws
from hetlif.analysis.rates import corrected_sd
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import Heterogeneity
from hetlif.presets.translator import blueprint_of
from hetlif.simulation.run import Options, run_blueprint
from hetlif.tables.writing import write_table

ROOT = Path(__file__).parents[1]
TABLE = ROOT / "results/published/benchmarks/tables/causes_errors.md"
# None of these draws had a part in choosing the regression.
SEEDS = range(11, 16)
ENDS = {"low": -0.8, "high": 0.8}


def of_regime(name: str, rho: float) -> Blueprint:
    levels = Heterogeneity(sigma_q=1, sigma_theta=1, correlation=rho)
    return blueprint_of(hetlif.regime(name), levels)


def of_file(file: Any, rho: float, **parameters: float) -> Blueprint:
    return hetlif.network(file, rho=rho, **parameters).blueprint


def of_study(path: str, name: str, rho: float, **parameters: float) -> Blueprint:
    file = yaml.safe_load((ROOT / "config" / path).read_text())["networks"][name]
    return of_file(file, rho, **parameters)


# Each network's Blueprint at a correlation, what goes with the threshold, seconds and step in ms.
NETWORKS: dict[str, tuple[Callable[[float], Blueprint], str, float, float]] = {
    "asynchronous": (partial(of_regime, "asynchronous"), "q", 50, 0.2),
    "noisy_rhythm": (partial(of_regime, "noisy_rhythm"), "q", 50, 0.2),
    "sharp_rhythm": (partial(of_regime, "sharp_rhythm"), "q", 50, 0.2),
    "brunel": (partial(of_file, "brunel", spread=1.6, spread_q=0.29), "q", 1, 0.1),
    "adex": (partial(of_file, "adex", spread=1.2, spread_q=0.29), "q", 3, 0.1),
    "hubs": (partial(of_study, "examples/hubs.yaml", "hubs"), "hub", 5, 0.1),
}
# The paper's network, in which a trait stands for a cell's place.
_REGIMES = {"asynchronous": {"gamma_ee": 0.05, "sigma_e": 3.5, "sigma_i": 4}, "noisy_rhythm": {}}
for regime, fixed in _REGIMES.items():
    for place in ("in_degree", "out_degree", "ratio"):
        settings = fixed | {"by_q": 0, f"by_{place}": 1}
        network = partial(of_study, "questions/place.yaml", "ly", **settings)
        NETWORKS[f"{regime}, {place}"] = (network, "place", 20, 0.2)


def with_listeners(blueprint: Blueprint, correlated: dict[str, Blueprint]) -> Blueprint:
    """Add the E cells of each of these networks under its name. They get the E cells' input."""
    cells, projections = blueprint.cell_populations, list(blueprint.projections)
    inputs = list(blueprint.inputs)
    for name, other in correlated.items():
        like = other.population("e")
        variables = {
            stem: one._replace(name=f"{one.name}_{name}") for stem, one in like.variables.items()
        }
        streams = {stem: like.stream(stem) for stem in like.variables} | dict(like.streams)
        cells.append(replace(like, name=name, variables=variables, streams=streams))
        projections += [replace(x, target=name) for x in blueprint.projections if x.target == "e"]
        for one in blueprint.inputs:
            if "e" in one.amplitudes:
                own = {name: one.own_amplitudes["e"]} if "e" in one.own_amplitudes else {}
                inputs.append(
                    replace(one, amplitudes={name: one.amplitudes["e"]}, own_amplitudes=own)
                )
    sources = [one for one in blueprint.populations if one.is_source]
    return replace(
        blueprint,
        populations=(*cells, *sources),
        projections=tuple(projections),
        inputs=tuple(inputs),
    )


def one_draw(name: str, seed: int) -> dict[str, float]:
    """Return the three changes of the SD in Hz, and the CPU time of `causes`."""
    at, cause, duration_s, dt_ms = NETWORKS[name]
    settings = Simulation(duration_s=duration_s, warmup_s=0.5, realizations=2, dt_ms=dt_ms)

    def simulated(blueprint: Blueprint) -> xr.Dataset:
        return run_blueprint(blueprint, drawn_cells(blueprint, seed), settings, Options(seed=seed))

    def sd_hz(run: xr.Dataset, population: str = "e") -> float:
        return float(corrected_sd(run[f"rate_{population}"].values.astype(float))[0])

    run, started_s = simulated(at(0)), time.process_time()
    found = hetlif.causes(run)
    seconds = time.process_time() - started_s
    correlated = {end: at(rho) for end, rho in ENDS.items()}
    heard = simulated(with_listeners(at(0), correlated))
    return {
        "predicted": found.correlation_effect_e.sel(cause=cause, other="threshold_mv").item(),
        "simulated": sd_hz(simulated(correlated["high"])) - sd_hz(simulated(correlated["low"])),
        "listeners": sd_hz(heard, "high") - sd_hz(heard, "low"),
        "cells": at(0).size,
        "seconds": seconds,
    }


def row_of(name: str) -> dict[str, Any]:
    draws = pd.DataFrame([one_draw(name, seed) for seed in SEEDS])
    row: dict[str, Any] = {"network": name}
    for column in ("predicted", "simulated", "listeners"):
        estimate = mean_over_draws(xr.DataArray(draws[column].to_numpy(), dims=DRAW))
        row[f"{column}_hz"] = "{:.2f} [{:.2f}, {:.2f}]".format(*map(float, estimate))
        if column != "predicted":
            error = draws.predicted.mean() / draws[column].mean() - 1
            is_resolved = estimate.low > 0 or estimate.high < 0
            row[f"error_to_{column}"] = f"{round(100 * error)}%" if is_resolved else "unresolved"
    return row | {"cells": int(draws.cells[0]), "cpu_s": round(np.median(draws.seconds), 1)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", hetlif.HetlifWarning)
    write_table(pd.DataFrame(map(row_of, NETWORKS)), TABLE)
    print(TABLE.read_text())
