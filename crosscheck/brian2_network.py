"""The same network in Brian2, as a C++ standalone program. It runs in envs/brian2.lock.

It imports nothing from hetlif: the parameters, cells and synapses come from a file that case.py
writes. Brian2's default flags already hold -O3, -ffast-math and -march=native. What is the same
in every cell or synapse is compiled in as a constant, as a careful user of Brian2 would have it.
"""

import argparse
import json
import resource
from pathlib import Path
from typing import Any

import brian2 as b2
import numpy as np

# The synapses are linear, so each cell keeps one (A, G) pair for each input type.
EQUATIONS = """
dv/dt = {slope} : 1 (unless refractory)
current = -v - g_e * (v - reversal_e) - g_i * (v - reversal_i) - g_constant * (v - reversal_det)
          + constant_input + own_noise * eta + group_noise * eta_group : 1
g_e = coupling_e * G_e : 1
g_i = coupling_i * G_i : 1
dG_e/dt = (A_e - G_e) / tau_decay_e : 1
dG_i/dt = (A_i - G_i) / tau_decay_i : 1
dA_e/dt = -A_e / tau_rise_e : 1
dA_i/dt = -A_i / tau_rise_i : 1
eta : 1
"""
# Under Euler's method, clipping the slope keeps v above the floor with no second pass.
FLOORED_SLOPE = "clip(current / tau_m, (v_floor - v) / dt, inf / ms)"
# A step of tau_n d(eta) = -eta dt + sqrt(tau_n) dW. In a loop of its own it runs faster than as an
# equation with xi, can leave out cells that have no noise, and lets any method step the rest.
NOISE = "eta = noise_keep * eta + noise_kick * randn()"
START = "v = rand(); eta = sqrt(0.5) * randn(); A_e = 0; G_e = 0; A_i = 0; G_i = 0"


def shared_constants(settings: dict[str, Any], method: str) -> dict[str, Any]:
    """Return the constants of all cells. Any method but Euler's gets exact steps of the noise."""
    constants = {
        name.removesuffix("_ms"): value * b2.ms if name.endswith("_ms") else value
        for name, value in settings.items()
        if name.startswith(("tau_rise", "tau_decay", "reversal_"))
    }
    step = settings["dt_ms"] / settings["tau_noise_ms"]
    keep = 1 - step if method == "euler" else np.exp(-step)
    return constants | {
        "v_floor": settings["reversal_i"] if settings["voltage_floor"] else -np.inf,
        "noise_keep": keep,
        "noise_kick": np.sqrt(step if method == "euler" else (1 - keep**2) / 2),
    }


def cell_constants(case: Any, settings: dict[str, Any]) -> dict[str, Any]:
    """Return each cell's constants, E first."""
    is_i, dt_ms = np.arange(case["q"].size) >= settings["n_e"], settings["dt_ms"]
    return {
        "theta": case["theta"],
        "tau_m": case["tau_m"] * b2.ms,
        # Brian2 rounds a refractory period down to whole steps, and hetlif to the nearest.
        "tau_ref": np.rint(case["tau_ref"] / dt_ms) * dt_ms * b2.ms,
        "g_constant": is_i * float(settings["g_det"]),
        "constant_input": case["offset"] + np.where(is_i, settings["bias_i"], settings["bias_e"]),
        "own_noise": case["noise"] * np.sqrt(1 - case["shared"]),
        "group_noise": case["noise"] * np.sqrt(case["shared"]),
    }


def build_network(
    case: Any, settings: dict[str, Any], method: str
) -> tuple[b2.Network, b2.NeuronGroup]:
    """Return the network, and its cells with E first."""
    size, n_e = case["q"].size, settings["n_e"]
    constants, by_cell = shared_constants(settings, method), cell_constants(case, settings)
    inputs = {"e": case["source"] < n_e, "i": case["source"] >= n_e}
    # If each cell's inputs of one type weigh the same, the weight is the cell's, and costs nothing.
    weight_of_cell = np.ones((2, size))
    kinds = 1 * inputs["i"]
    weight_of_cell[kinds, case["target"]] = case["weight"]
    has_weights = (weight_of_cell[kinds, case["target"]] != case["weight"]).any()
    by_cell["coupling_e"], by_cell["coupling_i"] = case["q"] * (
        np.ones((2, 1)) if has_weights else weight_of_cell
    )

    equations = EQUATIONS.format(slope=FLOORED_SLOPE if method == "euler" else "current / tau_m")
    for name, values in list(by_cell.items()):
        if (values == values[0]).all():
            constants[name] = by_cell.pop(name)[0]
        else:
            equations += f"{name} : {'second' if name.startswith('tau') else 1} (constant)\n"
    has_groups = case["shared"].any()
    if has_groups:
        equations += "eta_group : 1 (linked)\n"
    else:
        constants["eta_group"] = 0.0
    cells = b2.NeuronGroup(
        size,
        equations,
        threshold="v >= theta",
        reset="v = 0",
        refractory=constants.get("tau_ref", "tau_ref"),
        method=method,
        namespace=constants,
    )
    cells.set_states(by_cell)
    noisy = cells if case["noise"][n_e:].any() else cells[:n_e]
    noisy.run_regularly(NOISE, when="after_groups")
    if method != "euler":
        cells.run_regularly("v = clip(v, v_floor, inf)", when="after_groups")
    cells.run_regularly(START, dt=(settings["warmup_s"] + settings["duration_s"]) * b2.second)

    network = b2.Network(cells)
    if has_groups:
        groups = b2.NeuronGroup(int(case["group"].max()) + 1, "eta : 1", namespace=constants)
        groups.run_regularly(NOISE, when="after_groups")
        cells.eta_group = b2.linked_var(groups, "eta", index=case["group"].astype(int))
        network.add(groups)
    for kind, chosen in inputs.items():
        alpha = settings[f"alpha_{kind}"]
        model, jump = ("jump : 1 (constant)", "jump") if has_weights else ("", alpha)
        synapses = b2.Synapses(cells, cells, model, on_pre=f"A_{kind}_post += {jump}")
        synapses.connect(i=case["source"][chosen], j=case["target"][chosen])
        if has_weights:
            synapses.jump = alpha * case["weight"][chosen]
        if "delay_ms" in case:
            synapses.delay = case["delay_ms"][chosen] * b2.ms
        network.add(synapses)
    return network, cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a file from case.py")
    parser.add_argument("build", type=Path, help="folder in which the program, main, is compiled")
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

    # The realizations follow each other in one run: START begins each one afresh.
    period_s = settings["warmup_s"] + settings["duration_s"]
    network.run(settings["realizations"] * period_s * b2.second, namespace={})
    b2.device.build(directory=str(arguments.build), run=False)
    if arguments.spikes:
        compiling_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        b2.device.run(str(arguments.build))
        cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - compiling_s
        steps = np.rint(monitor.t / b2.defaultclock.dt).astype(np.int32)
        np.savez(arguments.spikes, step=steps, cell=monitor.i[:], cpu_s=cpu_s)


if __name__ == "__main__":
    main()
