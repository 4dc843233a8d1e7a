"""Roughly how long a simulation takes. It sizes jobs and tells the user what to expect."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hetlif.model.blueprint import Blueprint
from hetlif.model.distributions import typical
from hetlif.model.wiring import Listed

_TYPICAL_RATE_HZ = 20
# A step of each of these takes about as long as that of so many leaky cells.
_OTHER_CELL, _POISSON_TRAIN, _CELL_IN_PLACE = 3, 3, 5


class Extent(NamedTuple):
    """How large a network is. `stepped` is the work of a step, in leaky cells."""

    cells: int
    stepped: int
    drawn_synapses: float
    listed_synapses: int
    delay_ms: float


def extent_of(blueprint: Blueprint) -> Extent:
    """Return the extent of a network, without drawing anything."""
    sizes = {one.name: one.size for one in blueprint.populations}
    stepped = sum(x.size * (1 if x.kind == "leaky" else _OTHER_CELL) for x in blueprint.populations)
    trains = sum(sizes[name] for one in blueprint.inputs if one.receptor for name in one.amplitudes)
    if any(one.leads != "none" for one in blueprint.projections):
        stepped *= _CELL_IN_PLACE
    drawn, listed = 0.0, 0
    for one in blueprint.projections:
        if isinstance(one.rule, Listed):
            listed += one.rule.rows
        else:
            drawn += sizes[one.target] * one.rule.mean_input(sizes[one.source], sizes[one.target])
    delay_ms = max((typical(one.delay_ms) for one in blueprint.projections), default=0.0)
    return Extent(blueprint.size, stepped + _POISSON_TRAIN * trains, drawn, listed, delay_ms)


def simulation_seconds(extent: Extent, settings: Mapping[str, Any], realizations: int) -> float:
    """Return the CPU time of `simulate`, given its settings.

    It adds set-up, stepping the cells and delivering their spikes, on a core with AVX2.
    """
    simulated_s = realizations * (settings["duration_s"] + settings["warmup_s"])
    synapses = extent.drawn_synapses + extent.listed_synapses
    step_s = 1.1e-9 * (extent.stepped + 50) * (1 if settings["method"] == "euler" else 1.5)
    stepping_s = step_s * 1000 * simulated_s / settings["dt_ms"]
    delivering_s = 3e-10 * simulated_s * _TYPICAL_RATE_HZ * synapses
    return 0.03 + 1e-7 * synapses + stepping_s + delivering_s
