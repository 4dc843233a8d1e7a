"""What weights by traits, and short-term plasticity, add to the cost of a network."""

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from benchmarks.timing import cpu_seconds, in_turns, load_core, median_and_range, rounded
from crosscheck.case import file_case

from hetlif.networks.blueprint import Blueprint, ShortTerm
from hetlif.networks.formula import Formula
from hetlif.networks.parameters import Simulation
from hetlif.simulation.run import Options, run_blueprint

# Dense conductances, sparse ones and dense jumps, with the simulated seconds of each.
DURATIONS_S = {"ly2015": 20, "coba": 10, "brunel": 2}


def cost_of_traits(repeats: int) -> list[dict[str, Any]]:
    """Return the time and the memory over those of equal weights, with the wiring.

    Weights change by 1% at most, so that all sides deliver about as many spikes.
    """
    load_core()
    rows = []
    for name, duration_s in DURATIONS_S.items():
        case = file_case(name)
        settings = Simulation(duration_s=duration_s, warmup_s=0, realizations=1, dt_ms=0.1)
        runs = {
            feature: partial(run_blueprint, blueprint, case.cells, settings, Options())
            for feature, blueprint in _with_each_feature(case.blueprint()).items()
        }
        seconds = in_turns({one: partial(cpu_seconds, run) for one, run in runs.items()}, repeats)
        peaks = {one: _peak_bytes(run) for one, run in runs.items()}
        for one in list(runs)[1:]:
            row = {
                "network": name,
                "weights": one,
                "simulated_s": duration_s,
                "memory_over_equal": rounded(peaks[one] / peaks["equal"]),
            }
            rows.append(row | median_and_range("time_over_equal", seconds[one] / seconds["equal"]))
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
