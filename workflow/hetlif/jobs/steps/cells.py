"""Draw the cells of some points, and find them again."""

from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from hetlif.io.storage import load, save
from hetlif.jobs.specs import Job, read_spec, read_tables
from hetlif.metadata import common_provenance, label
from hetlif.study.cells import cells_of
from hetlif.study.sweeps.stacking import point_of, stacked_for_storage


def run(job: Job) -> None:
    """Write each quantity on `point` and on its population's cells."""
    keys = job.spec["points"]
    points = [read_spec(key) for key in keys]
    cells = [cells_of(point["parameters"], read_tables(point)) for point in points]
    stack = stacked_for_storage(cells, common_provenance([x["parameters"] for x in points]))
    save(stack.assign_coords(point=("point", keys, label("key of the point"))), *job.outputs)


def stored_cells(keys: Iterable[str], files: Iterable[Path]) -> Iterable[xr.Dataset]:
    """Yield the cells of these points, from whichever files hold them."""
    places = {
        key: (stack, index)
        for stack in map(load, files)
        for index, key in enumerate(stack["point"].values)
    }
    return (point_of(*places[key]) for key in keys)
