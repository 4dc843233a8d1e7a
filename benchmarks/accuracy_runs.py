"""Mean rates of identical cells in the two rhythms, by simulator, method and step."""

import sys
import time
from typing import Any, NamedTuple

import xarray as xr
from benchmarks.rivals import brian2_folder, faster_brian2
from benchmarks.timing import RESULTS, load_core
from crosscheck.case import SEED, Case
from crosscheck.hetlif_run import simulate_case
from crosscheck.rival_run import simulate_in

from hetlif.hashing import code_hash, digest
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import regime
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.draw_cells import draw_cells

LIMIT_DT_MS = 0.05
DURATIONS_S = {"sharp_rhythm": 10, "noisy_rhythm": 30}
# Realizations at each step in ms. The noisy rhythm's mean rate swings by 5% from one to the next,
# so it needs many, and gets only those of Brian2's methods that pay in the sharp rhythm.
REALIZATIONS: dict[tuple[str, str, str], dict[float, int]] = {
    ("sharp_rhythm", "Brian2", "euler"): {0.2: 8, 0.1: 8},
    ("sharp_rhythm", "Brian2", "rk2"): {0.4: 8, 0.2: 8, 0.1: 8},
    ("sharp_rhythm", "Brian2", "rk4"): {0.2: 8},
    ("sharp_rhythm", "Brian2", "exponential_euler"): {0.2: 8},
    ("sharp_rhythm", "hetlif", "euler"): {0.2: 20, 0.1: 20, 0.05: 20, 0.025: 20},
    ("sharp_rhythm", "hetlif", "second_order"): {0.4: 100, 0.2: 100, 0.1: 100, LIMIT_DT_MS: 200},
    ("noisy_rhythm", "Brian2", "euler"): {0.2: 20},
    ("noisy_rhythm", "Brian2", "rk2"): {0.4: 60, 0.2: 40},
    ("noisy_rhythm", "hetlif", "euler"): {0.2: 40, 0.1: 40, 0.05: 30},
    ("noisy_rhythm", "hetlif", "second_order"): {0.4: 300, 0.2: 300, LIMIT_DT_MS: 250},
}
_CODE = {
    "Brian2": ("crosscheck.case", "crosscheck.brian2_network"),
    "hetlif": ("crosscheck.hetlif_run",),
}


class Trial(NamedTuple):
    """One simulator's method, at one step, in one regime."""

    regime: str
    simulator: str
    method: str
    dt_ms: float
    precision: str


def identical_cells(name: str) -> Case:
    network = regime(name)
    return Case(network, draw_cells(network, seed=SEED))


def trials() -> list[Trial]:
    """Return all that is run. hetlif has one precision, and Brian2 takes its faster one."""
    found = []
    for (name, simulator, method), steps in REALIZATIONS.items():
        precision = _faster_precision(name, method) if simulator == "Brian2" else "float32"
        found += [Trial(name, simulator, method, dt_ms, precision) for dt_ms in steps]
    return found


def _faster_precision(name: str, method: str) -> str:
    settings = Simulation(duration_s=10, warmup_s=0, realizations=1)
    precision, _ = faster_brian2(name, identical_cells(name), settings, method)
    return precision


def mean_rates(trial: Trial) -> xr.Dataset:
    """Return each realization's mean E and I rate, and the CPU time of one simulated second.

    The result is kept under the hash of its code, so a run that is stopped goes on where it was.
    """
    realizations = REALIZATIONS[trial[:3]][trial.dt_ms]
    simulation = Simulation(
        duration_s=DURATIONS_S[trial.regime],
        dt_ms=trial.dt_ms,
        realizations=realizations,
        method="euler",
    )
    case = identical_cells(trial.regime)
    key = digest(dict(case.network), dict(simulation), code_hash(*_CODE[trial.simulator]))
    path = RESULTS / "runs" / ("-".join(map(str, trial)) + f"-{key}.nc")
    if not path.exists():
        print("Simulating:", *trial, file=sys.stderr)
        run = _simulated(trial, case, simulation)
        means = xr.Dataset({"E": run.rate_e.mean("cell"), "I": run.rate_i.mean("cell_i")})
        simulated_s = realizations * (simulation.warmup_s + simulation.duration_s)
        attrs: dict[str, Any] = run.attrs | {"cost": run.attrs["cpu_s"] / simulated_s}
        save(means.assign_attrs(attrs), path)
    return load(path)


def _simulated(trial: Trial, case: Case, simulation: Simulation) -> xr.Dataset:
    if trial.simulator == "Brian2":
        folder = brian2_folder(trial.regime, trial.method, trial.precision)
        options = "--method", trial.method, "--precision", trial.precision
        return simulate_in("brian2", case, simulation, folder, *options)
    load_core()
    started = time.process_time()
    # Each step has realizations of its own, so that their errors are independent.
    first = round(trial.dt_ms * 1e6)
    run = simulate_case(case, simulation.replace(method=trial.method), first_realization=first)
    return run.assign_attrs(cpu_s=time.process_time() - started)
