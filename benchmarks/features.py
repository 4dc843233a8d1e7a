"""What each feature adds to the cost of the paper's networks."""

from functools import partial

import numpy as np
from benchmarks.timing import Row, cpu_seconds, in_turns, load_core
from crosscheck.case import Case, named_case, varied_cells
from crosscheck.hetlif_run import simulate_case

from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import REGIMES

TARGETS = {"every quantity varied": 1.5, "statistics": 1.2, "second_order": 1.8}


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
