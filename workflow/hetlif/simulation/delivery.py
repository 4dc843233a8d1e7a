"""How a spike reaches its targets: each one's A jumps by 1."""

from typing import NamedTuple

import numpy as np

from hetlif.model.wiring import Wiring
from hetlif.simulation.compiling import compiled, inlined
from hetlif.simulation.lanes import LANES, load, prefetch, store, unpacked, where

# Above this share of all possible synapses, a row of bits is quicker than a list of targets.
_DENSE_SHARE = 0.1


class Outputs(NamedTuple):
    """A spike in slot j goes to the slots `targets[start[j]:start[j + 1]]`.

    A dense network also has them as `rows[j]`, with a bit for each slot. Both give the same sums.
    """

    start: np.ndarray
    targets: np.ndarray
    rows: np.ndarray


def list_outputs(wiring: Wiring, slots: np.ndarray, n_slots: int) -> Outputs:
    """Turn each cell's inputs into each slot's outputs. `slots` gives the slot of each cell."""
    is_dense = wiring.sources.size >= _DENSE_SHARE * slots.size**2
    outputs = Outputs(
        start=np.zeros(n_slots + 1, dtype=np.uint64),
        targets=np.empty(wiring.sources.size, dtype=np.uint16 if n_slots <= 2**16 else np.uint32),
        rows=np.zeros((n_slots if is_dense else 0, n_slots // LANES), dtype=np.uint32),
    )
    _sort_by_source(wiring, slots, outputs)
    return outputs


@compiled
def _sort_by_source(wiring: Wiring, slots: np.ndarray, outputs: Outputs) -> None:
    """Fill the outputs by a counting sort, in linear time."""
    start, targets, rows = outputs
    for source in wiring.sources:
        start[slots[source]] += 1
    for slot in range(1, start.size):
        start[slot] += start[slot - 1]
    for cell in range(slots.size - 1, -1, -1):
        target = slots[cell]
        for source in wiring.sources[wiring.start[cell] : wiring.start[cell + 1]]:
            start[slots[source]] -= 1
            targets[start[slots[source]]] = target
            if rows.size:
                rows[slots[source], target // LANES] |= 1 << (target % LANES)


@inlined
def announce(outputs: Outputs, slot: int) -> None:
    """Ask for a slot's list of targets ahead of time: in a large network it is far from the CPU."""
    if not outputs.rows.size:
        first, stop = np.intp(outputs.start[slot]), np.intp(outputs.start[slot + 1])
        for synapse in range(first, stop, 64 // outputs.targets.itemsize):
            prefetch(outputs.targets, synapse)


@inlined
def deliver(outputs: Outputs, fired: np.ndarray, A: np.ndarray) -> None:
    """Add the spikes of the slots `fired` to A."""
    if not outputs.rows.size:
        for slot in fired:
            for synapse in range(outputs.start[slot], outputs.start[slot + 1]):
                A[outputs.targets[synapse]] += np.float32(1.0)
    elif fired.size:
        for vector in range(outputs.rows.shape[1]):
            a = load(A, vector * LANES)
            for slot in fired:
                a = where(unpacked(outputs.rows[slot, vector]), a + 1.0, a)
            store(A, vector * LANES, a)
