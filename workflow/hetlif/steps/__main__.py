"""Run one job of the latest plan: `python -m hetlif.steps FIRST_OUTPUT`."""

import gc
import os
import shlex
import signal
import sys
import warnings
from importlib import import_module

from hetlif.errors import InputError, exit_on_input_error
from hetlif.jobs.job import Job, read_job
from hetlif.jobs.stamps import write_stamp
from hetlif.storage import DamagedFileError
from hetlif.study.code import code_hash, package_digest


def main(name: str) -> None:
    """Import the job's code, make sure that it is the code in the job's key, and run it."""
    job, run = read_job(name)
    # Collecting garbage among the libraries' many objects is a fifth of a job's start.
    gc.disable()
    step, *_ = map(import_module, job.modules)
    gc.freeze()
    gc.enable()
    if package_digest() != run["package"]:
        _check_code(job)
    try:
        with warnings.catch_warnings(record=True) as caught:
            step.run(job)
    except DamagedFileError as error:
        remedy = f"rm {shlex.quote(str(error.path))} && {run['command']}"
        raise InputError(f"{error} Rebuild it with:\n    {remedy}") from None
    texts = list(dict.fromkeys(str(warning.message) for warning in caught))
    for text in texts:
        print(f"Warning: {text}", file=sys.stderr)
    if job.outputs and not job.is_cached:
        write_stamp(job, texts)


def _check_code(job: Job) -> None:
    if code_hash(*job.modules, with_definitions=not job.is_cached) != job.code:
        raise InputError("hetlif's code changed during the run. Run the same command again.")


if __name__ == "__main__":
    # Files are renamed into place when whole, so an interrupt needs no tidying and no traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # No file is ever changed in place, and many shared file systems have no locks.
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"
    with exit_on_input_error():
        main(sys.argv[1])
    # Tearing the libraries down would take as long as a short simulation.
    sys.stdout.flush()
    os._exit(0)
