"""From a bank and a recording to a posterior, which is then simulated and judged."""

import json
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from hetlif.analysis.trains import MEASURES
from hetlif.errors import InputError
from hetlif.fits.adequacy import adequacy, at_same_guess, misses_of
from hetlif.fits.bank import simulate_draws
from hetlif.fits.compared_statistics import SIZES, Statistic, averaged, known_mean, transformed
from hetlif.fits.coverage import LEAST_COVERAGE, LEVEL
from hetlif.fits.fitted import stored_tables
from hetlif.fits.parameter_estimates import estimates
from hetlif.fits.planning.priors import CHECKS, priors_of
from hetlif.fits.planning.schema import MOST_DRAWS
from hetlif.fits.posterior import Posterior, Samples, matched
from hetlif.fits.samples import Sampler
from hetlif.metadata import label, provenance
from hetlif.notes import Note, note, with_notes
from hetlif.study.networks import Tables

_SIMULATIONS_SHOWN = 20
_OF_A_RIVAL = 1024  # samples: each rival adds as many to what the classifier learns from


# The matrices are small: more threads gain nothing, and on a busy machine cost many times the time.
@threadpool_limits.wrap(limits=1)
def infer(
    parts: Sequence[xr.Dataset],
    recorded: Mapping[str, Any],
    windows: Any,
    tables: Tables,
    cores: int = 1,
    progress: bool | None = False,
) -> xr.Dataset:
    """Fit one model, given its bank in any order and what `plan_fit` kept of the recording.

    A fit gets its estimates. A rival gets the statistics of its bank and of its posterior instead.
    """
    bank = xr.concat(parts, "draw").sortby("draw")
    specification, names = json.loads(bank.attrs["specification"]), recorded["conditions"]
    bank, warnings = _usable(bank)
    sampler = Sampler(specification, recorded, windows)
    if recorded["is_rival"]:
        simulated, draw = sampler.of_draws(bank, _OF_A_RIVAL)
    else:
        simulated, draw = sampler.of_draws(bank)
    of_bank, observed = sampler.statistics(simulated), sampler.statistics(sampler.samples)
    # The regressions learn only from statistics that the recording has. They take no NaN, so where
    # a simulation is too silent for one, they get the bank's mean, which points nowhere.
    is_known = np.isfinite(transformed(averaged(observed))[0])
    target = known_mean(transformed(observed), axis=0)[is_known]
    neutral = known_mean(transformed(of_bank), axis=0)[is_known]
    neutral = np.where(np.isnan(neutral), target, neutral)

    def features(statistics: Sequence[Statistic]) -> np.ndarray:
        values = transformed(statistics)[:, is_known]
        return np.where(np.isnan(values), neutral, values)

    samples = Samples(features(of_bank), bank["share"].values[draw], draw)
    posterior = Posterior(samples)
    (shares,) = posterior.draws(target[None])

    tried = shares[np.linspace(0, len(shares) - 1, CHECKS).round().astype(int)]
    for setting, prior in enumerate(priors_of(specification) if recorded["is_rival"] else ()):
        if prior.name == f"bias_{specification['population']}" and prior.condition is not None:
            known = [x.name for x in compress(observed, is_known)]
            mean = known.index(f"{SIZES[0]} in {names[prior.condition]!r}")
            tried = matched(tried, samples, target, setting, mean)
    drawn = dict(enumerate(tried.tolist(), MOST_DRAWS))
    (checks,) = simulate_draws(specification, tables, [drawn], cores, progress)
    if (is_refused := checks["rate"][:, 0, 0].isnull().values).mean() > 0.5:
        raise InputError(
            f"most of the posterior cannot be simulated: {checks['problem'].values[is_refused][0]}"
        )
    checks = checks.isel(draw=~is_refused)
    predicted, _ = sampler.of_draws(checks, 1)
    modelled = sampler.statistics(predicted)
    misses = misses_of(np.vstack([target, features(modelled)]))
    nearest = np.argsort(np.linalg.norm(misses[1:] - misses[0], axis=1))[:_SIMULATIONS_SHOWN]

    if not recorded["is_rival"]:  # whose draws are matched, and no longer follow a guess
        offsets = posterior.guesses(features(modelled)) - posterior.guesses(target[None])
        modelled = at_same_guess(modelled, offsets[:, : len(priors_of(specification))])
    fit = adequacy(averaged(observed), modelled)
    fit.update(_cells(recorded, sampler, predicted[nearest], checks.isel(draw=nearest)))
    fit.update(stored_tables(tables))
    if recorded["is_rival"]:
        every = sampler.statistics(predicted, with_spikes=True)
        fit.coords["measurement"] = [one.name for one in every]
        fit["target"] = "feature", target
        fit["bank_statistic"] = ("sample", "feature"), samples.statistics
        fit["bank_draw"] = "sample", draw
        fit["predicted"] = ("check", "measurement"), transformed(every)
    else:
        fit.update(estimates(shares, samples, specification, names))
    fit.attrs = provenance(
        {"cells": len(recorded["rates_hz"][0]), "draws": bank.sizes["draw"]},
        specification["simulation"],
        {"seed": specification["seed"], "min_rate_hz": recorded["min_rate_hz"]},
        {"specification": bank.attrs["specification"]},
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


def _cells(
    recorded: Mapping[str, Any], sampler: Sampler, nearest: np.ndarray, draws: xr.Dataset
) -> xr.Dataset:
    """Return the recorded cells, and those of the nearest simulations with what made them."""
    names, window = recorded["conditions"], sampler.typical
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
