"""A Blueprint and its cells, laid out as a Circuit, and the State that a realization starts in."""

import numpy as np

from hetlif.networks.blueprint import Blueprint, Population
from hetlif.networks.cells import CellValues
from hetlif.networks.distributions import drawn
from hetlif.networks.parameters import Simulation
from hetlif.networks.quantities import CELL_KINDS
from hetlif.networks.streams import Purpose, stream
from hetlif.simulation import own_times
from hetlif.simulation.circuit import (
    ANY,
    BLOCK,
    CELLS,
    CHANNEL,
    FULL,
    GROUP_RANGE,
    PLAIN,
    POPULATION,
    RESOURCES,
    SOURCE,
    TIMED,
    Circuit,
    Groups,
    State,
)
from hetlif.simulation.equations import TINY
from hetlif.simulation.feeds import cell_gains, feed_records, feeds_of, own_rates
from hetlif.simulation.lanes import LANES, WORDS
from hetlif.simulation.methods import (
    MISSED_CROSSING_SDS,
    following,
    in_steps,
    in_substeps,
    is_second_order,
    noise_coefficients,
    receptor_coefficients,
    white_step_sd,
)
from hetlif.simulation.poisson import MOST_TAILS
from hetlif.simulation.queues import empty_due, empty_queue
from hetlif.simulation.routing import route
from hetlif.simulation.slots import aligned, cells_of_slots, slots_of_cells, whole_vectors
from hetlif.simulation.sources import most_in_a_step

# The first population's conductances are sampled in this many cells a step, and others' in one.
_SAMPLES_PER_STEP = 4
# What all cells of a plain population have in common.
_ALIKE = ("drive", "noise", "dt_over_tau_m", "floor")


def channels_of(blueprint: Blueprint) -> list[tuple[str, str]]:
    """Return the population and the receptor of each channel."""
    return [
        (population.name, receptor.name)
        for population in blueprint.populations
        for receptor in blueprint.receptors_of(population)
        if receptor.tau_decay_ms is not None
    ]


