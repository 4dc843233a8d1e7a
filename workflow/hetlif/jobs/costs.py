"""Rough time and memory of each kind of job, for the progress bar and for cluster requests."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hetlif.fits.planning.priors import CHECKS
from hetlif.jobs.specs import Spec, batch_range, read_spec
from hetlif.networks.cost import Extent, simulation_seconds
from hetlif.simulation.gpu.scope import BATCH_MB
from hetlif.study.search import LEAST_TRIALS
from hetlif.theory.declared import THEORIES

JOB_START_S = 0.3
_WRITING_S = 0.05
_PYTHON_MB, _CUDA_MB = 700, 2000
# Recordings are sized for rates well above the typical one.
_RECORDED_BYTES_PER_CELL_SECOND = 5000


class Cost(NamedTuple):
    """The time on a recent core, and the memory beyond Python and its libraries."""

    seconds: float
    memory_mb: float


Estimate = Callable[[Any], Cost]


def batch_cost(point: Spec, realizations: int) -> Cost:
    """Return the cost of simulating some realizations of a point, and of writing them."""
    settings, extent = point["settings"], Extent(**point["extent"])
    return Cost(
        _WRITING_S + simulation_seconds(extent, settings, realizations),
        extent.memory_mb(settings["dt_ms"]) + _result_mb(point, realizations),
    )


def simulate_cost(wildcards: Any) -> Cost:
    """Return the cost of a job that simulates some batches, one after another."""
    spec = read_spec(wildcards.key)
    costs = [
        batch_cost(read_spec(point), len(batch_range(batch)))
        for point, batch in zip(spec["points"], spec["batches"], strict=True)
    ]
    seconds = JOB_START_S + sum(cost.seconds for cost in costs)
    return Cost(seconds, max(cost.memory_mb for cost in costs))


def match_cost(wildcards: Any) -> Cost:
    """Return the cost of a point's search, if it spends its whole budget."""
    spec = read_spec(wildcards.key)
    values, extent = spec["parameters"], Extent(**spec["extent"])
    setting_up = LEAST_TRIALS * simulation_seconds(extent, values, 0)
    # Where the rate changes in time, each trial is a whole realization.
    seconds = setting_up + simulation_seconds(extent, values, spec["realizations"] + LEAST_TRIALS)
    return Cost(JOB_START_S + seconds, extent.memory_mb(values["dt_ms"]))


def theory_cost(wildcards: Any) -> Cost:
    """Return the cost of one theory at some points."""
    spec = read_spec(wildcards.key)
    points = [read_spec(key) for key in spec["points"]]
    thousands = sum(max(1, point["extent"]["cells"] / 1000) for point in points)
    memory_mb = 500 + len(points) + max(_result_mb(x, spec["realizations"]) for x in points)
    theory = THEORIES[spec["theory"]]
    if theory.holds_synapses:  # it passes over them some dozen times
        extent = Extent(**points[0]["extent"])
        return Cost(JOB_START_S + theory.seconds + 3e-7 * extent.synapses, 2 * extent.memory_mb(1))
    return Cost(JOB_START_S + theory.seconds * thousands, memory_mb)


def causes_cost(wildcards: Any) -> Cost:
    """Return the cost of one point's causes, for which its synapses are drawn again."""
    spec = read_spec(wildcards.key)
    point = read_spec(spec["points"][0])
    extent = Extent(**point["extent"])
    seconds = JOB_START_S + min(0.2 + extent.cells / 10_000, 5) + 5e-8 * extent.synapses
    return Cost(seconds, 40e-6 * extent.synapses + _result_mb(point, spec["realizations"]))


def rate_table_cost(_: Any) -> Cost:
    """Return the cost of a table of single-cell rates."""
    return Cost(5, 500)


def bank_cost(wildcards: Any) -> Cost:
    """Return the cost of some draws of a bank."""
    bank, count = read_spec(wildcards.key), len(batch_range(wildcards.batch))
    return Cost(JOB_START_S + count * bank["draw_s"], bank["network_mb"] + count * bank["draw_mb"])


def posterior_cost(wildcards: Any) -> Cost:
    """Return the cost of learning from a bank, and of simulating from the posterior."""
    model = read_spec(wildcards.key)
    bank = read_spec(model["bank"])
    memory_mb = 1000 + bank["network_mb"] + 10 * model["draws"] * bank["draw_mb"]
    return Cost(10 + CHECKS * bank["draw_s"], memory_mb)


def minutes(estimate: Estimate) -> Callable[[Any, int], int]:
    """Return a rule's time request: ample for a slow node, and more at each retry."""
    return lambda wildcards, attempt: attempt * math.ceil(4 + estimate(wildcards).seconds / 10)


def megabytes(estimate: Estimate) -> Callable[[Any, int], int]:
    """Return a rule's memory request, which also grows at each retry."""
    return lambda wildcards, attempt: (
        attempt * math.ceil(_PYTHON_MB + 1.5 * estimate(wildcards).memory_mb)
    )


def with_gpu_memory(request: Callable[[Any, int], int], gpus: Callable[[Any], int]) -> Callable:
    """Return a memory request that also holds CUDA and a batch, if the job has a GPU."""
    return lambda wildcards, attempt: (
        request(wildcards, attempt) + attempt * gpus(wildcards) * (_CUDA_MB + 2 * BATCH_MB)
    )


def no_memory_per_cpu(wildcards: Any) -> None:
    """Unset a profile's default `mem_mb_per_cpu`, which the Slurm plugin prefers to `mem_mb`."""


def _result_mb(point: Spec, realizations: int) -> float:
    """Return the memory that a point's results take while they are gathered and written."""
    values = point["settings"]
    cells, growing = point["extent"]["cells"], {"spikes", "conductances"} & {*point["record"]}
    recorded = cells * values["duration_s"] * _RECORDED_BYTES_PER_CELL_SECOND * len(growing)
    voltages = 12 * len(point["voltage_cells"]) * 1000 * values["duration_s"] / values["dt_ms"]
    return realizations * (100 * cells + 30_000 + recorded + voltages) / 1e6
