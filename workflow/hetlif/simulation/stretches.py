"""The core, driven in stretches that are short enough to interrupt and small enough to hold."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hetlif.networks.blueprint import Blueprint
from hetlif.networks.cells import CellValues
from hetlif.networks.parameters import Simulation
from hetlif.simulation.circuit import SOURCE, Circuit, Log, State
from hetlif.simulation.core import advance
from hetlif.simulation.feeds import feed_levels
from hetlif.simulation.lanes import LANES
from hetlif.simulation.methods import in_substeps, step_counts
from hetlif.simulation.slots import slots_of_cells
from hetlif.simulation.sources import SourceSpikes

# A stretch ends at the first of these bounds.
_STEPS = 20_000
_CELL_STEPS = 50_000_000
_SPIKES = 250_000
_GIVEN_SPIKES = 1_000_000
_DELIVERIES = 100_000_000


class Experiment(NamedTuple):
    """What every realization of a run does, and keeps."""

    blueprint: Blueprint
    values: CellValues
    settings: Simulation
    circuit: Circuit
    record: Collection[str]
    voltage_cells: Sequence[int]


def stretches(
    experiment: Experiment, state: State, seed: int, realization: int
) -> Iterator[tuple[Log, bool]]:
    """Yield each stretch's log, which the next one overwrites, and whether it is warm-up."""
    log, substeps = empty_log(experiment, state), experiment.circuit.substeps
    sources, step = SourceSpikes(*experiment[:3], substeps, seed, realization), 0
    while step < substeps * sum(step_counts(experiment.settings)):
        levels, is_warmup = next_levels(experiment, step, len(log.samples))
        given = sources.between(step, step + len(levels))
        taken = advance(experiment.circuit, state, log, step, levels, given)
        step += taken
        yield _filled(log, taken, substeps), is_warmup


def next_levels(experiment: Experiment, step: int, most_steps: int) -> tuple[np.ndarray, bool]:
    """Return the feeds' levels in the stretch that begins at a step, and whether it is warm-up."""
    substeps = experiment.circuit.substeps
    settings = in_substeps(experiment.settings, substeps)
    warmup, recorded = (substeps * count for count in step_counts(experiment.settings))
    is_warmup = step < warmup
    steps = min(most_steps, (warmup if is_warmup else warmup + recorded) - step)
    return feed_levels(experiment.blueprint, settings, step - warmup, steps), is_warmup


def _filled(log: Log, rows: int, substeps: int) -> Log:
    """Return the part of a log that so many rows have filled, with a row for each whole step."""
    counts = log.spike_counts[:rows]
    if substeps > 1:
        counts = counts.reshape(rows // substeps, substeps, -1).sum(axis=1)
    spikes, starts = counts.sum(), slice(0, rows, substeps)
    return Log(
        spike_slots=log.spike_slots[:spikes],
        spike_times=log.spike_times[:spikes] / substeps,
        spike_counts=counts,
        samples=np.ascontiguousarray(log.samples[starts]),
        totals=log.totals[starts],
        voltages=log.voltages[starts],
        voltage_slots=log.voltage_slots,
    )


def empty_log(experiment: Experiment, state: State) -> Log:
    """Return the log of a stretch, whose rows and room for spikes bound it."""
    wires, channels = experiment.circuit.wires, experiment.circuit.channels
    substeps, populations = experiment.circuit.substeps, experiment.circuit.populations
    slots, given = state.v.size, populations["room"][populations["form"] == SOURCE].sum()
    rows = min(_STEPS, _CELL_STEPS // slots, _GIVEN_SPIKES // max(given, 1))
    rows = substeps * max(rows // substeps, 1)
    out_degree = 1 + (wires.targets.size + wires.unequal.size + wires.rows.size) // slots
    spikes = substeps * state.queue.cells.shape[1] + min(_SPIKES, _DELIVERIES // out_degree)
    voltage_slots = slots_of_cells(experiment.blueprint)[list(experiment.voltage_cells)]
    traced_rows = rows if "conductances" in experiment.record else 0
    return Log(
        spike_slots=np.empty(spikes, dtype=np.uint32),
        spike_times=np.empty(spikes),
        spike_counts=np.empty((rows, populations.size), dtype=np.int64),
        samples=np.empty((rows, channels["samples"].sum()), dtype=np.float32),
        totals=np.empty((traced_rows, channels.size, LANES), dtype=np.float32),
        voltages=np.empty((rows, voltage_slots.size), dtype=np.float32),
        voltage_slots=voltage_slots,
    )
