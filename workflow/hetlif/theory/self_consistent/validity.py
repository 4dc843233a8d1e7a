"""Whether the theory's assumptions hold at its own solution. Nothing is simulated.

The limits decide only whether rates are given, and change none. They were set on 300 random
networks and the manual's. benchmarks/self_consistent_errors.py measures them on others.
"""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from hetlif.networks.blueprint import Blueprint
from hetlif.notes import Note, note
from hetlif.theory.self_consistent.arrivals import Heard, from_populations
from hetlif.theory.self_consistent.firing import Voltage
from hetlif.theory.self_consistent.fluctuations import spike_weighted_sample
from hetlif.theory.self_consistent.timing import Timed

# A population below this rate is as good as silent. It is hardly heard, and its error is small in
# Hz however large in percent.
_SILENT_HZ = 0.01
# A typical event may move v by this share of the way from reset to threshold.
_LARGEST_EVENT = 0.25
# A rhythm grows if it comes back with a gain of 1.
_HIGHEST_GAIN = 1.0
# The gain is worked out for white noise, and is too low where the noise is slower than the
# membrane, or where the mean input is so many SDs above threshold that cells fire like clocks.
_CLOCK_SDS, _LOWER_GAIN = 1.5, 0.8
# The sources' timing is of first order too. It may change a mean or an SD by this share.
_MOST_FROM_TIMING = 0.3
# Filtered noise may have a time constant of so many times the membrane's, unless cells fire like
# clocks, to which noise hardly matters.
_SLOWEST = 1.5
# A threshold may lie so many SDs above the mean, unless filtered noise is under this share of the
# variance. Further out, a small error in the noise is a large one in the rate.
_FURTHEST_SDS, _SLIGHT_SHARE = 2.2, 0.1


def failures(blueprint: Blueprint, wiring: list[Heard], solution: Timed) -> dict[int, Note]:
    """Return why the theory fails, for each population in which it does, by its index."""
    places, upstream = list(blueprint.slices().values()), _upstream(blueprint, wiring)
    highest_hz = np.max([solution.rates_hz, *solution.earlier_hz], axis=0)
    fires = [highest_hz[own].mean() > _SILENT_HZ for own in places]
    typical = [
        solution.voltage.at(own).at(spike_weighted_sample(solution.rates_hz[own])) for own in places
    ]
    found = {}
    for index, own in enumerate(places):
        if blueprint.populations[index].is_source:
            continue
        cause = _large_events(typical[index]) or _rhythm(solution, typical, upstream[index])
        if fires[index]:
            cause = cause or _timing(solution, own) or _filtered_noise(typical[index])
        if cause:
            found[index] = cause
    failed = [index for index in found if fires[index]]
    for index, heard in enumerate(upstream):
        sources = [blueprint.populations[one].label for one in failed if one in heard]
        if sources and index not in found:
            found[index] = note("failed_source", source=sources[0])
    return found


def _large_events(cells: Voltage) -> Note | None:
    jumps = 1.5 * np.abs(cells.event)  # as `event` is 2/3 of a jump
    share = _over_noises(cells, jumps / (cells.threshold - cells.reset)[:, None])
    return note("large_events", share=share) if share > _LARGEST_EVENT else None


def _rhythm(solution: Timed, typical: list[Voltage], heard: np.ndarray) -> Note | None:
    gain = np.linalg.eigvals(solution.feedback[:, heard][:, :, heard]).real.max()
    has_clocks = any(_distance_sds(typical[one]) < -_CLOCK_SDS for one in heard)
    has_slow_noise = any(_over_noises(typical[one], typical[one].slowness) > 1 for one in heard)
    limit = _LOWER_GAIN if has_clocks or has_slow_noise else _HIGHEST_GAIN
    return note("unstable") if gain > limit else None


def _timing(solution: Timed, own: slice) -> Note | None:
    rounds_hz = np.array([one[own] for one in (solution.rates_hz, *solution.earlier_hz)])
    for measure, values_hz in {"mean": rounds_hz.mean(axis=1), "SD": rounds_hz.std(axis=1)}.items():
        if np.ptp(values_hz) > _MOST_FROM_TIMING * values_hz.max() + _SILENT_HZ:
            return note("timed_input", measure=measure)
    return None


def _filtered_noise(cells: Voltage) -> Note | None:
    distance = _distance_sds(cells)
    if distance > -_CLOCK_SDS and _over_noises(cells, cells.slowness) > _SLOWEST:
        return note("slow_input")
    if distance > _FURTHEST_SDS and _over_noises(cells, cells.slowness > 0) > _SLIGHT_SHARE:
        return note("rare_spikes", distance=distance)
    return None


def _distance_sds(cells: Voltage) -> float:
    """Return how many SDs of v the threshold lies above its mean, on average over the cells."""
    return float(np.mean((cells.threshold - cells.mean) / cells.sd()))


def _over_noises(cells: Voltage, values: np.ndarray) -> float:
    """Return the mean of values on (cell, noise). A noise counts by its share of the variance."""
    return float(np.mean((cells.variance * values).sum(axis=1) / cells.sd() ** 2))


def _upstream(blueprint: Blueprint, wiring: list[Heard]) -> list[np.ndarray]:
    """Return the populations that each one hears, directly or through others, and itself."""
    squared_weights = from_populations(blueprint, wiring, np.ones(blueprint.size))[:, :, 1]
    hears = [squared_weights[own].any(axis=(0, 1)) for own in blueprint.slices().values()]
    return [np.flatnonzero(np.isfinite(steps)) for steps in shortest_path(np.array(hears))]
