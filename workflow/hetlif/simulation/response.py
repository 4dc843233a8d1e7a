"""The response to a sine, gathered in Fourier sums as the spikes arrive.

A cell whose sine has amplitude s and frequency f has the rate r + s gain sin(2 pi f t + phase).
Over a time T of whole cycles, its spikes at the times t_k give

    gain exp(i phase) = 2 / (s T) sum_k (sin(2 pi f t_k) + i cos(2 pi f t_k)).

The cycles are those that fit from when the stimulus is on, and not before time 0. The real and the
imaginary part are kept, since noise biases neither, and for each quarter of the cycles, so that
`analysis.pooling` can tell the response from the noise even in one realization.
"""

import math

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.networks.parameters import Simulation
from hetlif.networks.sines import Sine, gain_unit, sine_of, sines_into
from hetlif.networks.stimuli import EDGE_S
from hetlif.notes import Note, note, with_notes

_PARTS = 4


class Response:
    """Takes in the spikes of one realization of a network that has a sine."""

    def __init__(self, blueprint: Blueprint, values: CellValues, simulation: Simulation) -> None:
        self._blueprint, dt_ms = blueprint, simulation.dt_ms
        steps = round(1000 * simulation.duration_s / dt_ms)
        self._fourier = {
            one.name: _FourierSums(sine, steps * dt_ms / 1000)
            for one in blueprint.populations
            if (sine := sine_of(blueprint, one, values[one.name]))
        }

    def add(self, times_ms: np.ndarray, cells: np.ndarray) -> None:
        """Take the next stretch of spikes."""
        for name, own in self._blueprint.slices().items():
            if name in self._fourier:
                chosen = (cells >= own.start) & (cells < own.stop)
                self._fourier[name].add(times_ms[chosen] / 1000, cells[chosen] - own.start)

    def dataset(self) -> xr.Dataset:
        """Return each population's `response_sin` and `response_cos`."""
        blueprint, found = self._blueprint, xr.Dataset()
        found.coords["response_part"] = ("response_part", range(_PARTS), label("quarter"))
        for one in blueprint.populations:
            responses = np.full((one.size, _PARTS), complex(np.nan, np.nan))
            if one.name in self._fourier:
                responses = self._fourier[one.name].responses()
            for wave, values in (("sin", responses.real), ("cos", responses.imag)):
                meaning = f"{one.label} cell's rate along the {wave}, per unit of its input"
                found[f"response_{wave}_{one.name}"] = (
                    (one.dimension, "response_part"),
                    values,
                    label(meaning, gain_unit(blueprint, one)),
                )
        return with_notes(found, filter(None, map(self._cause_of_nan, blueprint.populations)))

    def _cause_of_nan(self, population: Population) -> Note | None:
        sums = self._fourier.get(population.name)
        if sums is None and sines_into(self._blueprint, population):
            return note("unlike_sines", population=population.label)
        if sums is None and population.is_source:
            return None  # It hears nothing, so nobody looks for its gain.
        if sums is None or not sums.sine.amplitudes.all():
            return note("no_sine", population=population.label)
        return None if sums.cycles else note("no_cycle", hz=sums.sine.hz)


class _FourierSums:
    """The sums of one population's cells, for each quarter of its sine's whole cycles."""

    def __init__(self, sine: Sine, duration_s: float) -> None:
        self.sine, self._start_s = sine, max(sine.start_s, 0)
        on_s = min(sine.stop_s, duration_s) - self._start_s
        self.cycles = max(math.floor((on_s + EDGE_S) * sine.hz), 0)
        self._sums = np.zeros((sine.amplitudes.size, _PARTS), dtype=complex)

    def add(self, times_s: np.ndarray, cells: np.ndarray) -> None:
        """Take the next spikes, with the cells counted within the population."""
        if not self.cycles:
            return
        cycles = np.floor((times_s + EDGE_S - self._start_s) * self.sine.hz).astype(np.intp)
        inside = (cycles >= 0) & (cycles < self.cycles)
        places = _PARTS * cells[inside] + _PARTS * cycles[inside] // self.cycles
        turns = self.sine.hz * times_s[inside]
        # Within one turn float32 is exact enough, and its sines are several times faster.
        angles = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
        for sums, wave in ((self._sums.real, np.sin), (self._sums.imag, np.cos)):
            sums += np.bincount(places, wave(angles), sums.size).reshape(sums.shape)

    def responses(self) -> np.ndarray:
        """Return gain exp(i phase) on (cell, part); NaN with no amplitude or no whole cycle."""
        cycles = np.diff(-(-np.arange(_PARTS + 1) * self.cycles // _PARTS))
        scale = np.outer(self.sine.amplitudes, cycles)
        return self._sums * (2 * self.sine.hz / np.where(scale != 0, scale, np.nan))
