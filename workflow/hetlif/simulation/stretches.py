"""The core, driven in stretches that are short enough to interrupt and small enough to hold."""

from collections.abc import Collection, Iterator

import numpy as np

from hetlif.model.parameters import Simulation
from hetlif.simulation.core import SAMPLES_PER_STEP, Circuit, Log, State, advance

# A stretch ends at the first of these bounds.
_STEPS = 20_000
_CELL_STEPS = 50_000_000
_SPIKES = 250_000
_DELIVERIES = 100_000_000


def step_counts(settings: Simulation) -> tuple[int, int]:
    """Return the number of steps that are dropped, and the number that are recorded."""
    steps_per_s = 1000 / settings.dt_ms
    return round(settings.warmup_s * steps_per_s), round(settings.duration_s * steps_per_s)


def stretches(
    circuit: Circuit, state: State, settings: Simulation, record: Collection[str]
) -> Iterator[tuple[Log, bool]]:
    """Yield each stretch's log, which the next one overwrites, and whether it is warm-up."""
    slots = state.v.size
    rows = min(_STEPS, _CELL_STEPS // slots)
    out_degree = 1 + circuit.outputs.targets.size // slots
    log = Log(
        spike_slots=np.empty(slots + min(_SPIKES, _DELIVERIES // out_degree), dtype=np.uint32),
        spike_counts=np.empty((2, rows), dtype=np.int64),
        samples=np.empty((rows, SAMPLES_PER_STEP, 2), dtype=np.float32),
        totals=np.empty((rows if "conductances" in record else 0, 2, 2)),
    )
    warmup, recorded = step_counts(settings)
    step = 0
    while step < warmup + recorded:
        is_warmup = step < warmup
        stop = warmup if is_warmup else warmup + recorded
        taken = advance(circuit, state, log, step, min(rows, stop - step))
        step += taken
        counts = log.spike_counts[:, :taken]
        filled = Log(
            log.spike_slots[: counts.sum()], counts, log.samples[:taken], log.totals[:taken]
        )
        yield filled, is_warmup
