"""Where the reduced theories fail, and so give NaN.

The limits aim to keep the quasi-static theory's median error under 10% of the mean rate. Beside
each is that error with the check lifted, in runs whose counting noise alone gives up to 6%.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.notes import Note, note
from hetlif.simulation.methods import MISSED_CROSSING_SDS
from hetlif.theory.averaging import averaged_rate
from hetlif.theory.cell import Cell, Inputs, RateFunction, leak_and_drive, mean_cell
from hetlif.theory.conductances import Conductance, unseen_variance
from hetlif.theory.stationary import voltage_sd

# The SD of rates that the wiring adds, as a share of the mean rate. The error is about as large:
# 7% at 0.07, 10% at 0.12 and 18% at 0.14.
MOST_HIDDEN_SPREAD = 0.1
# The SD that changing conductances give the voltage, over the SD that the noise gives it. The
# error is 6% at 0.6 and 30% at 4. This also rejects some nearly noiseless cells in a steady
# network, whose error would be 3% to 9%.
MOST_MODULATION = 2.0
# With this many spikes in a synapse's rise and decay times, a cell follows any modulation.
ENOUGH_SPIKES = 0.75
# The share of the rate that rests on changes of the conductances which the membrane smooths away.
# The mean rate is too high by 7% at 0.1, 12% at 0.15 and 20% at 0.3.
MOST_SMOOTHED = 0.15
# The share of its rate that a cell loses in a simulation which misses crossings between steps.
# Under white noise, Euler's steps give errors of 31% at 0.2 ms and 10% at 0.02 ms.
MOST_MISSED = 0.1
_SAMPLED_CELLS, _NARROWED_CELLS = 15, 7
_CONDUCTANCES = ("g_1", "g_2")
_QUIET_HZ = 0.01  # a smaller error does not matter


class Reduced(NamedTuple):
    """A population as a reduced theory has it."""

    population: Population
    rate_hz: RateFunction
    cells: Cell
    inputs: Inputs
    conductances: list[Conductance]

    def wired(self) -> "Reduced":
        """Return it with each cell's own share of each conductance."""
        shares = {
            f"share_{number}": np.broadcast_to(one.shares(), self.population.size)
            for number, one in enumerate(self.conductances, 1)
        }
        return self._replace(cells=self.cells._replace(**shares))


def single_cell_failures(reduced: Reduced, density: xr.Dataset) -> Iterator[Note]:
    """Give each reason why a cell's rate does not follow from the density of a run."""
    population, rate_hz, cells, inputs, conductances = reduced
    cell = mean_cell(cells)
    fastest_ms = min((one.correlation_time_ms for one in conductances), default=np.inf)
    by_bin_hz = rate_hz(cell, *leak_and_drive(cell, inputs))
    # The rate around a typical spike: each bin counts by the spikes that it holds.
    firing_hz = inputs.probability @ by_bin_hz**2 / (inputs.probability @ by_bin_hz or 1)
    is_slow = firing_hz / 1000 < ENOUGH_SPIKES / fastest_ms
    if is_slow and _typical_modulation(reduced) > MOST_MODULATION:
        yield note("weak_noise")
    if population.noise_is_white and density.attrs.get("method") == "euler":
        step_sd = cell.noise * np.sqrt(cell.tau_noise_ms * density.dt_ms) / cell.tau_m_ms
        sampled = cell._replace(theta=cell.theta + MISSED_CROSSING_SDS * step_sd)
        true_hz, seen_hz = (averaged_rate(rate_hz, one, inputs) for one in (cell, sampled))
        if true_hz - seen_hz > max(MOST_MISSED * true_hz, _QUIET_HZ):
            yield note("missed_spikes", share=1 - seen_hz / true_hz)
    frozen_hz, change_hz = _effect_of_narrowing(reduced, _smoothed_variances(reduced))
    if change_hz > max(MOST_SMOOTHED * frozen_hz, _QUIET_HZ):
        yield note("fast_conductances")


