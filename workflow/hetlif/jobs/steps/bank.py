"""Simulate some draws of the bank that a fit stands on."""

from hetlif.fits.bank import simulate_bank
from hetlif.jobs.specs import Job, read_tables
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write each draw's parameters and measures."""
    (part,) = simulate_bank(job.spec["bank"], read_tables(job.spec), [job.draws])
    save(part, *job.outputs)
