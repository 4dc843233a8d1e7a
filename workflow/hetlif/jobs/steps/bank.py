"""Simulate some draws of the bank that a fit stands on."""

from hetlif.fits.bank import simulate_bank
from hetlif.jobs.specs import Job, read_tables
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write each draw's parameters and measures."""
    specification, tables = job.spec["bank"], read_tables(job.spec)
    (part,) = simulate_bank(specification, tables, [job.draws], job.threads, device=job.device)
    save(part, *job.outputs)
