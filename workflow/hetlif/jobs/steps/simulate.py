"""Simulate some batches, each of which is a range of one point's realizations."""

import time
import warnings

from hetlif.errors import HetlifWarning
from hetlif.jobs.specs import Job, batch_file, batch_range, read_spec
from hetlif.jobs.steps.cells import stored_cells
from hetlif.networks.parameters import Simulation
from hetlif.simulation.run import Options, run_blueprint
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write each batch's run into the output folder, with the CPU time that it took."""
    keys, (folder,) = job.spec["points"], job.outputs
    batches = map(batch_range, job.spec["batches"])
    networks = stored_cells(keys, job.inputs["cells"])
    for key, batch, (blueprint, cells) in zip(keys, batches, networks, strict=True):
        point = read_spec(key)
        settings = Simulation(**point["settings"], realizations=len(batch))
        options = Options(
            seed=point["seed"],
            record=point["record"],
            voltage_cells=point["voltage_cells"],
            first_realization=batch.start,
        )
        started_s = time.process_time()
        # A run keeps its warnings as an attribute, and its sweep repeats them.
        with warnings.catch_warnings(action="ignore", category=HetlifWarning):
            simulated = run_blueprint(blueprint, cells, settings, options)
        simulated.attrs["cpu_s"] = time.process_time() - started_s
        save(simulated, folder / batch_file(key, batch))
