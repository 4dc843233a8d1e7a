"""Check that a GPU gives the CPU's bits for every feature, and measure its speed.

    python benchmarks/gpu.py

It needs the gpu extra. Speeds are wall times, so leave the machine idle.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import hetlif
from hetlif.errors import HetlifWarning, exit_on_input_error
from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.wiring_rules import InDegree, Probability, Total
from hetlif.presets.regime_cells import network_and_cells
from hetlif.simulation.gpu.presence import uses_gpu
from hetlif.simulation.gpu.scope import BATCH_SLOTS
from hetlif.simulation.layout import initial_state
from hetlif.simulation.run import Options, Task, checked_experiment, run_blueprint

ROOT = Path(__file__).resolve().parent.parent
# In cores of the same machine, with recording.
TARGETS = {"asynchronous": 162, "noisy_rhythm": 146, "sharp_rhythm": 104, "coba": 60}


def task_of(network: Any, cells: Any, settings: dict[str, Any], **options: Any) -> Task:
    named, cells = network_and_cells(network, cells)
    simulation = Simulation(**{**named.simulation, **settings})
    return Task(named.blueprint, cells, simulation, Options(**options))


def every_kind() -> Blueprint:
    """Return a small, busy network with every kind of cell, receptor, wiring and input."""
    cell = {"theta": -50, "reset": -58, "rest": -60, "tau_m": 6, "tau_ref": 0.7, "capacitance": 20}
    cell |= {"offset": 11, "noise": 4, "tau_noise": 3, "floor": -61}
    adapting = {"adaptation": 0.3, "adaptation_jump": 1.1, "tau_adaptation": 30}
    return Blueprint(
        (
            Population("a", 37, cell | {"shared": 0.3}, groups=3, floor_reflects=True),
            Population(
                "b",
                9,
                cell | adapting | {"slope": 1.5, "peak": -43, "shared": 0.5},
                kind="exponential",
                noise_is_white=False,
            ),
            Population("c", 3, cell | {"slope": 9, "peak": -40, "noise": 0}, kind="quadratic"),
        ),
        (
            Receptor("jump"),
            Receptor("current", 2.5),
            Receptor("ampa", 3, reversal=0),
            Receptor("gaba", 6, 1, reversal=-75),
        ),
        (
            Projection("a", "a", "ampa", InDegree(12), 0.2, 1.3),
            Projection("b", "a", "gaba", Probability(0.5), 6, 0.5),
            Projection("a", "b", "current", InDegree(3), 4, 0),
            Projection("a", "b", "jump", InDegree(20), 0.3, 4.5),
            Projection("c", "b", "jump", Total(40), -0.6, 0.5),
            Projection("b", "c", "gaba", InDegree(4), 14, 0.9),
        ),
        (
            Stimulus({"a": 2, "c": -1}, "sine", 60),
            Stimulus({"a": 9}, "step", start_s=0.004, stop_s=0.02, groups=(0, 2), is_current=True),
            Stimulus({"a": 900, "c": 60_000}, "sine", 70, receptor="ampa", weight=0.03, depth=0.5),
            Stimulus({"a": 400}, "step", start_s=0.006, receptor="jump", weight=0.8),
        ),
        is_physical=True,
    )


def features(steps: int) -> dict[str, Task]:
    """Return small tasks of so many steps, which together have all that the GPU can do."""

    def timing(dt_ms: float) -> dict[str, Any]:
        step_s = dt_ms / 1000
        return {"dt_ms": dt_ms, "warmup_s": 7 * step_s, "duration_s": steps * step_s}

    tasks, small = {}, {"n_e": 30, "n_i": 10, "sigma_e": 9}
    for name, changes in {"paper": {}, "author": {"conventions": "author"}}.items():
        network = hetlif.regime("noisy_rhythm", **small, **changes)
        cells = hetlif.draw_cells(network, 1, 1, 0.3, cv_tau_m_e=0.2, cv_tau_ref_e=0.2)
        tasks[name] = task_of(network, cells, timing(0.4))
    blueprint = every_kind()
    recorded = Options(record=["conductances", "voltage"], voltage_cells=[48, 0, 40])
    for method in ("second_order", "euler"):
        settings = Simulation(**timing(0.4), method=method)
        tasks[f"every kind, {method}"] = Task(
            blueprint, drawn_cells(blueprint, 1), settings, recorded
        )
    return tasks


def full_size(name: str, **settings: Any) -> Task:
    """Return one of the paper's regimes, or a shipped network."""
    if name == "coba":
        network = hetlif.network(name, spread=1, spread_q=0.2)
        return task_of(network, hetlif.draw_cells(network), settings)
    network = hetlif.regime(name)
    return task_of(network, hetlif.draw_cells(network, 1, 1, 0.3), settings)


