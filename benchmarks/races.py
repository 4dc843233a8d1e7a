"""hetlif's default method in turn with other simulators, on one core and at the same time step.

All get the same cells and synapses, and none records spikes. Only the steps are timed: compiling
and set-up are left out on both sides.
"""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from benchmarks import rivals
from benchmarks.timing import cpu_seconds, in_turns, load_core, median_and_range, rounded
from crosscheck.case import SEED, Case, file_case, named_case
from crosscheck.plan import PAPERS_CASES

from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import REGIMES
from hetlif.simulation.layout import build_circuit
from hetlif.simulation.realizations import run_realizations
from hetlif.simulation.stretches import Experiment


class Race(NamedTuple):
    """The simulated seconds of a round, for hetlif and for each rival."""

    dt_ms: float
    timed_s: float
    rivals: dict[rivals.Start, float]
    dropped_s: float = 0  # simulated first, and not timed


RACES = {
    **dict.fromkeys(REGIMES, Race(0.2, 30, {rivals.brian2: 30, rivals.annarchy: 30})),
    "any_cell": Race(0.2, 30, {rivals.brian2: 30}),
    "coba": Race(0.1, 10, {rivals.brian2: 10}),
    "brunel": Race(0.1, 1, {rivals.brian2: 1, rivals.nest: 0.75}),  # whole delays for NEST
    "spatial": Race(0.1, 1, {rivals.brian2: 1}),
    "memory": Race(0.1, 5.9, {rivals.brian2: 5.9}),
    # Its authors drop 0.5 s and time 10 s. NEST would take over half an hour for each such round.
    "microcircuit": Race(0.1, 10, {rivals.nest: 0.5}, dropped_s=0.5),
}


def race(name: str, repeats: int) -> list[dict[str, Any]]:
    """Return a row for each rival, with each side's CPU time for one simulated second."""
    plan = RACES[name]
    case = named_case(name) if name in PAPERS_CASES else file_case(name)
    settings = Simulation(
        duration_s=plan.timed_s, warmup_s=plan.dropped_s, realizations=1, dt_ms=plan.dt_ms
    )
    with ExitStack() as stack:
        clocks, timed_s = {}, {}
        for start, seconds in plan.rivals.items():
            label, clock = start(name, case, settings.replace(duration_s=seconds), stack)
            clocks[label], timed_s[label] = clock, seconds
        cpu_s = in_turns(clocks | {"hetlif": hetlif_clock(case, settings)}, repeats)
    ours = cpu_s.pop("hetlif") / plan.timed_s
    rows = []
    for label, seconds in cpu_s.items():
        theirs = seconds / timed_s[label]
        row = {
            "network": name,
            "cells": case.blueprint().size,
            "dt_ms": plan.dt_ms,
            "rival": label,
            "dropped_s": plan.dropped_s,
            "rival_timed_s": timed_s[label],
            "hetlif_timed_s": plan.timed_s,
            "rival_cpu_s_per_s": rounded(np.median(theirs)),
            "hetlif_cpu_s_per_s": rounded(np.median(ours)),
        }
        rows.append(row | median_and_range("times_faster", theirs / ours))
    return rows


def hetlif_clock(case: Case, settings: Simulation) -> Callable[[], float]:
    """Draw the wiring, and return a function that times one realization without its warm-up."""
    load_core()
    blueprint, values = case.blueprint(), case.values()
    circuit = build_circuit(blueprint, values, settings, SEED)

    def seconds(duration_s: float) -> float:
        span = settings.replace(duration_s=duration_s)
        experiment = Experiment(blueprint, values, span, circuit, (), ())
        return cpu_seconds(run_realizations, experiment, SEED, np.arange(1), 1, False)

    def clock() -> float:
        warmup_cpu_s = seconds(settings.dt_ms / 1000) if settings.warmup_s else 0
        return seconds(settings.duration_s) - warmup_cpu_s

    return clock
