"""What drives a network from outside. Time 0 is the end of the warm-up."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hetlif.errors import InputError
from hetlif.networks.distributions import Varying
from hetlif.networks.formula import Cells, Formula

MAX_WAVEFORM_SAMPLES = 10_000_000
MAX_WAVEFORM_VALUE = 1e6

# A step's time is a product of floats, and must not fall just short of an edge that it is on.
EDGE_S = 1e-9


class Waveform(NamedTuple):
    """A time course: straight lines between the samples, and 0 before and after them."""

    time_s: np.ndarray
    value: np.ndarray

    def on_s(self) -> tuple[float, float]:
        """Return when it first leaves 0, and when it has returned there for good."""
        is_on, last = self.value != 0, self.value.size - 1
        places = max(is_on.argmax() - 1, 0), min(last + 1 - is_on[::-1].argmax(), last)
        return float(self.time_s[places[0]]), float(self.time_s[places[1]])

    def areas(self, edges_s: np.ndarray) -> np.ndarray:
        """Return its integral between each of these rising times and the next."""
        edges_s = np.clip(edges_s, self.time_s[0], self.time_s[-1])
        first, stop = np.searchsorted(self.time_s, edges_s[[0, -1]])
        inner_s = self.time_s[first:stop]
        knots_s = np.sort(np.concatenate([edges_s, inner_s]))
        near = slice(max(first - 1, 0), stop + 1)
        values = np.interp(knots_s, self.time_s[near], self.value[near])
        starts = np.arange(edges_s.size - 1) + np.searchsorted(inner_s, edges_s[:-1])
        return np.add.reduceat(np.diff(knots_s) * (values[1:] + values[:-1]) / 2, starts)


def checked_waveform(
    times: np.ndarray, values: np.ndarray, row: Any = None, origin: str = "waveform"
) -> Waveform:
    """Check the samples of a waveform. Messages name `origin`, and `row` or a position from 0."""
    if not 2 <= values.size <= MAX_WAVEFORM_SAMPLES:
        raise InputError(
            f"{origin} has {values.size:,} samples. Give from 2 to {MAX_WAVEFORM_SAMPLES:,}."
        )
    for refused, problem in (
        (~np.isfinite(times), "time_s is missing or not finite. Correct it"),
        (
            ~(np.abs(values) <= MAX_WAVEFORM_VALUE),
            f"value is missing or too large. Give one within +-{MAX_WAVEFORM_VALUE:,.0f}",
        ),
        (
            np.append(False, times[1:] <= times[:-1]),
            "time_s does not rise. Sort the samples, with no time twice",
        ),
    ):
        if refused.any():
            first = refused.argmax()
            raise InputError(f"{origin}, row {first if row is None else row[first]}: {problem}.")
    return Waveform(times, values)


@dataclass(frozen=True)
class Stimulus:
    """An input to each cell: its population's amplitude times a time course.

    From `start_s` until `stop_s` that is 1, sin(2 pi hz t) or the waveform at t, and otherwise 0.
    A constant one is 1 in the warm-up too. It reaches the cells of `groups`, or else all.

    The amplitude is a voltage, or with `is_current` a current. With a `receptor` it is the rate in
    Hz of each cell's own Poisson train, whose spikes have that cell's `weight`, and whose sine is
    1 + depth sin(2 pi hz t). Its mean of 1 is on at all times.

    With `fires`, it is likewise the rate at which the cells of a Poisson source fire. Each such
    population has exactly one.

    In a population of `own_amplitudes` each cell has its own, and `amplitudes` holds only their
    usual size, which is not 0. A cell's is that times its entry in `amplitude_factors`.

    A sine that `scales_all_gains` lends its amplitude to the populations that it does not reach.
    The two keys are what messages call its frequency and its times.
    """

    amplitudes: Mapping[str, float]
    kind: Literal["constant", "step", "sine", "waveform"] = "step"
    hz: float = 0.0
    start_s: float = 0.0
    stop_s: float = math.inf
    waveform: Annotated[Any, Field(exclude=True)] = None
    groups: tuple[int, ...] = ()
    is_current: bool = False
    receptor: str = ""
    weight: Varying = 1.0
    depth: float = 1.0
    scales_all_gains: bool = False
    fires: bool = False
    own_amplitudes: Mapping[str, Formula] = field(default_factory=dict)
    hz_key: Annotated[str, Field(exclude=True)] = field(default="hz", compare=False)
    times_key: Annotated[str, Field(exclude=True)] = field(default="a stimulus", compare=False)

    @property
    def is_rate(self) -> bool:
        """Whether its amplitude is the rate of Poisson trains."""
        return self.fires or bool(self.receptor)

    def amplitude_factors(self, population: str, cells: Cells) -> np.ndarray:
        """Return each cell's amplitude over its population's entry in `amplitudes`."""
        if population not in self.own_amplitudes:
            return np.ones(cells["index"].size)
        return self.own_amplitudes[population].of(cells) / self.amplitudes[population]

    def highest(self, population: str) -> float:
        """Return a bound on the rate in Hz of a Poisson train whose amplitude factor is 1."""
        peak = 1 + self.depth if self.kind == "sine" else 1
        samples = self.waveform.value if self.kind == "waveform" and self.waveform else peak
        return self.amplitudes.get(population, 0) * float(np.max(samples))

    def course(self, edges_s: np.ndarray, sine_at: float = 0.0) -> np.ndarray:
        """Return the time course's mean over the steps between these edges.

        A sine, which the steps resolve, is taken at the share `sine_at` of a step. The start and
        the stop do not shift the course.
        """
        steps_s = np.diff(edges_s)
        if self.kind == "constant":
            return np.ones_like(steps_s)
        on_s = np.clip(edges_s, self.start_s, self.stop_s)
        if self.kind == "waveform":
            return self.waveform.areas(on_s) / steps_s
        if self.kind == "step":
            return np.diff(on_s) / steps_s
        wave = np.sin(2 * np.pi * self.hz * (edges_s[:-1] + sine_at * steps_s))
        mean = 1.0 if self.is_rate else 0.0
        return mean + self.depth * wave * np.diff(on_s) / steps_s
