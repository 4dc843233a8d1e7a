"""Realizations of one structure on the GPU, driven in the stretches that the CPU would take.

Each stretch gives the CPU's Log, so all that is recorded is computed by the same code, in the same
pieces. A launch takes one stretch of every realization, wherever each has got to.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import cuda

from hetlif.compiling import compiled
from hetlif.simulation.circuit import Log, State
from hetlif.simulation.equations import LATEST_SHARE
from hetlif.simulation.gpu.building import constants_of, kernel_of
from hetlif.simulation.gpu.kernel import STAGED_G
from hetlif.simulation.gpu.packing import Packed, V, packed_state
from hetlif.simulation.lanes import LANES
from hetlif.simulation.methods import step_counts
from hetlif.simulation.poisson import MOST_TAILS, fill_tails
from hetlif.simulation.stretches import empty_log, next_levels

# What a block is to do in a launch, and then what it did. It stops once it has logged more spikes
# than `room`. `levels` is where its first row's are.
_ORDERS = ("network", "steps", "room", "levels", "feeds", "taken", "spikes")
TURN = np.dtype([("first_step", np.int64), *((name, np.uint32) for name in _ORDERS)], align=True)
SPIKE = np.dtype([("slot", np.uint32), ("share", np.float32)], align=True)
_FLOATS_OF_A_LEVEL = 8


class Realization(NamedTuple):
    """One block's work: the place of its network, and the state that it starts in."""

    network: int
    state: State


class Stretch(NamedTuple):
    """What a launch did for one block. `log` makes a Log of it, which any thread may call."""

    block: int
    is_warmup: bool
    first_step: int
    spikes: np.ndarray
    by_step: tuple[np.ndarray, ...]
    voltage_slots: np.ndarray

    def log(self) -> Log:
        """Return the Log that the CPU's loop would have written."""
        counts, samples, totals, voltages = self.by_step
        slots, times = np.empty(self.spikes.size, np.uint32), np.empty(self.spikes.size)
        _unpack_spikes(self.spikes, counts, self.first_step, slots, times)
        totals = totals.reshape(len(totals), -1, LANES)
        counts = counts.astype(np.int64)
        return Log(slots, times, counts, samples, totals, voltages, self.voltage_slots)


