"""Any exported network in Brian2, as a C++ standalone program. It runs in envs/brian2.lock.

It imports nothing from hetlif, and reads a file from export.py. Brian2's default flags already hold
-O3, -ffast-math and -march=native. As a careful user of Brian2 would have it, all cells are one
group, and what is the same in every cell or synapse is compiled in as a constant.
"""

import argparse
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import brian2 as b2
import numpy as np

OWN_CURRENT = {
    "leaky": "rest - leak * v",
    "exponential": "rest - v + slope * exp((v - theta) / slope)",
    "quadratic": "(v - rest) * (v - theta) / slope",
}
# Under Euler's method, clipping the slope keeps v above the floor with no second pass.
FLOORED_SLOPE = "clip(pull / (tau_m * ms), (v_floor - v) / dt, inf / ms)"
# A step of tau_n d(eta) = -eta dt + sqrt(tau_n) dW. In a loop of its own it runs faster than as an
# equation with xi, can leave out cells that have no noise, and lets any method step the rest.
NOISE = "eta = noise_keep * eta + noise_kick * randn()"
# A PoissonInput is binomial. With so many sources its variance is within 1e-4 of Poisson's.
POISSON_SOURCES = 100_000
# Jumps end a step, so that one can take a cell over threshold.
JUMPS_ACT = "before_thresholds"


class Pathway(NamedTuple):
    """All synapses from one population through one receptor."""

    receptor: str
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    delay_ms: np.ndarray


class Cells(NamedTuple):
    """The parts of a NeuronGroup, as they are put together."""

    terms: list[str]  # of tau_m dv/dt
    equations: list[str]
    constants: dict[str, Any]  # one value, or one for each cell
    start: list[str]
    reset: list[str]


def pathways_of(case: Any, settings: dict[str, Any]) -> list[Pathway]:
    parts = defaultdict(list)
    for k, one in enumerate(settings["projections"]):
        columns = np.broadcast_arrays(*(case[f"{name}_{k}"] for name in Pathway._fields[1:]))
        parts[one["receptor"], one["source"]].append(columns)
    return [
        Pathway(receptor, *map(np.concatenate, zip(*columns, strict=True)))
        for (receptor, _), columns in parts.items()
    ]


def bare_cells(case: Any, settings: dict[str, Any]) -> Cells:
    """Return the cells without their synapses and noise."""
    (kind,) = {one["kind"] for one in settings["populations"].values()}
    dt_ms, resistance = settings["dt_ms"], case["resistance"]
    constants = {
        name: case[name] for name in ("tau_m", "rest", "leak", "theta", "slope", "fires_at")
    } | {
        "v_floor": case["floor"],
        "v_reset": case["reset"],
        "bias": case["offset"] + resistance * case["current"],
        # Brian2 rounds a refractory period down to whole steps, and hetlif to the nearest.
        "tau_ref": np.rint(case["tau_ref"] / dt_ms) * dt_ms,
    }
    cells = Cells([OWN_CURRENT[kind], "bias"], [], constants, ["v = start(t, i)"], ["v = v_reset"])
    if case["adaptation"].any() or case["adaptation_jump"].any():
        cells.terms.append("-w")
        cells.equations.append("dw/dt = (adaptation * (v - rest) - w) * w_rate / ms : 1")
        constants["adaptation"] = resistance * case["adaptation"]
        constants["w_jump"] = resistance * case["adaptation_jump"]
        constants["w_rate"] = 1 / case["tau_adaptation"]
        cells.start.append("w = 0")
        cells.reset.append("w += w_jump")
    for k in range(settings["drives"]):
        cells.terms.append(f"gain_{k} * course_{k}(t)")
        constants[f"gain_{k}"] = case[f"gain_{k}"]
    return cells


def add_receptor(cells: Cells, receptor: dict[str, Any], coupling: np.ndarray) -> str:
    """Return the variable to which a spike adds. Synapses are linear, so a cell needs just one."""
    name, rise, decay = (receptor[key] for key in ("name", "tau_rise_ms", "tau_decay_ms"))
    if decay is None:
        return "v"
    G, A = f"G_{name}", f"A_{name}" if rise else "0"
    force = 1 if receptor["reversal"] is None else f"({receptor['reversal']} - v)"
    cells.terms.append(f"coupling_{name} * {G} * {force}")
    cells.constants[f"coupling_{name}"] = coupling
    cells.equations.append(f"d{G}/dt = ({A} - {G}) / ({decay} * ms) : 1")
    cells.start.append(f"{G} = 0")
    if rise:
        cells.equations.append(f"d{A}/dt = -{A} / ({rise} * ms) : 1")
        cells.start.append(f"{A} = 0")
    return A if rise else G


