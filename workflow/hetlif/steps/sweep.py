"""Gather a sweep's points in one file, with its summary and its table."""

import warnings
from pathlib import Path

import xarray as xr

from hetlif.analysis.batches import join_runs
from hetlif.jobs.job import Job
from hetlif.metadata import common_provenance
from hetlif.storage import load, save
from hetlif.sweep.assemble import RUN_VARIABLES, assemble
from hetlif.sweep.cautions import cautions
from hetlif.sweep.summary import summarise
from hetlif.tables import overview
from hetlif.tables.writing import write_table


def run(job: Job) -> None:
    """Write the files, and warn of points that are easy to misread."""
    labels, points = job.arguments["labels"], job.arguments["points"]
    sweep = assemble(
        job.arguments["axes"],
        [join_runs(load(path, RUN_VARIABLES) for path in point["batches"]) for point in points],
        load(job.arguments["density"], ("x0", "x1", "marginal_e", "marginal_i")),
        {theory: _predictions(paths) for theory, paths in job.arguments["theories"].items()},
        labels | common_provenance([point["parameters"] for point in points]),
    )
    summary = summarise(sweep)
    sweep_path, summary_path, *table_paths = map(Path, job.outputs)
    save(sweep, sweep_path)
    save(summary, summary_path)
    table = overview.build({labels["sweep"]: summary})
    for path in table_paths:
        write_table(table, path)
    for caution in cautions(summary):
        warnings.warn(caution, stacklevel=1)


def _predictions(paths: list[str]) -> xr.Dataset:
    parts = [load(path, ("rate_e", "rate_i", "slope_q", "slope_theta")) for path in paths]
    return xr.concat(parts, "point", join="outer", data_vars="all")
