"""One density over (z, v) for each node, stepped in time. All the compiled code is in this file.

    tau_m dv/dt = -v - g_E (v - E_E) - g_I (v - E_I) - g_det (v - E_det) + s(v) z

g_E and g_I are population means. z is an Ornstein-Uhlenbeck process of variance 1 that stands for
a cell's noise and for the fluctuations of its own two conductances together (see `_closure`).

A density is held as its integral over v, F(z, v). A step reads F where each grid point came from,
on a monotone cubic. So no step is too long to be stable, F stays monotone (the density is not
negative), and what F loses at threshold is exactly what the refractory pool gains.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

# Keeps what would decay to zero from becoming denormal, which is slow on many CPUs.
TINY = 1e-30
# The last axis of an input. Its variance is that between cells, and neither is scaled by q.
MEAN, VARIANCE = 0, 1

_compiled = numba.njit(cache=True, error_model="numpy", nogil=True, fastmath={"contract"})


class Equation(NamedTuple):
    """All that stays fixed. The nodes are the E nodes and then I; pairs are (E, I)."""

    steps_per_ms: int
    tau_m_ms: float
    tau_noise_ms: float
    refractory_steps: float
    reversal: np.ndarray  # pair
    tau_synapse_ms: np.ndarray  # pair: correlation time of a conductance
    population: np.ndarray  # node: 0 for E and 1 for I
    share: np.ndarray  # node: its weight in its population's rate
    q: np.ndarray  # node
    theta: np.ndarray  # node
    sigma: np.ndarray  # node
    g_det: np.ndarray  # node
    reversal_det: float
    lowest_v: np.ndarray  # node
    intervals: np.ndarray  # node: from lowest_v to theta
    z: np.ndarray  # level
    up: np.ndarray  # level: jumps to the next level in one correlation time
    down: np.ndarray  # level


class State(NamedTuple):
    """All that changes. Each node's probability adds up to 1."""

    below: np.ndarray  # (node, level, grid point): F. At point 0 it is the mass on the floor
    pool: np.ndarray  # (node, level, age in steps): refractory mass
    fired: np.ndarray  # node: mass that crossed threshold in the last step


class Synapses(NamedTuple):
    """Half a step of the moments y of each input type: y <- carry y + gain rate."""

    carry: np.ndarray  # (type, moment, moment); G's MEAN and VARIANCE come first
    gain: np.ndarray  # (type, moment)
    coupling: np.ndarray  # (receiving population, type): gamma
    moments: np.ndarray  # (type, moment); changes


class Log(NamedTuple):
    """Sums over time, taken at the end of each ms."""

    spikes: np.ndarray  # (ms, population): spikes of one cell in that ms
    fired: np.ndarray  # node
    below: np.ndarray  # (node, grid point)
    refractory: np.ndarray  # node


@_compiled
def advance_coupled(equation: Equation, state: State, synapses: Synapses, log: Log) -> None:
    """Fill the log, with conductances that follow from the populations' own rates."""
    inputs = np.empty((2, 2, 2))
    for step in range(log.spikes.shape[0] * equation.steps_per_ms):
        # The last step's rates stand in for this one's, as far as its middle.
        middle = _half_step(equation, state, synapses, synapses.moments)
        for population, kind in np.ndindex(2, 2):
            gamma = synapses.coupling[population, kind]
            inputs[population, kind, MEAN] = gamma * middle[kind, MEAN]
            inputs[population, kind, VARIANCE] = gamma**2 * middle[kind, VARIANCE]
        _step(equation, state, inputs, log, step)
        for _ in range(2):
            _copy(_half_step(equation, state, synapses, synapses.moments), synapses.moments)


@_compiled
def advance_driven(equation: Equation, state: State, inputs: np.ndarray, log: Log) -> None:
    """Fill the log, with inputs given on (step, receiving population, type, moment)."""
    for step in range(inputs.shape[0]):
        _step(equation, state, inputs[step], log, step)


