"""One density over (z, v) for each node, stepped in time. All the compiled code is in this file.

    tau_m dv/dt = -leak v + drive - g_E (v - E_E) - g_I (v - E_I) + s(v) z

g_E and g_I are population means. z is an Ornstein-Uhlenbeck process of variance 1 that stands for
a cell's noise and for the fluctuations of its own two conductances together (see `_one_noise`).

This departs from the fluxes printed in Ly (2015, Sec. 2.5), which do not follow from the cell's
equations. Here the noise diffuses with the flux -(1 / (2 tau_n)) d(rho)/d(eta), and enters v with a
plus sign. A's drift multiplies rho, and with K inputs A jumps by alpha / K at the rate K nu. The
rate has no further 1 / tau_m, and the reset is a jump in the flux.

A density is held as its integral over v, F(z, v). A step reads F where each grid point came from,
on a monotone cubic. So no step is too long to be stable, F stays monotone (the density is not
negative), and what F loses at threshold is exactly what the refractory pool gains.

The closure "own_variance" holds two more fields: the density weighted by the A, and by the G, of a
cell's own outgoing synapse. They move as probability does, so what they lose at threshold is the A
and the G that cells have as they fire, which `moments.py` needs.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from hetlif.compiling import compiled, inlined

# Keeps what would decay to zero from becoming denormal, which is slow on many CPUs.
TINY = 1e-30
# The last axis of an input, of which none is scaled by q. Its variance is that between cells, and
# TIME is that variance's correlation time in ms.
MEAN, VARIANCE, TIME = 0, 1, 2
# The fields. Poisson sources need only the first.
PROBABILITY, OWN_A, OWN_G = 0, 1, 2
# A variance that starts from nothing would grow at any rate.
_FASTEST_GROWTH = 100.0

_compiled = partial(compiled, fastmath={"contract"})
_inlined = partial(inlined, fastmath={"contract"})


class Equation(NamedTuple):
    """All that stays fixed. The nodes are the E nodes and then I; pairs are (E, I)."""

    steps_per_ms: int
    tau_m_ms: float
    tau_noise_ms: np.ndarray  # node
    refractory_steps: np.ndarray  # node
    ages: np.ndarray  # node: those of its pool, which are its whole refractory steps and one more
    reversal: np.ndarray  # (node, pair)
    fading: np.ndarray  # (pair, 3): in a step, what A keeps, what G gets of A, and what G keeps
    population: np.ndarray  # node: 0 for E and 1 for I
    share: np.ndarray  # node: its weight in its population's rate
    q: np.ndarray  # node: times the resistance
    theta: np.ndarray  # node
    sigma: np.ndarray  # node
    leak: np.ndarray  # node
    drive: np.ndarray  # node
    lowest_v: np.ndarray  # node
    intervals: np.ndarray  # node: from lowest_v to theta
    z: np.ndarray  # level
    up: np.ndarray  # level: jumps to the next level in one correlation time
    down: np.ndarray  # level
    busiest: float  # the largest up + down


class Densities(NamedTuple):
    """All that changes. Each node's probability adds up to 1."""

    # (node, field, level, column): F at each grid point, the first being the mass on the floor,
    # and then the refractory mass of each age in steps. A and G are as in the next step's middle.
    mass: np.ndarray
    fired: np.ndarray  # (node, field): what crossed threshold in the last step
    scratch: np.ndarray  # (2, field, level, column)


class Synapses(NamedTuple):
    """Half a step of the moments y of each input type: y <- carry y + gain flux."""

    carry: np.ndarray  # (type, moment, moment); <G> comes first, and then its second moment
    gain: np.ndarray  # (type, moment, field)
    share: np.ndarray  # (receiving population, type): a target's var(G) over a source's
    are_central: bool  # whether the second moments are central ones, as for Poisson sources
    tau_decay_ms: np.ndarray  # type
    steady_time_ms: np.ndarray  # type: the correlation time of a steady Poisson train's G
    coupling: np.ndarray  # (receiving population, type): gamma
    moments: np.ndarray  # (2, type, moment), which change: at a step's start, and in its middle
    inputs: np.ndarray  # (receiving population, type, MEAN, VARIANCE or TIME), which change


