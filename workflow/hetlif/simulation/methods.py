"""The coefficients of one step of the noise and the receptors, under each method."""

import math
from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Population, Receptor
from hetlif.networks.parameters import Simulation

# Looking at a diffusion once a step acts as if each boundary lay this many SDs of a step further
# out: -zeta(1/2) / sqrt(2 pi) (Broadie, Glasserman and Kou 1997; Gobet and Menozzi 2010).
MISSED_CROSSING_SDS = 0.5826


class ReceptorStep(NamedTuple):
    """A step takes A to keep_A A, and G to keep_G G + A.

    A spike of weight 1 that arrived at the start of a step, or at its end, has by then added these
    to (A, G). The conductance at one instant is `sampled` times (A, G).
    """

    keep_A: float
    keep_G: float
    at_start: tuple[float, float]
    at_end: tuple[float, float]
    sampled: tuple[float, float] = (0.0, 1.0)


# How a receptor whose times differ between cells looks from outside `own_times`: spikes add to two
# sums there, and the cells' loop leaves G as it is.
_AS_SUMS = ReceptorStep(0.0, 1.0, at_start=(1.0, 0.0), at_end=(1.0, 1.0), sampled=(1.0, 0.0))


def is_second_order(settings: Simulation) -> bool:
    """Return whether the method is the second-order one, and not forward Euler."""
    return settings.method == "second_order"


def step_counts(settings: Simulation) -> tuple[int, int]:
    """Return the number of steps that are dropped, and the number that are recorded."""
    steps_per_s = 1000 / settings.dt_ms
    return round(settings.warmup_s * steps_per_s), round(settings.duration_s * steps_per_s)


def in_substeps(settings: Simulation, substeps: int) -> Simulation:
    """Return the settings with each step divided into so many."""
    return settings.model_copy(update={"dt_ms": settings.dt_ms / substeps})


def in_steps(times_ms: np.ndarray | float, settings: Simulation) -> np.ndarray:
    """Return delays or refractory periods in steps, as the method runs them."""
    steps = np.asarray(times_ms) / settings.dt_ms
    return steps if is_second_order(settings) else np.rint(steps)


def delay_steps(
    delays_ms: np.ndarray | float, receptor: Receptor, settings: Simulation
) -> np.ndarray:
    """Return delays as they run. A jump ends a step, and at the soonest the one after its spike."""
    if receptor.tau_decay_ms is None:
        return np.maximum(np.rint(np.asarray(delays_ms) / settings.dt_ms), 1)
    return in_steps(delays_ms, settings)


def following(tau_ms: np.ndarray, settings: Simulation) -> np.ndarray:
    """Return the share of its way that a variable with this time constant goes in a step."""
    h = settings.dt_ms / tau_ms
    return -np.expm1(-h) if is_second_order(settings) else h


def noise_coefficients(
    population: Population, tau_noise_ms: np.ndarray, settings: Simulation
) -> tuple[np.ndarray, np.ndarray]:
    """Return (keep, kick): a step takes eta to keep eta + kick z, where z has the variance 1."""
    h = settings.dt_ms / tau_noise_ms
    if population.noise_is_white:
        return 0 * h, 1 / np.sqrt(h)
    variance = -np.expm1(-2 * h) / 2 if is_second_order(settings) else h
    return 1 - following(tau_noise_ms, settings), np.sqrt(variance)


def white_step_sd(population: Population, own: dict[str, np.ndarray], dt_ms: float) -> np.ndarray:
    """Return the SD of what white noise adds to each cell's v in a step; 0 for coloured noise."""
    sd = own["noise"] * np.sqrt(own["tau_noise"] * dt_ms) / own["tau_m"]
    return population.noise_is_white * sd


def receptor_coefficients(receptor: Receptor, settings: Simulation) -> ReceptorStep:
    """Return the step of a current or a conductance.

    The second-order step is exact, and its G belongs to the next step. A spike's jump in G makes G,
    summed over all steps, its exact charge: what fell into the step that has passed comes late.
    """
    assert receptor.tau_decay_ms is not None
    if receptor.differs:
        return _AS_SUMS
    decay, exact = settings.dt_ms / receptor.tau_decay_ms, is_second_order(settings)
    follow = -math.expm1(-decay) if exact else decay
    keep_G = 1 - follow
    if receptor.tau_rise_ms is None:
        if not exact:
            return ReceptorStep(0.0, keep_G, (0.0, keep_G), (0.0, 1.0))
        mean = follow / decay
        # A is a pulse of one step, which takes the late charge out of G again.
        at_start, sampled = (-keep_G * mean, mean + keep_G * mean), (1 / keep_G / mean, 1 / mean)
        return ReceptorStep(0.0, keep_G, at_start, (0.0, mean), sampled)
    rise = settings.dt_ms / receptor.tau_rise_ms
    if not exact:
        return ReceptorStep(1 - rise, keep_G, ((1 - rise) * follow, follow), (follow, 0.0))
    keep_A, gap = math.exp(-rise), decay - rise
    scale = decay * keep_G * (math.expm1(gap) / gap if gap else 1.0)
    of_A = (scale * keep_A**steps_ago for steps_ago in (1.5, 0.5))
    at_start, at_end = ((A, follow / rise + A / math.expm1(-rise)) for A in of_A)
    return ReceptorStep(keep_A, keep_G, at_start, at_end)
