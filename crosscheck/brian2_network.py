"""Any exported network in Brian2, as a C++ standalone program. It runs in envs/brian2.lock.

It imports nothing from hetlif, and reads a file from export.py. Brian2's default flags already hold
-O3, -ffast-math and -march=native. As a careful user of Brian2 would have it, all cells are one
group, and what is the same in every cell or synapse is compiled in as a constant. Each
population of spike sources is a group of its own.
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
# Tsodyks and Markram's equations, which Brian2 solves from spike to spike. They have one state for
# each source cell, which tells the cell's synapses what it has `released`. Brian2 warns that the
# order of the cells might matter. It cannot, as each writes only its own.
PLASTICITY = """
du/dt = -u / (tau_facilitation_ms * ms) : 1 (event-driven)
dx/dt = (1 - x) / (tau_recovery_ms * ms) : 1 (event-driven)
use : 1 (constant)
tau_recovery_ms : 1 (constant)
tau_facilitation_ms : 1 (constant)
"""
RELEASE = "u += use * (1 - u); released_{}_post = u * x; x -= u * x"


class Pathway(NamedTuple):
    """All synapses from one population through one receptor, and with one plasticity or none."""

    receptor: str
    population: str
    plasticity: int | None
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
        columns = np.broadcast_arrays(*(case[f"{name}_{k}"] for name in Pathway._fields[3:]))
        parts[one["receptor"], one["source"], one["plasticity"]].append(columns)
    return [
        Pathway(*key, *map(np.concatenate, zip(*columns, strict=True)))
        for key, columns in parts.items()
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
    cells.equations.extend(releases(settings, settings["populations"]))
    return cells


def releases(settings: dict[str, Any], populations: Any) -> list[str]:
    """Return the variables through which plasticity acts on the spikes of these populations."""
    sources = enumerate(settings["plasticities"])
    return [f"released_{k} : 1" for k, source in sources if source in populations]


def add_receptor(cells: Cells, case: Any, receptor: dict[str, Any], coupling: np.ndarray) -> str:
    """Return the variable to which a spike adds. Synapses are linear, so a cell needs just one."""
    name, rise, decay = (receptor[key] for key in ("name", "tau_rise_ms", "tau_decay_ms"))
    if decay is None:
        return "v"
    G, A = f"G_{name}", f"A_{name}" if rise else "0"
    force = 1 if receptor["reversal"] is None else f"({receptor['reversal']} - v)"
    cells.terms.append(f"coupling_{name} * {G} * {force}")
    cells.constants[f"coupling_{name}"] = coupling
    cells.constants[f"decay_{name}"] = case[f"decay_ms_{name}"]
    cells.equations.append(f"d{G}/dt = ({A} - {G}) / (decay_{name} * ms) : 1")
    cells.start.append(f"{G} = 0")
    if rise:
        cells.constants[f"rise_{name}"] = case[f"rise_ms_{name}"]
        cells.equations.append(f"d{A}/dt = -{A} / (rise_{name} * ms) : 1")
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


def period_of(settings: dict[str, Any]) -> b2.Quantity:
    """Return the length of a realization."""
    return (settings["warmup_s"] + settings["duration_s"]) * b2.second


def neuron_group(cells: Cells, case: Any, settings: dict[str, Any], method: str) -> b2.NeuronGroup:
    """The realizations follow each other in one run, and each begins afresh."""
    period = period_of(settings)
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


def poisson_source(case: Any, settings: dict[str, Any], name: str) -> list[Any]:
    """Return the group of a Poisson source, alone in a list."""
    course = np.tile(case[f"course_of_{name}"], settings["realizations"])
    group = b2.NeuronGroup(
        case[f"hz_{name}"].size,
        "\n".join(["rate : Hz (constant)", *releases(settings, [name])]),
        threshold="rand() < rate * course(t) * dt",
        namespace={"course": b2.TimedArray(course, b2.defaultclock.dt)},
    )
    group.rate = case[f"hz_{name}"] * b2.Hz
    return [group]


def recorded_source(case: Any, settings: dict[str, Any], name: str) -> list[Any]:
    """Return the group of a recorded source, and what makes it fire.

    A SpikeGeneratorGroup can hold no variables, so its spikes are passed on within their step.
    """
    own, period = settings["sources"][name], period_of(settings)
    size, times = own["stop"] - own["first"], (case[f"time_s_{name}"] + settings["warmup_s"])
    is_played = (times >= 0) & (times * b2.second < period)
    cells, times = case[f"cell_{name}"][is_played].astype(int), times[is_played] * b2.second
    player = b2.SpikeGeneratorGroup(size, cells, times, period=period, when="start")
    equations = "\n".join(["is_due : boolean", *releases(settings, [name])])
    group = b2.NeuronGroup(size, equations, threshold="is_due", reset="is_due = False")
    relay = b2.Synapses(player, group, on_pre="is_due_post = True")
    relay.connect(j="i")
    relay.pre.when = "before_thresholds"
    return [group, player, relay]


def plasticity(case: Any, settings: dict[str, Any], k: int, group: Any, first: int) -> b2.Synapses:
    """Return a synapse of each source onto itself. The sources begin at the group's `first`."""
    cells = first + np.arange(case[f"use_{k}"].size)
    terminals = b2.Synapses(group, group, PLASTICITY, on_pre=RELEASE.format(k))
    terminals.connect(i=cells, j=cells)
    terminals.pre.order = -2  # before the other synapses
    terminals.use = case[f"use_{k}"]
    for key in ("tau_recovery_ms", "tau_facilitation_ms"):
        setattr(terminals, key, np.maximum(case[f"{key}_{k}"], 1e-6))
    terminals.run_regularly("u = 0; x = 1", dt=period_of(settings))
    return terminals


