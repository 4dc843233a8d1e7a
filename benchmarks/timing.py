"""Clocks, the work that is timed, and a row of the table."""

import multiprocessing
import re
import resource
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from crosscheck.case import Case, paper_case
from crosscheck.environment import ROOT
from crosscheck.hetlif_run import simulate_case
from numpy.typing import ArrayLike

from hetlif.analysis.density import conductance_density
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import Network

ONE_STEP = Simulation(duration_s=0.0002, warmup_s=0, realizations=1, method="euler")
RESULTS = ROOT / "results" / "benchmarks"
# The other simulators' programs are kept, as one that has hardly changed compiles quickly.
BUILDS = RESULTS / "builds"
REALIZATIONS_PER_JOB = 10


class Row(NamedTuple):
    """A measure, its value in each round, and the bounds that their median should keep."""

    measure: str
    values: ArrayLike
    at_least: float = -np.inf
    at_most: float = np.inf

    def summary(self) -> dict[str, Any]:
        lowest, median, highest = np.quantile(np.asarray(self.values, float), [0, 0.5, 1])
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(
            f"{word} {float(f'{b:.3g}'):g}" for word, b in bounds.items() if np.isfinite(b)
        )
        met = "yes" if self.at_least <= median <= self.at_most else "NO"
        numbers = {"median": median, "lowest": lowest, "highest": highest}
        rounded = {name: float(f"{value:.3g}") for name, value in numbers.items()}
        return {
            "measure": self.measure,
            **rounded,
            "target": target,
            "met": target and met,
            "rounds": np.size(self.values),
        }


def run_hetlif(network: Network, simulation: Simulation, threads: int = 1) -> None:
    """Do all that the workflow does for one point, from the wiring to the conductance density."""
    conductance_density(simulate_case(paper_case(network), simulation, threads=threads))


def seconds_in_a_job(case: Case, simulation: Simulation) -> float:
    """Return the time of one realization in a batch like the workflow's, with its density."""
    batch = simulation.replace(realizations=REALIZATIONS_PER_JOB)
    return cpu_seconds(lambda: conductance_density(simulate_case(case, batch))) / batch.realizations


def in_turns(clocks: Mapping[str, Callable[[], float]], repeats: int) -> dict[str, np.ndarray]:
    """Take each measurement once a round, forwards and backwards in turn, so that drift cancels."""
    seconds = {name: np.empty(repeats) for name in clocks}
    for index in range(repeats):
        for name in list(clocks)[:: (-1) ** index]:
            seconds[name][index] = clocks[name]()
    return seconds


@contextmanager
def worker(command: Sequence[Any], **options: Any) -> Iterator[Callable[[object], float]]:
    """Start a program that answers each line of input with "cpu_s" and the time of that work."""
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **options) as process:

        def ask(request: object) -> float:
            print(request, file=process.stdin, flush=True)
            for line in process.stdout or ():
                if line.startswith("cpu_s "):
                    return float(line.split()[1])
            raise subprocess.CalledProcessError(process.wait(), command)

        yield ask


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
    with new_processes() as processes:
        return processes.submit(_seconds_and_peak_mb, network, simulation).result()


def _seconds_and_peak_mb(network: Network, simulation: Simulation) -> tuple[float, float]:
    load_core()
    seconds = cpu_seconds(run_hetlif, network, simulation)
    # Linux's ru_maxrss starts at the parent's peak. That of macOS does not, and counts bytes.
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return seconds, int(found[1]) * 1024 / 1e6
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
