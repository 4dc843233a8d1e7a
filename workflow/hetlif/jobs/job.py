"""One unit of work, and the file through which a run tells its jobs what to do.

Jobs never read the study file, so editing it during a run cannot mix two studies.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

from hetlif.errors import InputError
from hetlif.storage import write_text

RESULTS = "results"
CACHE = f"{RESULTS}/.cache"
PLAN_FILE = Path(CACHE, "plan.jsonl")


class Job(NamedTuple):
    """A call of `hetlif.steps.<step>.run`.

    `key` is a hash of all that determines the outputs. A cache entry has it in its path; for a
    study's outputs it is kept in a stamp. `code` is the part that comes from `modules`.
    """

    step: str
    about: str
    key: str
    modules: list[str]
    code: str
    inputs: list[str]
    outputs: list[str]
    arguments: dict[str, Any]
    seconds: float = 10
    memory_mb: float = 0

    @property
    def name(self) -> str:
        """Return the first output, or the step's name if it has none."""
        return self.outputs[0] if self.outputs else self.step

    @property
    def is_cached(self) -> bool:
        """Say whether the job makes a cache entry, rather than a study's output."""
        return self.name.startswith(CACHE)


class Plan(NamedTuple):
    """The jobs of a study, by name, and the files that each target stands for."""

    study: str
    formats: list[str]
    targets: dict[str, list[str]]
    jobs: dict[str, Job]


def write_plan(plan: Plan, run: dict[str, str]) -> None:
    """Write a line about the run, a line of targets, and a line for each job."""
    lines = [run, plan[:3], *([name, *job] for name, job in plan.jobs.items())]
    write_text("".join(json.dumps(line) + "\n" for line in lines), PLAN_FILE)


def read_plan() -> Plan:
    """Return the plan of the live run."""
    with PLAN_FILE.open(encoding="utf-8") as file:
        _, (study, formats, targets), *jobs = map(json.loads, file)
    return Plan(study, formats, targets, {name: Job(*fields) for name, *fields in jobs})


def read_job(name: str) -> tuple[Job, dict[str, str]]:
    """Return one job, and the line about its run, without parsing the others."""
    start = f"[{json.dumps(name)},"
    with PLAN_FILE.open(encoding="utf-8") as file:
        run = json.loads(next(file))
        next(file)
        for line in file:
            if line.startswith(start):
                return Job(*json.loads(line)[1:]), run
    raise InputError(f"{name} is not part of the latest run in this folder. Start its study again.")
