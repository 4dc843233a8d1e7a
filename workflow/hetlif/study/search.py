"""The value of a parameter at which a noisy rate meets its target, within a budget of time.

Short trials close in on it, as in Dekker's method: by a secant, or by halving the bracket where
the secant strays. Once a trial lies near, each next one is longer. The secant is a weighted line
through all trials, so the last ones average their noise. A trial's miss is

    y = 2 ln((rate + target) / (2 target)),

which is the relative error near the target, and stays finite for a silent network.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

# The search ends once the rate at its value is known to this share.
PRECISION = 0.003
LEAST_TRIALS, MOST_TRIALS = 8, 30
_SHORTEST_S, _LONGEST_FIRST_S, _FIRST_SHARE, _GROWTH = 0.4, 2.0, 1 / 32, 2
# A line is trusted to _BEND y^2, and a trial without its warm-up to _UNSETTLED.
_BEND, _UNSETTLED = 0.5, 0.05
# Trials within the first of these misses share their noise, and one within the second is near.
_ALIKE, _NEAR = 0.7, 0.15
_RESOLVED_SES = 3


class Trial(NamedTuple):
    """A rate and its standard error. `unsettled` is the share of the warm-up that was left out."""

    value: float
    duration_s: float
    unsettled: float
    rate_hz: float
    error_hz: float


class _Root(NamedTuple):
    value: float
    error: float = 0.0  # of the miss there, from the noise and the doubt about the line
    is_near: bool = False  # the last trial


def search(
    attempt: Callable[[float, float], Trial],
    to_hz: float,
    within: Sequence[float],
    budget_s: float,
    overhead_s: float = 0,
    whole_s: float | None = None,
) -> tuple[float, list[Trial]]:
    """Return the best value, and the trials that `attempt(value, seconds)` gave.

    Each costs `overhead_s` more, and with `whole_s` has that length. They end with the budget,
    unless none of fewer than LEAST_TRIALS has come near.
    """
    length_s = whole_s or float(np.clip(_FIRST_SHARE * budget_s, _SHORTEST_S, _LONGEST_FIRST_S))
    overhead_s, first_s = min(overhead_s, _FIRST_SHARE * budget_s), length_s
    trials = [attempt(end, length_s) for end in within]
    left_s = budget_s - 2 * (length_s + overhead_s)
    while (root := _root(trials, to_hz)).error > PRECISION and len(trials) < MOST_TRIALS:
        left_s -= overhead_s
        if left_s < first_s and (root.is_near or len(trials) >= LEAST_TRIALS):
            break
        if root.is_near:
            length_s = left_s if left_s < 2 * _GROWTH * length_s else _GROWTH * length_s
        length_s = whole_s or max(first_s, min(length_s, left_s))
        trials.append(attempt(root.value, length_s))
        left_s -= length_s
    return root.value, trials


def _root(trials: list[Trial], to_hz: float) -> _Root:
    x, seconds, unsettled, rates_hz, errors_hz = np.transpose(trials)
    y = 2 * np.log((rates_hz + to_hz) / (2 * to_hz))
    noise = (2 * errors_hz / (rates_hz + to_hz)) ** 2
    if (alike := np.abs(y) < _ALIKE).any():
        noise[alike] = np.average((noise * seconds)[alike], weights=seconds[alike]) / seconds[alike]
    variance = noise + (_UNSETTLED * unsettled) ** 2 + 1e-12
    rising = y * (1 if y[1] >= y[0] else -1)
    resolved = np.abs(y) > _RESOLVED_SES * np.sqrt(variance)
    below, above = x[resolved & (rising < 0)], x[resolved & (rising > 0)]
    low, high = sorted([below.max(initial=x[0]), above.min(initial=x[1])])
    if low == high:  # even the better end misses
        return _Root(low)

    at_low, at_high = (rising[x == end].mean() for end in (low, high))
    chord = max(at_high - at_low, _NEAR) / (high - low)
    # A silent trial misses by little, however far it lies, so outside the bracket distance counts.
    far = np.abs(y) + chord * np.abs(x - np.clip(x, low, high))
    weights = 1 / (variance + (_BEND * far**2) ** 2)
    centre, level = np.average(x, weights=weights), np.average(rising, weights=weights)
    leverage = np.sum(weights * (x - centre) ** 2)
    # Trials that lie close together can give any slope.
    slope = max(np.sum(weights * (x - centre) * rising) / leverage, chord / 2)
    value, middle = np.clip(centre - level / slope, low, high), (low + high) / 2
    best = low if abs(at_low) < abs(at_high) else high
    if resolved.all() and (value == best or abs(value - best) > abs(middle - best)):
        value = middle
    shares = weights / weights.sum() + weights * (x - centre) * (value - centre) / leverage
    error = np.hypot(np.sum(shares**2 / weights) ** 0.5, level + slope * (value - centre))
    is_near = len(trials) > 2 and (abs(y[-1]) < _NEAR or not resolved[-1])
    return _Root(float(value), float(error), is_near)
