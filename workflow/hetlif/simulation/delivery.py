"""How a spike reaches its targets' A and G.

Time is counted in steps, and step n runs from edge n to edge n + 1. Euler's spike of step n leaves
at edge n + 1. A second-order spike leaves at its own time, and what arrives between two edges is
shared between them, the nearer taking more. That keeps its charge and its mean time.
"""

from typing import NamedTuple

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.lanes import (
    CACHE_LINE_BYTES,
    LANES,
    load,
    prefetch,
    spread,
    store,
    unpacked,
    where,
)

# Targets are numbered within blocks of this many slots, so that each takes two bytes.
BLOCK = 2**16


class Drawn(NamedTuple):
    """Synapses of weight 1 and one delay.

    A spike in slot j goes to `targets[start[k]:start[k + 1]]` of block b, with k = j blocks + b.
    A dense network also has them as `rows[j]`, with a bit for each slot. Both give the same sums.
    """

    blocks: int
    start: np.ndarray
    targets: np.ndarray
    rows: np.ndarray
    delay_steps: float


class Listed(NamedTuple):
    """Synapses that differ. Those of slot j are `start[j]` up to `start[j + 1]`."""

    start: np.ndarray
    place: np.ndarray  # the target, plus a row of `pending` for each edge from the step's start
    weight: np.ndarray
    delay_share: np.ndarray  # second order: what the delay has beyond whole steps


class Outputs(NamedTuple):
    """All synapses, of which one kind is empty."""

    drawn: Drawn
    listed: Listed
    second_order: bool
    pending_rows: int
    reaches_start: bool  # whether a spike can count for the edge at which its own step starts
    jumps: np.ndarray  # (source E or I, arrival at the step's start or end, jump of A or G)


class Inputs(NamedTuple):
    """What each slot gets from one population, summed over its inputs, in units of alpha."""

    A: np.ndarray
    G: np.ndarray
    pending: np.ndarray  # a ring of rows like A: the weight that arrives at each edge; or empty
    amounts: np.ndarray  # second order: room for the two amounts that each spike of a step adds


@inlined
def deliver(
    outputs: Outputs, source: int, inputs: Inputs, step: int, fired: np.ndarray, times: np.ndarray
) -> None:
    """Send one population's spikes of this step, and add what is due to A and G."""
    A, G, pending, _ = inputs
    drawn, jumps = outputs.drawn, outputs.jumps[source]
    if outputs.listed.start.size:
        _send_listed(outputs.listed, outputs.second_order, pending, A.size, step, fired, times)
    elif outputs.second_order:
        _send_between_edges(drawn, jumps, inputs, fired, times)
    elif fired.size:
        edge = step + 1 + int(drawn.delay_steps)
        _add_ones(drawn, fired, pending[_row(inputs, edge) :] if pending.size else A)
    if pending.size:
        for side in range(0 if outputs.reaches_start else 1, 2):
            _take_in(pending[_row(inputs, step + side) :], A, jumps[side, 0], G, jumps[side, 1])


@inlined
def _row(inputs: Inputs, edge: int) -> int:
    """Return where an edge's row starts in `pending`."""
    return edge * inputs.A.size % inputs.pending.size


@inlined
def _synapses(start: np.ndarray, k: int) -> range:
    """Return the k-th range, unsigned, so that no index is checked for counting from the end."""
    return range(np.uint64(start[k]), np.uint64(start[k + 1]))


@inlined
def _ahead(fired: np.ndarray, spike: int) -> int:
    """Return the slot whose synapses to fetch now: a large network's lie far from the CPU."""
    return fired[min(spike + 2, fired.size - 1)]


@inlined
def _prefetch(values: np.ndarray, start: np.ndarray, k: int) -> None:
    synapse, stop = np.intp(start[k]), np.intp(start[k + 1])
    while synapse < stop:  # a range would divide by its step
        prefetch(values, synapse)
        synapse += CACHE_LINE_BYTES // values.itemsize


@inlined
def _add_ones(drawn: Drawn, fired: np.ndarray, sums: np.ndarray) -> None:
    """Add 1 at each target of each of these slots."""
    blocks, start, targets, rows, _ = drawn
    if rows.size:
        for vector in range(rows.shape[1]):
            total = load(sums, vector * LANES)
            for slot in fired:
                total = where(unpacked(rows[slot, vector]), total + 1.0, total)
            store(sums, vector * LANES, total)
    else:
        for block in range(blocks):
            part = sums[block * BLOCK :]
            for spike, slot in enumerate(fired):
                _prefetch(targets, start, _ahead(fired, spike) * blocks + block)
                for synapse in _synapses(start, slot * blocks + block):
                    part[targets[synapse]] += np.float32(1.0)


