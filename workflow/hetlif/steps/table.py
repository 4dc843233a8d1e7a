"""Stage 5: make a table."""

from importlib import import_module
from pathlib import Path

from hetlif.jobs.job import Job
from hetlif.storage import load
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the table in each format."""
    summaries = {name: load(path) for name, path in job.arguments["summaries"].items()}
    table = import_module(job.arguments["module"]).build(summaries)
    for path in job.outputs:
        write_table(table, Path(path))
