"""The grid in time, voltage, noise and (q, theta), chosen from the network's own scales."""

import math
from typing import NamedTuple

import numpy as np

from hetlif.errors import UnsupportedError
from hetlif.theory.interpolation import chebyshev_points, lagrange_weights
from hetlif.theory.population.kernel import TINY, Densities, Equation
from hetlif.theory.population.model import Membrane, Model
from hetlif.theory.population.moments import synapses_of
from hetlif.theory.stationary import voltage_sd

# Rates are smoother in log(q + Q_OFFSET) and log(theta) than in q and theta.
Q_OFFSET = 1.0
MOST_PER_AXIS = 8
STEPS_PER_MS = 2
LEVELS = 20
REACH_SDS = 4.5
# Intervals from reset to threshold, and the nodes' spacing, with strong noise and with none.
FEWEST_INTERVALS, MOST_INTERVALS = 12, 96
WIDEST_SPACING, CLOSEST_SPACING = 0.35, 0.08
MAX_STEPS_PER_MS = 1000
MAX_GRID_POINTS = 5_000_000


class Nodes(NamedTuple):
    """A few (q, theta) that stand for all E cells, whose values are `weights @` the nodes'."""

    q: np.ndarray
    theta: np.ndarray
    weights: np.ndarray  # (cell, node)


def place_nodes(q: np.ndarray, theta: np.ndarray, spacing: float, refinement: int) -> Nodes:
    """Return a grid of nodes over the cells' range, about `spacing` apart in the logarithms."""
    log_q, along_q = _axis(np.log(q + Q_OFFSET), spacing, refinement)
    log_theta, along_theta = _axis(np.log(theta), spacing, refinement)
    return Nodes(
        np.repeat(np.maximum(np.exp(log_q) - Q_OFFSET, 0), log_theta.size),
        np.tile(np.exp(log_theta), log_q.size),
        (along_q[:, :, None] * along_theta[:, None, :]).reshape(q.size, -1),
    )


def rates_of_cells(nodes: Nodes, rates_hz: np.ndarray) -> np.ndarray:
    """Interpolate the nodes' rates through their square roots, which keeps low rates accurate."""
    return np.maximum(nodes.weights @ np.sqrt(rates_hz), 0) ** 2


def interpolation_error_hz(nodes: Nodes, rates_hz: np.ndarray) -> float:
    """Estimate the cells' RMS error by the gap to a second interpolation, of the rates as such."""
    gaps_hz = nodes.weights @ rates_hz - rates_of_cells(nodes, rates_hz)
    return float(np.sqrt(np.mean(gaps_hz**2)))


