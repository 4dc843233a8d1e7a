"""The solver's logs as a labelled dataset."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.theory.population.grid import voltages
from hetlif.theory.population.kernel import Equation, Log
from hetlif.theory.population.nodes import Nodes, rates_of_cells


def solution_dataset(
    equation: Equation, nodes: Nodes, logs: Sequence[Log], q: np.ndarray, theta: np.ndarray
) -> xr.Dataset:
    """Label the logs of one or more realizations, averaging all but the population rates."""
    duration_ms = len(logs[0].spikes)
    in_time_hz = 1000 * np.array([log.spikes for log in logs])
    rates_hz = 1000 * np.mean([log.fired for log in logs], axis=0) / duration_ms
    mass = np.mean([log.mass for log in logs], axis=0) / duration_ms
    refractory = np.array(
        [mass[node, last + 1 :].sum() for node, last in enumerate(equation.intervals)]
    )
    v, density = _densities(equation, mass)
    in_time = ("realization", "time")
    return xr.Dataset(
        {
            "rate_e": ("cell", rates_of_cells(nodes, rates_hz[:-1]), label("E firing rate", "Hz")),
            "rate_i": ((), rates_hz[-1], label("I firing rate", "Hz")),
            "population_rate_e": (in_time, in_time_hz[..., 0], label("E population rate", "Hz")),
            "population_rate_i": (in_time, in_time_hz[..., 1], label("I population rate", "Hz")),
            "density_e": (("node", "v"), density[:-1], label("mean voltage density of E cells")),
            "density_i": ("v", density[-1], label("mean voltage density of I cells")),
            "refractory_e": ("node", refractory[:-1], label("mean refractory share of E cells")),
            "refractory_i": ((), refractory[-1], label("mean refractory share of I cells")),
            "node_rate": ("node", rates_hz[:-1], label("E firing rate at the node", "Hz")),
            "q": ("cell", q, label("input strength")),
            "theta": ("cell", theta, label("threshold")),
        },
        coords={
            "cell": ("cell", np.arange(q.size), label("E cell")),
            "time": ("time", np.arange(duration_ms) + 0.5, label("middle of the bin", "ms")),
            "v": ("v", v, label("voltage, middle of the bin")),
            "node_q": ("node", nodes.q, label("input strength of the node")),
            "node_theta": ("node", nodes.theta, label("threshold of the node")),
        },
    )


def _densities(equation: Equation, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return bins that all nodes share, and the densities in them. A floor's mass is in its bin."""
    edges = np.linspace(equation.lowest_v.min(), equation.theta.max(), equation.intervals.max() + 1)
    integrals = np.zeros((len(mass), edges.size))
    for node, values in enumerate(mass):
        grid = voltages(equation, node)
        integrals[node, 1:] = np.interp(edges[1:], grid, values[: grid.size], left=0)
    masses = np.maximum(np.diff(integrals), 0)  # an empty bin can round to -1e-16
    return (edges[1:] + edges[:-1]) / 2, masses / np.diff(edges)