class Launches:
    """Holds realizations in the GPU's memory. Making it takes nearly all that they will need."""

    def __init__(self, networks: Sequence[Packed], realizations: Sequence[Realization]) -> None:
        structure, count = networks[0].structure, len(realizations)
        self._networks, self._structure = networks, structure
        self._turns = np.zeros(count, TURN)
        self._turns["network"] = [one.network for one in realizations]
        # The CPU's logs set the bounds of a stretch. Their room for spikes depends on the wiring.
        logs = {k: empty_log(networks[k].experiment, state) for k, state in realizations}
        self._turns["room"] = [
            logs[k].spike_slots.size - state.queue.cells.shape[1] for k, state in realizations
        ]
        self._rows = len(logs[realizations[0].network].samples)
        longest = max(max(step_counts(one.experiment.settings)) for one in networks)
        rows, slots = min(self._rows, longest), structure.slots

        tables = zip(*(one.tables for one in networks), strict=True)
        self._tables = [cuda.to_device(_stacked(one)) for one in tables]
        states = [packed_state(networks[k], state) for k, state in realizations]
        marks = np.zeros((count, structure.ring, constants_of(structure)["MARKS"]), np.uint32)
        self._state = [
            *(cuda.to_device(np.array(one)) for one in zip(*states, strict=True)),
            cuda.to_device(marks),
            cuda.device_array((count, structure.ring, slots), np.float32),
            cuda.device_array((count, 2, STAGED_G + structure.channels, slots), np.float32),
        ]
        room = min(int(self._turns["room"].max()) + slots, rows * slots)
        self._spikes = cuda.device_array((count, room), SPIKE)
        # Counts of spikes, samples, totals and voltages. No array on a GPU may be empty.
        self._widths = (
            len(structure.populations),
            structure.sample_columns,
            LANES * len(structure.traced),
            structure.voltages,
        )
        kinds = np.int32, np.float32, np.float32, np.float32
        self._by_step = [
            cuda.device_array((count, rows, max(width, 1)), kind)
            for width, kind in zip(self._widths, kinds, strict=True)
        ]
        # Fail now, before anything is recorded, if each launch's levels and tails would not fit.
        feeds = sum(one.experiment.circuit.feeds.size for one in networks)
        cuda.device_array((1, 1 + _FLOATS_OF_A_LEVEL * rows * feeds), np.float32)

    def __iter__(self) -> Iterator[list[Stretch]]:
        """Yield the stretches of each launch, while the next one runs."""
        launched = self._launch()
        while launched:
            done = self._fetch(*launched)
            launched = self._launch()
            yield done

    def voltages(self) -> np.ndarray:
        """Return v now, on (block, slot)."""
        return self._state[0].copy_to_host()[:, V]

    def arguments(self) -> tuple[list[Any], list[bool]]:
        """Return the kernel's arguments for the next stretches, and which of those are warm-up."""
        turns, are_warmup, size = self._turns, [], 0
        levels, means = [], []
        known: dict[tuple[int, int], tuple[int, int, bool]] = {}
        for turn in turns:
            key = network, step = int(turn["network"]), int(turn["first_step"])
            if key not in known:
                experiment = self._networks[network].experiment
                own, is_warmup = next_levels(experiment, step, self._rows)
                known[key] = len(own), size, is_warmup
                levels.append(own.ravel())
                means.append(np.where(experiment.circuit.feeds["one"] >= 0, own, 0).ravel())
                size += own.size
            turn["steps"], turn["levels"], is_warmup = known[key]
            turn["feeds"] = self._networks[network].experiment.circuit.feeds.size
            are_warmup.append(is_warmup)
        of_launch = turns, np.concatenate(levels), *_poisson_tails(np.concatenate(means))
        given = [cuda.to_device(one if one.size else np.zeros(1, one.dtype)) for one in of_launch]
        return [*given, *self._tables, *self._state, self._spikes, *self._by_step], are_warmup

    def _launch(self) -> tuple[list[Any], list[bool]] | None:
        arguments, are_warmup = self.arguments()
        if not self._turns["steps"].any():
            return None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Grid size")  # that a few blocks leave a GPU idle
            kernel_of(self._structure)[self._turns.size, self._structure.slots // 4](*arguments)
        return arguments, are_warmup

    def _fetch(self, arguments: list[Any], are_warmup: list[bool]) -> list[Stretch]:
        turns, done = arguments[0].copy_to_host(), []
        by_step = [
            one.copy_to_host() if width else np.empty((*one.shape[:2], 0), one.dtype)
            for one, width in zip(self._by_step, self._widths, strict=True)
        ]
        for block in np.flatnonzero(turns["taken"]).tolist():
            turn = turns[block]
            spikes = np.empty(turn["spikes"], SPIKE)
            if spikes.size:
                self._spikes[block][: spikes.size].copy_to_host(spikes)
            own = tuple(array[block, : turn["taken"]] for array in by_step)
            slots = self._networks[turn["network"]].tables.voltage_slots
            step = int(turn["first_step"])
            done.append(Stretch(block, are_warmup[block], step, spikes, own, slots))
        self._turns["first_step"] += turns["taken"]
        return done


def _stacked(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Stack arrays, padded with zeros to the largest, and so that the result is not empty."""
    shape = np.max([one.shape for one in arrays], axis=0).clip(1)
    stacked = np.zeros((len(arrays), *shape), arrays[0].dtype)
    for row, one in zip(stacked, arrays, strict=True):
        row[tuple(map(slice, one.shape))] = one
    return stacked


def _poisson_tails(means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each mean's tails begin, or -1 if it draws no count, and all those tails.

    They come from the CPU, as a GPU's exp rounds otherwise.
    """
    is_drawn, room = means > 0, np.empty(MOST_TAILS, np.float32)
    distinct = np.unique(means[is_drawn])
    firsts = np.empty(distinct.size, np.int32)
    tails = np.empty(_join_tails(distinct, room, firsts, room[:0]), np.float32)
    _join_tails(distinct, room, firsts, tails)
    starts = np.full(means.size, -1, np.int32)
    starts[is_drawn] = firsts[np.searchsorted(distinct, means[is_drawn])]
    return starts, tails


@compiled
def _join_tails(means: np.ndarray, room: np.ndarray, firsts: np.ndarray, tails: np.ndarray) -> int:
    """Write each mean's certain count, then its tails down to 0, if they fit. Return their size."""
    size = 0
    for index in range(means.size):
        k, _ = fill_tails(room, means[index])
        firsts[index], entry, is_last = size, np.float32(k), False
        while True:
            if tails.size:
                tails[size] = entry
            size += 1
            if is_last:
                break
            entry, is_last, k = room[k], room[k] <= 0, k + 1
    return size


@compiled
def _unpack_spikes(
    spikes: np.ndarray, counts: np.ndarray, first_step: int, slots: np.ndarray, times: np.ndarray
) -> None:
    """Give each spike its time in steps, which takes float64."""
    first = 0
    for row in range(len(counts)):
        stop = first
        for population in range(counts.shape[1]):
            stop += counts[row, population]
        for k in range(first, stop):
            slots[k] = spikes[k].slot
            times[k] = first_step + row + min(spikes[k].share, LATEST_SHARE)
        first = stop