def difference(task: Task) -> str | None:
    """Return the first thing that the GPU and the CPU do not agree on."""
    from hetlif.simulation.gpu.comparing import first_difference
    from hetlif.simulation.gpu.packing import packed

    return first_difference(packed(checked_experiment(task)), task.options.seed)


def seconds(work: Callable[..., object], *arguments: Any) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def speeds(task: Task, realizations: int) -> tuple[float, float]:
    """Return the GPU's speed in cores: without the host's recording, and then with all of it."""
    from hetlif.simulation.gpu.batches import outcomes_on_gpu
    from hetlif.simulation.gpu.launches import Launches, Realization
    from hetlif.simulation.gpu.packing import packed

    def with_realizations(count: int) -> Task:
        return task._replace(settings=task.settings.replace(realizations=count))

    def on_gpu(count: int) -> None:
        list(outcomes_on_gpu([with_realizations(count)], os.cpu_count() or 1))

    def step_on_gpu() -> None:
        for _ in launches:
            pass

    on_gpu(1)  # which compiles the kernel
    core_s = min(seconds(run_blueprint, *with_realizations(4)) for _ in range(2)) / 4
    network = packed(checked_experiment(task))
    blueprint, values, _, circuit, _, _ = network.experiment
    states = [initial_state(blueprint, values, circuit, 1, k) for k in range(realizations)]
    launches = Launches([network], [Realization(0, state) for state in states])
    stepping_s = seconds(step_on_gpu)
    launches = None  # which frees its memory
    return core_s * realizations / stepping_s, core_s * realizations / seconds(on_gpu, realizations)


def workflow_seconds(study: str, rule: str) -> float:
    """Return the time that a shipped study takes from nothing, until a rule's last job."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hetlif", "run", "--snakefile", ROOT / "Snakefile"]
        command += ["--directory", folder, "--configfile", ROOT / "config" / study]
        command += ["--cores", "all", "--until", rule, "--config", "device=gpu"]
        return seconds(lambda: subprocess.run(command, check=True, cwd=ROOT))


def main() -> None:
    uses_gpu("gpu")
    warnings.simplefilter("ignore", HetlifWarning)
    tasks = features(30_000) | {name: full_size(name, duration_s=5) for name in TARGETS}
    differences = {name: difference(task) for name, task in tasks.items()}
    for name, found in differences.items():
        print(f"{name:26} {f'DIFFERS in its {found}' if found else 'has the same bits'}")
    if any(differences.values()):
        sys.exit(1)

    print(f"\n{'speed in cores':26} {'launches':>9} {'recorded':>9} {'target':>9}", flush=True)
    for name, target in TARGETS.items():
        task = full_size(name, duration_s=20 if name == "coba" else 100)
        stepped, recorded = speeds(task, BATCH_SLOTS // task.blueprint.size)
        print(f"{name:26} {stepped:9.0f} {recorded:9.0f} {target:9}", flush=True)

    if find_spec("snakemake") is None:
        print("\nSnakemake is missing, so the workflow is not timed.")
        return
    paper_s = workflow_seconds("config.yaml", "simulate")
    print(f"\nthe paper's simulations: {paper_s:.0f} s (target: under 60 s)", flush=True)
    bank_s = workflow_seconds("examples/fit.yaml", "bank")
    print(f"the example fit's bank: {bank_s:.0f} s (target: under 15 s)")


if __name__ == "__main__":
    with exit_on_input_error():
        main()