def build_circuit(
    blueprint: Blueprint, values: CellValues, settings: Simulation, seed: int, substeps: int = 1
) -> Circuit:
    """Return what stays fixed in every realization, with the wiring that the seed draws."""
    rooms = [
        most_in_a_step(blueprint, one, values, settings) if one.is_source else one.size
        for one in blueprint.populations
    ]
    settings = in_substeps(settings, substeps)
    populations, channels, places = _parts(blueprint, values, rooms, settings)
    parts = [_of_cells(one, values[one.name], settings) for one in blueprint.populations]
    cells = cells_of_slots(blueprint)
    by_slot = {key: np.concatenate([part[key] for part in parts])[cells] for key in parts[0]}
    by_slot["fires_at"][1:][np.diff(cells) == 0] = np.nan  # which not even an infinite v passes

    rates = own_rates(blueprint, values)
    gains = [*cell_gains(blueprint, values, seed), *rates.values()]
    gains = [np.pad(x, (0, -x.size % LANES)) for x in gains]  # as traces sum the padding too
    names = CELLS.names or ()
    every = np.concatenate([*(by_slot[name] for name in names), *gains], dtype=np.float32)
    distinct, which = np.unique(every.view(f"V{4 * LANES}"), return_inverse=True)
    of_cells, of_gains = np.split(
        LANES * which.astype(np.uint32), [len(names) * cells.size // LANES]
    )
    feeds = feed_records(blueprint, rates, places, settings)
    wires = route(blueprint, values, populations, places, settings, seed)
    fed = np.concatenate([x[place] for x in (feeds, wires.pathways) for place in ("one", "other")])
    channels["has_A"] = [((one["A"] <= fed) & (fed < one["G"])).any() for one in channels]
    populations["form"] = [_form(*x, channels) for x in zip(populations, parts, strict=True)]
    timed, timed_constants = _timed(blueprint, values, channels, places, settings)
    return Circuit(
        second_order=is_second_order(settings),
        substeps=substeps,
        populations=populations,
        cells=of_cells.reshape(len(names), -1).T.copy().view(CELLS).ravel(),
        values=aligned(distinct.view(np.float32)),
        channels=channels,
        timed=timed,
        timed_constants=timed_constants,
        feeds=feeds,
        gains=of_gains,
        groups=_groups(blueprint, values),
        wires=wires,
    )


def _parts(
    blueprint: Blueprint, values: CellValues, rooms: list[int], settings: Simulation
) -> tuple[np.ndarray, np.ndarray, dict[tuple[str, str], int]]:
    """Return populations and channels, and where each (population, receptor) takes spikes."""
    populations, channels, slot, at = list[tuple](), list[tuple](), 0, 0
    places: dict[tuple[str, str], int] = {}
    fed, feed = [one.name for stimulus, one in feeds_of(blueprint) if not stimulus.receptor], 0
    uneven = [
        one.name
        for x, one in feeds_of(blueprint)
        if not x.receptor and (x.is_current or x.groups or one.name in x.own_amplitudes)
    ]
    for one, own, room in zip(blueprint.populations, values.values(), rooms, strict=True):
        width, receptors = whole_vectors(one.size), blueprint.receptors_of(one)
        first = len(channels), at
        for receptor in (x for x in receptors if x.tau_decay_ms is not None):
            keep_A, keep_G, _, _, sampled = receptor_coefficients(receptor, settings)
            conducts = receptor.reversal is not None
            samples = conducts * (1 if populations else _SAMPLES_PER_STEP)
            drives = receptor.reversal if conducts else 1
            constants = keep_A, keep_G, *sampled, conducts, drives
            channels.append((*constants, at, at + width, one.size, samples, True))
            places[one.name, receptor.name], at = at, at + 2 * width
        jumps = {(one.name, x.name): at for x in receptors if x.tau_decay_ms is None}
        kind, adapts = list(CELL_KINDS).index(one.kind), "tau_adaptation" in one.values
        form = ANY if one.name in uneven else PLAIN  # at best
        flags = (
            SOURCE if one.is_source else form,
            adapts,
            own["noise"].any(),
            own["shared"].any(),
            one.floor_reflects,
        )
        slots = slot, slot + width, sum(rooms[: len(populations)]), room
        spans = *slots, first[0], len(channels), first[1], at if jumps else -1
        first_feed, feed = feed, feed + fed.count(one.name)
        populations.append((*spans, first_feed, feed, kind, one.leak, *flags))
        places, slot, at = places | jumps, slot + width, at + width * bool(jumps)
    for name, receptor_name in channels_of(blueprint):
        if blueprint.receptor(receptor_name).differs:
            places[name, receptor_name] = at
            at += own_times.EXTRA_ARRAYS * whole_vectors(blueprint.population(name).size)
    return np.array(populations, POPULATION), np.array(channels, CHANNEL), places


def _timed(
    blueprint: Blueprint,
    values: CellValues,
    channels: np.ndarray,
    places: dict[tuple[str, str], int],
    settings: Simulation,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the channels whose cells have times of their own, and those cells' constants."""
    timed, constants = [], np.empty(0, np.float32)
    for channel, (name, receptor_name) in zip(channels, channels_of(blueprint), strict=True):
        receptor, width = blueprint.receptor(receptor_name), channel["G"] - channel["A"]
        if receptor.differs:
            timed.append((channel["A"], places[name, receptor_name], width, constants.size))
            own = own_times.own_constants(receptor, values[name], settings)
            constants = np.concatenate([constants, own])
    return np.array(timed, TIMED), aligned(constants)


def _form(population: np.void, cells: dict[str, np.ndarray], channels: np.ndarray) -> int:
    """Return the quickest loop that does all that the population needs."""
    if population["form"] == SOURCE:
        return SOURCE
    has_A = channels["has_A"][population["first_channel"] : population["stop_channel"]]
    extras = any(population[key] for key in ("kind", "adapts", "floor_reflects"))
    differ = any((cells[key] != cells[key][0]).any() for key in _ALIKE)
    if population["form"] == ANY or extras or differ or has_A.size > 2:
        return ANY
    is_full = has_A.sum() == 2 and population["inbox"] < 0
    return FULL if is_full else PLAIN


def _of_cells(
    population: Population, own: dict[str, np.ndarray], settings: Simulation
) -> dict[str, np.ndarray]:
    keep, kick = noise_coefficients(population, own["tau_noise"], settings)
    missed, resistance = white_step_sd(population, own, settings.dt_ms), own["resistance"]
    inward = np.minimum(MISSED_CROSSING_SDS * missed, (own["fires_at"] - own["reset"]) / 2)
    inward *= is_second_order(settings)
    # Under Euler the step of a spike counts as refractory, however short the period.
    least_steps = 0 if is_second_order(settings) else 1
    return {
        "q": own["q"] * resistance,
        "q_of_jumps": own["q"],
        "fires_at": _firing_level(population, own, inward, settings),
        "reset": own["reset"],
        "floor": own["floor"] + inward,
        "refractory_steps": np.maximum(in_steps(own["tau_ref"], settings), least_steps),
        "dt_over_tau_m": settings.dt_ms / own["tau_m"],
        "drive": own["rest"] + own["offset"] + resistance * own["current"] + TINY,
        "noise": own["noise"] * kick,
        "keep_noise": keep,
        "own_weight": np.sqrt(1 - own["shared"]),
        "group_weight": np.sqrt(own["shared"]),
        "rest": own["rest"],
        "threshold": own["theta"],
        "slope": own["slope"],
        "adaptation": resistance * own["adaptation"],
        "w_jump": resistance * own["adaptation_jump"],
        "w_follows": following(own["tau_adaptation"], settings),
    }


def _firing_level(
    population: Population, own: dict[str, np.ndarray], inward: np.ndarray, settings: Simulation
) -> np.ndarray:
    """Only a threshold moves inward. Near a peak v runs away, so no crossing is missed there."""
    if population.kind == "leaky":
        return own["fires_at"] - inward
    if population.kind == "exponential" and is_second_order(settings):
        # From here v reaches any peak in a quarter of a step, which steps would draw out to two.
        level = own["theta"] + own["slope"] * np.log(4 * own["tau_m"] / settings.dt_ms)
        return np.where(level > own["reset"], np.minimum(own["fires_at"], level), own["fires_at"])
    return own["fires_at"]


def _groups(blueprint: Blueprint, values: CellValues) -> Groups:
    """Cells share their noise if they have one group number, and one `shared_from`."""
    if not any(own["shared"].any() for own in values.values()):
        return Groups(np.empty(0, np.uint32), np.empty(0, np.float32), np.empty(0, GROUP_RANGE))
    sources = [one.shared_from for one in blueprint.populations]
    source_and_group = np.concatenate(
        [
            np.column_stack([np.full(one.size, sources.index(one.shared_from)), own["group"]])
            for one, own in zip(blueprint.populations, values.values(), strict=True)
        ]
    )
    _, of_cells = np.unique(source_and_group, axis=0, return_inverse=True)
    of_slots = of_cells[cells_of_slots(blueprint)]
    by_vector = (of_slots.size + of_slots).reshape(-1, LANES)
    ranges = np.empty(len(by_vector), GROUP_RANGE)
    ranges["first"], ranges["others"] = by_vector.min(axis=1), np.ptp(by_vector, axis=1)
    offsets = by_vector - ranges["first"][:, None]
    return Groups(by_vector.ravel().astype(np.uint32), aligned(offsets), ranges)


def _stationary_noise(circuit: Circuit, rng: np.random.Generator) -> np.ndarray:
    """Return a draw of every slot's noise, followed by room for the groups' increments."""

    def by_slot(name: str) -> np.ndarray:
        return circuit.values[circuit.cells[name][:, None] + np.arange(LANES)].ravel().astype(float)

    keep, place = by_slot("keep_noise"), circuit.groups.place
    eta = rng.standard_normal(whole_vectors(int(place.max()) + 1) if place.size else keep.size)
    own = eta[: keep.size]
    if place.size:
        own = by_slot("own_weight") * own + by_slot("group_weight") * eta[place]
    eta[: keep.size] = own / np.sqrt(1 - keep**2)
    return eta


def _seeded_words(rng: np.random.Generator, count: int) -> np.ndarray:
    return aligned(rng.integers(1, 2**32, count, dtype=np.uint32), np.uint32)


def initial_state(
    blueprint: Blueprint, values: CellValues, circuit: Circuit, seed: int, realization: int
) -> State:
    """Return drawn voltages, stationary noise, no adaptation and silent synapses."""
    rng, slots = stream(seed, Purpose.REALIZATION, realization), circuit.populations["stop"][-1]
    v = np.zeros(slots)
    v[slots_of_cells(blueprint)] = np.concatenate(
        [
            own["reset"] + (own["theta"] - own["reset"]) * rng.random(one.size)
            if one.start is None
            else drawn(one.start, rng, one.size, own)
            for one, own in zip(blueprint.populations, values.values(), strict=True)
        ]
    )
    eta = _stationary_noise(circuit, rng)
    populations = circuit.populations
    places = 2 * (populations["stop_channel"] - populations["first_channel"])
    places = (places + (populations["inbox"] >= 0)) @ (populations["stop"] - populations["first"])
    places += own_times.EXTRA_ARRAYS * circuit.timed["width"].sum()
    # The binary digits of a count of spikes, of which at least three are kept, and one past them.
    digits = max(int(populations["room"].max()).bit_length(), 3) + 1
    digit_words = min(slots, BLOCK) // LANES + 2 * WORDS
    return State(
        v=aligned(v),
        w=aligned(np.zeros(slots)),
        steps_asleep=aligned(np.zeros(slots)),
        synapses=aligned(np.zeros(places)),
        eta=aligned(eta),
        generators=_seeded_words(rng, eta.size),
        poisson_generators=_seeded_words(rng, circuit.gains.size * LANES),
        resources=np.zeros(circuit.wires.terminals.size, RESOURCES),
        queue=empty_queue(circuit),
        due=empty_due(circuit),
        spare_floats=aligned(np.zeros(max(2 * slots, MOST_TAILS))),
        spare_words=aligned(np.zeros(slots + digits * digit_words), np.uint32),
    )
