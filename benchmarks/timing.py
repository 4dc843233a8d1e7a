"""Clocks, the work that is timed, and a row of the table."""

import multiprocessing
import re
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from crosscheck.case import SEED, heterogeneous_cells
from numpy.typing import ArrayLike

from hetlif.analysis.density import conductance_density
from hetlif.model.parameters import Network, Simulation
from hetlif.simulation.run import simulate

ONE_STEP = Simulation(duration_s=0.0002, warmup_s=0, realizations=1)


class Row(NamedTuple):
    """A measure, its value in each round, and the bounds that their median should keep."""

    measure: str
    values: ArrayLike
    at_least: float = -np.inf
    at_most: float = np.inf

    def summary(self) -> dict[str, Any]:
        lowest, median, highest = np.quantile(np.asarray(self.values, float), [0, 0.5, 1])
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(f"{word} {b:g}" for word, b in bounds.items() if np.isfinite(b))
        met = "yes" if self.at_least <= median <= self.at_most else "NO"
        numbers = {"median": median, "lowest": lowest, "highest": highest}
        rounded = {name: float(f"{value:.3g}") for name, value in numbers.items()}
        return {"measure": self.measure, **rounded, "target": target, "met": target and met}


def run_hetlif(network: Network, simulation: Simulation, threads: int = 1) -> None:
    """Do all that the workflow does for one point, from the wiring to the conductance density."""
    options: dict[str, Any] = dict(simulation, seed=SEED, threads=threads, progress=False)
    conductance_density(simulate(network, heterogeneous_cells(network), **options))


def cpu_seconds(work: Callable[..., object], *arguments: Any) -> float:
    """Return the CPU time of a call, with that of the programs that it runs."""

    def clock() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = clock()
    work(*arguments)
    return clock() - start


def wall_seconds(work: Callable[..., object], *arguments: Any) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def load_core() -> None:
    """Compile the core or read it from disk, so that no measurement pays for that."""
    run_hetlif(Network(n_e=40, n_i=10), ONE_STEP)


def new_processes(count: int = 1) -> ProcessPoolExecutor:
    """Return workers that inherit neither memory nor machine code."""
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


def seconds_and_peak_mb(network: Network, simulation: Simulation) -> tuple[float, float]:
    """Return the CPU time of a run, and the peak memory of a new process that makes it."""
    with new_processes() as worker:
        return worker.submit(_seconds_and_peak_mb, network, simulation).result()


def _seconds_and_peak_mb(network: Network, simulation: Simulation) -> tuple[float, float]:
    load_core()
    seconds = cpu_seconds(run_hetlif, network, simulation)
    # Linux's ru_maxrss starts at the parent's peak. That of macOS does not, and counts bytes.
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return seconds, int(found[1]) * 1024 / 1e6
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
