"""The other simulators, each set up to be timed.

Brian2 and ANNarchy compile for this CPU, take Euler's method, which is their cheapest, and run in
the precision that is the faster for the network. NEST is the generic wheel from PyPI.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from benchmarks.timing import BUILDS, in_turns, worker
from crosscheck import agreement, rival_run
from crosscheck.case import SEED, Case, drawn_synapses
from crosscheck.environment import ENVIRONMENTS, Environment
from crosscheck.hetlif_run import simulate_case

from hetlif.networks.parameters import Simulation

BRIAN2, NEST = ENVIRONMENTS["brian2"], ENVIRONMENTS["nest"]
ANNARCHY = Environment("annarchy.lock", ("g++", "make", "cmake"))
PRECISIONS = ("float32", "float64")
RATE_CHECK = Simulation(duration_s=8, realizations=10, method="euler")

Clock = Callable[[], float]  # simulates a round, and returns its CPU time
# Takes the case's name, the case, its settings and what ends the rival; gives a label and a clock.
Start = Callable[[str, Case, Simulation, ExitStack], tuple[str, Clock]]


def brian2(name: str, case: Case, settings: Simulation, _: ExitStack) -> tuple[str, Clock]:
    """Brian2 as a C++ standalone program, which starts afresh in each round."""
    if settings.warmup_s:
        raise ValueError("Brian2's program times all its steps, so it cannot drop a warm-up.")
    precision, clock = faster_brian2(name, case, settings, "euler")
    return f"Brian2 {version(BRIAN2, 'brian2')}, {precision}", clock


def faster_brian2(name: str, case: Case, settings: Simulation, method: str) -> tuple[str, Clock]:
    """Return the precision in which Brian2 runs a case faster, and that program's clock."""
    clocks = {one: brian2_clock(name, case, settings, method, one) for one in PRECISIONS}
    precision = fastest(clocks)
    return precision, clocks[precision]


def brian2_folder(name: str, method: str, precision: str) -> Path:
    return BUILDS / f"brian2-{name}-{method}-{precision}"


def brian2_clock(name: str, case: Case, settings: Simulation, method: str, precision: str) -> Clock:
    """Compile a program that only counts spikes, and return a function that times its steps."""
    BRIAN2.install()
    folder = brian2_folder(name, method, precision)
    build = rival_run.command("brian2", case, settings, folder)
    options = "--method", method, "--precision", precision
    subprocess.run([*build, *options], check=True, stdout=sys.stderr)

    def clock() -> float:
        printed = subprocess.check_output([folder / "main"], cwd=folder, text=True)
        return float(printed.partition("cpu_s ")[2].split()[0])

    return clock


def nest(name: str, case: Case, settings: Simulation, stack: ExitStack) -> tuple[str, Clock]:
    """NEST on one thread. Each round goes on from where the last one ended."""
    NEST.install()
    folder = BUILDS / f"nest-{name}"
    command = rival_run.command("nest", case, settings, folder)
    stack.callback((folder / "case.npz").unlink)  # up to 5 GB
    ask = stack.enter_context(worker(command, stderr=sys.stderr))
    ask(settings.warmup_s)  # returns once the network is built
    label = f"NEST {version(NEST, 'nest-simulator')}, generic wheel"
    return label, partial(ask, settings.duration_s)


def annarchy(name: str, case: Case, settings: Simulation, stack: ExitStack) -> tuple[str, Clock]:
    """ANNarchy, for the paper's regimes. Its rates must first pass the test of the cross-check."""
    ANNARCHY.install()
    asks = {one: _annarchy_worker(name, case, one, stack) for one in PRECISIONS}
    clocks = {one: partial(ask, settings.duration_s) for one, ask in asks.items()}
    precision = fastest(clocks)
    spikes = _annarchy_folder(name, precision) / "spikes.npz"
    theirs = rival_run.read_run(case.blueprint(), RATE_CHECK, spikes)
    ours = simulate_case(case, RATE_CHECK.replace(realizations=40))
    compared = agreement.compare(ours[list(theirs)], theirs)
    if (compared.difference_pct > compared.tolerance_pct).any():
        sys.exit(f"ANNarchy does not give hetlif's rates in {name}:\n{compared}")
    return f"ANNarchy {version(ANNARCHY, 'annarchy')}, {precision}", clocks[precision]


def _annarchy_folder(name: str, precision: str) -> Path:
    return BUILDS / f"annarchy-{name}-{precision}"


def _annarchy_worker(
    name: str, case: Case, precision: str, stack: ExitStack
) -> Callable[[object], float]:
    folder = _annarchy_folder(name, precision)
    folder.mkdir(parents=True, exist_ok=True)
    np.savez(
        folder / "case.npz",
        settings=json.dumps(dict(case.network) | dict(RATE_CHECK) | {"seed": SEED}),
        **{x: np.hstack([own[x] for own in case.values().values()]) for x in ("q", "theta")},
        **drawn_synapses(case.network).columns(),
    )
    script = Path(__file__).with_name("annarchy_network.py")
    command = [ANNARCHY.python, "-I", script, "case.npz", "build"]
    options = "--precision", precision, "--spikes", "spikes.npz"
    # Its build looks for Python on the PATH.
    environment = os.environ | {"PATH": f"{ANNARCHY.python.parent}{os.pathsep}{os.environ['PATH']}"}
    ask = stack.enter_context(worker([*command, *options], cwd=folder, env=environment))
    ask(1)  # returns once the program is compiled, and has saved its spikes
    return ask


def fastest(clocks: dict[str, Clock]) -> str:
    """Return the clock with the least time in two rounds."""
    seconds = in_turns(clocks, 2)
    return min(seconds, key=lambda name: seconds[name].min())


def version(environment: Environment, package: str) -> str:
    program = f"from importlib.metadata import version; print(version({package!r}))"
    return subprocess.check_output([environment.python, "-I", "-c", program], text=True).strip()
