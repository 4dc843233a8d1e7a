"""Find why the rates differ at one point."""

from hetlif.analysis.causes.dataset import causes_of_run
from hetlif.analysis.density import is_recording
from hetlif.jobs.specs import Job
from hetlif.jobs.steps.runs import run_reader
from hetlif.storage.netcdf import save


def run(job: Job) -> None:
    """Write what `hetlif.causes` gives for the point's run."""
    (point,) = job.spec["points"]
    save(causes_of_run(run_reader(job, is_recording)(point)), *job.outputs)
