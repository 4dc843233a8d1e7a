"""The same network in Brian2, as a C++ standalone program. It runs in envs/brian2.lock.

It imports nothing from hetlif: the parameters, cells and wiring come from a file that case.py
writes. Brian2's default flags already hold -O3, -ffast-math and -march=native.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import brian2 as b2
import numpy as np

# The synapses are linear, so each cell keeps one (A, G) pair for each input type. Clipping the
# slope keeps v above the floor without another pass over the cells.
EQUATIONS = """
dv/dt = clip(current / tau_m, (v_floor - v) / dt, inf / ms) : 1 (unless refractory)
current = -v - g_e * (v - reversal_e) - g_i * (v - reversal_i)
          - g_constant * (v - reversal_det) + sigma * eta : 1
g_e = coupling_e * G_e : 1
g_i = coupling_i * G_i : 1
dG_e/dt = (A_e - G_e) / tau_decay_e : 1
dG_i/dt = (A_i - G_i) / tau_decay_i : 1
dA_e/dt = -A_e / tau_rise_e : 1
dA_i/dt = -A_i / tau_rise_i : 1
eta : 1
coupling_e : 1 (constant)
coupling_i : 1 (constant)
g_constant : 1 (constant)
sigma : 1 (constant)
theta : 1 (constant)
"""
# Euler's step of tau_n d(eta) = -eta dt + sqrt(tau_n) dW. In a loop of its own it runs faster
# than as an equation with xi, and can leave out cells that have no noise.
NOISE = "eta += -eta * dt / tau_noise + sqrt(dt / tau_noise) * randn()"
START = "v = rand(); eta = sqrt(0.5) * randn(); A_e = 0; G_e = 0; A_i = 0; G_i = 0"


def build_network(case: Any, settings: dict[str, Any]) -> tuple[b2.Network, b2.NeuronGroup]:
    """Return the network, and its cells with E first."""
    n_e, n_i = settings["n_e"], settings["n_i"]
    constants = {
        name.removesuffix("_ms"): value * b2.ms if name.endswith("_ms") else value
        for name, value in settings.items()
        if name.startswith(("tau_", "reversal_"))
    }
    constants["v_floor"] = settings["reversal_i"] if settings["voltage_floor"] else -np.inf
    cells = b2.NeuronGroup(
        n_e + n_i,
        EQUATIONS,
        threshold="v >= theta",
        reset="v = 0",
        refractory=constants["tau_ref"],
        method="euler",
        namespace=constants,
    )

    def by_cell(of_e: Any, of_i: float) -> np.ndarray:
        return np.concatenate([np.broadcast_to(of_e, n_e), np.full(n_i, of_i)])

    cells.coupling_e = by_cell(case["q"] * settings["gamma_ee"], settings["gamma_ie"])
    cells.coupling_i = by_cell(case["q"] * settings["gamma_ei"], settings["gamma_ii"])
    cells.g_constant = by_cell(0.0, settings["g_det"])
    cells.sigma = by_cell(settings["sigma_e"], settings["sigma_i"])
    cells.theta = by_cell(case["theta"], 1.0)
    noisy = cells if settings["sigma_i"] else cells[:n_e]
    noisy.run_regularly(NOISE, when="after_groups")
    cells.run_regularly(START, dt=(settings["warmup_s"] + settings["duration_s"]) * b2.second)

    network = b2.Network(cells)
    order = np.argsort(case["sources"], kind="stable")  # a spike's synapses lie side by side
    sources, targets = case["sources"][order], case["targets"][order]
    for kind, chosen in (("e", sources < n_e), ("i", sources >= n_e)):
        in_degree = chosen.sum() / len(cells)
        jump = settings[f"alpha_{kind}"] / in_degree
        synapses = b2.Synapses(cells, cells, on_pre=f"A_{kind}_post += {jump}")
        synapses.connect(i=sources[chosen], j=targets[chosen])
        network.add(synapses)
    return network, cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a file from case.py")
    parser.add_argument("build", type=Path, help="folder in which the program, main, is compiled")
    parser.add_argument("--precision", choices=["float32", "float64"], default="float64")
    parser.add_argument(
        "--spikes",
        type=Path,
        help="run the program, and save its spikes here; without this it only counts them",
    )
    arguments = parser.parse_args()
    case = np.load(arguments.case)
    settings = json.loads(case["settings"].item())

    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.core.default_float_dtype = getattr(np, arguments.precision)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = []  # compile on one core
    b2.defaultclock.dt = settings["dt_ms"] * b2.ms
    b2.seed(settings["seed"])
    network, cells = build_network(case, settings)
    monitor = b2.SpikeMonitor(cells, record=arguments.spikes is not None)
    network.add(monitor)

    # The realizations follow each other in one run: START begins each one afresh.
    period_s = settings["warmup_s"] + settings["duration_s"]
    network.run(settings["realizations"] * period_s * b2.second, namespace={})
    b2.device.build(directory=str(arguments.build), run=arguments.spikes is not None)
    if arguments.spikes:
        steps = np.rint(monitor.t / b2.defaultclock.dt).astype(np.int32)
        np.savez(arguments.spikes, step=steps, cell=monitor.i[:])


if __name__ == "__main__":
    main()