def weight_of_cells(pathways: list[Pathway], size: int) -> np.ndarray | None:
    """If each cell's synapses weigh the same, return that weight, which then costs nothing."""
    weights = np.ones(size)
    for one in pathways:
        weights[one.target] = one.weight
    return weights if all((weights[one.target] == one.weight).all() for one in pathways) else None


def add_noise(cells: Cells, case: Any, dt_ms: float, method: str) -> None:
    """Any method but Euler's gets exact steps of the noise."""
    (step,) = np.unique(dt_ms / case["tau_noise"])
    keep = 1 - step if method == "euler" else np.exp(-step)
    cells.constants["noise_keep"] = keep
    cells.constants["noise_kick"] = np.sqrt(step if method == "euler" else (1 - keep**2) / 2)
    cells.constants["own_noise"] = case["noise"] * np.sqrt(1 - case["shared"])
    cells.terms.append("own_noise * eta")
    cells.equations.append("eta : 1")
    cells.start.append("eta = sqrt(0.5) * randn()")
    if case["shared"].any():
        cells.constants["group_noise"] = case["noise"] * np.sqrt(case["shared"])
        cells.terms.append("group_noise * eta_group")
        cells.equations.append("eta_group : 1 (linked)")


def neuron_group(cells: Cells, case: Any, settings: dict[str, Any], method: str) -> b2.NeuronGroup:
    """The realizations follow each other in one run, and each begins afresh."""
    period = (settings["warmup_s"] + settings["duration_s"]) * b2.second
    by_cell = {name: x for name, x in cells.constants.items() if np.unique(x).size > 1}
    namespace = {name: np.ravel(x)[0] for name, x in cells.constants.items() if name not in by_cell}
    namespace["start"] = b2.TimedArray(case["start"], period)
    for k in range(settings["drives"]):
        course = np.tile(case[f"course_{k}"], settings["realizations"])
        namespace[f"course_{k}"] = b2.TimedArray(course, b2.defaultclock.dt)
    has_floor = np.isfinite(case["floor"]).any()
    slope = FLOORED_SLOPE if has_floor and method == "euler" else "pull / (tau_m * ms)"
    equations = [
        f"dv/dt = {slope} : 1 (unless refractory)",
        f"pull = {' + '.join(cells.terms)} : 1",
        *cells.equations,
        *(f"{name} : 1 (constant)" for name in by_cell),
    ]
    group = b2.NeuronGroup(
        case["q"].size,
        "\n".join(equations),
        threshold="v >= fires_at",
        reset="; ".join(cells.reset),
        refractory="tau_ref * ms" if "tau_ref" in by_cell else namespace["tau_ref"] * b2.ms,
        method=method,
        namespace=namespace,
    )
    group.set_states(by_cell)
    group.run_regularly("; ".join(["not_refractory = True", *cells.start]), dt=period)
    if has_floor and method != "euler":
        group.run_regularly("v = clip(v, v_floor, inf)", when="after_groups")
    return group


def noise_sources(group: b2.NeuronGroup, case: Any) -> list[Any]:
    """Step the noise of the cells up to the last noisy one, and return that of their groups."""
    stop = np.flatnonzero(case["noise"])[-1] + 1
    (group if stop == len(group) else group[:stop]).run_regularly(NOISE, when="after_groups")
    if not case["shared"].any():
        return []
    shared = b2.NeuronGroup(int(case["group"].max()) + 1, "eta : 1", namespace=group.namespace)
    shared.run_regularly(NOISE, when="after_groups")
    group.eta_group = b2.linked_var(shared, "eta", index=case["group"].astype(int))
    return [shared]


