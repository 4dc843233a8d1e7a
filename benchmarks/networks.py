"""The shipped networks in turn with Brian2 and NEST, and where hetlif's time goes."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from benchmarks.rivals import PRECISIONS, brian2_clock, fastest, version
from benchmarks.timing import BUILDS, Row, cpu_seconds, in_turns, load_core, worker
from crosscheck import rival_run
from crosscheck.case import SEED, Case, file_case
from crosscheck.environment import ENVIRONMENTS

from hetlif.networks.parameters import Simulation
from hetlif.simulation.circuit import Circuit, State
from hetlif.simulation.feeds import feed_levels
from hetlif.simulation.layout import build_circuit, initial_state
from hetlif.simulation.methods import step_counts
from hetlif.simulation.poisson import add_poisson
from hetlif.simulation.realizations import run_realizations
from hetlif.simulation.stretches import Experiment, stretches


class Race(NamedTuple):
    """The simulated seconds of each side, and the targets beside each rival."""

    seconds: float
    rival_seconds: float
    targets: dict[str, float]


RACES = {
    "coba": Race(20, 5, {"brian2": 8}),
    "brunel": Race(3, 0.75, {"brian2": 25, "nest": 30}),
    "microcircuit": Race(1, 0.25, {"nest": 10}),
    "spatial": Race(1, 1, {"brian2": 5}),
    # Brian2 runs only the quiet time before the cue, which is in its favour.
    "memory": Race(5.9, 2, {"brian2": 5}),
}
# What NEST simulates before it is timed, to leave its start behind. NEST asks for times that are
# multiples of the shortest delay.
_SETTLING_S = 0.15


def race(name: str, _: Simulation, repeats: int) -> list[Row]:
    """Return the CPU time of a simulated second on each side, and that of the set-up apart."""
    load_core()
    case, (seconds, rival_seconds, targets) = file_case(name), RACES[name]
    settings = Simulation(duration_s=seconds, warmup_s=0, realizations=1, dt_ms=0.1)
    rows, theirs = list[Row](), settings.replace(duration_s=rival_seconds)
    with ExitStack() as stack:
        clocks = {}
        for rival in targets:
            ENVIRONMENTS[rival].install()
            start = _brian2 if rival == "brian2" else partial(_nest, stack=stack)
            label, clocks[rival], set_up_s = start(name, case, theirs)
            rows.append(Row(f"{name}: set-up in {label}, given the synapses (s)", set_up_s))
        began = time.process_time()
        circuit = build_circuit(case.blueprint(), case.values(), settings, SEED)
        rows.append(Row(f"{name}: set-up in hetlif (s)", time.process_time() - began, at_most=120))
        experiment = Experiment(case.blueprint(), case.values(), settings, circuit, (), ())
        ours = partial(run_realizations, experiment, SEED, np.arange(1), 1, False)
        times = in_turns(clocks | {"hetlif": partial(cpu_seconds, ours)}, repeats)
    each = times["hetlif"] / seconds
    rows.append(Row(f"{name}: hetlif (s for 1 s)", each))
    for rival, target in targets.items():
        theirs_each = times[rival] / rival_seconds
        rows.append(Row(f"{name}: {rival} (s for 1 s)", theirs_each))
        rows.append(Row(f"{name}: {rival} / hetlif", theirs_each / each, at_least=target))
    return rows + _shares(name, experiment, repeats)


Rival = tuple[str, Callable[[], float], float]  # its label, its clock, and its set-up


def _brian2(name: str, case: Case, settings: Simulation) -> Rival:
    clocks = {
        one: brian2_clock(case, settings, BUILDS / f"brian2-{name}-{one}", "--precision", one)
        for one in PRECISIONS
    }
    precision, stepping = fastest(clocks, 1), list[float]()
    whole_s = cpu_seconds(lambda: stepping.append(clocks[precision]()))
    label = f"Brian2 {version(ENVIRONMENTS['brian2'], 'brian2')}, {precision}"
    return label, clocks[precision], whole_s - stepping[0]


def _nest(name: str, case: Case, settings: Simulation, stack: ExitStack) -> Rival:
    command = rival_run.command("nest", case, settings, BUILDS / f"nest-{name}")
    stack.callback((BUILDS / f"nest-{name}/case.npz").unlink)  # up to 5 GB
    ask = stack.enter_context(worker(command, stderr=sys.stderr))
    set_up_s = ask(0)
    ask(_SETTLING_S)
    label = f"NEST {version(ENVIRONMENTS['nest'], 'nest-simulator')}"
    return label, partial(ask, settings.duration_s), set_up_s


def _shares(name: str, experiment: Experiment, repeats: int) -> list[Row]:
    """Cells and Poisson input are timed alone. The rest of the core's time is that of spikes."""
    blueprint, values, settings, circuit, *_ = experiment
    steps = step_counts(settings)[1]
    levels = feed_levels(blueprint, settings, 0, steps)
    alone = circuit._replace(
        feeds=circuit.feeds[circuit.feeds["one"] < 0],
        wires=circuit.wires._replace(pathways=circuit.wires.pathways[:0]),
    )
    counts = np.zeros(len(blueprint.populations), int)

    def clock(work: Callable[[State], Any]) -> Callable[[], float]:
        return lambda: cpu_seconds(work, initial_state(blueprint, values, circuit, SEED, 0))

    def step_core(state: State) -> None:
        logs = stretches(experiment, state, SEED, 0)
        counts[:] = sum(log.spike_counts.sum(axis=0) for log, _ in logs)

    def step_cells(state: State) -> None:
        state.steps_asleep[:] = 2 * steps  # so that none fires
        state.v[:] = -1e3
        list(stretches(experiment._replace(circuit=alone), state, SEED, 0))

    clocks = {"core": clock(step_core), "cells": clock(step_cells)}
    clocks["inputs"] = clock(lambda state: _add_inputs(circuit, state, levels))
    clocks["inputs"]()
    core, cells, inputs = in_turns(clocks, repeats).values()
    sizes = {one.name: one.size for one in blueprint.populations}
    spikes_of_a_cell = dict(zip(sizes, counts / list(sizes.values()), strict=True))
    arrivals = sum(
        spikes_of_a_cell[one.source] * sizes[one.target] * blueprint.mean_input(one)
        for one in blueprint.projections
    )
    cell_steps = blueprint.size * steps
    parts = {"cells": (cells, cell_steps, "cell and step")}
    if any(one.receptor for one in blueprint.inputs):
        parts["Poisson input"] = inputs, cell_steps, "cell and step"
    parts |= {"spikes": (core - cells - inputs, arrivals, "arrival")}
    rows = []
    for part, (seconds, count, unit) in parts.items():
        rows.append(Row(f"{name}: {part} (% of the core)", 100 * seconds / core))
        rows.append(Row(f"{name}: {part} (ns for each {unit})", 1e9 * seconds / count))
    return rows


@numba.njit(error_model="numpy")
def _add_inputs(circuit: Circuit, state: State, levels: np.ndarray) -> None:
    for row in range(len(levels)):
        add_poisson(
            circuit.feeds,
            circuit.gains,
            circuit.values,
            levels[row],
            state.poisson_generators,
            state.synapses,
            state.spare_floats,
        )
