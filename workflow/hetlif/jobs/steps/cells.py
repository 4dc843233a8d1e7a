"""Draw the cells of some points, and find them again."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import xarray as xr

from hetlif.jobs.specs import Job, Spec, key_of_spec, read_spec, read_tables
from hetlif.metadata import common_provenance, label
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.networks import cells_of
from hetlif.study.sweeps.stacking import point_of, stacked_for_storage


def run(job: Job) -> None:
    """Write each quantity on `point` and on its population's cells."""
    keys = job.spec["points"]
    points = [read_spec(key) for key in keys]
    cells = [cells_of(point["parameters"], read_tables(point)) for point in points]
    stack = stacked_for_storage(cells, common_provenance([x["parameters"] for x in points]))
    save(stack.assign_coords(point=("point", keys, label("key of the point"))), *job.outputs)


def stored_points(
    points: Iterable[Spec], files: Iterable[Path]
) -> Iterator[tuple[Spec, xr.Dataset]]:
    """Yield the parameters and the cells of these points, from whichever files hold them."""
    stacks = {path.stem: load(path) for path in files}
    places = {
        key: (stack, index)
        for stack in stacks.values()
        for index, key in enumerate(stack["point"].values if "point" in stack.coords else ())
    }
    for point in points:
        if "search" in point:
            yield parameters_at(point, found := stacks[point["search"]]), point_of(found, 0)
        else:
            yield point["parameters"], point_of(*places[key_of_spec(point)])


def parameters_at(point: Spec, *found: xr.Dataset) -> Spec:
    """Return a point's parameters, with the value that any search has found."""
    return point["parameters"] | {one.attrs["by"]: float(one["value"]) for one in found}
