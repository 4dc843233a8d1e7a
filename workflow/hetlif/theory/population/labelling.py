"""What the solver logged, as a dataset with the network's own names and units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hetlif.metadata import label
from hetlif.networks.cells import CellValues
from hetlif.theory.population.discretisation import Nodes, rates_of_cells, voltages
from hetlif.theory.population.kernel import Equation, Log
from hetlif.theory.population.model import Model


def labelled(
    model: Model, equation: Equation, nodes: Nodes, logs: Sequence[Log], voltage_unit: str
) -> xr.Dataset:
    """Label the logs of one or more realizations, averaging all but the population rates."""
    duration_ms = len(logs[0].spikes)
    in_time_hz = 1000 * np.array([log.spikes for log in logs])
    rates_hz = 1000 * np.mean([log.fired for log in logs], axis=0) / duration_ms
    mass = np.mean([log.mass for log in logs], axis=0) / duration_ms
    refractory = np.array(
        [mass[node, last + 1 :].sum() for node, last in enumerate(equation.intervals)]
    )
    v, density = _shared_bins(model, equation, mass)
    per_voltage = "1" if voltage_unit == "1" else f"1/{voltage_unit}"

    e, i = (one.population for one in model.membranes)
    e_rates_hz = rates_of_cells(nodes, rates_hz[:-1])
    variables: dict[str, Any] = {
        f"rate_{e.name}": (e.dimension, e_rates_hz, label(f"{e.label} firing rate", "Hz")),
        f"rate_{i.name}": ((), rates_hz[-1], label(f"{i.label} firing rate", "Hz")),
        "node_rate": ("node", rates_hz[:-1], label(f"{e.label} firing rate at the node", "Hz")),
    }
    # The E cells have all the nodes but the last, which is the I cells' only one.
    parts: list[tuple[Any, ...]] = [(e, ("node",), slice(-1)), (i, (), -1)]
    for index, (one, dims, rows) in enumerate(parts):
        attrs = label(f"{one.label} population rate", "Hz")
        in_time = ("realization", "time"), in_time_hz[..., index], attrs
        variables[f"population_rate_{one.name}"] = in_time
        attrs = label(f"mean voltage density of {one.label} cells", per_voltage)
        variables[f"density_{one.name}"] = (*dims, "v"), density[rows], attrs
        attrs = label(f"mean refractory share of {one.label} cells")
        variables[f"refractory_{one.name}"] = dims, refractory[rows], attrs
    thresholds = model.membranes[0].in_own_units(nodes.theta)
    return xr.Dataset(
        variables,
        coords={
            e.dimension: (e.dimension, np.arange(e.size), label(f"{e.label} cell")),
            "time": ("time", np.arange(duration_ms) + 0.5, label("middle of the bin", "ms")),
            "v": ("v", v, label("voltage, middle of the bin", voltage_unit)),
            "node_q": ("node", nodes.q, label("input strength of the node")),
            "node_theta": ("node", thresholds, label("threshold of the node", voltage_unit)),
        },
    )


def given_cells(model: Model, values: CellValues) -> dict[str, Any]:
    """Return the E cells' q and thresholds, as a dataset of cells has them."""
    population, found = model.membranes[0].population, {}
    for stem in ("q", "theta"):
        name, long_name, units = population.variables[stem]
        own = np.array(values[population.name][stem])
        found[name] = population.dimension, own, label(long_name, units)
    return found


def _shared_bins(
    model: Model, equation: Equation, mass: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return bins that all nodes share, and the densities in them. A floor's mass is in its bin."""
    grids = [
        model.membranes[population].in_own_units(voltages(equation, node))
        for node, population in enumerate(equation.population)
    ]
    every = np.concatenate(grids)
    edges = np.linspace(every.min(), every.max(), equation.intervals.max() + 1)
    integrals = np.zeros((len(mass), edges.size))
    for node, (grid, values) in enumerate(zip(grids, mass, strict=True)):
        integrals[node, 1:] = np.interp(edges[1:], grid, values[: grid.size], left=0)
    masses = np.maximum(np.diff(integrals), 0)  # an empty bin can round to -1e-16
    return (edges[1:] + edges[:-1]) / 2, masses / np.diff(edges)
