"""The spikes of populations that are not simulated: Poisson sources and recorded ones.

They are made here, ahead of the core, which then logs and delivers them like any others. They are
drawn in the steps of `dt_ms`, so dividing those changes none of them. A source may fire more than
once in a step.
"""

import math
from zlib import crc32

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import EDGE_S, Stimulus
from hetlif.networks.streams import Purpose
from hetlif.simulation.circuit import GIVEN_SPIKE
from hetlif.simulation.methods import is_second_order, step_counts


def most_in_a_step(
    blueprint: Blueprint, source: Population, values: CellValues, settings: Simulation
) -> int:
    """Return a bound on the spikes that a source fires in a step.

    A Poisson count passes it with a chance below 1e-20, by Bernstein's inequality.
    """
    if source.kind == "recorded":
        _, counts = np.unique(np.floor(_recorded_times(source, settings)), return_counts=True)
        return int(counts.max(initial=0))
    course = _course_of(blueprint, source)
    factors = course.amplitude_factors(source.name, values[source.name])
    mean = course.highest(source.name) * factors.sum() * settings.dt_ms / 1000
    return math.ceil(mean + 10 * math.sqrt(mean) + 32)


class SourceSpikes:
    """The spikes of all sources in one realization, handed out in order of time."""

    def __init__(
        self,
        blueprint: Blueprint,
        values: CellValues,
        settings: Simulation,
        substeps: int,
        seed: int,
        realization: int,
    ) -> None:
        self._settings, self._substeps = settings, substeps
        self._sources: dict[int, _Poisson | _Recorded] = {}
        for index, one in enumerate(blueprint.populations):
            if one.kind == "recorded":
                self._sources[index] = _Recorded(one, settings)
            elif one.kind == "poisson":
                key = int(Purpose.REALIZATION), realization, crc32(one.name.encode())
                seeds = np.random.SeedSequence(seed, spawn_key=key)
                self._sources[index] = _Poisson(blueprint, one, values, settings, seeds)
        self._waiting = np.empty(0, GIVEN_SPIKE)
        self._made_until = 0

    def between(self, first: int, stop: int) -> np.ndarray:
        """Return those of the core's steps from `first` to `stop`, and perhaps of some later ones.

        The core may take fewer steps than it is offered, so they are kept until `first` has passed.
        """
        parts = [self._waiting[np.searchsorted(self._waiting["step"], first) :]]
        until = stop // self._substeps
        if until > self._made_until:
            for index, source in self._sources.items():
                parts.append(self._given(index, *source.spikes(self._made_until, until)))
            self._made_until = until
        self._waiting = np.concatenate(parts)
        if len(self._sources) > 1:
            self._waiting = self._waiting[np.argsort(self._waiting["step"], kind="stable")]
        return self._waiting

    def _given(self, population: int, times: np.ndarray, cells: np.ndarray) -> np.ndarray:
        given = np.zeros(cells.size, GIVEN_SPIKE)
        times = times * self._substeps
        given["step"], given["population"], given["cell"] = times, population, cells
        if is_second_order(self._settings):
            given["share"] = times - given["step"]
        return given


class _Poisson:
    """Independent Poisson trains, drawn as one train whose spikes are dealt out to the cells."""

    def __init__(
        self,
        blueprint: Blueprint,
        source: Population,
        values: CellValues,
        settings: Simulation,
        seeds: np.random.SeedSequence,
    ) -> None:
        self._course, self._step_s = _course_of(blueprint, source), settings.dt_ms / 1000
        self._warmup_steps, _ = step_counts(settings)
        factors = self._course.amplitude_factors(source.name, values[source.name])
        self._summed_hz = np.cumsum(self._course.amplitudes[source.name] * factors)
        # With a stream for each, the spikes do not depend on how many steps are drawn at a time.
        self._counts, self._times, self._cells = map(np.random.default_rng, seeds.spawn(3))

    def spikes(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the times, in steps, and the cells. Each call goes on where the last ended."""
        edges_s = (np.arange(first, stop + 1) - self._warmup_steps) * self._step_s
        total_hz = self._summed_hz[-1]
        means = total_hz * self._step_s * np.maximum(self._course.course(edges_s, 0.5), 0)
        steps = np.repeat(np.arange(first, stop), self._counts.poisson(means))
        # A share in float32 stays below 1 when it is added to a step.
        times = np.sort(steps + self._times.random(steps.size, np.float32))
        places = total_hz * self._cells.random(steps.size)
        return times, np.searchsorted(self._summed_hz, places, side="right")


class _Recorded:
    """The same spikes in every realization."""

    def __init__(self, source: Population, settings: Simulation) -> None:
        self._times, self._cells = _recorded_times(source, settings), source.spikes["cell"]

    def spikes(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the times, in steps, and the cells."""
        chosen = slice(*np.searchsorted(self._times, [first, stop]))
        return self._times[chosen], self._cells[chosen]


def _recorded_times(source: Population, settings: Simulation) -> np.ndarray:
    """Return them in steps since the warm-up began. One on an edge belongs to the step after it."""
    warmup_steps, _ = step_counts(settings)
    steps_per_s = 1000 / settings.dt_ms
    times = warmup_steps + np.asarray(source.spikes["time_s"], float) * steps_per_s
    return np.maximum(times, np.floor(times + EDGE_S * steps_per_s))


def _course_of(blueprint: Blueprint, source: Population) -> Stimulus:
    return next(one for one in blueprint.inputs if one.fires and source.name in one.amplitudes)
