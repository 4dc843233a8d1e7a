"""The value of a parameter at which a noisy rate meets its target, within a budget of time.

Trials at the two ends of the range first make sure that the target lies between their rates.
Short trials then close in on it, as in Dekker's method: by a secant, or by halving the bracket
where the secant strays. Once a trial lies near, each next one is longer. The secant is a weighted
line through all trials, so the last ones average their noise. A trial's miss is

    y = 2 ln((rate + target) / (2 target)),

which is the relative error near the target, and stays finite for a silent network.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

# The search ends once the rate at its value is known to this share.
PRECISION = 0.003
# A rate within this share of the target meets it.
TOLERANCE = 0.02
MOST_TRIALS = 40
# Whatever the budget, so many trials must come near, or else so many must have been tried.
LEAST_NEAR, LEAST_TRIALS = 3, 12
_MOST_AT_AN_END = 6
# So many trials at one value show their noise by their scatter alone.
_ENOUGH_FOR_SCATTER = 5
_SHORTEST_S, _LONGEST_FIRST_S, _FIRST_SHARE, _GROWTH = 0.4, 2.0, 1 / 32, 2
# A line is trusted to _BEND y^2.
_BEND = 0.5
# Trials within the first of these misses share their noise, and one within the second is near.
_ALIKE, _NEAR = 0.7, 0.15
_RESOLVED_SES = 3


class Trial(NamedTuple):
    """A rate and its standard error."""

    value: float
    duration_s: float
    rate_hz: float
    error_hz: float


class Found(NamedTuple):
    """The best value, whether the range reaches the target at all, and the trials."""

    value: float
    is_reached: bool
    trials: list[Trial]


class _Root(NamedTuple):
    value: float
    error: float = 0.0  # of the miss there, from the noise and the doubt about the line
    is_near: bool = False  # the last trial


Attempt = Callable[[float, float], Trial]


def search(
    attempt: Attempt,
    to_hz: float,
    within: Sequence[float],
    budget_s: float,
    overhead_s: float = 0,
    whole_s: float | None = None,
) -> Found:
    """Search with the trials that `attempt(value, seconds)` gives.

    Each costs `overhead_s` more, and with `whole_s` has that length. The budget is for those
    between the ends, and is passed only if too few of them have come near.
    """
    # A trial that is shorter than its overhead would mostly waste that.
    first_s = np.clip(max(_FIRST_SHARE * budget_s, overhead_s), _SHORTEST_S, _LONGEST_FIRST_S)
    length_s = first_s = whole_s or float(first_s)
    longest_s = whole_s or max(first_s, budget_s / 2)
    ends = [_at_end(attempt, end, to_hz, first_s, longest_s) for end in within]
    if _side(ends[0], to_hz) * _side(ends[1], to_hz) >= 0:
        best = min(ends, key=lambda end: abs(end.rate_hz - to_hz))
        return Found(best.value, abs(best.rate_hz - to_hz) <= TOLERANCE * to_hz, ends)

    trials, left_s, near = ends, budget_s, 0
    while (root := _root(trials, to_hz)).error > PRECISION and len(trials) < MOST_TRIALS:
        left_s -= overhead_s
        near += root.is_near
        if left_s < first_s and (near >= LEAST_NEAR or len(trials) >= LEAST_TRIALS):
            break
        if root.is_near:
            length_s = left_s if left_s < 2 * _GROWTH * length_s else _GROWTH * length_s
        length_s = whole_s or max(first_s, min(length_s, left_s))
        trials.append(attempt(root.value, length_s))
        left_s -= length_s
    return Found(root.value, True, trials)


def _at_end(
    attempt: Attempt, value: float, to_hz: float, length_s: float, longest_s: float
) -> Trial:
    """Try an end of the range until its side of the target is clear. Return those trials as one."""
    trials = [attempt(value, length_s), attempt(value, length_s)]
    while not _side(_pooled(trials), to_hz) and len(trials) < _MOST_AT_AN_END:
        length_s = min(_GROWTH * length_s, longest_s)
        trials.append(attempt(value, length_s))
    return _pooled(trials)


def _pooled(trials: list[Trial]) -> Trial:
    """Average the trials at one value."""
    _, seconds, rates_hz, errors_hz = np.transpose(trials)
    shares = seconds / seconds.sum()
    rate_hz = shares @ rates_hz
    error_hz = np.sqrt(shares @ (rates_hz - rate_hz) ** 2 / (len(trials) - 1))
    if len(trials) < _ENOUGH_FOR_SCATTER:
        error_hz = max(error_hz, np.linalg.norm(shares * errors_hz))
    return Trial(trials[0].value, seconds.sum(), rate_hz, error_hz)


def _side(trial: Trial, to_hz: float) -> int:
    """Return 1 if a rate is clearly above the target, -1 if it is clearly below, and else 0."""
    miss_hz = trial.rate_hz - to_hz
    return int(np.sign(miss_hz)) if abs(miss_hz) > _RESOLVED_SES * trial.error_hz else 0


def _root(trials: list[Trial], to_hz: float) -> _Root:
    x, seconds, rates_hz, errors_hz = np.transpose(trials)
    y = 2 * np.log((rates_hz + to_hz) / (2 * to_hz))
    noise = (2 * errors_hz / (rates_hz + to_hz)) ** 2
    if (alike := np.abs(y) < _ALIKE).any():
        noise[alike] = np.average((noise * seconds)[alike], weights=seconds[alike]) / seconds[alike]
    variance = noise + 1e-12
    rising = y * (1 if y[1] >= y[0] else -1)
    resolved = np.abs(y) > _RESOLVED_SES * np.sqrt(variance)
    below, above = x[resolved & (rising < 0)], x[resolved & (rising > 0)]
    low, high = sorted([below.max(initial=x[0]), above.min(initial=x[1])])
    if low == high:  # noise has put trials at one value on both sides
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