@_compiled
def _half_step(equation: Equation, state: State, synapses: Synapses, old: np.ndarray) -> np.ndarray:
    new = np.empty_like(old)
    for kind, row in np.ndindex(old.shape):
        rate_per_ms = _spikes(equation, state, kind) * equation.steps_per_ms
        new[kind, row] = synapses.gain[kind, row] * rate_per_ms
        for column in range(old.shape[1]):
            new[kind, row] += synapses.carry[kind, row, column] * old[kind, column]
    return new


@_compiled
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row, column in np.ndindex(source.shape):
        target[row, column] = source[row, column]


@_compiled
def _spikes(equation: Equation, state: State, population: int) -> float:
    """Return the spikes of one cell in the last step. Some shares may be slightly negative."""
    total = 0.0
    for node in range(state.fired.size):
        if equation.population[node] == population:
            total += equation.share[node] * state.fired[node]
    return max(total, TINY)


@_compiled
def _step(equation: Equation, state: State, inputs: np.ndarray, log: Log, step: int) -> None:
    """Move v at fixed z and then z at fixed v, in every node."""
    dt_ms = 1 / equation.steps_per_ms
    scratch = np.empty((2, max(state.below.shape[2], state.pool.shape[2])))
    for node in range(state.fired.size):
        own, points = inputs[equation.population[node]], equation.intervals[node] + 1
        spread, spread_slope, tau_ms = _closure(equation, node, own)
        g_e, g_i = equation.q[node] * own[0, MEAN], equation.q[node] * own[1, MEAN]
        leak = 1 + equation.g_det[node] + g_e + g_i
        drive = equation.g_det[node] * equation.reversal_det
        drive += g_e * equation.reversal[0] + g_i * equation.reversal[1]
        below, pool = state.below[node], state.pool[node]
        dv = (equation.theta[node] - equation.lowest_v[node]) / equation.intervals[node]
        reset = -equation.lowest_v[node] / dv

        state.fired[node] = 0.0
        for level, z in enumerate(equation.z):
            # A cell now at v was at stretch v - shift one step ago.
            decay = max(leak - z * spread_slope, 1e-9) * dt_ms / equation.tau_m_ms
            growth = math.expm1(min(decay, 30.0))
            shift = (drive + z * spread) * dt_ms / equation.tau_m_ms * growth / decay / dv
            fired = _carry(below, level, points, 1 + growth, -growth * reset - shift, scratch)
            woken = _rest(pool, level, fired, equation.refractory_steps)
            _release(below, level, points, woken, reset, shift / (1 + growth))
            state.fired[node] += fired
        _mix(equation, below, points, dt_ms / tau_ms, scratch[0])
        _mix(equation, pool, pool.shape[1], dt_ms / tau_ms, scratch[0])
    _observe(equation, state, log, step)


@_compiled
def _closure(equation: Equation, node: int, inputs: np.ndarray) -> tuple[float, float, float]:
    """Return s(0), the slope of s(v) from reset to threshold, and z's correlation time in ms.

    s(v)^2 = sigma^2 / 2 + q^2 var(g_E) (E_E - v)^2 + q^2 var(g_I) (E_I - v)^2. The time is the mean
    of the three parts' own, weighted by their variances at threshold, so that z has the variance
    and the power at 0 Hz of their sum.
    """
    theta = equation.theta[node]
    at_reset = at_threshold = equation.sigma[node] ** 2 / 2 + TINY
    power = at_threshold * equation.tau_noise_ms
    for kind in range(2):
        variance = equation.q[node] ** 2 * inputs[kind, VARIANCE]
        part = variance * (equation.reversal[kind] - theta) ** 2
        at_reset += variance * equation.reversal[kind] ** 2
        at_threshold += part
        power += part * equation.tau_synapse_ms[kind]
    spread = math.sqrt(at_reset)
    return spread, (math.sqrt(at_threshold) - spread) / theta, power / at_threshold


