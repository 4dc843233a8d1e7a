"""Pool each point's conductances over its realizations."""

from hetlif.analysis.density import conductance_density, is_needed_for_density
from hetlif.analysis.packing import pack_densities
from hetlif.jobs.specs import Job, read_spec
from hetlif.jobs.steps.runs import read_run
from hetlif.metadata import common_provenance
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write the densities of a sweep's points."""
    keys, realizations = job.spec["points"], job.spec["realizations"]
    runs = (read_run(key, realizations, is_needed_for_density) for key in keys)
    packed = pack_densities(map(conductance_density, runs))
    packed.attrs = common_provenance([read_spec(key)["parameters"] for key in keys])
    save(packed, *job.outputs)
