"""Whether the theory's assumptions hold at its own solution. Nothing is simulated.

The solution is found again with corrections for what the theory leaves out, and must stay near.
Where those corrections do not hold themselves, there are limits instead. All of these were set on
900 random networks and the manual's. benchmarks/self_consistent_errors.py measures them on others.
"""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import shortest_path

from hetlif.networks.blueprint import Blueprint
from hetlif.notes import Note, note
from hetlif.theory.self_consistent.arrivals import Heard, from_populations
from hetlif.theory.self_consistent.corrections import (
    Correction,
    for_skewness,
    for_speed,
    for_timing,
    third_cumulants,
)
from hetlif.theory.self_consistent.fixed_points import RateEquations
from hetlif.theory.self_consistent.fluctuations import fluctuations_of, spike_weighted_sample
from hetlif.theory.self_consistent.membranes import Membranes, diffusion_of, noises_of

# How far the theory may lie below and above the corrected value, as a share of that. Corrections
# that raise an SD tend to go too far.
_ERROR_LIMITS = {"mean": (-0.22, 0.22), "SD": (-0.36, 0.25)}
# Errors are shares of at least this rate, plus this share of the mean, since an SD can be 0.
_FLOOR_HZ, _FLOOR_SHARE = 1e-4, 1e-3
# A population below this rate is hardly heard, so its failure is not passed on.
_SILENT_HZ = 0.01
# A typical event may move v by this share of the way from reset to threshold.
_LARGEST_EVENT = 0.2
# A rhythm grows if it comes back with a gain of 1. The gain is worked out for white noise, and is
# too low where the noise is slower than the membrane, or where the mean input is so many SDs above
# threshold that cells fire like clocks. There it has a lower limit.
_CLOCK_SDS, _LOWER_GAIN = 1.5, 0.7
# Regular sources must leave this share of the variance of v, unless its SD is under this share of
# the way from reset to threshold anyway.
_LEAST_VARIANCE, _SLIGHT_NOISE = 0.35, 0.01