@_compiled
def _carry(
    below: np.ndarray, level: int, points: int, stretch: float, start: float, scratch: np.ndarray
) -> float:
    """Set F at point k to the old F at start + stretch k, and return what crossed threshold."""
    last = points - 1
    for k in range(points):
        scratch[0, k] = below[level, k]
    # Slopes of at most three times either neighbouring rise keep the cubic monotone.
    for k in range(last - 1):
        left, right = (
            below[level, k + 1] - below[level, k],
            below[level, k + 2] - below[level, k + 1],
        )
        scratch[1, k + 1] = min((left + right) / 2, 3 * min(left, right))
    scratch[1, 0] = max(2 * (below[level, 1] - below[level, 0]) - scratch[1, 1], 0.0)
    scratch[1, last] = max(
        2 * (below[level, last] - below[level, last - 1]) - scratch[1, last - 1], 0.0
    )

    total, value, one = below[level, last], TINY, np.uint64(1)
    for k in range(points):
        origin = start + stretch * k
        if origin >= last:
            value = total
        elif origin >= 0:
            j = np.uint64(np.int64(origin))
            x, rise = origin - np.int64(origin), scratch[0, j + one] - scratch[0, j]
            bend = (1 - x) * (scratch[1, j] - rise) + x * (rise - scratch[1, j + one])
            # The bounds act on rounding errors only.
            value = max(value, min(scratch[0, j] + x * (rise + (1 - x) * bend), total))
        below[level, k] = value
    return max(total - value, 0.0)


@_compiled
def _rest(pool: np.ndarray, level: int, fired: float, refractory_steps: float) -> float:
    """Age the pool by a step, and return the mass that leaves it, from its two oldest ages."""
    oldest = pool.shape[1] - 1
    for age in range(oldest, 0, -1):
        pool[level, age] = pool[level, age - 1]
    pool[level, 0] = fired
    early = (oldest - refractory_steps) * pool[level, oldest - 1]
    woken = early + pool[level, oldest]
    pool[level, oldest - 1] -= early
    pool[level, oldest] = 0.0
    return woken


@_compiled
def _release(
    below: np.ndarray, level: int, points: int, mass: float, reset: float, travel: float
) -> None:
    """Add mass that left reset evenly during the step, and so lies along its path."""
    width = max(abs(travel), 1.0)
    first, per_point = reset + (travel - width) / 2, 1 / width
    for k in range(points - 1):
        below[level, k] += mass * min(max((k - first) * per_point, 0.0), 1.0)
    below[level, points - 1] += mass


@_compiled
def _mix(
    equation: Equation, mass: np.ndarray, points: int, elapsed: float, saved: np.ndarray
) -> None:
    """Let z jump between levels for `elapsed` correlation times."""
    up, down, top = equation.up, equation.down, equation.z.size - 1
    busiest = 0.0
    for level in range(top + 1):
        busiest = max(busiest, up[level] + down[level])
    parts = int(elapsed * busiest) + 1  # so that no level loses more than it holds
    chance = -math.expm1(-elapsed / parts)
    for _ in range(parts):
        for k in range(points):
            saved[k] = 0.0
        for level in range(top + 1):
            above = min(level + 1, top)
            stay = 1 - chance * (up[level] + down[level])
            rise, fall = chance * up[level], chance * down[above] * (level < top)
            for k in range(points):
                old = mass[level, k]
                mass[level, k] = saved[k] + stay * old + fall * mass[above, k]
                saved[k] = rise * old


@_compiled
def _observe(equation: Equation, state: State, log: Log, step: int) -> None:
    for population in range(2):
        log.spikes[step // equation.steps_per_ms, population] += _spikes(
            equation, state, population
        )
    for node in range(state.fired.size):
        log.fired[node] += state.fired[node]
        if (step + 1) % equation.steps_per_ms == 0:
            for level in range(equation.z.size):
                for k in range(equation.intervals[node] + 1):
                    log.below[node, k] += state.below[node, level, k]
                for age in range(state.pool.shape[2]):
                    log.refractory[node] += state.pool[node, level, age]
