"""A point's run, from whichever of a job's inputs hold its realizations."""

from collections.abc import Callable

import xarray as xr

from hetlif.analysis.batches import join_runs
from hetlif.errors import InputError
from hetlif.jobs.entries import Batches
from hetlif.jobs.specs import Job
from hetlif.storage.loading import load


def run_reader(job: Job, keeps: Callable[[xr.Variable], bool]) -> Callable[[str], xr.Dataset]:
    """Return a function that reads a point's run, with the variables that `keeps` accepts."""
    batches = Batches(path for folder in job.inputs["simulations"] for path in folder.glob("*.nc"))
    realizations = job.spec["realizations"]

    def read_run(point: str) -> xr.Dataset:
        if batches.lack_any(point, realizations):
            raise InputError("a simulation has left the cache. Run the same command again.")
        return join_runs(load(path, keeps) for path in batches.files([point], realizations))

    return read_run
