"""Predict the rates at some points by one theory."""

from functools import cache

from hetlif.analysis.density import is_recording
from hetlif.analysis.packing import unpack_density
from hetlif.jobs.specs import Job, read_spec, settings_of
from hetlif.jobs.steps.cells import stored_cells
from hetlif.jobs.steps.runs import run_reader
from hetlif.metadata import common_provenance, provenance
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.predictions import predicted
from hetlif.study.sweeps.stacking import stacked_for_storage


def run(job: Job) -> None:
    """Write the predictions on `point`."""
    spec, load_once = job.spec, cache(load)
    keys, read_run = spec["points"], run_reader(job, is_recording)
    rate_tables, predictions = job.files_by_key("rate_tables"), []
    settings = [settings_of(read_spec(key)) for key in keys]
    for index, (blueprint, cells) in enumerate(stored_cells(keys, job.inputs["cells"])):
        source, table = None, None
        if "density" in spec:
            source = unpack_density(load_once(*job.inputs["density"]), index)
            source.attrs = provenance(settings[index], {"realizations": spec["realizations"]})
        elif spec["realizations"]:
            source = read_run(keys[index])
        if table_key := spec["rate_tables"][index]:
            table = load_once(rate_tables[table_key])
        seed = settings[index]["seed"]
        predictions.append(predicted(spec["theory"], blueprint, seed, cells, source, table))
    save(stacked_for_storage(predictions, common_provenance(settings)), *job.outputs)
