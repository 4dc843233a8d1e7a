"""A network and its state as plain arrays: all that a loop over cells is given.

Cells live in slots, population after population, each padded to whole vectors with slots that never
fire. A feature that a network lacks is an empty array or a flag, never another type, so that one
compiled function serves every network.
"""

from typing import NamedTuple

import numpy as np


def _record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


_INDEX, _REAL = np.int64, np.float32

POPULATION = _record(
    first=_INDEX,  # its slots
    stop=_INDEX,
    queued=_INDEX,  # where its spikes begin in a row of the queue
    room=_INDEX,  # for so many of them
    first_channel=_INDEX,
    stop_channel=_INDEX,
    receptors=_INDEX,  # where its A and G begin in `synapses`: those of each channel in turn
    inbox=_INDEX,  # where the jumps of v that are due lie there, or -1 if it takes none
    first_feed=_INDEX,  # the voltages and currents that it is given from outside
    stop_feed=_INDEX,
    kind=_INDEX,  # its place in CELL_KINDS
    leak=_REAL,
    form=_INDEX,
    adapts=np.bool_,
    is_noisy=np.bool_,
    shares_noise=np.bool_,
    floor_reflects=np.bool_,
)
# The loop that steps a population. PLAIN cells are leaky, with up to two channels, and one drive,
# noise, tau_m and floor for all. FULL ones also have two channels with A, and no jumps.
# A SOURCE is not stepped: its spikes are given.
ANY, PLAIN, FULL, SOURCE = range(4)
# A spike of a source, which is counted within its population.
GIVEN_SPIKE = _record(step=_INDEX, population=np.uint32, cell=np.uint32, share=_REAL)
# Where a vector's values lie in `Circuit.values`. Equal vectors share them, which spares the cache.
CELLS = _record(
    **dict.fromkeys(("q", "fires_at", "reset", "floor", "refractory_steps"), np.uint32),
    **dict.fromkeys(("dt_over_tau_m", "drive", "noise", "keep_noise"), np.uint32),
    **dict.fromkeys(("own_weight", "group_weight", "q_of_jumps"), np.uint32),
    **dict.fromkeys(("rest", "threshold", "slope", "adaptation", "w_jump", "w_follows"), np.uint32),
)
LEAKY, EXPONENTIAL, QUADRATIC = range(3)
# The first place of the groups in a vector, and how many more follow up to the last.
GROUP_RANGE = _record(first=np.uint32, others=np.uint32)
# One input to one population. A cell gets the step's level times a gain of its own, as a drive; or
# else that gain times a Poisson count at one or two places. The count's mean is the level, times a
# factor if the cells have rates of their own.
FEED = _record(
    gains=_INDEX,  # where its first vector's stands in `Circuit.gains`
    rates=_INDEX,  # likewise for the factors of their rates, or -1
    vectors=_INDEX,
    one=_INDEX,  # as in a PATHWAY; -1 for a drive
    other=_INDEX,
    to_one=_REAL,
    to_other=_REAL,
    highest=_REAL,  # of the factors of their rates
)
# One receptor in one population. Synapses are linear, so a cell needs one (A, G) for all of them.
CHANNEL = _record(
    keep_A=_REAL,
    keep_G=_REAL,
    sampled_A=_REAL,  # as in a ReceptorStep
    sampled_G=_REAL,
    conducts=_REAL,
    drives=_REAL,
    A=_INDEX,  # where the first cell's lies in `synapses`
    G=_INDEX,
    cells=_INDEX,
    samples=_INDEX,  # how many cells' G are logged in a step
    has_A=np.bool_,  # or else nothing is added to A, which is then not stepped
)
# A channel whose cells have time constants of their own, as `own_times` describes it.
TIMED = _record(
    A=_INDEX,  # as in its CHANNEL
    extra=_INDEX,  # where its further arrays begin in `synapses`
    width=_INDEX,
    constants=_INDEX,  # where its first vector's begin in `Circuit.timed_constants`
)
# A projection whose spikes have strengths, as `release` describes them.
RELEASE = _record(
    source=_INDEX,
    queued=_INDEX,  # as in the source's POPULATION
    strengths=_INDEX,  # where its spikes' begin in a row of `Queue.strengths`
    terminals=_INDEX,  # where its first source cell's TERMINAL and RESOURCES are
)
TERMINAL = _record(factor=_REAL, use=_REAL, recovery_steps=_REAL, facilitation_steps=_REAL)
# u and 1 - x at the cell's last spike, and its time in steps. All start at 0.
RESOURCES = _record(u=np.float64, spent=np.float64, time=np.float64)
# The synapses from one population to one channel, in at most BLOCK of its cells. A spike that
# arrives `late` into a step adds amount + late * per_late at each of two places. Where every spike
# adds the same at one place, `other` is -1.
PATHWAY = _record(
    source=_INDEX,
    queued=_INDEX,  # as in the source's POPULATION
    strengths=_INDEX,  # as in its RELEASE, or -1 if every spike has the strength 1
    factors=_INDEX,  # where its first target's is in `Wires.factors`, or -1 if it has none
    storage=_INDEX,
    start=_INDEX,  # its first word in `rows`, or its first entry in `starts`
    per_cell=_INDEX,  # how much further on those of the next source are
    per_lag=_INDEX,  # and those of the next lag
    vectors=_INDEX,  # of its targets
    least_lag=_INDEX,  # in steps
    lags=_INDEX,
    longest=_INDEX,  # the most synapses that one source has at one lag, unless they are in rows
    one=_INDEX,  # where the first target lies in `synapses`
    other=_INDEX,
    to_one=_REAL,
    to_one_per_late=_REAL,
    to_other=_REAL,
    to_other_per_late=_REAL,
    is_gathered=np.bool_,  # its unequal synapses come in runs too short to add one by one
)
# How a pathway is stored: equal synapses as a bit for each pair or as targets, others one by one.
ROWS, TARGETS, UNEQUAL = range(3)
BLOCK = 2**16
# `early` is how long before its whole number of steps the synapse's delay ends, in 1 / EARLY_UNITS.
SYNAPSE = _record(target=np.uint16, early=np.uint16, weight=_REAL)
EARLY_UNITS = 2**15


