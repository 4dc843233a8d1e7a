"""Make a table."""

from pkgutil import resolve_name

from hetlif.jobs.specs import Job
from hetlif.storage.loading import load
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the table in each format."""
    data = {name: load(path) for name, path in job.spec["data"].items()}
    table = resolve_name(job.spec["function"])(data)
    for path in job.outputs:
        write_table(table, path)
