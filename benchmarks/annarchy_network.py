"""The paper's network in ANNarchy, with the same equations. It runs in envs/annarchy.lock.

It imports nothing from hetlif: the parameters, cells and wiring come from rivals.py.
It is a worker, as timing.py describes: each line of input is a number of seconds to simulate.
"""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

import ANNarchy as ann
import numpy as np
from scipy import sparse

# ANNarchy goes on with a variable in the refractory period only if its name starts with g_. So A
# is g_exc and g_inh, G is g_e and g_i, and eta is g_eta. One step takes all slopes at its start.
VOLTAGE = (
    "{tau_m_ms} * dv/dt = -v - coupling_e * g_e * (v - {reversal_e})"
    " - coupling_i * g_i * (v - ({reversal_i})) {more} : min = {reversal_i}"
)
SYNAPSES = (
    "{tau_decay_e_ms} * dg_e/dt = g_exc - g_e",
    "{tau_decay_i_ms} * dg_i/dt = g_inh - g_i",
    "{tau_rise_e_ms} * dg_exc/dt = -g_exc",
    "{tau_rise_i_ms} * dg_inh/dt = -g_inh",
)
NOISE = "{tau_noise_ms} * dg_eta/dt = -g_eta + {kick} * Normal(0.0, 1.0)"
BY_CELL = ("coupling_e", "coupling_i", "theta")


def neuron(settings: dict[str, Any], sigma: float, g_det: float) -> ann.Neuron:
    """Return a type of cell, with no term that is 0 in it."""
    more = f"+ {sigma} * g_eta" if sigma else ""
    more += f"- {g_det} * (v - {settings['reversal_det']})" if g_det else ""
    kick = np.sqrt(settings["tau_noise_ms"] / settings["dt_ms"])
    equations = [VOLTAGE, *SYNAPSES, *([NOISE] if sigma else [])]
    return ann.Neuron(
        parameters={name: ann.Parameter(1.0, locality="local") for name in BY_CELL},
        equations=[text.format(**settings, more=more, kick=kick) for text in equations],
        spike="v >= theta",
        reset="v = 0.0",
        # hetlif counts the spike's own step in the period, and ANNarchy does not.
        refractory=settings["tau_ref_ms"] - settings["dt_ms"],
    )


def build_network(case: Any, settings: dict[str, Any], precision: str) -> tuple[ann.Network, list]:
    """Return the network, and its E and I populations."""
    network = ann.Network(dt=settings["dt_ms"], seed=settings["seed"])
    network.config(dtype=getattr(ann, precision))
    size, rng = case["q"].size, np.random.default_rng(settings["seed"])
    weights = sparse.csr_matrix((case["weight"], (case["source"], case["target"])), (size, size))
    parts = {"e": slice(0, settings["n_e"]), "i": slice(settings["n_e"], size)}
    populations = {}
    for name, own in parts.items():
        model = neuron(settings, settings[f"sigma_{name}"], settings["g_det"] * (name == "i"))
        cells = populations[name] = network.create(settings[f"n_{name}"], model)
        cells.theta, cells.v = case["theta"][own], rng.random(cells.size)
        for kind, sources in parts.items():
            weight = weights[sources, own].max(axis=0).toarray()[0]
            cells.set({f"coupling_{kind}": case["q"][own] * weight})
    for kind, target in (("e", "exc"), ("i", "inh")):
        synapse = ann.Synapse(pre_spike=f"g_target += {settings[f'alpha_{kind}']}")
        for name, own in parts.items():
            projection = network.connect(populations[kind], populations[name], target, synapse)
            links = weights[parts[kind], own]
            projection.from_sparse(links, storage_format="csr", storage_order="pre_to_post")
    return network, list(populations.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a file from rivals.py")
    parser.add_argument("build", help="folder in which the program is compiled")
    parser.add_argument("--precision", choices=["float32", "float64"], default="float64")
    parser.add_argument("--spikes", type=Path, help="first run the case, and save its spikes here")
    arguments = parser.parse_args()
    case = dict(np.load(arguments.case))
    settings = json.loads(case["settings"].item())

    network, populations = build_network(case, settings, arguments.precision)
    monitors = [network.monitor(cells, "spike") for cells in populations]
    network.compile(arguments.build, compiler_flags="-march=native -O3 -ffast-math", silent=True)
    if arguments.spikes:
        # One long run stands for the realizations, which the dropped warm-ups keep apart.
        period_s = settings["warmup_s"] + settings["duration_s"]
        cpu_s = timed(network, settings["realizations"] * period_s)
        trains = [steps for one in monitors for _, steps in sorted(one.get("spike").items())]
        cells = np.repeat(np.arange(len(trains)), [len(steps) for steps in trains])
        np.savez(arguments.spikes, step=np.concatenate(trains).astype(int), cell=cells, cpu_s=cpu_s)
    for monitor in monitors:
        monitor.pause()
    for line in sys.stdin:
        print("cpu_s", timed(network, float(line)), flush=True)


def timed(network: ann.Network, seconds: float) -> float:
    """Simulate, and return the CPU time that it took."""
    started = time.process_time()
    network.simulate(1000 * seconds)
    return time.process_time() - started


if __name__ == "__main__":
    main()
