"""Gather a sweep's points in one file, with its summary and its table."""

import xarray as xr

from hetlif.analysis.density import is_recording
from hetlif.analysis.packing import is_kept_of_density
from hetlif.errors import warn
from hetlif.jobs.specs import Job, read_spec
from hetlif.jobs.steps.runs import run_reader
from hetlif.notes import notes_of
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.sweeps.assemble import sweep_dataset
from hetlif.study.sweeps.causes import with_causes
from hetlif.study.sweeps.stacking import point_of
from hetlif.study.sweeps.summary import summarize
from hetlif.tables import overview
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the files, and warn of points that are easy to misread."""
    spec, read_run = job.spec, run_reader(job, is_recording)
    runs = {key: read_run(key) for key in set(spec["points"])}
    parameters, matches = spec["parameters"], []
    if spec["is_matched"]:
        matches = [_match(job, key) for key in spec["points"]]
        parameters = [
            values | {found.attrs["by"]: float(found["value"])}
            for values, found in zip(parameters, matches, strict=True)
        ]
    of_points = [runs[key] for key in spec["points"]]
    if "causes" in spec:
        files = job.files_by_key("causes")
        of_points = with_causes(of_points, [load(files[key]) for key in spec["causes"]])
    sweep = sweep_dataset(
        spec,
        parameters,
        of_points,
        load(job.inputs["density"][0], is_kept_of_density),
        {name: _predictions(job, keys) for name, keys in spec["theories"]},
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


def _match(job: Job, point: str) -> xr.Dataset:
    path = job.files_by_key("matches")[read_spec(point)["search"]]
    return load(path, ["value", "is_reached", "noise"])


def _predictions(job: Job, keys: list[str]) -> list[xr.Dataset]:
    """Return a theory's prediction at each point, from the files of its jobs."""
    files, predictions = job.files_by_key("predictions"), []
    for key in keys:
        stack = load(files[key])
        predictions += [point_of(stack, index) for index in range(len(read_spec(key)["points"]))]
    return predictions
