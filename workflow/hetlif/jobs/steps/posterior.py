"""Fit one model to a recording, and judge it by simulating from its posterior."""

from hetlif.fits.inference import infer
from hetlif.jobs.specs import Job, read_tables
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write what `infer` finds."""
    tables, parts = read_tables(job.spec), [load(path) for path in job.inputs["bank"]]
    save(infer(parts, job.spec["recorded"], tables.pop("windows", None), tables), *job.outputs)
