"""Stage 4: the paper's theory."""

from hetlif.jobs.job import Job
from hetlif.steps.predicting import predict_sweep
from hetlif.theory.adiabatic import adiabatic_rates


def run(job: Job) -> None:
    """Write the predicted rates of a sweep's points."""
    predict_sweep(job, lambda _, *point: adiabatic_rates(*point).to_dataset(name="rate_e"))
