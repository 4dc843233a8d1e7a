"""Clocks, and what a table says of their rounds."""

import resource
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from crosscheck.case import paper_case
from crosscheck.environment import ROOT
from crosscheck.hetlif_run import simulate_case

from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import Network

RESULTS = ROOT / "results" / "benchmarks"
# The other simulators' programs are kept, as one that has hardly changed compiles quickly.
BUILDS = RESULTS / "builds"


def rounded(value: float) -> float:
    """Return three digits, which is more than a timing repeats to."""
    return float(f"{value:.3g}")


def median_and_range(name: str, values: np.ndarray) -> dict[str, float]:
    """Return the columns for a measure that has a value in each round."""
    lowest, median, highest = map(rounded, np.quantile(values, [0, 0.5, 1]))
    return {name: median, "lowest": lowest, "highest": highest, "rounds": values.size}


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


def load_core() -> None:
    """Compile the core or read it from disk, so that no measurement pays for that."""
    one_step = Simulation(duration_s=0.0002, warmup_s=0, realizations=1)
    simulate_case(paper_case(Network(n_e=40, n_i=10)), one_step)
