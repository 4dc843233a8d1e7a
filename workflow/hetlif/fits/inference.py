"""From a bank and a recording to all that is stored of one model."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from hetlif.analysis.trains import MEASURES
from hetlif.errors import InputError
from hetlif.fits.adequacy import JUDGEMENT
from hetlif.fits.compared_statistics import transformed
from hetlif.fits.coverage import LEAST_COVERAGE, LEVEL
from hetlif.fits.fitted import stored_tables
from hetlif.fits.fitter import Fitted, Fitter
from hetlif.fits.parameter_estimates import estimates
from hetlif.fits.samples import Sampler
from hetlif.metadata import label, provenance
from hetlif.notes import Note, note, with_notes
from hetlif.study.networks import Tables


# The matrices are small: more threads gain nothing, and on a busy machine cost many times the time.
@threadpool_limits.wrap(limits=1)
def infer(
    parts: Sequence[xr.Dataset],
    recorded: Mapping[str, Any],
    windows: Any,
    tables: Tables,
    cores: int = 1,
    progress: bool | None = False,
    device: str = "cpu",
) -> xr.Dataset:
    """Fit one model, given its bank in any order and what `plan_fit` kept of the recording.

    A fit gets its estimates. A rival gets the statistics of its bank and of its posterior instead.
    """
    bank = xr.concat(parts, "draw").sortby("draw")
    specification, names = json.loads(bank.attrs["specification"]), recorded["conditions"]
    bank, warnings = _usable(bank)
    sampler = Sampler(specification, recorded, windows)
    fitter = Fitter(bank, sampler, recorded["is_rival"], tables, cores, progress, device)
    fitted = fitter.fitted()
    fit = fitted.judgement.copy()
    fit.update(_cells(recorded, sampler, fitted))
    fit.update(stored_tables(tables))
    if recorded["is_rival"]:
        # Spike trains that a model cannot give lead its guess astray, so the rates are fitted anew.
        is_settled = bool(fit["adequate"]) or not sampler.has_spikes
        fit.update(_of_rates(fit, fitted if is_settled else fitter.fitted(rates_alone=True)))
        every = sampler.statistics(fitted.predicted, with_spikes=True)
        fit.coords["measurement"] = [one.name for one in every]
        fit["target"] = "feature", fitted.target
        fit["bank_statistic"] = ("sample", "feature"), fitted.samples.statistics
        fit["bank_draw"] = "sample", fitted.samples.draw
        fit["predicted"] = ("check", "measurement"), transformed(every)
    else:
        fit.update(estimates(fitted.shares, fitted.samples, specification, names))
    for condition, named in zip(specification["conditions"], recorded["named"], strict=True):
        condition["named"] = named
    fit.attrs = provenance(
        {"cells": len(recorded["rates_hz"][0]), "draws": bank.sizes["draw"]},
        specification["simulation"],
        {"seed": specification["seed"], "min_rate_hz": recorded["min_rate_hz"]},
        {"specification": json.dumps(specification, sort_keys=True)},
    )
    return with_notes(fit, warnings)


def _usable(bank: xr.Dataset) -> tuple[xr.Dataset, list[Note]]:
    """Return the draws that were simulated, and what the others, or any warnings, had to say."""
    problems = bank["problem"].values.astype(str)
    is_refused = np.isnan(bank["rate"].values[:, 0, 0])
    is_warned = (problems != "") & ~is_refused
    warnings = [
        note(code, count=int(some.sum()), draws=some.size, first=problems[some][0])
        for code, some in (("draws_refused", is_refused), ("draws_warned", is_warned))
        if some.any()
    ]
    # The truth may lie among those left out, and no interval would then hold it.
    if LEVEL * (1 - is_refused.mean()) < LEAST_COVERAGE:
        raise InputError(
            f"{warnings[0]} That is too many for a fit. Mend this, narrow the priors, or put the "
            "spread that causes it under `fixed`."
        )
    return bank.isel(draw=~is_refused), warnings


def _of_rates(fit: xr.Dataset, fitted: Fitted) -> xr.Dataset:
    """Return whether a model can give the rates, under names that begin with rates_."""
    own = fitted.judgement[JUDGEMENT].reindex(statistic=fit["statistic"])
    own["adequate"].attrs = label("whether the model can give such rates")
    dims = ("simulation", "condition", "compared_cell")
    text = "rate in the simulations whose rates are nearest"
    own["model_rate"] = dims, fitted.predicted[fitted.nearest, 0], label(text, "Hz")
    return own.rename({name: f"rates_{name}" for name in own.data_vars})


def _cells(recorded: Mapping[str, Any], sampler: Sampler, fitted: Fitted) -> xr.Dataset:
    """Return the recorded cells, and those of the nearest simulations with what made them."""
    names, window = recorded["conditions"], sampler.typical
    nearest, draws = fitted.predicted[fitted.nearest], fitted.checks.isel(draw=fitted.nearest)
    dims = ("simulation", "condition", "compared_cell")
    found = {
        "recorded_rate": (("condition", "cell"), recorded["rates_hz"], "recorded rate", "Hz"),
        "compared_rate": (dims[1:], window[0], "recorded rate in one window", "Hz"),
        "compared_isi_cv": (dims[1:], window[1], "recorded ISI CV in one window", "1"),
        "model_rate": (dims, nearest[:, 0], "rate in the nearest simulations", "Hz"),
        "model_isi_cv": (dims, nearest[:, 1], "ISI CV in the nearest simulations", "1"),
        "model_draw": (dims[0], draws["draw"].values, "number of the draw", "1"),
        "model_share": ((dims[0], "setting"), draws["share"].values, "of the range", "1"),
        "noise_share": (dims[1], recorded["noise_share"], "counting noise's, of the variance", "1"),
        "condition_place": (dims[1], np.arange(len(names)), "place in the specification", "1"),
    }
    for name, values in recorded["of_spikes"].items():
        text, units = MEASURES[name]
        on = ("condition", "cell")[: np.ndim(values)]
        found[f"recorded_{name}"] = on, values, f"recorded {text}", units
    return xr.Dataset(
        {name: (on, values, label(*meaning)) for name, (on, values, *meaning) in found.items()},
        {"condition": ("condition", list(names), label("condition"))},
    )