class Wires(NamedTuple):
    """All synapses. Those of a source and a lag are starts[k] up to starts[k + 1]."""

    pathways: np.ndarray
    rows: np.ndarray  # the first is empty
    starts: np.ndarray  # k is the pathway's start + source * per_cell + lag * per_lag
    targets: np.ndarray
    unequal: np.ndarray
    factors: np.ndarray  # of targets
    releases: np.ndarray
    terminals: np.ndarray


class Groups(NamedTuple):
    """The noise that cells share: white increments, which follow the slots' own noise in `eta`."""

    place: np.ndarray  # by slot, where its group's increment lies; empty if nothing is shared
    offsets: np.ndarray  # the same, less the first place of the slot's vector, as floats
    ranges: np.ndarray  # by vector


class Circuit(NamedTuple):
    """All that stays fixed in a run."""

    second_order: bool
    substeps: int  # so many of its steps make one step of the recordings
    populations: np.ndarray
    cells: np.ndarray
    values: np.ndarray
    channels: np.ndarray
    timed: np.ndarray
    timed_constants: np.ndarray
    feeds: np.ndarray  # the drives, by population, and then the Poisson trains
    gains: np.ndarray  # where each vector's lie in `values`
    groups: Groups
    wires: Wires


class Queue(NamedTuple):
    """The spikes of the latest steps, in a ring of rows."""

    counts: np.ndarray  # (row, population)
    cells: np.ndarray  # (row, place), counted within the population
    shares: np.ndarray  # when in its step each one came; under Euler, 0
    strengths: np.ndarray  # a population's spikes have one for each of its releases


class Due(NamedTuple):
    """Room for the spikes that reach one pathway in a step, and for a batch of their synapses."""

    keys: np.ndarray  # each spike's place in `Wires.starts`, or where its row of bits begins
    shares: np.ndarray
    strengths: np.ndarray
    synapses: np.ndarray
    of_synapses: np.ndarray  # (share or strength, synapse)


class State(NamedTuple):
    """All that changes in a realization."""

    v: np.ndarray
    w: np.ndarray
    steps_asleep: np.ndarray
    synapses: np.ndarray  # every channel's A and G, and the inboxes
    eta: np.ndarray  # in units of one step's increment
    generators: np.ndarray  # four words for each four processes
    poisson_generators: np.ndarray  # likewise for each vector in `Circuit.gains`
    resources: np.ndarray  # by terminal
    queue: Queue
    due: Due
    spare_floats: np.ndarray  # room to work in
    spare_words: np.ndarray


class Log(NamedTuple):
    """What a stretch of steps showed. All but spikes are as before each step."""

    spike_slots: np.ndarray  # in order of step
    spike_times: np.ndarray  # in steps; Euler gives the start of the step
    spike_counts: np.ndarray  # (step, population)
    samples: np.ndarray  # (step, sample): G of cells taken in turn, channel after channel
    totals: np.ndarray  # (step, channel, lane): G summed over the channel's vectors; or empty
    voltages: np.ndarray  # (step, voltage_slots)
    voltage_slots: np.ndarray