class Log(NamedTuple):
    """What is summed over time."""

    spikes: np.ndarray  # (ms, population): spikes of one cell in that ms
    fired: np.ndarray  # node
    mass: np.ndarray  # (node, column), summed over levels at the end of each ms


@_compiled
def advance_coupled(equation: Equation, densities: Densities, synapses: Synapses, log: Log) -> None:
    """Fill the log, with conductances that follow from the populations' own rates."""
    start, middle, inputs = synapses.moments[0], synapses.moments[1], synapses.inputs
    for step in range(log.spikes.shape[0] * equation.steps_per_ms):
        # The last step's rates stand in for this one's, as far as its middle.
        _half_step(equation, densities, synapses, start, middle)
        for kind in range(2):
            variance, time_ms = _of_one_source(synapses, kind, middle[kind])
            for population in range(2):
                gamma, share = synapses.coupling[population, kind], synapses.share[population, kind]
                inputs[population, kind, MEAN] = gamma * middle[kind, 0]
                inputs[population, kind, VARIANCE] = gamma**2 * share * variance
                inputs[population, kind, TIME] = time_ms
        _step(equation, densities, inputs, log, step)
        _half_step(equation, densities, synapses, start, middle)
        _half_step(equation, densities, synapses, middle, start)


@_compiled
def advance_driven(equation: Equation, densities: Densities, inputs: np.ndarray, log: Log) -> None:
    """Fill the log, with inputs given on (step, receiving population, type, moment)."""
    for step in range(inputs.shape[0]):
        _step(equation, densities, inputs[step], log, step)


@_inlined
def _of_one_source(synapses: Synapses, kind: int, moments: np.ndarray) -> tuple[float, float]:
    """Return the variance of a source's G, and its correlation time.

    What a volley adds to the variance owes nothing to what was there before. So while the variance
    grows, the correlation fades faster, by half its relative growth: (cov / var - 1) / tau_decay.
    """
    g, squares, a, products = moments[0], moments[1], moments[2], moments[3]
    if synapses.are_central:
        return squares, synapses.steady_time_ms[kind]
    variance, covariance = max(squares - g * g, TINY), products - a * g
    growth = min(max(covariance / variance - 1, 0.0), _FASTEST_GROWTH) / synapses.tau_decay_ms[kind]
    return variance, 1 / (1 / synapses.steady_time_ms[kind] + growth)


@_inlined
def _half_step(
    equation: Equation, densities: Densities, synapses: Synapses, old: np.ndarray, new: np.ndarray
) -> None:
    for kind in range(2):
        for row in range(old.shape[1]):
            new[kind, row] = 0.0
            for column in range(old.shape[1]):
                new[kind, row] += synapses.carry[kind, row, column] * old[kind, column]
        for field in range(densities.fired.shape[1]):
            flux_per_ms = _fired(equation, densities, kind, field) * equation.steps_per_ms
            for row in range(old.shape[1]):
                new[kind, row] += synapses.gain[kind, row, field] * flux_per_ms


@_inlined
def _fired(equation: Equation, densities: Densities, population: int, field: int) -> float:
    """Return what crossed threshold in the last step. Some shares may be slightly negative."""
    total = 0.0
    for node in range(equation.q.size):
        if equation.population[node] == population:
            total += equation.share[node] * densities.fired[node, field]
    return max(total, TINY)


@partial(_inlined, forceinline=False)
def _step(
    equation: Equation, densities: Densities, inputs: np.ndarray, log: Log, step: int
) -> None:
    """Move v at fixed z and then z at fixed v, in every node."""
    for node in range(equation.q.size):
        own = inputs[equation.population[node]]
        spread, spread_slope, tau_ms = _one_noise(equation, node, own)
        _move_voltage(equation, densities, node, own, spread, spread_slope)
        for field in range(densities.fired.shape[1]):
            _move_noise(equation, densities, node, field, 1 / equation.steps_per_ms / tau_ms)
        if densities.fired.shape[1] > 1:
            _fade(equation, densities, node)
    _observe(equation, densities, log, step)


