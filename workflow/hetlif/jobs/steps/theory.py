"""Predict the rates at some points by one theory."""

from functools import cache

from hetlif.analysis.density import is_recording
from hetlif.analysis.packing import unpack_density
from hetlif.jobs.entries import DENSITY, RATE_TABLE
from hetlif.jobs.specs import Job, read_spec, read_tables
from hetlif.jobs.steps.cells import stored_points
from hetlif.jobs.steps.runs import read_run
from hetlif.metadata import common_provenance, provenance
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.networks import network_of
from hetlif.study.predictions import predicted
from hetlif.study.sweeps.stacking import stacked_for_storage


def run(job: Job) -> None:
    """Write the predictions on `point`."""
    spec, load_once = job.spec, cache(load)
    points, predictions = [read_spec(key) for key in spec["points"]], []
    for index, (values, cells) in enumerate(stored_points(points, job.cells)):
        source, table = None, None
        if "density" in spec:
            source = unpack_density(load_once(DENSITY.format(key=spec["density"])), index)
            source.attrs = provenance(values, {"realizations": spec["realizations"]})
        elif spec["realizations"]:
            source = read_run(spec["points"][index], spec["realizations"], is_recording)
        if spec["rate_tables"]:
            table = load_once(RATE_TABLE.format(key=spec["rate_tables"][index]))
        blueprint = network_of(values, read_tables(points[index])).blueprint
        predictions.append(
            predicted(spec["theory"], blueprint, values["seed"], cells, source, table)
        )
    shared = common_provenance([point["parameters"] for point in points])
    save(stacked_for_storage(predictions, shared), *job.outputs)
