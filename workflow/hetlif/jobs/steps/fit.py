"""Conclude a fit, or set its rivals against each other."""

from hetlif.errors import warn
from hetlif.fits.conclusions import concluded
from hetlif.jobs.specs import Job
from hetlif.notes import notes_of
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.tables.fit import table
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the result and its table, and warn if the model cannot give such data."""
    files = job.files_by_key("posteriors")
    fit = concluded([load(files[key]) for key in job.spec["posteriors"]], job.spec["recorded"])
    fit_path, table_path = job.outputs
    save(fit, fit_path)
    write_table(table(fit), table_path)
    subject = f"fit {fit_path.stem}"
    warn(*(x._replace(subject=f"{subject}, {x.subject}".removesuffix(", ")) for x in notes_of(fit)))