@_inlined
def _one_noise(equation: Equation, node: int, inputs: np.ndarray) -> tuple[float, float, float]:
    """Return s(0), the slope of s(v) from reset to threshold, and z's correlation time in ms.

    s(v)^2 = sigma^2 / 2 + q^2 var(g_E) (E_E - v)^2 + q^2 var(g_I) (E_I - v)^2. The time is the mean
    of the three parts' own, weighted by their variances at threshold, so that z has the variance
    and the power at 0 Hz of their sum.
    """
    theta = equation.theta[node]
    at_reset = at_threshold = equation.sigma[node] ** 2 / 2 + TINY
    power = at_threshold * equation.tau_noise_ms[node]
    for kind in range(2):
        variance = equation.q[node] ** 2 * inputs[kind, VARIANCE]
        part = variance * (equation.reversal[node, kind] - theta) ** 2
        at_reset += variance * equation.reversal[node, kind] ** 2
        at_threshold += part
        power += part * inputs[kind, TIME]
    spread = math.sqrt(at_reset)
    return spread, (math.sqrt(at_threshold) - spread) / theta, power / at_threshold


@_inlined
def _move_voltage(
    equation: Equation,
    densities: Densities,
    node: int,
    inputs: np.ndarray,
    spread: float,
    slope: float,
) -> None:
    """Put the moved fields in scratch[0], and note what fired. Lengths are in grid points."""
    g_e, g_i = equation.q[node] * inputs[0, MEAN], equation.q[node] * inputs[1, MEAN]
    leak = equation.leak[node] + g_e + g_i
    drive = equation.drive[node]
    drive += g_e * equation.reversal[node, 0] + g_i * equation.reversal[node, 1]
    dt = 1 / (equation.steps_per_ms * equation.tau_m_ms)
    dv = (equation.theta[node] - equation.lowest_v[node]) / equation.intervals[node]
    reset, points = -equation.lowest_v[node] / dv, equation.intervals[node] + 1
    fields = densities.fired.shape[1]

    for field in range(fields):
        _find_slopes(densities.mass[node, field], points, densities.scratch[1, field])
        densities.fired[node, field] = 0.0
    for level, z in enumerate(equation.z):
        # The flow is linear: a cell now at v was at (1 + growth) v - shift one step ago.
        decay = min(max((leak - z * slope) * dt, 1e-12), 10.0)
        growth = math.expm1(decay)
        shift = (drive + z * spread) / dv * growth / max(leak - z * slope, 1e-12 / dt)
        start, jump, second_jump = -growth * reset - shift, 0.0, 0.0
        for field in range(fields):
            old, new = densities.mass[node, field, level], densities.scratch[0, field, level]
            fired = _carry(old, densities.scratch[1, field, level], points, start, 1 + growth, new)
            woken = _rest(equation, node, old[points:], fired + jump, new[points:])
            again = _release(new, points, woken, reset, shift / (1 + growth))
            new[points] += again + second_jump
            densities.fired[node, field] += fired + again
            # The next field is A, which jumps by 1 in the cells that fired.
            jump, second_jump = (fired, again) if field == 0 else (0.0, 0.0)


@_inlined
def _find_slopes(mass: np.ndarray, points: int, slopes: np.ndarray) -> None:
    """Slopes of at most three times either neighbouring rise keep a cubic monotone."""
    last = points - 1
    for level in range(mass.shape[0]):
        f, slope = mass[level], slopes[level]
        for k in range(last - 1):
            left, right = f[k + 1] - f[k], f[k + 2] - f[k + 1]
            slope[k + 1] = min((left + right) / 2, 3 * min(left, right))
        slope[0] = max(2 * (f[1] - f[0]) - slope[1], 0.0)
        slope[last] = max(2 * (f[last] - f[last - 1]) - slope[last - 1], 0.0)


