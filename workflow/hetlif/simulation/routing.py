"""Each projection's synapses, laid out by source for `delivery`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hetlif.compiling import compiled
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.parameters import Simulation
from hetlif.simulation.circuit import (
    BLOCK,
    EARLY_UNITS,
    PATHWAY,
    ROWS,
    SYNAPSE,
    TARGETS,
    UNEQUAL,
    Wires,
)
from hetlif.simulation.lanes import LANES, WORDS
from hetlif.simulation.methods import delay_steps, is_second_order, receptor_coefficients
from hetlif.simulation.slots import whole_vectors
from hetlif.simulation.wiring import Synapses, draw_synapses

# Above this share of all possible synapses, a row of bits is quicker than a list of targets.
_DENSE_SHARE = 0.08
# A delay that passes a whole number of steps by less than this was rounded in a file.
_ROUNDING_STEPS = 1e-4


def route(
    blueprint: Blueprint, places: Mapping[tuple[str, str], int], settings: Simulation, seed: int
) -> Wires:
    """Draw and store every synapse. `places` has the first A, or inbox, of each receptor."""
    names, pathways = [one.name for one in blueprint.populations], []
    starts, stored = list[np.ndarray](), [list[np.ndarray]() for _ in (ROWS, TARGETS, UNEQUAL)]
    stored[ROWS].append(np.zeros(BLOCK // LANES, np.uint32))
    for index, projection in enumerate(blueprint.projections):
        sources = blueprint.population(projection.source).size
        for first, width, synapses in _blocks(blueprint, index, seed):
            lag, early = _lags(blueprint, projection, synapses, settings)
            least, lags = lag.min(), int(np.ptp(lag)) + 1
            storage, start, part = _stored(synapses, sources, width, lag - least, early)
            before = sum(one.size for one in stored[storage])
            stored[storage].append(part)
            if storage != ROWS:
                starts.append(start + np.uint32(before))
                before = sum(one.size for one in starts[:-1])
            at = places[projection.target, projection.receptor] + first
            # Unequal synapses hold their own weights and timing.
            weight, ahead = (1.0, 0.0) if storage == UNEQUAL else (synapses.weight, early)
            effect = _effect(blueprint, projection, at, weight, ahead, early.any(), settings)
            source = names.index(projection.source)
            pathways.append((source, storage, before, width // LANES, least, lags, *effect))
    stored[ROWS].append(np.zeros(WORDS, np.uint32))  # rows are read in whole vectors of words
    return Wires(
        np.array(pathways, PATHWAY),
        *map(
            _joined,
            (stored[ROWS], starts, stored[TARGETS], stored[UNEQUAL]),
            (np.uint32, np.uint32, np.uint16, SYNAPSE),
        ),
    )


def _joined(parts: list[np.ndarray], dtype: Any) -> np.ndarray:
    """Join the parts and empty their list as it goes, so that no synapse is in memory twice."""
    joined = np.empty(sum(part.size for part in parts), dtype)
    stop = joined.size
    while parts:
        part = parts.pop()
        joined[stop - part.size : stop], stop = part, stop - part.size
    return joined


def _blocks(blueprint: Blueprint, index: int, seed: int) -> Iterator[tuple[int, int, Synapses]]:
    """Yield the first target, the number of slots and the synapses of each block that has any."""
    projection = blueprint.projections[index]
    size = blueprint.population(projection.target).size
    synapses = part = draw_synapses(blueprint, index, seed)
    for first in range(0, size, BLOCK):
        if size > BLOCK:
            chosen = np.flatnonzero(synapses.target // BLOCK == first // BLOCK)
            part = Synapses(*(x[chosen] if np.ndim(x) else x for x in synapses))
        if projection.leads == "later_cells":
            part = part._replace(leads=part.source < part.target)
        if part.source.size and np.any(part.weight):
            local = part._replace(target=part.target.astype(np.uint16))
            yield first, whole_vectors(min(size - first, BLOCK)), local


def _lags(
    blueprint: Blueprint, projection: Projection, synapses: Synapses, settings: Simulation
) -> tuple[np.ndarray, np.ndarray]:
    """Return the whole steps that spikes wait in the queue, and how much sooner they are due."""
    receptor = blueprint.receptor(projection.receptor)
    # A jump is put in the inbox a step before it acts.
    steps = delay_steps(synapses.delay_ms, receptor, settings) - (receptor.tau_decay_ms is None)
    steps = steps - synapses.leads
    lag = np.maximum(np.ceil(steps - _ROUNDING_STEPS), 0)
    return lag.astype(np.int32), np.maximum(lag - steps, 0)


def _stored(
    synapses: Synapses, sources: int, width: int, lag: np.ndarray, early: np.ndarray
) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the kind of storage, where each source and lag starts, and the synapses."""
    is_equal = not (np.ndim(synapses.weight) or lag.ndim)
    if is_equal and synapses.source.size >= _DENSE_SHARE * sources * width:
        rows = np.zeros((sources, width // LANES), np.uint32)
        if _set_bits(synapses.source, synapses.target, rows):
            return ROWS, np.empty(0), rows.ravel()
    lags = int(lag.max()) + 1
    places, start = synapses.source * np.int32(lags) + lag, np.zeros(sources * lags + 1, np.uint32)
    _sort(places, start)
    part = np.empty(places.size, np.uint16 if is_equal else SYNAPSE)
    if is_equal:
        part[places] = synapses.target
    else:
        columns = synapses.target, np.rint(early * EARLY_UNITS), synapses.weight
        for name, column in zip(("target", "early", "weight"), columns, strict=True):
            part[name][places] = column
    return TARGETS if is_equal else UNEQUAL, start, part


def _effect(
    blueprint: Blueprint,
    projection: Projection,
    at: int,
    weight: float,
    early: Any,
    any_is_early: np.bool_,
    settings: Simulation,
) -> tuple[Any, ...]:
    """Return a pathway's fields from `one` on. `late` is a spike's share, less `early`."""
    receptor = blueprint.receptor(projection.receptor)
    if receptor.tau_decay_ms is None:
        return at, -1, weight, 0, 0, 0
    at_start, at_end = weight * np.array(receptor_coefficients(receptor, settings)[2:4])
    per_late, exact = at_end - at_start, is_second_order(settings)
    # Euler's spike leaves at the end of its step, though its share is 0.
    amounts = (at_start if exact else at_end) - early * per_late
    places = at, at + whole_vectors(blueprint.population(projection.target).size)
    if exact or any_is_early:
        return *places, amounts[0], per_late[0], amounts[1], per_late[1]
    only = int(receptor.tau_rise_ms is None)
    return places[only], -1, amounts[only], 0, 0, 0


@compiled
def _set_bits(source: np.ndarray, target: np.ndarray, rows: np.ndarray) -> bool:
    """Set the bit of each synapse, and say whether no pair came twice."""
    twice = np.uint64(0)
    for k in range(source.size):
        word, lane = np.uint64(target[k]) // np.uint64(LANES), np.uint64(target[k] & (LANES - 1))
        old, bit = rows[np.uint32(source[k]), word], np.uint64(1) << lane
        rows[np.uint32(source[k]), word], twice = old | bit, twice | old & bit
    return not twice


@compiled
def _sort(keys: np.ndarray, start: np.ndarray) -> None:
    """Replace each key by its place in a stable sort, and fill in where each key starts."""
    for key in keys:
        start[np.uint32(key)] += 1
    for k in range(1, start.size):
        start[k] += start[k - 1]
    for k in range(keys.size - 1, -1, -1):
        start[np.uint32(keys[k])] -= 1
        keys[k] = start[np.uint32(keys[k])]
