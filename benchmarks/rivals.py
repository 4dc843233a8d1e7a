"""hetlif in turn with Brian2, ANNarchy, the plain simulator, and the noise alone.

Each rival has native flags, and runs in its faster precision. hetlif's time is that of one
realization in a batch of ten, with the conductance density. Both sides simulate the warm-up.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from benchmarks.timing import (
    BUILDS,
    Row,
    cpu_seconds,
    in_turns,
    load_core,
    run_hetlif,
    seconds_in_a_job,
    worker,
)
from crosscheck import agreement, rival_run
from crosscheck.case import SEED, Case, drawn_synapses, named_case
from crosscheck.environment import ENVIRONMENTS, Environment
from crosscheck.hetlif_run import simulate_case
from crosscheck.plan import PAPERS_CASES

from core_cases import draw_wiring
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import REGIMES
from networks_by_hand import cell_values
from plain_simulator import build_model, count_spikes

BRIAN2 = ENVIRONMENTS["brian2"]
ANNARCHY = Environment("annarchy.lock", ("g++", "make", "cmake"))
PRECISIONS = ("float32", "float64")
RATE_CHECK = Simulation(duration_s=8, realizations=10, method="euler")


def against_brian2(simulation: Simulation, repeats: int) -> list[Row]:
    """Brian2 runs in the precision that is the faster in the first case."""
    BRIAN2.install()
    load_core()

    def clock(name: str, precision: str) -> Callable[[], float]:
        folder = BUILDS / f"brian2-{name}-{precision}"
        return brian2_clock(named_case(name), simulation, folder, "--precision", precision)

    precision = fastest({one: clock(PAPERS_CASES[0], one) for one in PRECISIONS}, repeats)
    rival, rows = f"Brian2 {version(BRIAN2, 'brian2')}, {precision}", []
    for name in PAPERS_CASES:
        target = 35 if name in REGIMES else 10
        rows += _beside(name, rival, clock(name, precision), simulation, repeats, target)
    return rows


def brian2_clock(
    case: Case, simulation: Simulation, folder: Path, *options: str
) -> Callable[[], float]:
    """Compile a program that only counts spikes, and return a function that times its steps."""
    build = [*rival_run.command("brian2", case, simulation, folder), *options]
    subprocess.run(build, check=True, stdout=sys.stderr)

    def clock() -> float:
        printed = subprocess.check_output([folder / "main"], cwd=folder, text=True)
        return float(printed.partition("cpu_s ")[2].split()[0])

    return clock


def against_annarchy(simulation: Simulation, repeats: int) -> list[Row]:
    """ANNarchy's rates and spectrum are first put to the test of the cross-check."""
    ANNARCHY.install()
    load_core()
    seconds, first = simulation.warmup_s + simulation.duration_s, PAPERS_CASES[0]
    with ExitStack() as stack:
        asks = {one: stack.enter_context(_annarchy(first, one)) for one in PRECISIONS}
        precision = fastest({one: partial(asks[one], seconds) for one in asks}, repeats)
    rival, rows = f"ANNarchy {version(ANNARCHY, 'annarchy')}, {precision}", []
    for name in REGIMES:
        case, spikes = named_case(name), BUILDS / f"annarchy-{name}.npz"
        with _annarchy(name, precision, "--spikes", spikes) as ask:
            rows += _beside(name, rival, partial(ask, seconds), simulation, repeats, 30)
        theirs = rival_run.read_run(case.blueprint(), RATE_CHECK, spikes)
        ours = simulate_case(case, RATE_CHECK.replace(realizations=40))
        for one in agreement.compare(ours, theirs).itertuples():
            measure = f"{name}: {one.measure}, difference from ANNarchy's (%)"
            rows.append(Row(measure, one.difference_pct, at_most=one.tolerance_pct))
    return rows


def against_plain_simulator(simulation: Simulation, repeats: int) -> list[Row]:
    """Here hetlif runs one realization, and so pays for all of its set-up."""
    load_core()
    rows, rng = [], np.random.default_rng(SEED)
    for name in REGIMES:
        network, cells, _ = named_case(name)
        values, wiring = cell_values(network, cells), draw_wiring(network, SEED)
        model = build_model(network, values, wiring, simulation.dt_ms)
        count_spikes(model, 1, rng)
        clocks = {
            "plain": partial(cpu_seconds, count_spikes, model, _steps(simulation), rng),
            "ours": partial(cpu_seconds, run_hetlif, network, simulation),
        }
        plain, ours = in_turns(clocks, repeats).values()
        rows.append(Row(f"{name}: plain Numba / hetlif", plain / ours, at_least=5))
    return rows


def _beside(
    name: str,
    rival: str,
    clock: Callable[[], float],
    simulation: Simulation,
    repeats: int,
    target: float,
) -> list[Row]:
    clocks = {"theirs": clock, "ours": partial(seconds_in_a_job, named_case(name), simulation)}
    theirs, ours = in_turns(clocks, repeats).values()
    return [
        Row(f"{name}: hetlif (s)", ours),
        Row(f"{name}: {rival} (s)", theirs),
        Row(f"{name}: {rival.split()[0]} / hetlif", theirs / ours, at_least=target),
    ]


def fastest(clocks: dict[str, Callable[[], float]], repeats: int) -> str:
    seconds = in_turns(clocks, min(repeats, 2))
    return min(seconds, key=lambda name: seconds[name].min())


@contextmanager
def _annarchy(
    name: str, precision: str, *options: str | Path
) -> Iterator[Callable[[object], float]]:
    folder = BUILDS / f"annarchy-{name}-{precision}"
    folder.mkdir(parents=True, exist_ok=True)
    case = named_case(name)
    np.savez(
        folder / "case.npz",
        settings=json.dumps(dict(case.network) | dict(RATE_CHECK) | {"seed": SEED}),
        **{x: np.hstack([own[x] for own in case.values().values()]) for x in ("q", "theta")},
        **drawn_synapses(case.network).columns(),
    )
    script = Path(__file__).with_name("annarchy_network.py")
    command = [ANNARCHY.python, "-I", script, "case.npz", "build", "--precision", precision]
    # Its build looks for Python on the PATH.
    path = f"{ANNARCHY.python.parent}{os.pathsep}{os.environ['PATH']}"
    with worker([*command, *options], cwd=folder, env=os.environ | {"PATH": path}) as ask:
        ask(1)  # returns once the program is compiled
        yield ask


def _steps(simulation: Simulation) -> int:
    return round(1000 * (simulation.warmup_s + simulation.duration_s) / simulation.dt_ms)


def version(environment: Environment, package: str) -> str:
    program = f"from importlib.metadata import version; print(version({package!r}))"
    return subprocess.check_output([environment.python, "-I", "-c", program], text=True).strip()