class Validity:
    """The theory's assumptions at a fixed point, where each cell has the rate given."""

    def __init__(
        self, blueprint: Blueprint, membranes: Membranes, wiring: list[Heard], rates_hz: np.ndarray
    ) -> None:
        self._network = blueprint, membranes, wiring
        self._rates_hz = rates_hz
        self._places = list(blueprint.slices().values())
        self._labels = [one.label for one in blueprint.populations]
        self._upstream = _upstream(blueprint, wiring)

        receptors, sums = blueprint.receptors, from_populations(blueprint, wiring, rates_hz).sum(-1)
        self._cells = cells = diffusion_of(membranes, receptors, sums)
        self._cumulants = third_cumulants(membranes, receptors, sums, cells.tau_ms)
        # Each correction starts from the cells as those before it have left them.
        fluctuations = fluctuations_of(*self._network, cells, rates_hz)
        timing = for_timing(cells, fluctuations.extra_variance)
        timed = timing.applied(cells)
        skewness = for_skewness(timed, self._cumulants.sum(axis=0) / cells.voltage_sd() ** 3)
        speed = for_speed(skewness.applied(timed), noises_of(membranes, receptors, sums))
        self._corrections = {"timed_input": timing, "skewed_input": skewness, "slow_input": speed}
        self._together = Correction(skewness.shift + speed.shift, timing.factor)

    def failures(self) -> dict[int, Note]:
        """Return why the theory fails, for each population in which it does, by its index."""
        blueprint, membranes, wiring = self._network
        corrected_hz = self._solved_with(self._together)
        sums = from_populations(blueprint, wiring, corrected_hz).sum(-1)
        cells = self._together.applied(diffusion_of(membranes, blueprint.receptors, sums))
        feedback = fluctuations_of(*self._network, cells, corrected_hz).feedback

        found = {}
        for index in range(len(self._places)):
            if cause := (
                self._large_events(index)
                or self._rhythm(index, feedback)
                or self._regular_sources(index)
                or self._large_error(index, corrected_hz)
            ):
                found[index] = cause
        higher_hz = np.maximum(self._rates_hz, corrected_hz)
        failed = [one for one in found if higher_hz[self._places[one]].mean() > _SILENT_HZ]
        for index, heard in enumerate(self._upstream):
            sources = [self._labels[one] for one in failed if one in heard]
            if sources and index not in found:
                found[index] = note("failed_source", source=sources[0])
        return found

    def _large_events(self, index: int) -> Note | None:
        # Under jumps of one size, the third cumulant of v over its variance is 2/3 of that size.
        cells = self._cells
        sizes = np.abs(self._cumulants).sum(axis=0) / cells.voltage_sd() ** 2
        size = self._typical(sizes / (cells.threshold - cells.reset), index)
        return note("large_events", share=1.5 * size) if size > _LARGEST_EVENT else None

    def _rhythm(self, index: int, feedback: np.ndarray) -> Note | None:
        cells, heard = self._cells, self._upstream[index]
        gain = np.linalg.eigvals(feedback[:, heard][:, :, heard]).real.max()
        above_sds = (cells.mean - cells.threshold) / cells.voltage_sd()
        has_clocks = any(self._typical(above_sds, one) > _CLOCK_SDS for one in heard)
        has_slow_noise = any(self._typical(cells.slowness, one) > 1 for one in heard)
        limit = _LOWER_GAIN if has_clocks or has_slow_noise else 1
        return note("unstable") if gain > limit else None

    def _regular_sources(self, index: int) -> Note | None:
        cells = self._cells
        left = self._typical(np.square(self._together.factor), index)
        noise = self._typical(cells.voltage_sd() / (cells.threshold - cells.reset), index)
        return note("regular_sources") if left < _LEAST_VARIANCE and noise > _SLIGHT_NOISE else None

    def _large_error(self, index: int, corrected_hz: np.ndarray) -> Note | None:
        for measure, (low, high) in _ERROR_LIMITS.items():
            if not low <= self._error(index, measure, corrected_hz) <= high:
                return note(self._main_cause(index, measure), measure=measure)
        return None

    def _main_cause(self, index: int, measure: str) -> str:
        """Name the correction that moves a population's mean or SD most, when it is made alone."""
        sizes = {
            code: abs(np.log1p(self._error(index, measure, rates_hz)))
            for code, rates_hz in self._each_alone_hz.items()
        }
        return max(sizes, key=lambda code: sizes[code])

    @cached_property
    def _each_alone_hz(self) -> dict[str, np.ndarray]:
        return {code: self._solved_with(one) for code, one in self._corrections.items()}

    def _solved_with(self, correction: Correction) -> np.ndarray:
        return RateEquations(*self._network, correction.rate_hz).fixed_point_near(self._rates_hz)

    def _error(self, index: int, measure: str, corrected_hz: np.ndarray) -> float:
        """Return how far a population's mean or SD is from the corrected one, as a share of it."""
        given_hz, better_hz = self._rates_hz[self._places[index]], corrected_hz[self._places[index]]
        of_rates = np.mean if measure == "mean" else np.std
        floor_hz = _FLOOR_HZ + _FLOOR_SHARE * better_hz.mean()
        return (of_rates(given_hz) - of_rates(better_hz)) / (of_rates(better_hz) + floor_hz)

    def _typical(self, of_cells: np.ndarray, index: int) -> float:
        """Return the mean over a population, in which each cell counts by its spikes."""
        own = self._places[index]
        return float(of_cells[own][spike_weighted_sample(self._rates_hz[own])].mean())


def _upstream(blueprint: Blueprint, wiring: list[Heard]) -> list[np.ndarray]:
    """Return the populations that each one hears, directly or through others, and itself."""
    squared_weights = from_populations(blueprint, wiring, np.ones(blueprint.size))[:, :, 1]
    hears = [squared_weights[own].any(axis=(0, 1)) for own in blueprint.slices().values()]
    return [np.flatnonzero(np.isfinite(steps)) for steps in shortest_path(np.array(hears))]
