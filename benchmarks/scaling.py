"""How time and memory grow with the size of the paper's network, and with the duration."""

import multiprocessing
import re
import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from benchmarks.timing import cpu_seconds, load_core, median_and_range, rounded
from crosscheck.case import paper_case
from crosscheck.hetlif_run import simulate_case

from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import Network, regime

# How many times the paper's size, and the simulated seconds.
RUNS = ((1, 100), (1, 1000), (10, 10), (100, 1))


def time_and_memory(repeats: int) -> list[dict[str, Any]]:
    """Time whole calls of `simulate` in the asynchronous regime, each in a new process."""
    load_core()
    rounds = [[_in_new_process(*run) for run in RUNS] for _ in range(repeats)]
    rows = []
    for (factor, duration_s), (cpu_s, peak_mb) in zip(
        RUNS, np.transpose(rounds, (1, 2, 0)), strict=True
    ):
        row = {"cells": 1000 * factor, "simulated_s": duration_s, "peak_mb": rounded(peak_mb.max())}
        rows.append(row | median_and_range("cpu_s_with_set_up", cpu_s))
    return rows


def enlarged(network: Network, factor: int) -> Network:
    """Return a network with more cells, and the same in-degrees."""
    return network.replace(
        n_e=factor * network.n_e,
        n_i=factor * network.n_i,
        connection_probability=network.connection_probability / factor,
    )


def _in_new_process(factor: int, duration_s: float) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_seconds_and_peak_mb, factor, duration_s).result()


def _seconds_and_peak_mb(factor: int, duration_s: float) -> tuple[float, float]:
    load_core()
    case = paper_case(enlarged(regime("asynchronous"), factor))
    settings = Simulation(duration_s=duration_s, warmup_s=0, realizations=1)
    seconds = cpu_seconds(simulate_case, case, settings)
    # Linux's ru_maxrss starts at the parent's peak. That of macOS does not, and counts bytes.
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return seconds, int(found[1]) * 1024 / 1e6
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
