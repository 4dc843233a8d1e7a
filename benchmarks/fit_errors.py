"""How often a fit is judged wrongly, measured on simulated recordings of 100 cells.

The networks have 160 E and 40 I cells, so that a recording and its 59 checks take about a second.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

import hetlif
from hetlif.analysis.trains import MEASURES
from hetlif.fits.bank import simulate_bank
from hetlif.fits.compared_statistics import transformed
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.inference import infer
from hetlif.fits.posterior import Posterior, Samples
from hetlif.fits.samples import Sampler
from hetlif.tables.writing import write_table

TABLE = Path(__file__).parents[1] / "results/published/benchmarks/tables/fit_errors.md"
CELLS, SECONDS = 100, 5
SIMULATION = {"duration_s": SECONDS, "warmup_s": 0.3, "dt_ms": 0.5}
SMALL: dict[str, Any] = {"fixed": {"n_e": 160, "n_i": 40}, "simulation": SIMULATION}
QUIET = {"conditions": {"quiet": "asynchronous"}}
FIT = SMALL | QUIET | {"free": {"bias_e": [-1.5, 1.5], "sigma_q": [0, 2], "sigma_theta": [0, 3]}}
ANY_RATES = {"quiet": np.linspace(1, 2, CELLS)}
# A recording that was once called adequate had its median this far below the model's.
MISFIT = 4.6 / 1.07
CELL = {"size": CELLS, "tau_m_ms": 20, "rest_mv": 0, "reset_mv": 10, "noise_mv": 5}
CELL |= {"bias_mv": "bias", "threshold_mv": {"normal": {"mean": 20, "sd": "spread", "low": 13}}}
LEAKY = {"parameters": {"bias": 16, "spread": 1}, "populations": {"e": CELL}}
# Each with its mean and its CV.
LEFT_OUT = {"noise_e_mv": (5, 0.1), "tau_m_e_ms": (20, 0.15)}


def judged(keys: dict[str, Any], bank: Any, rates_hz: np.ndarray) -> Any:
    model = planned({"quiet": rates_hz[:CELLS]}, **keys).banks[""]
    return infer([bank], model.recorded, None, {})


def draws_of(keys: dict[str, Any], draws: range) -> Any:
    (bank,) = simulate_bank(planned(ANY_RATES, **keys).banks[""].specification, {}, [draws])
    return bank


def row(recordings: str, event: str, happened: Any) -> dict[str, Any]:
    share, count = np.mean(happened), len(happened)
    error = np.sqrt(share * (1 - share) / count)
    return {"recordings": recordings, "event": event, "count": count, "share": share, "se": error}


def of_a_fit() -> Iterator[dict[str, Any]]:
    bank, true = draws_of(FIT, range(512)), draws_of(FIT, range(512, 632)).rate.values[:, 0]
    yield row("from the model", "inadequate", [not judged(FIT, bank, x).adequate for x in true])
    rng, sd = np.random.default_rng(1), np.sqrt(2 * np.log(MISFIT))
    rates_hz = true[:40].mean(axis=1, keepdims=True) / MISFIT * rng.lognormal(0, sd, (40, CELLS))
    wrong = rng.poisson(SECONDS * np.minimum(rates_hz, 200)) / SECONDS
    yield row(
        "log-normal, with the model's mean and a median 4.3 times lower",
        "inadequate",
        [not judged(FIT, bank, x).adequate for x in wrong],
    )


def of_a_file() -> Iterator[dict[str, Any]]:
    """The recordings are drawn from the priors, and have one more spread, which the fit lacks."""
    free = {"bias": [12, 20], "spread": [0.2, 3]}
    rng, found = np.random.default_rng(1), {}
    for nuisance in (True, False):
        keys = {"free": free, "nuisance": nuisance, "simulation": SIMULATION}
        keys |= {"conditions": {"quiet": {"network": LEAKY}}}
        model = planned(ANY_RATES, **keys).banks[""]
        sampler, bank = (
            Sampler(model.specification, model.recorded, None),
            draws_of(keys, range(1024)),
        )
        simulated, draw = sampler.of_draws(bank)
        statistics = transformed(sampler.statistics(simulated))
        found[nuisance] = Posterior(Samples(statistics, bank.share.values[draw], draw))
    for name, (mean, cv) in LEFT_OUT.items():
        truths, samples = rng.random((200, 2)), np.full((200, len(MEASURES), 1, CELLS), np.nan)
        for seed, (shares, sample) in enumerate(zip(truths, samples, strict=True)):
            values = {
                x: a + (b - a) * y for (x, (a, b)), y in zip(free.items(), shares, strict=True)
            }
            network = hetlif.network(LEAKY, **values)
            cells = hetlif.draw_cells(network, seed=seed)
            cells[name] = "cell", rng.gamma(cv**-2, mean * cv**2, CELLS)
            run = hetlif.simulate(network, cells, realizations=1, seed=seed, **SIMULATION)
            sample[0, 0] = run.rate_e.values[0]
        for nuisance, posterior in found.items():
            draws = posterior.draws(transformed(sampler.statistics(samples)))[..., :2]
            low, high = np.quantile(draws, [0.05, 0.95], axis=1, method="weibull")
            for parameter, covers in zip(free, ((low <= truths) & (truths <= high)).T, strict=True):
                event = f"the interval of {parameter} holds it, with nuisance: {nuisance}"
                yield row(f"a network file, with a CV of {cv} in {name}", event, covers)


def of_wiring() -> Iterator[dict[str, Any]]:
    network, found = hetlif.regime("asynchronous", wiring="bernoulli", **SMALL["fixed"]), []
    keys = SMALL | QUIET | {"free": {"sigma_theta": [0, 1.5]}, "draws": 256}
    for seed in range(12):
        run = hetlif.simulate(
            network, hetlif.draw_cells(network), realizations=1, seed=seed, **SIMULATION
        )
        found.append(hetlif.fit({"quiet": run.rate_e.values[0, :CELLS]}, **keys, cores=1))
    wrong = [bool(x.identified.item() and x.low.item() > 0.15) for x in found]
    yield row("identical cells, bernoulli wiring", "sigma_theta is identified above 0.15", wrong)


def rows_of(part: Any) -> list[dict[str, Any]]:
    with warnings.catch_warnings(action="ignore", category=hetlif.HetlifWarning):
        return list(part())


if __name__ == "__main__":
    parts = joblib.Parallel(-1)(map(joblib.delayed(rows_of), (of_a_fit, of_a_file, of_wiring)))
    write_table(pd.DataFrame([one for part in parts for one in part]).round(3), TABLE)
