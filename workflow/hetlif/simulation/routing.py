"""Each projection's synapses, laid out by source for `delivery`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hetlif.compiling import compiled
from hetlif.networks.blueprint import Blueprint, Projection
from hetlif.networks.cells import CellValues
from hetlif.networks.parameters import Simulation
from hetlif.simulation.circuit import (
    BLOCK,
    EARLY_UNITS,
    ROWS,
    SYNAPSE,
    TARGETS,
    UNEQUAL,
    Wires,
)
from hetlif.simulation.lanes import LANES
from hetlif.simulation.methods import delay_steps, is_second_order, receptor_coefficients
from hetlif.simulation.release import terminals_of
from hetlif.simulation.slots import whole_vectors
from hetlif.simulation.wire_store import WireStore
from hetlif.simulation.wiring import Synapses, draw_projection

# Above this share of all possible synapses, a row of bits is quicker than a list of targets.
_DENSE_SHARE = 0.08
# A delay that passes a whole number of steps by less than this was rounded in a file.
_ROUNDING_STEPS = 1e-4
_EFFECT = "one", "other", "to_one", "to_one_per_late", "to_other", "to_other_per_late"


def route(
    blueprint: Blueprint,
    values: CellValues,
    populations: np.ndarray,
    places: Mapping[tuple[str, str], int],
    settings: Simulation,
    seed: int,
) -> Wires:
    """Draw and store every synapse. `places` has where each population's receptors take spikes."""
    store = WireStore(populations)
    for index in range(len(blueprint.projections)):
        _add_projection(store, blueprint, values, index, places, settings, seed)
    return store.wires()


def _add_projection(
    store: WireStore,
    blueprint: Blueprint,
    values: CellValues,
    index: int,
    places: Mapping[tuple[str, str], int],
    settings: Simulation,
    seed: int,
) -> None:
    projection = blueprint.projections[index]
    source = list(blueprint.slices()).index(projection.source)
    sources = blueprint.population(projection.source).size
    drawn = _with_factors_stored_once(draw_projection(blueprint, values, index, seed))
    has_factors = drawn.source_factor is not None or drawn.target_factor is not None
    strengths = -1
    if has_factors or projection.short_term:
        own = values[projection.source]
        terminals = terminals_of(projection.short_term, drawn.source_factor, own, settings)
        strengths = store.add_release(source, terminals)
    for first, width, synapses in _blocks(blueprint, projection, drawn):
        lag, early = _lags(blueprint, projection, synapses, settings)
        least = int(lag.min())
        storage, counts, stored = _stored(synapses, sources, width, lag - least, early)
        factors = -1
        if synapses.target_factor is not None:
            factors = store.add_factors(synapses.target_factor, width)
        elif storage == ROWS and strengths >= 0:  # one loop serves rows with either
            factors = store.add_factors(np.ones(width), width)
        at = places[projection.target, projection.receptor] + first
        # Unequal synapses hold their own weights and timing.
        weight, ahead = (1.0, 0.0) if storage == UNEQUAL else (synapses.weight, early)
        effect = _effect(blueprint, projection, at, weight, ahead, early.any(), settings)
        store.add_pathway(
            stored,
            counts,
            source=source,
            strengths=strengths,
            factors=factors,
            storage=storage,
            vectors=width // LANES,
            least_lag=least,
            lags=int(lag.max()) - least + 1,
            **dict(zip(_EFFECT, effect, strict=True)),
        )


def _with_factors_stored_once(synapses: Synapses) -> Synapses:
    """Synapses that are stored one by one in any case take their factors into their weights."""
    if not (np.ndim(synapses.weight) or np.ndim(synapses.delay_ms)):
        return synapses
    return synapses._replace(
        weight=synapses.whole_weights(), source_factor=None, target_factor=None
    )


def _blocks(
    blueprint: Blueprint, projection: Projection, synapses: Synapses
) -> Iterator[tuple[int, int, Synapses]]:
    """Yield the first target, the number of slots and the synapses of each block that has any."""
    size = blueprint.population(projection.target).size
    for first in range(0, size, BLOCK):
        part = synapses
        if size > BLOCK:
            chosen = np.flatnonzero(synapses.target // BLOCK == first // BLOCK)
            part = Synapses(*(x[chosen] if np.ndim(x) else x for x in synapses[:5]))
        if synapses.target_factor is not None:
            part = part._replace(target_factor=synapses.target_factor[first : first + BLOCK])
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
    """Return the kind of storage, the counts on (source, lag) of a list, and the synapses."""
    is_equal = not (np.ndim(synapses.weight) or lag.ndim)
    if is_equal and synapses.source.size >= _DENSE_SHARE * sources * width:
        rows = np.zeros((sources, width // LANES), np.uint32)
        if _set_bits(synapses.source, synapses.target, rows):
            return ROWS, np.empty(0, np.uint32), rows.ravel()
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
    return TARGETS if is_equal else UNEQUAL, np.diff(start).reshape(sources, lags), part


def _effect(
    blueprint: Blueprint,
    projection: Projection,
    at: int,
    weight: float,
    early: Any,
    any_is_early: np.bool_,
    settings: Simulation,
) -> tuple[Any, ...]:
    """Return a pathway's fields of `_EFFECT`. `late` is a spike's share, less `early`."""
    receptor = blueprint.receptor(projection.receptor)
    if receptor.tau_decay_ms is None:
        return at, -1, weight, 0, 0, 0
    at_start, at_end = weight * np.array(receptor_coefficients(receptor, settings)[2:4])
    per_late, exact = at_end - at_start, is_second_order(settings)
    # Euler's spike leaves at the end of its step, though its share is 0.
    amounts = (at_start if exact else at_end) - early * per_late
    places = at, at + whole_vectors(blueprint.population(projection.target).size)
    if exact or any_is_early or receptor.differs:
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