@_inlined
def _carry(
    f: np.ndarray, slope: np.ndarray, points: int, start: float, stretch: float, moved: np.ndarray
) -> float:
    """Set point k of `moved` to F at start + stretch k, and return what crossed threshold."""
    last, one = points - 1, np.uint64(1)
    first = int(min(max(np.ceil(-start / stretch), 0), points))
    stop = int(min(max(np.ceil((last - 1e-6 - start) / stretch), 0), points))
    for k in range(first):
        moved[k] = TINY
    for k in range(np.uint64(first), np.uint64(stop)):
        origin = start + stretch * np.int64(k)
        j, x = np.uint64(int(origin)), origin - int(origin)
        rise = f[j + one] - f[j]
        bend = (1 - x) * (slope[j] - rise) + x * (rise - slope[j + one])
        # The bounds act on rounding errors only.
        moved[k] = min(max(f[j] + x * (rise + (1 - x) * bend), f[j]), f[j + one])
    for k in range(np.uint64(stop), np.uint64(points)):
        moved[k] = f[last]
    return max(f[last] - moved[last], 0.0)


@_inlined
def _rest(equation: Equation, node: int, old: np.ndarray, fired: float, new: np.ndarray) -> float:
    """Age the pool by a step, and return the mass that leaves it, from its two oldest ages."""
    arriving, ages = fired, equation.ages[node]
    for age in range(ages):
        new[age], arriving = arriving, old[age]
    early = (ages - equation.refractory_steps[node]) * new[ages - 1]
    new[ages - 1] -= early
    return early + arriving


@_inlined
def _release(f: np.ndarray, points: int, mass: float, reset: float, travel: float) -> float:
    """Spread mass that left reset during the step along its path; return what is past threshold."""
    width = max(abs(travel), 1.0)
    first, per_point, added = reset + (travel - width) / 2, 1 / width, 0.0
    for k in range(points):
        added = mass * min(max((k - first) * per_point, 0.0), 1.0)
        f[k] += added
    return mass - added


@_inlined
def _move_noise(
    equation: Equation, densities: Densities, node: int, field: int, elapsed: float
) -> None:
    """Take scratch[0] back into the node, as z jumps for `elapsed` correlation times."""
    up, down, top = equation.up, equation.down, equation.z.size - 1
    columns = equation.intervals[node] + 1 + equation.ages[node]
    parts = int(elapsed * equation.busiest) + 1  # so that no level loses more than it holds
    chance = -math.expm1(-elapsed / parts)
    for part in range(parts):
        old, spare = densities.scratch[part % 2, field], densities.scratch[1 - part % 2, field]
        new = densities.mass[node, field] if part == parts - 1 else spare
        for level in range(top + 1):
            lower, upper = max(level - 1, 0), min(level + 1, top)
            rise, fall = chance * up[lower] * (level > 0), chance * down[upper] * (level < top)
            stay = 1 - chance * (up[level] + down[level])
            for k in range(columns):
                new[level, k] = rise * old[lower, k] + stay * old[level, k] + fall * old[upper, k]


@_inlined
def _fade(equation: Equation, densities: Densities, node: int) -> None:
    """Let each cell's own A and G evolve for a step."""
    a_keeps, g_gets, g_keeps = equation.fading[equation.population[node]]
    for level in range(equation.z.size):
        a, g = densities.mass[node, OWN_A, level], densities.mass[node, OWN_G, level]
        for k in range(equation.intervals[node] + 1 + equation.ages[node]):
            a[k], g[k] = a_keeps * a[k] + TINY, g_gets * a[k] + g_keeps * g[k]


@_inlined
def _observe(equation: Equation, densities: Densities, log: Log, step: int) -> None:
    row = step // equation.steps_per_ms
    for population in range(2):
        log.spikes[row, population] += _fired(equation, densities, population, PROBABILITY)
    for node in range(equation.q.size):
        log.fired[node] += densities.fired[node, PROBABILITY]
        if (step + 1) % equation.steps_per_ms == 0:
            for level in range(equation.z.size):
                for k in range(equation.intervals[node] + 1 + equation.ages[node]):
                    log.mass[node, k] += densities.mass[node, PROBABILITY, level, k]
