"""Inputs that make Snakemake run exactly the jobs whose outputs are not current.

Snakemake judges by modification times, which copies and branch switches scramble, and by records
in `.snakemake/`, which may be gone. Here keys decide, and each job's inputs are chosen to match.
"""

import atexit
import os
import tempfile
import time
from collections.abc import Collection
from pathlib import Path

from snakemake.io import ancient

from hetlif.jobs.cache import DENSITY_THEORIES
from hetlif.jobs.job import Job, Plan
from hetlif.jobs.stamps import is_done


class Reruns:
    """The state of a plan's outputs as a run begins."""

    def __init__(self, plan: Plan) -> None:
        self._maker = {path: job for job in plan.jobs.values() for path in job.outputs}
        self._done: dict[str, bool] = {}
        self._forced: dict[str, bool] = {}
        self._future_file: str | None = None

    def is_done(self, path: str) -> bool:
        """Say whether the job that makes this file has nothing to do."""
        job = self._maker[path]
        if job.name not in self._done:
            self._done[job.name] = is_done(job)
        return self._done[job.name]

    def inputs(self, job: Job, force_all: bool, forced: Collection[str]) -> list[str]:
        """Return the job's inputs, given what the user has forced by rule or by file."""
        if force_all or (forced and self._is_forced(job, forced)):
            return job.inputs
        if self.is_done(job.name):
            # An input that is remade for another job's sake would rerun this one too.
            return [ancient(path) for path in job.inputs if self.is_done(path)]
        if any(Path(path).exists() for path in job.outputs):
            return [*job.inputs, self._newer_than_anything()]
        return job.inputs

    def begin(self) -> None:
        """Call once the jobs are chosen: Snakemake refuses an output older than its input."""
        if self._future_file:
            os.utime(self._future_file, (0, 0))

    def _is_forced(self, job: Job, forced: Collection[str]) -> bool:
        if job.name not in self._forced:
            names = ["theory" if job.step in DENSITY_THEORIES else job.step, *job.outputs]
            self._forced[job.name] = any(name in forced for name in names) or any(
                self._is_forced(self._maker[path], forced) for path in job.inputs
            )
        return self._forced[job.name]

    def _newer_than_anything(self) -> str:
        if self._future_file is None:
            handle, path = tempfile.mkstemp(prefix="study-has-changed-", dir=".snakemake")
            os.close(handle)
            os.utime(path, (time.time() + 1e9,) * 2)
            atexit.register(Path(path).unlink, missing_ok=True)
            self._future_file = os.path.relpath(path)
        return self._future_file