def wiring_failures(
    blueprint: Blueprint, reduced: Reduced, rates_hz: Mapping[str, np.ndarray]
) -> Iterator[Note]:
    """Say so if a population's cells hear such different inputs that one density cannot serve.

    The SD of rates that it misses comes from one unseen SD more or less of each conductance. And
    the density holds the differences between cells, which the theory takes for changes in time.
    """
    population, rate_hz, cells, inputs, conductances = reduced
    cell, changes, between_cells = mean_cell(cells), [], []
    for name, conductance in zip(_CONDUCTANCES, conductances, strict=False):
        unseen = unseen_variance(blueprint, conductance, rates_hz)
        cv, g = min(np.sqrt(unseen), 1), getattr(inputs, name)
        low = averaged_rate(rate_hz, cell, inputs._replace(**{name: g * (1 - cv)}))
        high = averaged_rate(rate_hz, cell, inputs._replace(**{name: g * (1 + cv)}))
        changes.append((high - low) / 2)
        between_cells.append((unseen + conductance.share_variance()) * conductance.mean**2)
    _, blurred_hz = _effect_of_narrowing(reduced, between_cells)
    hidden_hz = max(float(np.linalg.norm(changes)), blurred_hz)
    if hidden_hz > max(MOST_HIDDEN_SPREAD * rates_hz[population.name].mean(), _QUIET_HZ):
        yield note("unequal_inputs", error_hz=hidden_hz)


def _smoothed_variances(reduced: Reduced) -> list[float]:
    """Return how much of each conductance's variance the membrane smooths away.

    Single spikes make a conductance flicker, and the theory lets that act in full. But a membrane
    with the time constant tau passes only tau_s / (tau_s + tau) of the variance of a flicker whose
    correlation time is tau_s.
    """
    cell, inputs, variances = mean_cell(reduced.cells), reduced.inputs, []
    leak, _ = leak_and_drive(cell, inputs)
    tau_ms = cell.tau_m_ms / (inputs.probability @ leak)
    for name, conductance in zip(_CONDUCTANCES, reduced.conductances, strict=False):
        _, whole = _mean_and_variance(inputs, name)
        flicker = min(conductance.shot_variance(), whole)
        variances.append(flicker * tau_ms / (conductance.correlation_time_ms + tau_ms))
    return variances


def _effect_of_narrowing(reduced: Reduced, variances: list[float]) -> tuple[float, float]:
    """Return some cells' mean rate, and its mean change if the density loses these variances."""
    rate_hz, inputs, narrowed = reduced.rate_hz, reduced.inputs, reduced.inputs
    for name, lost in zip(_CONDUCTANCES, variances, strict=False):
        mean, whole = _mean_and_variance(inputs, name)
        if whole > 0:
            factor = np.sqrt(max(1 - lost / whole, 0))
            narrowed = narrowed._replace(**{name: mean + factor * (getattr(inputs, name) - mean)})
    sample = _some_cells(reduced.cells, _NARROWED_CELLS)
    before_hz = np.array([averaged_rate(rate_hz, one, inputs) for one in sample])
    after_hz = np.array([averaged_rate(rate_hz, one, narrowed) for one in sample])
    return float(before_hz.mean()), float(np.abs(after_hz - before_hz).mean())


def _mean_and_variance(inputs: Inputs, name: str) -> tuple[float, float]:
    g = getattr(inputs, name)
    mean = inputs.probability @ g
    return mean, inputs.probability @ (g - mean) ** 2


def _some_cells(cells: Cell, count: int) -> list[Cell]:
    """Return up to so many unlike cells, from all over the population."""
    sampled = np.linspace(0, cells.q.size - 1, count).astype(int)
    return [Cell(*row) for row in np.unique(np.column_stack(cells)[sampled], axis=0)]


def _typical_modulation(reduced: Reduced) -> float:
    """Return the resting voltage's SD over the density, in noise SDs, as the cells' median.

    It is 0 for a cell that stays on one side of threshold.
    """
    sample = _some_cells(reduced.cells, _SAMPLED_CELLS)
    return float(np.median([_modulation(reduced, one) for one in sample]))


def _modulation(reduced: Reduced, cell: Cell) -> float:
    leak, drive = leak_and_drive(cell, reduced.inputs)
    rest, weights = drive / leak, reduced.inputs.probability
    if reduced.population.noise_is_white:
        noise_sd = cell.noise * np.sqrt(cell.tau_noise_ms / cell.tau_m_ms / leak / 2)
    else:
        noise_sd = voltage_sd(cell.noise / leak, cell.tau_noise_ms * leak / cell.tau_m_ms)
    is_above = rest + 3 * noise_sd > cell.theta
    is_below = rest - 3 * noise_sd < cell.theta
    if min(weights @ is_above, weights @ is_below) < 0.01:
        return 0.0
    spread = np.sqrt(weights @ (rest - weights @ rest) ** 2)
    return float(spread / max(weights @ noise_sd, 1e-100))