def connected(group: b2.NeuronGroup, one: Pathway, variable: str, dt_ms: float) -> b2.Synapses:
    steps = np.rint(one.delay_ms / dt_ms)
    if variable == "v":  # before the thresholds, Brian2 hands on the spikes of the step before
        steps = np.maximum(steps - 1, 0)
    model, weight = ("jump : 1 (constant)", "jump") if np.ptp(one.weight) else ("", one.weight[0])
    delay = None if np.ptp(steps) else steps[0] * dt_ms * b2.ms
    synapses = b2.Synapses(group, group, model, on_pre=f"{variable}_post += {weight}", delay=delay)
    order = np.lexsort((one.target, one.source))  # by source, as Brian2's own rules leave them
    synapses.connect(i=one.source[order], j=one.target[order])
    if model:
        synapses.jump = one.weight[order]
    if delay is None:
        synapses.delay = steps[order] * dt_ms * b2.ms
    if variable == "v":
        synapses.pre.when = JUMPS_ACT
    return synapses


def build_network(
    case: Any, settings: dict[str, Any], method: str
) -> tuple[b2.Network, b2.NeuronGroup]:
    """Return the network, and its cells."""
    cells, pathways, q = bare_cells(case, settings), pathways_of(case, settings), case["q"]
    variables, weighted = {}, []
    for name, receptor in settings["receptors"].items():
        own, coupling = [one for one in pathways if one.receptor == name], q * case["resistance"]
        has_trains = any(train["receptor"] == name for train in settings["trains"])
        if receptor["tau_decay_ms"] is None:
            own = [one._replace(weight=one.weight * q[one.target]) for one in own]
        elif not has_trains and (weights := weight_of_cells(own, q.size)) is not None:
            own = [one._replace(weight=np.ones_like(one.weight)) for one in own]
            coupling = coupling * weights
        variables[name] = add_receptor(cells, receptor, coupling)
        weighted += own
    if case["noise"].any():
        add_noise(cells, case, settings["dt_ms"], method)

    group = neuron_group(cells, case, settings, method)
    network = b2.Network(group, noise_sources(group, case) if case["noise"].any() else [])
    network.add([connected(group, x, variables[x.receptor], settings["dt_ms"]) for x in weighted])
    for train in settings["trains"]:
        own, variable = settings["populations"][train["population"]], variables[train["receptor"]]
        gain, when = (q[own["first"]], JUMPS_ACT) if variable == "v" else (1, "synapses")
        target, rate = group[own["first"] : own["stop"]], train["hz"] / POISSON_SOURCES * b2.Hz
        weight = float(gain * train["weight"])
        network.add(b2.PoissonInput(target, variable, POISSON_SOURCES, rate, weight, when))
    return network, group


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a file from export.py; `main` is built beside it")
    parser.add_argument("--precision", choices=["float32", "float64"], default="float64")
    parser.add_argument("--method", default="euler", help="one of Brian2's state updaters")
    parser.add_argument(
        "--spikes",
        type=Path,
        help="run the program, and save its spikes and CPU time here; else it only counts spikes",
    )
    arguments = parser.parse_args()
    case = dict(np.load(arguments.case))
    settings = json.loads(case["settings"].item())

    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.core.default_float_dtype = getattr(np, arguments.precision)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = []  # compile on one core
    b2.defaultclock.dt = settings["dt_ms"] * b2.ms
    b2.seed(settings["seed"])
    network, cells = build_network(case, settings, arguments.method)
    monitor = b2.SpikeMonitor(cells, record=arguments.spikes is not None)
    network.add(monitor)

    # The program prints the CPU time of its steps, without that of its set-up.
    b2.device.insert_code("before_network_run", "double began = std::clock();")
    seconds = "(std::clock() - began) / CLOCKS_PER_SEC"
    b2.device.insert_code("after_network_run", f'std::cout << "cpu_s " << {seconds} << std::endl;')
    period_s = settings["warmup_s"] + settings["duration_s"]
    network.run(settings["realizations"] * period_s * b2.second, namespace={})
    b2.device.build(directory=str(arguments.case.parent), run=False)
    if arguments.spikes:
        b2.device.run(str(arguments.case.parent), with_output=False)
        printed = (arguments.case.parent / "results/stdout.txt").read_text()
        (cpu_s,) = map(float, re.findall(r"cpu_s (\S+)", printed))
        steps = np.rint(monitor.t / b2.defaultclock.dt).astype(np.int32)
        np.savez(arguments.spikes, step=steps, cell=monitor.i[:], cpu_s=cpu_s)


if __name__ == "__main__":
    main()
