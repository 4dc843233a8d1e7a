"""How often `explain`, with its defaults, rules out the true cause, and how often `identical`.

A recording has 30 cells and 900 s, with about the rate, the bursts and the drift of a rat's at
rest. Its cells are changed here, and not by the code that makes the rivals. Gamma trains are bursty
in a way that the background was not built from. All recordings share the rivals' banks.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from threadpoolctl import threadpool_limits

import hetlif
from hetlif.fits.bank import simulate_bank
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.fitter import Fitter
from hetlif.fits.planning.plan import FitPlan
from hetlif.fits.samples import Sampler
from hetlif.fits.weighing import Classifier, among_adequate
from hetlif.readers.network_file import shipped_networks
from hetlif.study.route import checked_cores
from hetlif.tables.writing import write_table

TABLE = Path(__file__).parents[1] / "results/published/benchmarks/tables/rival_errors.md"
CELLS, SECONDS, RECORDINGS = 30, 900, 10
AT_REST = {"log_rate": -0.35, "log_gap": 0.45, "slow_share": 0.45, "log_drift": 3, "common": 0.4}
GAMMA = "gamma trains with a CV of 1.7"
# Each kind of recording, and the rival that is true of it. The spreads give rates a CV of 0.5.
CAUSES = {
    "identical cells": "identical",
    "thresholds, with fixed resets": "thresholds",
    "thresholds, with resets that follow": "thresholds",
    "inputs": "inputs",
    "noise": "noise",
    "strengths": "strengths",
    GAMMA: None,
}


def spikes_of(kind: str, seed: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng([seed, list(CAUSES).index(kind)])
    z = np.clip(rng.standard_normal(CELLS), -3, 3)
    if kind == GAMMA:
        rates_hz = 0.4 * np.exp(0.47 * z)
        times_s = rng.gamma(1.7**-2, 1.7**2 / rates_hz[:, None], (CELLS, 10 * SECONDS)).cumsum(1)
        units, places = np.nonzero(times_s < SECONDS)
        return {"unit": units, "time_s": times_s[units, places]}
    file = yaml.safe_load(shipped_networks()["background"].read_text("utf-8"))
    file["populations"]["e"]["size"] = CELLS
    network = hetlif.network(file, **AT_REST)
    (population,) = network.blueprint.populations
    threshold, reset, noise = map(population.value, ("theta", "reset", "noise"))
    changes = {
        "identical cells": {},
        "thresholds, with fixed resets": {"threshold_e_mv": threshold + 0.57 * z},
        "thresholds, with resets that follow": {
            "threshold_e_mv": threshold + 0.63 * z,
            "reset_e_mv": reset + 0.63 * z,
        },
        "inputs": {"bias_e_mv": 0.63 * z},
        "noise": {"noise_e_mv": noise * np.exp(0.2 * z)},
        "strengths": {"q": np.exp(0.09 * z)},
    }[kind]
    cells = hetlif.draw_cells(network).assign({x: ("cell", y) for x, y in changes.items()})
    keys = {"duration_s": SECONDS, "realizations": 1, "seed": int(rng.integers(2**32))}
    run = hetlif.simulate(network, cells, record=["spikes"], **keys)
    return {"unit": run.spike_cell.values, "time_s": run.spike_time_ms.values / 1000}


def plan_of(spikes: Mapping[str, np.ndarray]) -> FitPlan:
    return planned(spikes, None, epochs={"rest": [[0, SECONDS]]}, pause_s=SECONDS)


def is_ruled_out(
    rival: int,
    probability: np.ndarray,
    least: float,
    is_adequate: Callable[[int], bool],
    first: int,
) -> bool:
    """Decide as `explain` does, but judge a rival only if the outcome can still depend on it."""
    if probability[rival] >= least and is_adequate(rival):
        return False
    of_others = 0.0
    for other in dict.fromkeys([first, *np.argsort(-probability).tolist()]):
        if other != rival and is_adequate(other):
            of_others += probability[other]
        if of_others >= least and (
            probability[rival] < least * of_others or not is_adequate(rival)
        ):
            return True
    every = [is_adequate(at) for at in range(probability.size)]
    return bool(among_adequate(probability, every, least)[rival] < least)


def outcome(
    kind: str, seed: int, banks: Mapping[str, xr.Dataset], classifiers: dict[int, Classifier]
) -> dict[str, Any]:
    """Return what one recording is like, and what is ruled out. `classifiers` are by its size."""
    spikes, names = spikes_of(kind, seed), list(banks)
    plan, fitters = plan_of(spikes), []
    assert plan.windows
    for name, bank in banks.items():
        model = plan.banks[name]
        sampler = Sampler(model.specification, model.recorded, plan.windows.arrays)
        fitters.append(Fitter(bank, sampler, True, {}))
    if sampler.cells not in classifiers:
        samples = [one.learnt_from()[1] for one in fitters]
        learnt = Classifier([x.statistics for x in samples], [x.draw for x in samples])
        classifiers[sampler.cells] = learnt
    classifier = classifiers[sampler.cells]
    probability = classifier.probability(fitters[0].learnt_from()[0])

    @cache
    def is_adequate(rival: int) -> bool:
        if fitters[rival].fitted().judgement["adequate"]:
            return True
        return names[rival] == "thresholds" and is_adequate(names.index("inputs"))

    true = names.index(cause) if (cause := CAUSES[kind]) else None
    first = int(probability.argmax()) if true is None else true
    decided = probability, classifier.least, is_adequate, first
    rates_hz, of_spikes = np.array(model.recorded["rates_hz"]), model.recorded["of_spikes"]
    return {
        "recordings": kind,
        "rate_hz": rates_hz.mean(),
        "rates_cv": rates_hz.std(ddof=1) / rates_hz.mean(),
        "isi_cv": np.nanmean(of_spikes["isi_cv"]),
        "fano_10s": np.nanmedian(of_spikes["fano_10s"]),
        "true_ruled_out": np.nan if true is None else is_ruled_out(true, *decided),
        "identical_ruled_out": is_ruled_out(names.index("identical"), *decided),
    }


def outcomes(banks: Mapping[str, xr.Dataset]) -> Iterator[dict[str, Any]]:
    classifiers: dict[int, Classifier] = {}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for seed in range(RECORDINGS):
            for kind in CAUSES:
                yield outcome(kind, seed, banks, classifiers)


def summary(found: pd.DataFrame) -> pd.DataFrame:
    kinds = found.groupby("recordings", sort=False)
    counts = found.astype({"true_ruled_out": float}).groupby("recordings", sort=False)
    table = kinds[["rate_hz", "rates_cv", "isi_cv", "fano_10s"]].mean().round(2)
    table["count"] = kinds.size()
    events = counts[["true_ruled_out", "identical_ruled_out"]].sum(min_count=1).astype("Int64")
    return table.join(events).reset_index()


if __name__ == "__main__":
    whole, made = plan_of(spikes_of(GAMMA, 0)), {}
    for rival, one in whole.banks.items():
        (made[rival],) = simulate_bank(
            one.specification, {}, [range(whole.draws)], checked_cores(None)
        )
    write_table(summary(pd.DataFrame(outcomes(made))), TABLE)
