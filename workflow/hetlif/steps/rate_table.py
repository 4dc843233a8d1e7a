"""The table of single-cell rates that the quasi-static theory's points share."""

from pathlib import Path

from hetlif.jobs.job import Job
from hetlif.model.parameters import Network
from hetlif.storage import save
from hetlif.theory.rate_table import rate_table


def run(job: Job) -> None:
    """Write the table for the parameters that it depends on."""
    save(rate_table(Network(**job.arguments)), Path(job.name))
