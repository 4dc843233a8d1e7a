"""Pool each point's conductances over its realizations."""

from hetlif.analysis.density import conductance_density, is_needed_for_density
from hetlif.analysis.packing import pack_densities
from hetlif.jobs.specs import Job, read_spec, settings_of
from hetlif.jobs.steps.runs import run_reader
from hetlif.metadata import common_provenance
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write the densities of a sweep's points."""
    keys, read_run = job.spec["points"], run_reader(job, is_needed_for_density)
    packed = pack_densities(conductance_density(read_run(key)) for key in keys)
    packed.attrs = common_provenance([settings_of(read_spec(key)) for key in keys])
    save(packed, *job.outputs)
