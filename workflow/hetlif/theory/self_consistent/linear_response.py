"""How a leaky cell under white noise fires in time: its spectrum, and its response to a sine.

Both follow from one function u(y), where y is the voltage counted from the mean in units of sigma.
For input that goes as exp(s t),

    u'' / 2 - y u' = s tau u

and u stays bounded far below threshold. u(reset) / u(threshold) is the mean of exp(-s t) over the
times t that v takes from the one to the other.
"""

from typing import NamedTuple

import numpy as np

from hetlif.theory.self_consistent.firing import Voltage, rate_hz

# Steps of the integration up to the reset, and from there to threshold.
_STEPS_BELOW, _STEPS_BETWEEN = 8, 24
# The integration starts so many sigmas below both the reset and the mean.
_RUN_UP = 2.5
# A share of the way from reset to threshold. Less noise is taken as this much.
_LEAST_NOISE = 1e-3
# The mean of a white cell is sought within so many of its SDs, by so many halvings.
_REACH_SDS, _HALVINGS = 10, 14


class Response(NamedTuple):
    """Arrays on (cell, frequency). The first two are relative changes of the rate."""

    to_mean: np.ndarray  # for a unit change of the input's mean
    to_variance: np.ndarray  # for a unit change of its sigma^2
    power: np.ndarray  # the spike train's spectrum, over that of a Poisson train of its rate


def response_of(cells: Voltage, s_per_ms: np.ndarray) -> Response:
    """Return the cells' response at these complex frequencies."""
    white = _under_white_noise(cells)
    sigma = np.sqrt(2) * white.sd()[:, None]
    reset, threshold = ((x - white.mean)[:, None] / sigma for x in (white.reset, white.threshold))
    s_tau = s_per_ms * cells.tau_ms[:, None]

    start = np.minimum(reset, 0) - _RUN_UP
    at_start = start + np.sqrt(start**2 + 2 * s_tau)
    at_reset, _ = _integrated(at_start, start, reset, s_tau, _STEPS_BELOW)
    at_threshold, passage = _integrated(at_reset, reset, threshold, s_tau, _STEPS_BETWEEN)
    interval = passage * np.exp(-s_per_ms * cells.tau_ref_ms[:, None])

    # The changes of u' and of u'' / 2 from reset to threshold, over u at threshold.
    first = at_threshold - passage * at_reset
    second = s_tau * (1 - passage) + threshold * at_threshold - passage * reset * at_reset
    of_the_steady_rate = 2 * rate_hz(white)[:, None] / (1000 * s_per_ms)
    return Response(
        to_mean=first / (sigma * (1 + s_tau) * (1 - interval)),
        to_variance=second / (sigma**2 * (2 + s_tau) * (1 - interval)),
        power=((1 + interval) / (1 - interval) - of_the_steady_rate).real,
    )


def _under_white_noise(cells: Voltage) -> Voltage:
    """Return cells whose noise is as intense but white, with the mean that keeps their rates."""
    least = (_LEAST_NOISE * (cells.threshold - cells.reset)) ** 2
    variance = np.maximum((cells.variance * (1 + cells.slowness)).sum(axis=1), least)[:, None]
    none = np.zeros_like(variance)
    white = cells._replace(variance=variance, slowness=none, event=none)
    wanted_hz = rate_hz(cells)
    low, high = cells.mean - _REACH_SDS * white.sd(), cells.mean + _REACH_SDS * white.sd()
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = rate_hz(white._replace(mean=middle)) < wanted_hz
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return white._replace(mean=(low + high) / 2)


def _integrated(
    slope: np.ndarray, low: np.ndarray, high: np.ndarray, s_tau: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return u' / u at `high`, given that `slope` at `low`; and u(low) / u(high).

    Each step holds y at its middle. Then u is a sum of two exponentials, however long the step.
    """
    edges = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), steps + 1))
    ratio = np.ones_like(slope)
    for y, width in zip((edges[1:] + edges[:-1]) / 2, np.diff(edges, axis=0), strict=True):
        root = np.sqrt(y**2 + 2 * s_tau)
        rising, falling = y + root, y - root
        of_rising = (slope - falling) / (2 * root)
        of_falling = (1 - of_rising) * np.exp(-2 * root * width)
        slope = (of_rising * rising + of_falling * falling) / (of_rising + of_falling)
        ratio = ratio * np.exp(-rising * width) / (of_rising + of_falling)
    return slope, ratio
