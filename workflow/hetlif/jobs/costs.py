"""Rough time and memory of a simulation, for the opening message and for cluster requests."""

from collections.abc import Collection

from hetlif.study.points import Point

JOB_START_S = 0.3
_TYPICAL_RATE_HZ = 20
# Recordings are sized for rates well above the typical one.
_RECORDED_BYTES_PER_CELL_SECOND = 5000


def _cells_and_synapses(point: Point) -> tuple[int, float]:
    cells = point.network.n_e + point.network.n_i
    return cells, point.network.connection_probability * cells**2


def simulation_seconds(point: Point, realizations: int) -> float:
    """Return the time of one job on a recent core: set-up, stepping cells, delivering spikes."""
    cells, synapses = _cells_and_synapses(point)
    simulated_s = realizations * (point.simulation.duration_s + point.simulation.warmup_s)
    steps = 1000 * simulated_s / point.simulation.dt_ms
    deliveries = simulated_s * _TYPICAL_RATE_HZ * synapses
    return JOB_START_S + 1e-7 * synapses + 5e-10 * steps * (cells + 50) + 3e-10 * deliveries


def result_mb(point: Point, realizations: int, record: Collection[str]) -> float:
    """Return the memory that a point's results take while they are gathered and written."""
    cells, _ = _cells_and_synapses(point)
    recorded = cells * point.simulation.duration_s * _RECORDED_BYTES_PER_CELL_SECOND * len(record)
    return realizations * (50 * cells + 30_000 + recorded) / 1e6


def simulation_mb(point: Point, realizations: int, record: Collection[str]) -> float:
    """Return the memory of one job, beyond Python and its libraries."""
    cells, synapses = _cells_and_synapses(point)
    return (10 * synapses + 300 * cells) / 1e6 + result_mb(point, realizations, record)
