"""Tabulate the single-cell rates that a theory's points share."""

from pkgutil import resolve_name

from hetlif.jobs.specs import Job
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write the table for the parameters that it depends on."""
    save(resolve_name(job.spec["function"])(job.spec["inputs"]), *job.outputs)
