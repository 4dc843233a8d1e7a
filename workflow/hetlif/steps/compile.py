"""Compile the core once, before the simulations fan out."""

from pathlib import Path

from hetlif.jobs.job import Job
from hetlif.steps.simulate import load_core
from hetlif.storage import save


def run(job: Job) -> None:
    """Numba keeps the machine code; the output only marks that as done."""
    save(load_core(), Path(job.name))
