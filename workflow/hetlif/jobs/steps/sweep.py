"""Gather a sweep's points in one file, with its summary and its table."""

import xarray as xr

from hetlif.analysis.density import is_recording
from hetlif.analysis.packing import is_kept_of_density
from hetlif.errors import warn
from hetlif.jobs.entries import DENSITY, PREDICTION, searches
from hetlif.jobs.specs import Job, read_spec
from hetlif.jobs.steps.cells import parameters_at
from hetlif.jobs.steps.runs import read_run
from hetlif.notes import notes_of
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.sweeps.assemble import sweep_dataset
from hetlif.study.sweeps.stacking import point_of
from hetlif.study.sweeps.summary import summarize
from hetlif.tables import overview
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the files, and warn of points that are easy to misread."""
    spec = job.spec
    matches = [load(path, ["value", "is_reached", "noise"]) for path in searches(spec)]
    runs = {key: read_run(key, spec["realizations"], is_recording) for key in {*spec["points"]}}
    sweep = sweep_dataset(
        spec,
        [
            parameters_at(read_spec(key), *matches[k : k + 1])
            for k, key in enumerate(spec["points"])
        ],
        [runs[key] for key in spec["points"]],
        load(DENSITY.format(key=spec["density"]), is_kept_of_density),
        {name: [x for key in keys for x in _predictions(key)] for name, keys in spec["theories"]},
        matches,
    )
    summary = summarize(sweep)
    sweep_path, summary_path, *table_paths = job.outputs
    save(sweep, sweep_path)
    save(summary, summary_path)
    table = overview.build({spec["labels"]["sweep"]: summary})
    for path in table_paths:
        write_table(table, path)
    warn(*notes_of(summary))


def _predictions(key: str) -> list[xr.Dataset]:
    stack = load(PREDICTION.format(key=key))
    return [point_of(stack, index) for index in range(len(read_spec(key)["points"]))]
