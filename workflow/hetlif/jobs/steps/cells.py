"""Draw the cells of some points, and find them again."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import xarray as xr

from hetlif.jobs.specs import Job, Spec, read_spec, read_tables
from hetlif.metadata import common_provenance, label
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cell_datasets import drawn_cells
from hetlif.storage.netcdf import read, save
from hetlif.study.sweeps.stacking import point_of, stacked_for_storage


def run(job: Job) -> None:
    """Write each quantity on `point` and on its population's cells."""
    keys = job.spec["points"]
    points = [read_spec(key) for key in keys]
    cells = [drawn_cells(_blueprint(point["blueprint"], point), point["seed"]) for point in points]
    stack = stacked_for_storage(cells, common_provenance([one.attrs for one in cells]))
    save(stack.assign_coords(point=("point", keys, label("key of the point"))), *job.outputs)


def stored_cells(
    keys: Iterable[str], files: Iterable[Path]
) -> Iterator[tuple[Blueprint, xr.Dataset]]:
    """Yield the Blueprint and the cells of these points, from files of `cells` or of `match`."""
    stacks = {path.stem: read(path) for path in files}
    places: dict[str, tuple[xr.Dataset, int]] = {}
    for stack in stacks.values():
        if "point" in stack.coords:
            places |= {key: (stack, index) for index, key in enumerate(stack["point"].values)}
    for key in keys:
        point = read_spec(key)
        if "search" in point:
            cells = point_of(stacks[point["search"]], 0)
        else:
            cells = point_of(*places[key])
        yield _blueprint(cells["blueprint"].item(), point), cells


def _blueprint(text: str, point: Spec) -> Blueprint:
    return Blueprint.from_json(text).with_tables(read_tables(point))