def _axis(values: np.ndarray, spacing: float, refinement: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Chebyshev points, or the values themselves if as few, and Lagrange's weights."""
    count = refinement * min(math.ceil(1.5 + np.ptp(values) / spacing), MOST_PER_AXIS)
    points = np.unique(values.round(6))
    if points.size > count:
        points = chebyshev_points(values, count)
    else:
        values = values.round(6)
    return points, lagrange_weights(points, values).T


def discretise(model: Model, refinement: int) -> tuple[Equation, Nodes]:
    """Return the equation on a grid whose every spacing is divided by `refinement`."""
    e_cells, i_cells = model.membranes
    sds = [_free_sd(model, one) for one in model.membranes]
    spacing = np.clip(sds[0] / e_cells.theta.mean(), CLOSEST_SPACING, WIDEST_SPACING)
    nodes = place_nodes(e_cells.q, e_cells.theta, spacing, refinement)
    population = np.append(np.zeros(nodes.q.size, dtype=np.int64), 1)

    def of_nodes(name: str) -> np.ndarray:
        return np.array([getattr(one, name) for one in model.membranes], float)[population]

    thresholds, sd = np.append(nodes.theta, i_cells.theta[0]), np.array(sds)[population]
    lowest_v = np.array([_lowest_v(model, one) for one in model.membranes])[population]
    dv = np.clip(sd / 10, thresholds / MOST_INTERVALS, thresholds / FEWEST_INTERVALS)
    intervals = refinement * np.ceil((thresholds - lowest_v) / dv)

    steps_per_ms = refinement * _steps_per_ms(model)
    refractory_steps = of_nodes("tau_ref_ms") * steps_per_ms
    z, up, down = noise_levels(refinement * LEVELS)
    points = population.size * z.size * (intervals.max() + refractory_steps.max())
    if points > MAX_GRID_POINTS:
        raise UnsupportedError(
            f"the population density needs {points:.2g} grid points, past the limit of "
            f"{MAX_GRID_POINTS:,}. Lower refinement or tau_ref_ms, or narrow the range of voltage: "
            "keep a floor, no further below reset than a few times the way to threshold."
        )
    equation = Equation(
        steps_per_ms=steps_per_ms,
        tau_m_ms=model.tau_m_ms,
        tau_noise_ms=of_nodes("tau_noise_ms"),
        refractory_steps=refractory_steps,
        ages=refractory_steps.astype(np.int64) + 1,
        reversal=of_nodes("reversal"),
        fading=np.array([synapse.fading(1 / steps_per_ms) for synapse in synapses_of(model)]),
        population=population,
        share=np.append(nodes.weights.mean(axis=0), 1.0),
        q=np.append(nodes.q, i_cells.q[0]) * of_nodes("resistance"),
        theta=thresholds,
        sigma=of_nodes("sigma"),
        leak=of_nodes("leak"),
        drive=of_nodes("drive"),
        lowest_v=lowest_v,
        intervals=intervals.astype(np.int64),
        z=z,
        up=up,
        down=down,
        busiest=(up + down).max(),
    )
    return equation, nodes


def noise_levels(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return evenly spaced levels z, and the rates of jumping up and down in a correlation time.

    The chain has Gaussian weights of variance 1 and a mean drift of exactly -z, so its
    autocorrelation is that of an Ornstein-Uhlenbeck process at any spacing.
    """
    z = REACH_SDS * ((2 * np.arange(count) + 1) / count - 1)
    weights = np.exp(-(z**2) / 2)
    z /= math.sqrt(np.average(z**2, weights=weights))
    traffic = -np.cumsum(weights * z)[:-1] / (z[1] - z[0])
    return z, np.append(traffic, 0) / weights, np.append(0, traffic) / weights


def voltages(equation: Equation, node: int) -> np.ndarray:
    """Return a node's grid points."""
    return np.linspace(equation.lowest_v[node], equation.theta[node], equation.intervals[node] + 1)


def initial_densities(equation: Equation, fields: int) -> Densities:
    """Return v uniform from reset to threshold, stationary noise, an empty pool and no A or G."""
    weights = np.cumprod(np.append(1, equation.up[:-1] / equation.down[1:]))
    columns = equation.intervals.max() + 1 + equation.ages.max()
    mass = np.zeros((equation.q.size, fields, weights.size, columns))
    for node, theta in enumerate(equation.theta):
        uniform = np.maximum(voltages(equation, node) / theta, 0)
        mass[node, 0, :, : uniform.size] = np.outer(weights / weights.sum(), uniform) + TINY
    return Densities(mass, np.zeros(mass.shape[:2]), np.zeros((2, *mass.shape[1:])))


def _free_sd(model: Model, cells: Membrane) -> float:
    """Return the SD that the noise gives v. A leak above 1 only narrows it, and is left out."""
    leak = min(cells.leak, 1.0)
    return float(voltage_sd(cells.sigma / leak, cells.tau_noise_ms * leak / model.tau_m_ms))


def _lowest_v(model: Model, cells: Membrane) -> float:
    """Return the floor, or else a voltage that the density does not reach."""
    if cells.floor is not None:
        return cells.floor
    return min(*cells.reversal, cells.drive / cells.leak, 0.0) - REACH_SDS * _free_sd(model, cells)


def _steps_per_ms(model: Model) -> int:
    e_cells, i_cells = model.membranes
    # Each time constant in ms, and how many steps it must hold.
    times = [
        ("tau_m_ms", model.tau_m_ms, 40),
        ("tau_m_ms", model.tau_m_ms / i_cells.leak, 5),
        ("tau_noise_ms", min(e_cells.tau_noise_ms, i_cells.tau_noise_ms), 10),
        ("tau_decay_ms", min(one.correlation_time_ms for one in synapses_of(model)), 10),
    ]
    key, time_ms, steps = max(times, key=lambda one: one[2] / one[1])
    if steps / time_ms > MAX_STEPS_PER_MS:
        raise UnsupportedError(
            f"a {key} of {time_ms:g} is too short for the population density, whose step is at "
            f"least {1 / MAX_STEPS_PER_MS:g} ms. Lengthen it."
        )
    return max(math.ceil(steps / time_ms), STEPS_PER_MS)
