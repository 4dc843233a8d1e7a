"""How far the length of the second-order method's step puts a population's mean rate off.

Some input needs a shorter step than the cells' time constants do:

- A large conductance makes v relax within a few steps.
- Jumps come at the end of a step, and not throughout it. A threshold is tested just after them,
  when v is higher than usual, and never between them.
- An exponential cell's onset is a threshold too, if jumps or white noise cross it in one step.
- Coloured noise is held for a step, which makes it too strong if it is fast.

Each depends on how fast the network fires, so they are estimated from a realization's rates.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.simulation.mean_input import arrivals
from hetlif.simulation.methods import MISSED_CROSSING_SDS

# Cells with Poisson conductances fire 3, 6 and 12% too fast at 0.25, 0.5 and 1 relaxations a step.
ERROR_PER_RELAXATION = 0.12
# Between few jumps in a step and many, the missed peaks are as low as this share of their estimate.
_LEAST_MISSED = 0.7
# An exponential cell whose peak is fewer slopes above its threshold can turn back from there.
_SLOPES_TO_RUN_AWAY = 4
# So many cells stand for a population. Each is as likely to be among them as its rate is high.
_CELLS_JUDGED = 64
_BISECTIONS = 24


class Membranes(NamedTuple):
    """The cells that stand for a population, at the input that they got.

    `tau_ms` is tau_m over the total conductance. Jumps lift v by `up` and lower it by `down` in a
    ms, and add the variance `jump_variance`; white noise adds `white_variance`. A threshold that
    is higher by one unit of voltage lowers the rate by the share `steepness`. `onset` is the width
    of an exponential cell's threshold, and None for other cells. Noise that is held for a step
    raises the rate by the share `by_held_noise` times the step's square in ms.
    """

    tau_ms: np.ndarray
    up: np.ndarray
    down: np.ndarray
    jump_variance: np.ndarray
    white_variance: np.ndarray
    steepness: np.ndarray
    onset: np.ndarray | None
    by_held_noise: float

    def rate_error(self, dt_ms: float) -> float:
        """Return the share by which this step puts their mean rate off."""
        at_threshold = self._at_threshold(dt_ms) if self.onset is None else self._at_onset(dt_ms)
        by_conductance = ERROR_PER_RELAXATION * np.mean(dt_ms / self.tau_ms)
        return float(at_threshold + by_conductance + self.by_held_noise * dt_ms**2)

    def _at_threshold(self, dt_ms: float) -> float:
        lift = (self.up - self.down) * dt_ms / 2
        # The peaks that v has between two tests: as for white noise if a step has many jumps,
        # and else half of the way that v climbs in a step.
        diffusive = MISSED_CROSSING_SDS**2 * self.jump_variance * dt_ms
        sparse = (np.maximum(self.up, self.down) * dt_ms / 2) ** 2
        of_jumps = diffusive * sparse / np.maximum(diffusive + sparse, np.finfo(float).tiny)
        # The method already allows for those of white noise.
        of_noise = MISSED_CROSSING_SDS**2 * self.white_variance * dt_ms
        missed = np.sqrt(of_jumps + of_noise) - np.sqrt(of_noise)
        # The two errors cancel in part. So take the worse end of what that estimate may stand for.
        shifts = (lift - share * missed for share in (_LEAST_MISSED, 1))
        return max(abs(np.mean(self.steepness * shift)) for shift in shifts)

    def _at_onset(self, dt_ms: float) -> float:
        """Take the threshold to be off by v's move in a step, or far less if the onset is wider."""
        variance = MISSED_CROSSING_SDS**2 * (self.jump_variance + self.white_variance) * dt_ms
        move = np.sqrt(variance + ((self.up - self.down) * dt_ms / 2) ** 2)
        assert self.onset is not None
        sharpness = move / np.maximum(np.maximum(self.onset, move), np.finfo(float).tiny)
        return np.mean(self.steepness * move * sharpness**2)


