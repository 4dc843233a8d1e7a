"""A Circuit and its State, as the constants and the arrays of the GPU's kernel.

A thread holds its cells' receptors in numbered places: A and G of each channel in turn, and then
the jumps that are due. A population with fewer channels, routes or feeds than others has idle ones.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hetlif.simulation.circuit import EARLY_UNITS, ROWS, TARGETS, Circuit, State
from hetlif.simulation.equations import TINY
from hetlif.simulation.lanes import LANES
from hetlif.simulation.slots import slots_of_cells
from hetlif.simulation.stretches import Experiment
from hetlif.simulation.wire_store import synapses_of

# The rows of a network's constants. The gains of its drives, and then of its trains, follow them.
CONSTANTS = (
    *("q", "fires_at", "reset", "floor", "refractory_steps", "dt_over_tau_m", "drive", "noise"),
    *("keep_noise", "own_weight", "group_weight", "q_of_jumps"),
    *("rest", "threshold", "slope", "adaptation", "w_jump", "w_follows"),
)
# The rows of a realization's floats, where its places begin, and likewise for its generators.
V, W, ASLEEP, ETA, PLACES = range(5)
OF_CELLS, OF_GROUPS, OF_TRAINS = range(3)

_REAL, _WHOLE = np.float32, np.int32
# These are as in `circuit`. A `column` is one of the samples, or of the levels.
CHANNEL = np.dtype(
    [(name, _REAL) for name in ("keep_A", "keep_G", "sampled_A", "sampled_G", "conducts", "drives")]
    + [("column", _WHOLE)],
    align=True,
)
FEED = np.dtype([("column", _WHOLE), ("to_one", _REAL), ("to_other", _REAL)], align=True)
# Equal synapses from one population to one channel. Each source cell has `copies` rows of bits, as
# a pair may be linked several times. A spike adds weight * (amount + (share - early) * per_late).
ROUTE = np.dtype(
    [(name, _WHOLE) for name in ("start", "copies", "lag")]
    + [(name, _REAL) for name in ("weight", "early", "to_one", "to_one_per_late")]
    + [(name, _REAL) for name in ("to_other", "to_other_per_late")],
    align=True,
)


class Structure(NamedTuple):
    """All that a kernel is compiled for. Networks that agree in it can share a launch.

    `kernel` explains them, under their names in capitals.
    """

    second_order: bool
    slots: int
    group_slots: int
    ring: int
    populations: tuple[tuple[int, ...], ...]
    features: tuple[tuple[int, ...], ...]
    channels: int
    has_a: tuple[bool, ...]
    routes: tuple[tuple[tuple[int, ...], ...], ...]
    has_copies: bool
    drives: int
    trains: tuple[tuple[tuple[int, ...], ...], ...]
    varies: tuple[bool, ...]
    traced: tuple[tuple[int, ...], ...]
    voltages: int
    sample_columns: int


class Tables(NamedTuple):
    """What stays fixed in a network's run, in the order in which the kernel takes it."""

    constants: np.ndarray  # (name, slot)
    leaks: np.ndarray  # by population
    channels: np.ndarray  # (population, channel)
    routes: np.ndarray  # (population, route)
    feeds: np.ndarray  # (population, drive or train)
    group_of_slots: np.ndarray
    voltage_slots: np.ndarray
    rows: np.ndarray  # the bits of all routes


class Packed(NamedTuple):
    """A network that is ready for the GPU."""

    experiment: Experiment
    structure: Structure
    tables: Tables


class _Route(NamedTuple):
    ends: tuple[int, ...]  # as in the kernel's ROUTES
    numbers: tuple[Any, ...]  # a ROUTE from `lag` on
    rows: np.ndarray  # (source, copy, vector)


