"""What happens around every step: finding its job, vouching for its code, and stamping its work."""

import gc
import shlex
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module

from hetlif.errors import InputError, exit_on_input_error
from hetlif.jobs.job import Job, read_job
from hetlif.jobs.stamps import check_sources, guarded, write_stamp
from hetlif.storage import DamagedFileError
from hetlif.study.code import code_hash, forget_code, package_digest


def load_job(name: str) -> tuple[Job, Callable[[], None]]:
    """Import a job's code, make sure that it is the code in the job's key, and return its call."""
    job, run = read_job(name)
    # Libraries make many objects and no garbage, so collecting would only slow their import.
    gc.disable()
    step, *_ = map(import_module, [*job.modules, "netCDF4"])
    gc.freeze()
    gc.enable()
    if package_digest() != run["package"]:
        forget_code()
        if code_hash(*job.modules, with_definitions=not job.is_cached) != job.code:
            raise InputError("hetlif's code changed during the run. Run the same command again.")
    return job, partial(_run, step.run, job, run["command"])


def _run(step: Callable[[Job], None], job: Job, command: str) -> None:
    with exit_on_input_error(), guarded(job):
        try:
            with warnings.catch_warnings(record=True) as caught:
                step(job)
        except DamagedFileError as error:
            remedy = f"rm {shlex.quote(str(error.path.absolute()))} && {command}"
            raise InputError(f"{error} Rebuild it with:\n    {remedy}") from None
        texts = list(dict.fromkeys(str(warning.message) for warning in caught))
        for text in texts:
            print(f"Warning: {text}", file=sys.stderr)
        if job.outputs and not job.is_cached:
            check_sources(job)
            write_stamp(job, texts)
