"""The batches that a study lacks, gathered into jobs of about half a minute.

A batch stays in the folder of the job that first made it, whichever sweep or study asks for it
later. So how batches are gathered is in no other key, and changes no number.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from hetlif.jobs.costs import batch_cost
from hetlif.jobs.entries import CELLS, MATCH, SIMULATIONS, Batches, covering
from hetlif.jobs.gpus import GPU_JOB_FACTOR
from hetlif.jobs.specs import Spec, batch_file, batch_name, read_spec, write_spec

_JOB_S = 30
# A small study has shorter jobs, so that all cores are busy until near its end.
_JOBS_PER_CORE = 2


class _Batch(NamedTuple):
    point: str
    realizations: range
    cells_file: str
    seconds: float


def gather(
    sweeps: Sequence[Spec],
    known: Batches,
    cells: Mapping[str, str],
    batch_size: int,
    cores: int,
    keeps_sweeps_apart: bool = True,
    gpu_points: Container[str] = (),
) -> list[str]:
    """Specify jobs for the batches that are not `known`, and return the files that they will make.

    `cells` gives the key of each point's file of cells. With `keeps_sweeps_apart`, all the batches
    of a job serve the same sweeps, so that one figure waits for no other's simulations. The
    `gpu_points` have jobs of their own.
    """
    groups = defaultdict(list)
    for (key, realizations), users in _lacking(sweeps, known, batch_size).items():
        point = read_spec(key)
        is_matched = "search" in point
        file = MATCH.format(key=point["search"]) if is_matched else CELLS.format(key=cells[key])
        batch = _Batch(key, realizations, file, batch_cost(point, len(realizations)).seconds)
        # Searches take long, so batches that need none do not wait for them.
        served = frozenset(users) if keeps_sweeps_apart else None
        groups[key in gpu_points, is_matched, served].append(batch)

    total_s = sum(batch.seconds for group in groups.values() for batch in group)
    job_s, jobs = min(_JOB_S, total_s / (_JOBS_PER_CORE * cores)), list[list[_Batch]]()
    for (is_on_gpu, _, _), group in groups.items():
        jobs += _split(group, GPU_JOB_FACTOR * _JOB_S if is_on_gpu else job_s)
    return [path for job in jobs for path in _specify(job)]


def _lacking(
    sweeps: Sequence[Spec], known: Batches, batch_size: int
) -> dict[tuple[str, range], set[int]]:
    """Return each batch that must be simulated, with the numbers of the sweeps that use it."""
    users: dict[tuple[str, range], set[int]] = defaultdict(set)
    planned: dict[str, set[range]] = defaultdict(set)
    # A sweep with more realizations of a point builds on the batches of one with fewer.
    for number, sweep in enumerate(sorted(sweeps, key=lambda sweep: sweep["realizations"])):
        for point in sweep["points"]:
            stored = known.of_point(point).keys()
            for batch in covering(
                frozenset(stored | planned[point]), sweep["realizations"], batch_size
            ):
                if batch not in stored:
                    planned[point].add(batch)
                    users[point, batch].add(number)
    return users


def _split(batches: list[_Batch], job_s: float) -> Iterator[list[_Batch]]:
    """Yield jobs that each come as near to `job_s` as whole batches allow."""
    job: list[_Batch] = []
    seconds = 0.0
    for batch in batches:
        if job and seconds + batch.seconds / 2 > job_s:
            yield job
            job, seconds = [], 0.0
        job.append(batch)
        seconds += batch.seconds
    yield job


def _specify(job: list[_Batch]) -> list[str]:
    """Write a job's specification, and return its files."""
    first = read_spec(job[0].point)
    spec = {
        "points": [batch.point for batch in job],
        "batches": [batch_name(batch.realizations) for batch in job],
        "cells": sorted({batch.cells_file for batch in job}),
    }
    made_by = {name: first[name] for name in ("modules", "code", "libraries")}
    folder = SIMULATIONS.format(key=write_spec(spec | made_by))
    return [f"{folder}/{batch_file(batch.point, batch.realizations)}" for batch in job]
