"""How well recordings of each size tell a fit's parameters, with two states like real ones.

The states differ in their input, and a share of 0.2 to 0.5 of each cell's quantities is drawn
anew in each. The fits have no nuisances, so they show the most that a recording can tell.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.fits.bank import simulate_bank
from hetlif.fits.compared_statistics import transformed
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.parameter_estimates import estimates
from hetlif.fits.planning.plan import Bank
from hetlif.fits.posterior import Samples
from hetlif.fits.samples import Sampler
from hetlif.study.route import checked_cores
from hetlif.tables.writing import write_table

TABLE = Path(__file__).parents[1] / "results/published/benchmarks/tables/planning.md"
FIT: dict[str, Any] = {
    "conditions": {
        "quiet": {"regime": "asynchronous", "fixed": {"bias_e": -1}},
        "active": {"regime": "asynchronous", "fixed": {"bias_e": 1}},
    },
    "free": {
        "sigma_q": [0.05, 1.5],
        "sigma_theta": [0.05, 1.5],
        "correlation": [-0.95, 0.95],
        "redrawn": [0.2, 0.5],
    },
    "nuisance": False,
    "simulation": {"duration_s": 20},
}
# With less heterogeneity there is little to correlate, and a weaker correlation has little sign.
LEAST_SIGMA, LEAST_CORRELATION = 0.5, 0.3


def model_for(cells: int) -> Bank:
    """The held-out simulations depend on the number of recorded cells, and not on their rates."""
    rates = {name: np.linspace(1, 2, cells) for name in FIT["conditions"]}
    return planned(rates, **FIT).banks[""]


def held_out_results(bank: xr.Dataset, cells: int, states: list[str]) -> dict[str, Any]:
    model = model_for(cells)
    names = model.recorded["conditions"]
    sampler = Sampler(model.specification, model.recorded, None)
    simulated, draw = sampler.of_draws(bank)
    others = [repr(name) for name in names if name not in states]
    statistics = [x for x in sampler.statistics(simulated) if not any(y in x.name for y in others)]
    samples = Samples(transformed(statistics), bank.share.values[draw], draw)
    fit = estimates(samples.shares, samples, model.specification, names)
    sigmas = fit.held_out_truth.sel(parameter=["sigma_q", "sigma_theta"])
    kept = fit.sel(held_out=(sigmas > LEAST_SIGMA).all("parameter"))
    widths = (kept.held_out_high - kept.held_out_low).median("held_out").to_series()
    truth, low, high = (
        kept[f"held_out_{name}"].sel(parameter="correlation").values
        for name in ("truth", "low", "high")
    )
    told = (((low > 0) * 1 - (high < 0)) * truth)[abs(truth) > LEAST_CORRELATION]
    return {f"width_{name}": width for name, width in widths.items()} | {
        "networks": truth.size,
        "with_a_sign": told.size,
        "sign_right": (told > 0).mean(),
        "sign_wrong": (told < 0).mean(),
        "lowest_coverage": fit.coverage.min().item(),
    }


def rows(bank: xr.Dataset) -> Iterator[dict[str, Any]]:
    between = xr.corr(bank.rate[:, 0], bank.rate[:, 1], "cell").median().item()
    for states in (["quiet", "active"], ["active"]):
        for cells in (800, 100, 30):
            design = {"states": " and ".join(states), "cells": cells, "states_correlate": between}
            yield design | held_out_results(bank, cells, states)


if __name__ == "__main__":
    (whole,) = simulate_bank(model_for(30).specification, {}, [range(1024)], checked_cores(None))
    write_table(pd.DataFrame(rows(whole)).round(2), TABLE)