@inlined
def _send_between_edges(
    drawn: Drawn, jumps: np.ndarray, inputs: Inputs, fired: np.ndarray, times: np.ndarray
) -> None:
    """Share each spike between two edges. Successive spikes that have the same two go together."""
    (A, G, pending, amounts), first = inputs, 0
    for spike in range(fired.size):
        arrival = times[spike] + drawn.delay_steps
        edge, stop = int(arrival), spike + 1
        late = arrival - edge
        if pending.size:
            one, other = pending[_row(inputs, edge) :], pending[_row(inputs, edge + 1) :]
            amounts[spike, 0], amounts[spike, 1] = 1 - late, late
        else:
            one, amounts[spike, 0] = A, jumps[0, 0] + late * (jumps[1, 0] - jumps[0, 0])
            other, amounts[spike, 1] = G, jumps[0, 1] + late * (jumps[1, 1] - jumps[0, 1])
        if stop == fired.size or int(times[stop] + drawn.delay_steps) != edge:
            _add_to_both(drawn, fired[first:], amounts[first:stop], one, other)
            first = stop


@inlined
def _add_to_both(
    drawn: Drawn, fired: np.ndarray, amounts: np.ndarray, one: np.ndarray, other: np.ndarray
) -> None:
    """Add each row of amounts to the two arrays, at the targets of the slot in the same place."""
    blocks, start, targets, rows, _ = drawn
    if rows.size:
        for vector in range(rows.shape[1]):
            j = vector * LANES
            sum_one, sum_other = load(one, j), load(other, j)
            for spike in range(len(amounts)):
                hears = where(unpacked(rows[fired[spike], vector]), 1.0, 0.0)
                sum_one = sum_one + hears * amounts[spike, 0]
                sum_other = sum_other + hears * amounts[spike, 1]
            store(one, j, sum_one)
            store(other, j, sum_other)
    else:
        for block in range(blocks):
            for spike in range(len(amounts)):
                to_one, to_other = amounts[spike, 0], amounts[spike, 1]
                _prefetch(targets, start, _ahead(fired, spike) * blocks + block)
                for synapse in _synapses(start, fired[spike] * blocks + block):
                    target = np.uint64(block * BLOCK + targets[synapse])
                    one[target] += to_one
                    other[target] += to_other


@inlined
def _send_listed(
    listed: Listed,
    second_order: bool,
    pending: np.ndarray,
    width: int,
    step: int,
    fired: np.ndarray,
    times: np.ndarray,
) -> None:
    """Add each synapse's weight to the edge, or the two edges, at which it arrives."""
    start, place, weight, delay_share = listed
    row, size = np.uint64(width), np.uint64(pending.size)
    now = np.uint64(step * width) % size
    for spike, slot in enumerate(fired):
        share = np.float32(times[spike] - step)
        synapses, ahead = _synapses(start, slot), _ahead(fired, spike)
        _prefetch(place, start, ahead)
        _prefetch(weight, start, ahead)
        if second_order:
            _prefetch(delay_share, start, ahead)
            for synapse in synapses:
                arrival = share + delay_share[synapse]
                whole, edges = weight[synapse], np.floor(arrival)
                later = whole * (arrival - edges)
                at = _wrapped(now + place[synapse] + np.uint64(np.int64(edges)) * row, size)
                pending[at] += whole - later
                pending[_wrapped(at + row, size)] += later
        else:
            for synapse in synapses:
                pending[_wrapped(now + place[synapse], size)] += weight[synapse]


@inlined
def _wrapped(index: np.uint64, size: np.uint64) -> np.uint64:
    """Return index % size for an index below 2 size. A negative difference is a huge number."""
    return min(index, index - size)


@inlined
def _take_in(row: np.ndarray, A: np.ndarray, to_A: float, G: np.ndarray, to_G: float) -> None:
    """Turn what has arrived into jumps, and clear its row."""
    for j in range(0, A.size, LANES):
        arrived = load(row, j)
        store(A, j, load(A, j) + to_A * arrived)
        if to_G:
            store(G, j, load(G, j) + to_G * arrived)
        store(row, j, spread(0.0))