def check_release_lasts(case: Any, settings: dict[str, Any], one: Pathway) -> None:
    """A synapse reads `released` when a spike arrives, so the cell may not have fired since."""
    is_source = one.population in settings["sources"]
    if (one.delay_ms > (0 if is_source else case["tau_ref"][one.source])).any():
        raise SystemExit("A plastic synapse's delay is longer than its source's refractory period.")


def connected(
    source: b2.NeuronGroup, group: b2.NeuronGroup, one: Pathway, variable: str, dt_ms: float
) -> b2.Synapses:
    steps = np.rint(one.delay_ms / dt_ms)
    if variable == "v":  # before the thresholds, Brian2 hands on the spikes of the step before
        steps = np.maximum(steps - 1, 0)
    model, weight = ("jump : 1 (constant)", "jump") if np.ptp(one.weight) else ("", one.weight[0])
    delay = None if np.ptp(steps) else steps[0] * dt_ms * b2.ms
    on_pre = f"{variable}_post += {weight}"
    if one.plasticity is not None:
        on_pre += f" * released_{one.plasticity}_pre"
    synapses = b2.Synapses(source, group, model, on_pre=on_pre, delay=delay)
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
) -> tuple[b2.Network, dict[int, b2.NeuronGroup]]:
    """Return the network, and its groups that fire, by the number of their first cell."""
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
        variables[name] = add_receptor(cells, case, receptor, coupling)
        weighted += own
    if case["noise"].any():
        add_noise(cells, case, settings["dt_ms"], method)

    group = neuron_group(cells, case, settings, method)
    network = b2.Network(group, noise_sources(group, case) if case["noise"].any() else [])
    # Each population's group, and the number that the group's first cell has among all.
    homes = dict.fromkeys(settings["populations"], (group, 0))
    for name, own in settings["sources"].items():
        build = poisson_source if own["kind"] == "poisson" else recorded_source
        parts = build(case, settings, name)
        homes[name] = parts[0], own["first"]
        network.add(parts)
    for k, name in enumerate(settings["plasticities"]):
        first = settings["populations"][name]["first"] if name in settings["populations"] else 0
        network.add(plasticity(case, settings, k, homes[name][0], first))
    for one in weighted:
        if one.plasticity is not None:
            check_release_lasts(case, settings, one)
        source, first = homes[one.population]
        local = one._replace(source=one.source - first)
        network.add(connected(source, group, local, variables[one.receptor], settings["dt_ms"]))
    for k, train in enumerate(settings["trains"]):
        network.add(poisson_input(case, settings, k, group, variables[train["receptor"]]))
    return network, {first: home for home, first in homes.values()}


def poisson_input(
    case: Any, settings: dict[str, Any], k: int, group: b2.NeuronGroup, variable: str
) -> list[Any]:
    """Return what gives each cell of a population its own train."""
    train = settings["trains"][k]
    own = settings["populations"][train["population"]]
    cells = slice(own["first"], own["stop"])
    gain, when = (case["q"][cells], JUMPS_ACT) if variable == "v" else (1, "synapses")
    weights = gain * case[f"train_weight_{k}"]
    if not train["differs"]:
        rate = train["hz"] / POISSON_SOURCES * b2.Hz
        weight = float(weights[0])
        return [b2.PoissonInput(group[cells], variable, POISSON_SOURCES, rate, weight, when)]
    # Synapses of the cells onto themselves hold each one's rate and weight.
    trains = b2.Synapses(group, group, "rate : Hz (constant)\njump : 1 (constant)")
    trains.connect(i=np.r_[cells], j=np.r_[cells])
    trains.rate, trains.jump = case[f"train_hz_{k}"] * b2.Hz, weights
    trains.run_regularly(f"{variable}_post += jump * poisson(rate * dt)", when=when)
    return [trains]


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
    network, groups = build_network(case, settings, arguments.method)
    is_recorded = arguments.spikes is not None
    monitors = {first: b2.SpikeMonitor(x, record=is_recorded) for first, x in groups.items()}
    network.add(*monitors.values())

    # The program prints the CPU time of its steps, without that of its set-up.
    b2.device.insert_code("before_network_run", "double began = std::clock();")
    seconds = "(std::clock() - began) / CLOCKS_PER_SEC"
    b2.device.insert_code("after_network_run", f'std::cout << "cpu_s " << {seconds} << std::endl;')
    network.run(settings["realizations"] * period_of(settings), namespace={})
    b2.device.build(directory=str(arguments.case.parent), run=False)
    if arguments.spikes:
        b2.device.run(str(arguments.case.parent), with_output=False)
        printed = (arguments.case.parent / "results/stdout.txt").read_text()
        (cpu_s,) = map(float, re.findall(r"cpu_s (\S+)", printed))
        steps = np.concatenate([np.rint(x.t / b2.defaultclock.dt) for x in monitors.values()])
        cells = np.concatenate([first + x.i[:] for first, x in monitors.items()])
        np.savez(arguments.spikes, step=steps.astype(np.int32), cell=cells, cpu_s=cpu_s)


if __name__ == "__main__":
    main()
