"""Stage 3: pool each point's conductances over its realizations."""

from pathlib import Path

from hetlif.analysis.batches import join_runs
from hetlif.analysis.density import conductance_density
from hetlif.analysis.packing import pack_densities
from hetlif.jobs.job import Job
from hetlif.metadata import common_provenance
from hetlif.storage import load, save

_HISTOGRAM = ("conductance_count", "conductance_sum_e", "conductance_sum_i")


def run(job: Job) -> None:
    """Write the densities of a sweep's points."""
    points = job.arguments["points"]
    runs = (join_runs(load(path, _HISTOGRAM) for path in point["batches"]) for point in points)
    packed = pack_densities(map(conductance_density, runs))
    packed.attrs = common_provenance([point["parameters"] for point in points])
    save(packed, Path(job.name))
