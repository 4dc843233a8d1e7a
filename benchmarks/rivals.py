"""The paper's network in hetlif, in turn with Brian2, the plain simulator, and the noise alone."""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numba
import numpy as np
from benchmarks.timing import Row, cpu_seconds, load_core, run_hetlif
from crosscheck import brian2_run, environment
from crosscheck.case import SEED, heterogeneous_cells

from hetlif.model.parameters import REGIMES, Network, Simulation, regime
from hetlif.model.wiring import draw_wiring
from hetlif.simulation.layout import initial_state
from hetlif.simulation.noise import step_noise
from plain_simulator import build_model, count_spikes

PRECISIONS = ("float32", "float64")
REALIZATIONS_PER_JOB = 10


def against_brian2(simulation: Simulation, repeats: int) -> list[Row]:
    """Brian2 runs in both precisions in the first round, and then in the faster one."""
    environment.install()
    load_core()
    with tempfile.TemporaryDirectory() as folder:

        def build(program: tuple[str, str]) -> None:
            name, precision = program
            path = Path(folder, name, precision)
            brian2_run.build(regime(name), simulation, path, "--precision", precision)

        def run_brian2(name: str, precision: str) -> None:
            path = Path(folder, name, precision)
            subprocess.run([path / "main"], cwd=path, check=True, stdout=subprocess.DEVNULL)

        programs = list(product(REGIMES, PRECISIONS))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            compiling = cpu_seconds(lambda: list(pool.map(build, programs))) / len(programs)

        rows = []
        for name in REGIMES:
            first = {one: cpu_seconds(run_brian2, name, one) for one in PRECISIONS}
            faster = min(first, key=first.__getitem__)
            theirs, ours = [first[faster]], [_seconds_in_a_job(regime(name), simulation)]
            for _ in range(repeats - 1):
                theirs.append(cpu_seconds(run_brian2, name, faster))
                ours.append(_seconds_in_a_job(regime(name), simulation))
            rows += [
                Row(f"{name}: hetlif (s)", ours),
                Row(f"{name}: Brian2, {faster} (s)", theirs),
                Row(f"{name}: Brian2 / hetlif", np.divide(theirs, ours), at_least=25),
            ]
    return [*rows, Row(f"compiling Brian2 {_brian2_version()}, each network (s)", compiling)]


def against_plain_simulator(simulation: Simulation, repeats: int) -> list[Row]:
    """Here hetlif runs one realization, and so pays for all of its set-up."""
    load_core()
    rows, rng = [], np.random.default_rng(SEED)
    for name in REGIMES:
        network = regime(name)
        cells, wiring = heterogeneous_cells(network), draw_wiring(network, SEED)
        model = build_model(network, cells.q.values, cells.theta.values, wiring, simulation.dt_ms)
        count_spikes(model, 1, rng)
        plain, ours = np.empty((2, repeats))
        for index in range(repeats):
            plain[index] = cpu_seconds(count_spikes, model, _steps(simulation), rng)
            ours[index] = cpu_seconds(run_hetlif, network, simulation)
        rows += [
            Row(f"{name}: plain Numba (s)", plain),
            Row(f"{name}: plain Numba / hetlif", plain / ours, at_least=5),
        ]
    return rows


def against_noise_alone(simulation: Simulation, repeats: int) -> list[Row]:
    """A simulator that draws a normal for every cell and step cannot beat this sampler's time."""
    load_core()
    network = regime("asynchronous")
    state = initial_state(network, SEED, 0)
    _draw_noise(state.eta, state.generators, 1)
    noise, ours = np.empty((2, repeats))
    for index in range(repeats):
        noise[index] = cpu_seconds(_draw_noise, state.eta, state.generators, _steps(simulation))
        ours[index] = _seconds_in_a_job(network, simulation)
    return [Row("the noise alone (s)", noise), Row("asynchronous: hetlif / noise", ours / noise)]


@numba.njit
def _draw_noise(eta: np.ndarray, generators: np.ndarray, steps: int) -> None:
    for _ in range(steps):
        step_noise(eta, generators, np.float32(0.96), np.float32(0.2))


def _seconds_in_a_job(network: Network, simulation: Simulation) -> float:
    """Return the time of one realization in a batch like the workflow's."""
    batch = simulation.replace(realizations=REALIZATIONS_PER_JOB)
    return cpu_seconds(run_hetlif, network, batch) / REALIZATIONS_PER_JOB


def _steps(simulation: Simulation) -> int:
    return round(1000 * (simulation.warmup_s + simulation.duration_s) / simulation.dt_ms)


def _brian2_version() -> str:
    program = "from importlib.metadata import version; print(version('brian2'))"
    return subprocess.check_output([environment.PYTHON, "-I", "-c", program], text=True).strip()
