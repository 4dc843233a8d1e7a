"""What each feature adds to the cost of a network."""

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from benchmarks.timing import Row, cpu_seconds, in_turns, load_core
from crosscheck.case import Case, file_case, named_case, varied_cells
from crosscheck.hetlif_run import simulate_case

from hetlif.networks.blueprint import Blueprint, ShortTerm
from hetlif.networks.formula import Formula
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import REGIMES
from hetlif.simulation.run import Options, run_blueprint

TARGETS = {"every quantity varied": 1.5, "statistics": 1.2, "second_order": 1.8}
# Dense conductances, sparse ones and dense jumps, with the simulated seconds of each.
WITH_TRAITS = {"ly2015": 20, "coba": 10, "brunel": 2}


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


def cost_of_traits(_: Simulation, repeats: int) -> list[Row]:
    """Time and memory beside equal weights, by the default method, wiring included.

    Weights change by 1% at most, so that all sides deliver about as many spikes.
    """
    load_core()
    rows = []
    for name, duration_s in WITH_TRAITS.items():
        case = file_case(name)
        settings = Simulation(duration_s=duration_s, warmup_s=0, realizations=1, dt_ms=0.1)
        runs = {
            feature: partial(run_blueprint, blueprint, case.cells, settings, Options())
            for feature, blueprint in _with_each_feature(case.blueprint()).items()
        }
        seconds = in_turns({one: partial(cpu_seconds, run) for one, run in runs.items()}, repeats)
        peaks = {one: _peak_bytes(run) for one, run in runs.items()}
        for one in list(runs)[1:]:
            for what, of in (("time", seconds), ("memory", peaks)):
                rows.append(
                    Row(f"{name}: {what}, {one} / equal", of[one] / of["equal"], at_most=1.5)
                )
    return rows


def _with_each_feature(blueprint: Blueprint) -> dict[str, Blueprint]:
    factors = "(1 + sin(source.index) / 200) * (1 + sin(target.index) / 200)"
    scaled = [replace(x, weight=Formula(f"{x.weight} * {factors}")) for x in blueprint.projections]
    plastic = [replace(x, short_term=ShortTerm(0.99, 0.4, 50)) for x in blueprint.projections]
    return {
        "equal": blueprint,
        "a source's factor times a target's": replace(blueprint, projections=tuple(scaled)),
        "short_term": replace(blueprint, projections=tuple(plastic)),
    }


def _peak_bytes(run: Callable[[], object]) -> int:
    tracemalloc.start()
    run()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
