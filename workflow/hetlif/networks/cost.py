"""A simulation's rough time and memory. They size jobs, and refuse what cannot fit."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from hetlif.errors import InputError
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.distributions import Distribution, Varying
from hetlif.networks.formula import Formula
from hetlif.networks.parameters import MAX_SYNAPSES
from hetlif.networks.wiring_rules import Listed, formula_of_pairs

MAX_PAIRS = 4_000_000_000

_TYPICAL_RATE_HZ = 20
# A step of each of these takes about as long as that of so many leaky cells.
_OTHER_CELL, _POISSON_TRAIN, _CELL_IN_PLACE = 3, 3, 5
# The bytes of a synapse once it is stored, and while its projection is drawn.
_EQUAL, _UNEQUAL, _LISTED = (2, 14), (8, 44), (50, 50)


class Extent(NamedTuple):
    """How large a network is. `stepped` is the work of a step, in leaky cells.

    `queued` sums, over the queue and the unequal synapses' index, bytes times the longest delay.
    `pairs` counts the pairs of cells for which wiring computes a formula.
    """

    cells: int
    stepped: int
    synapses: float
    synapse_bytes: float
    queued_byte_ms: float
    pairs: int = 0

    def memory_mb(self, dt_ms: float) -> float:
        """Return the peak memory of a simulation, beyond Python, its libraries and the results."""
        return (self.synapse_bytes + 300 * self.cells + self.queued_byte_ms / dt_ms) / 1e6


def extent_of(blueprint: Blueprint) -> Extent:
    """Return the extent of a network, without drawing anything."""
    sizes = {one.name: one.size for one in blueprint.populations}
    stepped = sum(x.size * (1 if x.kind == "leaky" else _OTHER_CELL) for x in blueprint.populations)
    trains = sum(sizes[name] for one in blueprint.inputs if one.receptor for name in one.amplitudes)
    if any(one.leads != "none" for one in blueprint.projections):
        stepped *= _CELL_IN_PLACE
    synapses = stored = drawing = indexed = longest_ms = 0.0
    for one in blueprint.projections:
        delays_ms = one.delays_ms()
        delay_ms = float(delays_ms.max(initial=0))
        if isinstance(one.rule, Listed):
            count, each = one.rule.rows, _LISTED
        else:
            is_unequal = delays_ms.size > 1 or _differs_by_synapse(one.weight)
            count = sizes[one.target] * blueprint.mean_input(one)
            each = _UNEQUAL if is_unequal else _EQUAL
        synapses, stored = synapses + count, stored + count * each[0]
        drawing, longest_ms = max(drawing, count * each[1]), max(longest_ms, delay_ms)
        indexed += 4 * sizes[one.source] * delay_ms * (delays_ms.size > 1)
    stepped, queued = stepped + _POISSON_TRAIN * trains, indexed + 8 * blueprint.size * longest_ms
    by_pair = [one for one in blueprint.projections if formula_of_pairs(one.rule)]
    pairs = sum(sizes[one.source] * sizes[one.target] for one in by_pair)
    return Extent(blueprint.size, stepped, synapses, stored + drawing, queued, pairs)


def _differs_by_synapse(weight: Varying) -> bool:
    if isinstance(weight, Formula):
        return weight.by_end() is None
    return isinstance(weight, Distribution)


def check_memory(extent: Extent, dt_ms: float, is_here: bool) -> None:
    """Refuse a network past the limit; or, if it `is_here` that it runs, past this machine."""
    if extent.pairs > MAX_PAIRS:
        raise InputError(
            f"projections: a `probability` or `prefer` would be computed for {extent.pairs:,} "
            f"pairs of cells, past the limit of {MAX_PAIRS:,}. Use fewer cells, or plain numbers."
        )
    needed_gb = extent.memory_mb(dt_ms) / 1000
    has_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    if extent.synapses > MAX_SYNAPSES:
        limit = f"The limit is {MAX_SYNAPSES:,} synapses"
    elif is_here and needed_gb > has_gb:
        limit = f"This machine has {has_gb:.3g} GB"
    else:
        return
    raise InputError(
        f"projections: {extent.synapses:,.0f} synapses would take about {needed_gb:,.1f} GB of "
        f"memory. {limit}. Use fewer cells, or fewer synapses for each."
    )


def simulation_seconds(extent: Extent, settings: Mapping[str, Any], realizations: int) -> float:
    """Return the CPU time of `simulate`, given its settings.

    It adds set-up, stepping the cells and delivering their spikes, on a core with AVX2.
    """
    simulated_s = realizations * (settings["duration_s"] + settings["warmup_s"])
    step_s = 1.1e-9 * (extent.stepped + 50) * (1 if settings["method"] == "euler" else 1.5)
    stepping_s = step_s * 1000 * simulated_s / settings["dt_ms"]
    delivering_s = 3e-10 * simulated_s * _TYPICAL_RATE_HZ * extent.synapses
    return 0.03 + 1e-7 * extent.synapses + 2e-8 * extent.pairs + stepping_s + delivering_s
