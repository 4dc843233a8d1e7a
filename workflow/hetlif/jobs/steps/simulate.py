"""Simulate a batch of one point's realizations."""

import time

from hetlif.jobs.specs import Job, read_tables, sources_of
from hetlif.jobs.steps.cells import stored_points
from hetlif.simulation.run import load_core
from hetlif.storage.netcdf import save
from hetlif.study.route import Request, run_points

warm_up = load_core


def run(job: Job) -> None:
    """Write the run, with its tables' files and the CPU time that it took."""
    point = job.spec
    ((values, cells),) = stored_points([point], job.cells)
    recorded = point["record"], point["voltage_cells"]
    request = Request(values, job.batch, read_tables(point), *recorded, cells)
    started = time.process_time()
    (batch,) = run_points([request])
    save(batch.assign_attrs(sources_of(point), cpu_s=time.process_time() - started), *job.outputs)
