"""Find the value of a parameter that gives one point its mean rate."""

from hetlif.jobs.specs import Job, read_tables
from hetlif.metadata import provenance
from hetlif.storage.netcdf import save
from hetlif.study.matching import matched_value
from hetlif.study.networks import cells_of
from hetlif.study.route import Request
from hetlif.study.sweeps.stacking import stacked_for_storage


def run(job: Job) -> None:
    """Write the value, the trials, and the cells at that value."""
    spec, tables = job.spec, read_tables(job.spec)
    request = Request(spec["parameters"], range(spec["realizations"]), tables)
    found = matched_value(spec["match"], request)
    values = spec["parameters"] | {spec["match"]["by"]: float(found["value"])}
    cells = stacked_for_storage([cells_of(values, tables)], provenance(values, found.attrs))
    save(cells.assign(found.data_vars), *job.outputs)
