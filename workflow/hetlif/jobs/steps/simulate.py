"""Simulate some batches, each of which is a range of one point's realizations."""

import time
import warnings
from collections.abc import Iterator
from itertools import chain, repeat, tee

import xarray as xr

from hetlif.errors import HetlifWarning, warn
from hetlif.jobs.specs import Job, batch_file, batch_range, read_spec
from hetlif.jobs.steps.cells import stored_cells
from hetlif.networks.parameters import Simulation
from hetlif.simulation.gpu.presence import uses_gpu
from hetlif.simulation.gpu.scope import left_to_cpu
from hetlif.simulation.run import Options, Task, run_blueprint
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write each batch's run into the output folder, with the CPU time since the one before."""
    (folder,), reasons, tasks = job.outputs, [], _tasks(job)
    outcomes: Iterator[xr.Dataset | str] = repeat("")
    if uses_gpu(job.device):
        from hetlif.simulation.gpu.batches import outcomes_on_gpu

        tasks, for_gpu = tee(tasks)
        outcomes = chain.from_iterable(outcomes_on_gpu(for_gpu, job.threads))
    for key, batch, task in zip(job.spec["points"], job.spec["batches"], tasks, strict=True):
        started_s = time.process_time()
        # A run keeps its warnings as an attribute, and its sweep repeats them.
        with warnings.catch_warnings(action="ignore", category=HetlifWarning):
            outcome = next(outcomes)
            simulated = run_blueprint(*task) if isinstance(outcome, str) else outcome
        simulated.attrs["cpu_s"] = time.process_time() - started_s
        save(simulated, folder / batch_file(key, batch_range(batch)))
        reasons.append(outcome if isinstance(outcome, str) else None)
    warn(*left_to_cpu(reasons, "batches"))


def _tasks(job: Job) -> Iterator[Task]:
    keys, batches = job.spec["points"], map(batch_range, job.spec["batches"])
    networks = stored_cells(keys, job.inputs["cells"])
    for key, batch, (blueprint, cells) in zip(keys, batches, networks, strict=True):
        point = read_spec(key)
        settings = Simulation(**point["settings"], realizations=len(batch))
        options = Options(
            seed=point["seed"],
            record=point["record"],
            voltage_cells=point["voltage_cells"],
            first_realization=batch.start,
            threads=job.threads,
        )
        yield Task(blueprint, cells, settings, options)
