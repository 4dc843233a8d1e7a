"""An exported network in NEST's built-in models, on one thread. It runs in envs/nest.lock.

It imports nothing from hetlif, and reads a file from export.py. Without --spikes it records
nothing, and is a worker as benchmarks/timing.py describes: each line of input is the seconds to
simulate.
"""

import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

import nest
import numpy as np

MODELS = {
    ("leaky", "jump"): "iaf_psc_delta",
    ("leaky", "current"): "iaf_psc_exp",
    ("leaky", "conductance"): "iaf_cond_exp",
    ("exponential", "conductance"): "aeif_cond_exp",
}


def kind_of(receptor: dict[str, Any]) -> str:
    if receptor["tau_decay_ms"] is None:
        return "jump"
    return "current" if receptor["reversal"] is None else "conductance"


def cell_model(case: Any, settings: dict[str, Any]) -> tuple[str, dict[str, Any], str | None]:
    """Return the model, its parameters, and the conductance whose weights NEST wants negative."""
    (kind,) = {one["kind"] for one in settings["populations"].values()}
    receptors = sorted(settings["receptors"].values(), key=lambda one: one["reversal"] or 0)
    (synapse,) = set(map(kind_of, receptors))
    adapts = case["adaptation"].any() or case["adaptation_jump"].any()
    extras = case["noise"].any(), np.isfinite(case["floor"]).any(), settings["drives"]
    rises = any(one["tau_rise_ms"] for one in receptors)
    differs = any(one["differs"] for one in (*receptors, *settings["trains"]))
    if differs or settings["sources"] or settings["plasticities"]:
        sys.exit("Sources, plasticity, and cells' own times or trains are not translated for NEST.")
    if (kind, synapse) not in MODELS or any(extras) or rises or (adapts and kind == "leaky"):
        sys.exit("This network has cells, receptors or inputs that are not translated for NEST.")

    resistance, inhibitory = case["resistance"], None
    parameters = {
        "C_m": case["tau_m"] / resistance,
        "E_L": case["rest"],
        "V_reset": case["reset"],
        "V_th": case["theta"],
        "V_m": case["start"][0],
        "t_ref": case["tau_ref"],
        "I_e": case["current"] + case["offset"] / resistance,
    }
    if synapse == "conductance":
        low, high = receptors
        parameters |= {"E_in": low["reversal"], "tau_syn_in": low["tau_decay_ms"]}
        parameters |= {"E_ex": high["reversal"], "tau_syn_ex": high["tau_decay_ms"]}
        parameters["g_L"], inhibitory = 1 / resistance, low["name"]
    else:
        parameters["tau_m"] = case["tau_m"]
    if synapse == "current":
        (decay_ms,) = {one["tau_decay_ms"] for one in receptors}
        parameters |= {"tau_syn_ex": decay_ms, "tau_syn_in": decay_ms}
    if kind == "exponential":
        parameters |= {"Delta_T": case["slope"], "V_peak": case["peak"]}
        parameters |= {"a": case["adaptation"], "b": case["adaptation_jump"]}
        parameters["tau_w"] = np.nan_to_num(case["tau_adaptation"])
    return MODELS[kind, synapse], parameters, inhibitory


def build_network(case: Any, settings: dict[str, Any]) -> nest.NodeCollection:
    """Return the cells. They are made first, so NEST numbers them from 1."""
    (model, parameters, inhibitory), q = cell_model(case, settings), case["q"]
    by_cell = {name: np.broadcast_to(x, q.size).tolist() for name, x in parameters.items()}
    cells, delays_ms = nest.Create(model, q.size, by_cell), []
    # A thread holds at most 134 million synapses of one model, so each source has a copy of it.
    for name in settings["populations"]:
        nest.CopyModel("static_synapse", f"from_{name}")
    for k, one in enumerate(settings["projections"]):
        source, target = (case[f"{end}_{k}"].astype(np.int64) for end in ("source", "target"))
        weight = (-1 if one["receptor"] == inhibitory else 1) * case[f"weight_{k}"] * q[target]
        delay_ms = np.maximum(case[f"delay_ms_{k}"], np.full(source.size, nest.resolution))
        synapses = {"synapse_model": f"from_{one['source']}", "weight": weight, "delay": delay_ms}
        nest.Connect(source + 1, target + 1, "one_to_one", synapses)
        delays_ms.append(delay_ms.min())
    for train in settings["trains"]:
        own = settings["populations"][train["population"]]
        weight = (-1 if train["receptor"] == inhibitory else 1) * train["weight"] * q[own["first"]]
        # NEST steps each cell for the shortest delay at a stretch, so this one is no shorter.
        synapse = {"weight": float(weight), "delay": float(min(delays_ms))}
        generator = nest.Create("poisson_generator", params={"rate": train["hz"]})
        nest.Connect(generator, cells[own["first"] : own["stop"]], syn_spec=synapse)
    return cells


def timed(seconds: float) -> float:
    """Simulate, and return the CPU time that it took."""
    started = time.process_time()
    nest.Run(round(1000 * seconds, 6))
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a file from export.py")
    parser.add_argument("--spikes", type=Path, help="run the case, and save its spikes here")
    arguments = parser.parse_args()
    case = np.load(arguments.case)
    settings = json.loads(case["settings"].item())

    nest.verbosity = nest.VerbosityLevel.WARNING
    nest.set(resolution=settings["dt_ms"], rng_seed=settings["seed"], local_num_threads=1)
    cells = build_network(case, settings)
    if not arguments.spikes:
        with nest.RunManager():
            timed(nest.min_delay / 1000)  # NEST ends its set-up in the first step
            for line in sys.stdin:
                print("cpu_s", timed(float(line)), flush=True)
        return
    recorder = nest.Create("spike_recorder", params={"time_in_steps": True})
    nest.Connect(cells, recorder)
    cpu_s, afresh = 0.0, dict.fromkeys({"g_ex", "g_in", "w"} & cells[0].get().keys(), 0.0)
    for start in case["start"]:
        cells.set(V_m=start.tolist(), **afresh)
        with nest.RunManager():
            cpu_s += timed(settings["warmup_s"] + settings["duration_s"])
    # NEST stamps a spike with the end of its step.
    steps, senders = (np.array(recorder.events[name]) - 1 for name in ("times", "senders"))
    np.savez(arguments.spikes, step=steps, cell=senders, cpu_s=cpu_s)


if __name__ == "__main__":
    main()
