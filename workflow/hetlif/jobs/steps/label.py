"""Copy a batch for a user's rule, with the parameters that one sweep knows its point by."""

from hetlif.jobs.specs import Job
from hetlif.metadata import provenance
from hetlif.storage.netcdf import read, save


def run(job: Job) -> None:
    """Write the run, with its point's parameters and its tables' files as attributes."""
    (folder,), (copy,) = job.inputs["simulations"], job.outputs
    attrs = dict(job.spec["attrs"])
    for path in job.inputs["matches"]:
        found = read(path, ["value"])
        attrs[found.attrs["by"]] = float(found["value"])
    batch = read(folder / copy.name)
    batch.attrs = provenance(attrs) | batch.attrs
    save(batch, copy)