def membranes_of(
    blueprint: Blueprint,
    population: Population,
    values: CellValues,
    rates_hz: Mapping[str, np.ndarray],
) -> Membranes:
    """Return those of a population that fired, from all cells' values and rates."""
    total_hz = rates_hz[population.name].cumsum()
    shares = (np.arange(_CELLS_JUDGED) + 0.5) / _CELLS_JUDGED
    cells = np.searchsorted(total_hz, shares * total_hz[-1])
    own = {stem: column[cells] for stem, column in values[population.name].items()}
    conductance = np.full(cells.size, population.leak, float)
    up, down, jump_variance, white_variance, steepness = np.zeros((5, cells.size))
    # What else moves v: the variance that it would add in a ms if it were white, and its time.
    slow_noises: list[tuple[np.ndarray, np.ndarray | float]] = []
    for receptor, weights in arrivals(blueprint, population, values, cells, rates_hz):
        if receptor.tau_decay_ms is None:
            up += own["q"] * weights.up
            down += own["q"] * weights.down
            jump_variance += own["q"] ** 2 * weights.squares
            continue
        decay_ms, rise_ms = receptor.times_ms(own)
        area_ms = np.where(rise_ms > 0, rise_ms, decay_ms) * receptor.weight_factors(own)
        charge = own["q"] * own["resistance"] * area_ms
        kick = charge / own["tau_m"]
        if receptor.reversal is not None:
            conductance += charge * weights.up
            kick = kick * (receptor.reversal - own["theta"])
        slow_noises.append((kick**2 * weights.squares, decay_ms))
    tau_ms = own["tau_m"] / conductance
    interval_ms = 1000 / rates_hz[population.name][cells]
    passage = np.maximum(interval_ms - own["tau_ref"], 0) / tau_ms
    of_noise, by_held_noise = own["noise"] ** 2 * own["tau_noise"] / own["tau_m"] ** 2, 0.0
    if population.noise_is_white:
        white_variance = of_noise
    elif of_noise.any():
        slow_noises.append((of_noise, own["tau_noise"]))
        # Its power is too high by (dt / tau_noise)^2 / 12, and log(passage) grows as 1 / power.
        by_held_noise = np.mean(np.log1p(passage) / own["tau_noise"] ** 2) / 12
    onset = None
    if population.kind == "exponential":
        runs_away = own["peak"] - own["theta"] >= _SLOPES_TO_RUN_AWAY * own["slope"]
        onset = np.where(runs_away, own["slope"], 0)
    is_abrupt = jump_variance.any() or (onset is not None and white_variance.any())
    if is_abrupt and population.kind != "quadratic":
        variance = jump_variance + white_variance
        variance += sum(added * tau_ms / (tau_ms + slow_ms) for added, slow_ms in slow_noises)
        # An exponential cell may be reset above its threshold.
        gap = np.maximum(own["theta"] - own["reset"], own["slope"])
        sigma = np.maximum(np.sqrt(variance * tau_ms), 1e-4 * gap)
        steepness = tau_ms * _passage_slope(passage, gap / sigma) / sigma / interval_ms
    return Membranes(
        tau_ms, up, down, jump_variance, white_variance, steepness, onset, by_held_noise
    )


def _passage_slope(passage: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """Return how much longer a cell takes from reset to threshold as that rises.

    Times are in units of tau, and voltages of sigma. By Siegert's formula, a threshold that is y
    above the mean voltage takes the integral of sqrt(pi) erfcx(-u) from y - gap to y. So this
    finds the y of the given `passage`, and returns the integrand there.
    """
    u, integrand, integral = _siegert_table()
    low, high = np.full(gap.size, np.arcsinh(u[0])), np.full(gap.size, np.arcsinh(u[-1]))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        y = np.sinh(middle)
        is_long = np.interp(y, u, integral) - np.interp(y - gap, u, integral) > passage
        low, high = np.where(is_long, low, middle), np.where(is_long, middle, high)
    return np.interp(y, u, integrand)


@cache
def _siegert_table() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from scipy.special import erfcx  # slow to load

    u = np.sinh(np.linspace(-16, 2.3, 4000))
    integrand = np.sqrt(np.pi) * erfcx(-u)
    areas = np.diff(u) * (integrand[1:] + integrand[:-1]) / 2
    return u, integrand, np.append(0, np.cumsum(areas))
