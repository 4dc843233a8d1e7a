"""How often a fit or a rival is judged wrongly, measured on simulated recordings of 100 cells.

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
from hetlif.fits.bank import simulate_bank
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.inference import infer
from hetlif.fits.weighing import weighed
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


def judged(keys: dict[str, Any], bank: Any, rates_hz: np.ndarray, rival: str = "") -> Any:
    model = planned({"quiet": rates_hz[:CELLS]}, **keys).banks[rival]
    return infer([bank], model.recorded, None, {})


def draws_of(keys: dict[str, Any], draws: range, rival: str = "") -> Any:
    (bank,) = simulate_bank(planned(ANY_RATES, **keys).banks[rival].specification, {}, [draws])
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


def of_rivals() -> Iterator[dict[str, Any]]:
    keys = SMALL | QUIET | {"rivals": "usual"}
    banks = {name: draws_of(keys, range(128), name) for name in planned(ANY_RATES, **keys).banks}
    others = {name: judged(keys, bank, ANY_RATES["quiet"], name) for name, bank in banks.items()}
    ruled_out = []
    for name, bank in banks.items():
        for rates_hz in draws_of(keys, range(128, 144), name).rate.values[:, 0]:
            if np.ptp(rates_hz[:CELLS]):  # a silent network is no recording
                own = judged(keys, bank, rates_hz, name)
                # Only a rival's own verdict depends on its posterior.
                rivals = {x: one.assign(target=own.target) for x, one in others.items()}
                ruled_out.append(weighed(rivals | {name: own}).ruled_out.sel(rival=name).item())
    yield row("from each usual rival", "that rival is ruled out", ruled_out)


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
    parts = joblib.Parallel(-1)(map(joblib.delayed(rows_of), (of_a_fit, of_rivals, of_wiring)))
    write_table(pd.DataFrame([one for part in parts for one in part]).round(3), TABLE)
