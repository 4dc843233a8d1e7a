"""What the paper's networks cost beside the last release, and what each feature adds."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

import numpy as np
from benchmarks.timing import BUILDS, Row, cpu_seconds, in_turns, load_core, worker
from crosscheck.case import Case, named_case, varied_cells
from crosscheck.environment import ROOT
from crosscheck.hetlif_run import simulate_case

from hetlif.model.parameters import REGIMES, Simulation

RELEASE = "9e2f216"  # version 0.1.0
TARGETS = {"every quantity varied": 1.5, "statistics": 1.2, "second_order": 1.8}


def against_release(simulation: Simulation, repeats: int) -> list[Row]:
    """Each version runs in a process of its own. The release comes from git's history."""
    folder = BUILDS / f"release-{RELEASE}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE, "workflow"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    rows = []
    with _version_in(ROOT) as today, _version_in(folder) as release:
        asks = {"today": today, "release": release}
        for ask in asks.values():
            ask("asynchronous 1")  # compiles
        for name in REGIMES:
            request = f"{name} {simulation.duration_s}"
            seconds = in_turns({one: partial(asks[one], request) for one in asks}, repeats)
            ratios = seconds["today"] / seconds["release"]
            rows.append(Row(f"{name}: hetlif / its release 0.1.0", ratios, at_most=1.05))
    return rows


def cost_of_features(simulation: Simulation, repeats: int) -> list[Row]:
    """Each is timed beside the paper's network with Euler's method, in one call of `simulate`."""
    load_core()
    rows = []
    for name in REGIMES:
        plain = named_case(name)
        network = plain.network
        sine = network.replace(stimulus_kind="sine", stimulus_e=0.1, stimulus_hz=5)
        shared = network.replace(noise_correlation=0.02)
        runs = {
            "plain": partial(simulate_case, plain),
            "every quantity varied": partial(simulate_case, Case(network, varied_cells(network))),
            "statistics": partial(simulate_case, plain, record=["statistics"]),
            "second_order": partial(simulate_case, plain, method="second_order"),
            "every quantity varied, and shared noise": partial(
                simulate_case, Case(shared, varied_cells(shared))
            ),
            "a sine": partial(simulate_case, plain._replace(network=sine)),
        }
        clocks = {one: partial(cpu_seconds, run, simulation) for one, run in runs.items()}
        seconds = in_turns(clocks, repeats)
        baseline = seconds.pop("plain")
        rows += [
            Row(f"{name}: {one} / plain", times / baseline, at_most=TARGETS.get(one, np.inf))
            for one, times in seconds.items()
        ]
    return rows


def _version_in(folder: Path) -> AbstractContextManager[Callable[[object], float]]:
    command = [sys.executable, Path(__file__).with_name("release_worker.py")]
    return worker(command, env=os.environ | {"PYTHONPATH": str(folder / "workflow")})