def packed(experiment: Experiment) -> Packed:
    """Return a network that `scope` admits, as the kernel takes it."""
    circuit, sizes = experiment.circuit, [one.size for one in experiment.blueprint.populations]
    populations, slots = circuit.populations, int(circuit.populations["stop"][-1])
    channels = [circuit.channels[one["first_channel"] : one["stop_channel"]] for one in populations]
    most_channels = max(map(len, channels))
    places = _places(circuit, most_channels)

    routes: list[list[_Route]] = [[] for _ in populations]
    for pathway in circuit.wires.pathways:
        target, _ = places[pathway["one"]]
        routes[target] += _routes_of(circuit, pathway, sizes[pathway["source"]], places)
    route_table, rows = _route_table(routes)
    longest_lag = int(route_table["lag"].max())

    drives = [list(range(one["first_feed"], one["stop_feed"])) for one in populations]
    trains: list[list[int]] = [[] for _ in populations]
    ends_of_trains: list[list[tuple[int, ...]]] = [[] for _ in populations]
    for index in np.flatnonzero(circuit.feeds["one"] >= 0).tolist():
        target, one = places[circuit.feeds["one"][index]]
        trains[target].append(index)
        ends_of_trains[target].append((one, places[circuit.feeds["other"][index]][1]))
    most_drives = max(map(len, drives))
    feeds = np.array([*_padded(drives, -1), *_padded(trains, -1)], int).reshape(-1, len(sizes)).T
    constants = _constants(circuit, feeds)

    voltage_slots = slots_of_cells(experiment.blueprint)[list(experiment.voltage_cells)]
    is_traced = "conductances" in experiment.record
    groups = circuit.groups.place.astype(_WHOLE) - slots
    structure = Structure(
        second_order=bool(circuit.second_order),
        slots=slots,
        group_slots=LANES * (int(groups.max(initial=-1)) // LANES + 1),
        # One row is cleared while a slow thread still delivers the step before this one.
        ring=max(8, 1 << (longest_lag + 2).bit_length()),
        populations=tuple(
            (int(one["first"]), int(one["stop"]), size, int(own["samples"].max(initial=0)))
            for one, size, own in zip(populations, sizes, channels, strict=True)
        ),
        features=tuple(map(_features, populations)),
        channels=most_channels,
        has_a=tuple(map(any, _padded([own["has_A"].tolist() for own in channels], False))),
        routes=_padded([[route.ends for route in own] for own in routes], (-1, -1, -1, 0)),
        has_copies=bool(route_table["copies"].max() > 1),
        drives=most_drives,
        trains=_padded(ends_of_trains, (-1, -1)),
        varies=_varies(constants, populations),
        traced=tuple(
            (channel, int(one["first"]), int(one["stop"]))
            for one, own in zip(populations, channels, strict=True)
            for channel in range(len(own))
            if is_traced
        ),
        voltages=voltage_slots.size,
        sample_columns=int(circuit.channels["samples"].sum()),
    )
    tables = Tables(
        constants=constants,
        leaks=populations["leak"].copy(),
        channels=_channel_table(circuit, most_channels),
        routes=route_table,
        feeds=_feed_table(circuit, feeds),
        group_of_slots=groups,
        voltage_slots=voltage_slots.astype(_WHOLE),
        rows=rows,
    )
    return Packed(experiment, structure, tables)


def packed_state(network: Packed, state: State) -> tuple[np.ndarray, np.ndarray]:
    """Return the floats and the generators' words of a state whose synapses are silent."""
    circuit, structure, tables = network.experiment.circuit, network.structure, network.tables
    slots = structure.slots
    floats = np.zeros((PLACES + 2 * structure.channels + 1, slots), np.float32)
    floats[:PLACES] = state.v, state.w, state.steps_asleep, state.eta[:slots]
    words = np.zeros((OF_TRAINS + len(structure.trains), slots), np.uint32)
    words[OF_CELLS] = state.generators[:slots]
    words[OF_GROUPS, : structure.group_slots] = state.generators[slots:]
    for population, feeds in zip(circuit.populations, tables.feeds, strict=True):
        first, stop = population["first"], population["stop"]
        channels = circuit.channels[population["first_channel"] : population["stop_channel"]]
        # An A that the CPU does not step counts as TINY. With a keep_A of 0 it stays so.
        floats[PLACES + 2 * np.flatnonzero(~channels["has_A"]), first:stop] = TINY
        for train, column in enumerate(feeds["column"][structure.drives :]):
            if column >= 0:
                own = state.poisson_generators[LANES * circuit.feeds["gains"][column] :]
                words[OF_TRAINS + train, first:stop] = own[: stop - first]
    return floats, words


def _padded(by_population: Sequence[Sequence[Any]], idle: Any) -> tuple[tuple[Any, ...], ...]:
    """Return every population's first item, then their second, and so on."""
    return tuple(
        tuple(own[k] if k < len(own) else idle for own in by_population)
        for k in range(max(map(len, by_population)))
    )


def _places(circuit: Circuit, most_channels: int) -> dict[int, tuple[int, int]]:
    """Return the population and the place of each array in the CPU's `synapses`. -1 is none."""
    places = {}
    for index, one in enumerate(circuit.populations):
        places[one["inbox"]] = index, 2 * most_channels
        for k, channel in enumerate(circuit.channels[one["first_channel"] : one["stop_channel"]]):
            places[channel["A"]], places[channel["G"]] = (index, 2 * k), (index, 2 * k + 1)
    return places | {-1: (-1, -1)}


def _features(population: np.void) -> tuple[int, ...]:
    flags = [population[name] for name in ("adapts", "floor_reflects", "is_noisy", "shares_noise")]
    return tuple(map(int, (population["kind"], population["inbox"] >= 0, *flags)))


def _constants(circuit: Circuit, feeds: np.ndarray) -> np.ndarray:
    starts = np.zeros((len(CONSTANTS) + feeds.shape[1], circuit.cells.size), np.intp)
    starts[: len(CONSTANTS)] = [circuit.cells[name] for name in CONSTANTS]
    for (index, k), column in np.ndenumerate(feeds):
        if column >= 0:
            feed, first = circuit.feeds[column], circuit.populations["first"][index] // LANES
            gains = circuit.gains[feed["gains"] :][: feed["vectors"]]
            starts[len(CONSTANTS) + k, first : first + gains.size] = gains
    return circuit.values.reshape(-1, LANES)[starts // LANES].reshape(len(starts), -1)


def _varies(constants: np.ndarray, populations: np.ndarray) -> tuple[bool, ...]:
    """Say of each constant whether it differs within any population."""
    bits, varies = constants.view(np.uint32), np.zeros(len(constants), bool)
    for one in populations:
        own = bits[:, one["first"] : one["stop"]]
        varies |= (own != own[:, :1]).any(axis=1)
    return tuple(varies.tolist())


def _channel_table(circuit: Circuit, most_channels: int) -> np.ndarray:
    table, channels = np.zeros((circuit.populations.size, most_channels), CHANNEL), circuit.channels
    columns = np.where(channels["samples"], channels["samples"].cumsum() - channels["samples"], -1)
    table["column"] = -1
    for row, one in zip(table, circuit.populations, strict=True):
        chosen = slice(one["first_channel"], one["stop_channel"])
        own, row = channels[chosen], row[: chosen.stop - chosen.start]
        for name in ("keep_G", "sampled_G", "conducts", "drives"):
            row[name] = own[name]
        for name in ("keep_A", "sampled_A"):
            row[name] = np.where(own["has_A"], own[name], 0)
        row["column"] = columns[chosen]
    return table


def _feed_table(circuit: Circuit, feeds: np.ndarray) -> np.ndarray:
    table = np.zeros(feeds.shape, FEED)
    table["column"] = feeds
    for name in ("to_one", "to_other"):
        table[name] = circuit.feeds[name][feeds]
    return table


def _route_table(routes: list[list[_Route]]) -> tuple[np.ndarray, np.ndarray]:
    table = np.zeros((len(routes), max(1, *map(len, routes))), ROUTE)
    parts, start = [np.empty(0, np.uint32)], 0
    for target, own in enumerate(routes):
        for k, route in enumerate(own):
            table[target, k] = start, route.rows.shape[1], *route.numbers
            parts.append(route.rows.ravel())
            start += route.rows.size
    return table, np.concatenate(parts)


def _routes_of(
    circuit: Circuit, pathway: np.void, sources: int, places: dict[int, tuple[int, int]]
) -> Iterator[_Route]:
    """Yield a pathway's synapses as rows of bits, in the order in which the CPU adds them."""
    wires, storage, vectors = circuit.wires, pathway["storage"], pathway["vectors"]
    least_lag = pathway["least_lag"]
    is_counted = storage == ROWS and pathway["other"] < 0
    one, other = places[pathway["one"]][1], places[pathway["other"]][1]
    ends = int(pathway["source"]), one, other, int(is_counted)
    names = "to_one", "to_one_per_late", "to_other", "to_other_per_late"
    amounts = [pathway[name] for name in names]
    if storage == ROWS:
        rows = wires.rows[pathway["start"] :][: sources * vectors]
        yield _Route(ends, (least_lag, 1, 0, *amounts), rows.reshape(sources, 1, vectors))
        return

    source, lag, synapses = synapses_of(wires, pathway, sources)
    if storage == TARGETS:
        rows = _as_rows(source, synapses, sources, vectors)
        yield _Route(ends, (least_lag, 1, 0, *amounts), rows)
        return

    # These differ only in that a source leads its later targets. A target hears such sources first.
    timing = lag - synapses["early"] / (2 * EARLY_UNITS)
    for value in np.unique(timing):
        (chosen,) = np.nonzero(timing == value)
        first = synapses[chosen[0]]
        numbers = least_lag + lag[chosen[0]], first["weight"], first["early"] / EARLY_UNITS
        rows = _as_rows(source[chosen], synapses["target"][chosen], sources, vectors)
        yield _Route(ends, (*numbers, *amounts), rows)


def _as_rows(source: np.ndarray, target: np.ndarray, sources: int, vectors: int) -> np.ndarray:
    """Return the pairs as bits on (source, copy, vector). A pair's k-th synapse is in copy k."""
    pairs, counts = np.unique(source * (vectors * LANES) + target, return_counts=True)
    rows = np.zeros((counts.max(), sources * vectors), np.uint32)
    for copy, words in enumerate(rows):
        word, lane = np.divmod(pairs[counts > copy], LANES)
        np.add.at(words, word, np.uint32(1) << lane.astype(np.uint32))
    return rows.reshape(-1, sources, vectors).transpose(1, 0, 2)
