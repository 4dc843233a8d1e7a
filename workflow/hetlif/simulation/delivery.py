"""How spikes reach their targets on a CPU.

A spike waits in the queue for its synapses' delay, rounded up to whole steps. What it then adds is
linear in when it really arrived, which keeps its charge and its mean time. Every target gets its
spikes in a fixed order: by pathway, lag and source.

These gain little or nothing: unrolling the loops, a lookup table for the rows of bits, and blocks
of targets that fit the first-level cache.
"""

from typing import Any

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.circuit import EARLY_UNITS, ROWS, TARGETS, Queue, State, Wires
from hetlif.simulation.lanes import (
    LANES,
    WORDS,
    Lanes,
    add_at_bits,
    fma,
    load,
    prefetch,
    spread,
    store,
)

# So many segments of synapses are on their way from memory while one is added.
_AHEAD = 6


@inlined
def deliver(wires: Wires, populations: np.ndarray, state: State, now: int) -> None:
    """Add the spikes that are due at the end of this step, whose row in the queue is `now`."""
    queue = state.queue
    for index in range(wires.pathways.size):
        pathway = wires.pathways[index]
        # A negative row counts from the ring's end.
        row, first = now - pathway.least_lag, populations[pathway.source].first
        if pathway.storage != ROWS:
            count = _list_due(pathway, wires.starts, queue, row, first)
            if pathway.storage == TARGETS:
                _add_at_targets(pathway, wires.targets, queue.due, count, state.synapses)
            else:
                _add_unequal(pathway, wires.unequal, queue.due, count, state.synapses)
        elif queue.counts[row, pathway.source]:
            count = queue.counts[row, pathway.source]
            fired, shares = queue.cells[row, first : first + count], queue.shares[row, first:]
            if pathway.other >= 0:
                _add_rows(pathway, wires.rows, fired, shares, state.synapses)
            elif count <= 3:
                _add_few(pathway, wires.rows, fired, state.synapses)
            else:
                _add_counts(pathway, wires.rows, fired, state)


@inlined
def _amounts(pathway: Any, late: float) -> tuple[float, float]:
    return (
        fma(late, pathway.to_one_per_late, pathway.to_one),
        fma(late, pathway.to_other_per_late, pathway.to_other),
    )


@inlined
def _row(pathway: Any, fired: np.ndarray, spike: int) -> int:
    """Return where a spike's row starts; past the last spike, the empty one does."""
    cell = fired[np.uint64(min(spike, fired.size - 1))]
    return (pathway.start + cell * pathway.vectors) * (spike < fired.size)


@inlined
def _four_rows(pathway: Any, fired: np.ndarray, spike: int) -> tuple[int, int, int, int]:
    a, b = _row(pathway, fired, spike), _row(pathway, fired, spike + 1)
    return a, b, _row(pathway, fired, spike + 2), _row(pathway, fired, spike + 3)


@inlined
def _add_few(pathway: Any, rows: np.ndarray, fired: np.ndarray, synapses: np.ndarray) -> None:
    """Add each target's count of up to three spikes, with no branch on how many there are."""
    (a, b, c, _), one, amount = _four_rows(pathway, fired, 0), pathway.one, pathway.to_one
    for vector in range(pathway.vectors):
        count, j = add_at_bits(spread(0), 1, rows, a + vector), one + vector * LANES
        count = add_at_bits(add_at_bits(count, 1, rows, b + vector), 1, rows, c + vector)
        store(synapses, j, fma(count, amount, load(synapses, j)))


@inlined
def _add_counts(pathway: Any, rows: np.ndarray, fired: np.ndarray, state: State) -> None:
    """Sum the spikes' rows in binary, eight at a time, and add each target's count.

    `counts` has a row for each digit.
    """
    vectors, counts, digits = pathway.vectors, state.spare_words, 3
    width, one, amount = vectors + WORDS, pathway.one, pathway.to_one
    for spike in range(fired.size):
        row = _row(pathway, fired, spike)
        prefetch(rows, row, row + vectors)
    while fired.size >> digits:
        digits += 1
    for at in range(0, digits * width, WORDS):
        store(counts, at, 0)
    for spike in range(0, fired.size, 8):
        these, those = _four_rows(pathway, fired, spike), _four_rows(pathway, fired, spike + 4)
        for k in range(0, vectors, WORDS):
            ones, twos = load(counts, k), load(counts, k + width)
            ones, twos, four = _add_four(ones, twos, rows, these, k)
            ones, twos, another = _add_four(ones, twos, rows, those, k)
            fours, carry = _add_bits(load(counts, k + 2 * width), four, another)
            store(counts, k, ones)
            store(counts, k + width, twos)
            store(counts, k + 2 * width, fours)
            at = k + 3 * width
            while at < digits * width:
                digit = load(counts, at)
                store(counts, at, digit ^ carry)
                carry, at = digit & carry, at + width
    for vector in range(vectors):
        j, at, count = one + vector * LANES, (digits - 1) * width + vector, spread(0)
        while at >= 0:
            count, at = add_at_bits(count + count, 1, counts, at), at - width
        store(state.synapses, j, fma(count, amount, load(state.synapses, j)))


@inlined
def _add_bits(a: Lanes, b: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    """Return the sum of three bits in each place, as its digit and its carry."""
    return a ^ b ^ c, a & b | (a ^ b) & c


@inlined
def _add_four(ones: Lanes, twos: Lanes, rows: np.ndarray, starts: tuple, k: int) -> tuple:
    """Add four rows to two digits, and return those and their carry."""
    ones, two = _add_bits(ones, load(rows, starts[0] + k), load(rows, starts[1] + k))
    ones, another = _add_bits(ones, load(rows, starts[2] + k), load(rows, starts[3] + k))
    twos, carry = _add_bits(twos, two, another)
    return ones, twos, carry


@inlined
def _add_rows(
    pathway: Any, rows: np.ndarray, fired: np.ndarray, shares: np.ndarray, synapses: np.ndarray
) -> None:
    """Add spikes that each have amounts of their own, two at a time."""
    one, other, spike = pathway.one, pathway.other, 0
    while spike < fired.size:
        a, b = _row(pathway, fired, spike), _row(pathway, fired, spike + 1)
        a_one, a_other = _amounts(pathway, shares[np.uint64(spike)])
        b_one, b_other = _amounts(pathway, shares[np.uint64(min(spike + 1, fired.size - 1))])
        for vector in range(pathway.vectors):
            j = vector * LANES
            to_one = add_at_bits(load(synapses, one + j), a_one, rows, a + vector)
            to_other = add_at_bits(load(synapses, other + j), a_other, rows, a + vector)
            store(synapses, one + j, add_at_bits(to_one, b_one, rows, b + vector))
            store(synapses, other + j, add_at_bits(to_other, b_other, rows, b + vector))
        spike += 2


@inlined
def _list_due(pathway: Any, starts: np.ndarray, queue: Queue, row: int, first: int) -> int:
    """List the segments of synapses whose spikes arrive now, and say how many there are."""
    count, lags, start = 0, pathway.lags, pathway.start
    for lag in range(lags):
        spike, stop = first, first + queue.counts[row - lag, pathway.source]
        cells, shares = queue.cells[row - lag], queue.shares[row - lag]
        while spike < stop:
            k = np.uint64(start + cells[np.uint64(spike)] * lags + lag)
            due, begin, end = queue.due[np.uint64(count)], starts[k], starts[k + np.uint64(1)]
            due.first, due.stop, due.share = begin, end, shares[np.uint64(spike)]
            count, spike = count + 1, spike + 1
    return count


@inlined
def _segment(due: np.ndarray, count: int, index: int, stored: np.ndarray) -> tuple:
    """Return a segment, and start to fetch later ones: they lie far from the CPU."""
    ahead = index + _AHEAD if index else 0
    while ahead < min(index + _AHEAD + 1, count):
        prefetch(stored, due[np.uint64(ahead)].first, due[np.uint64(ahead)].stop)
        ahead += 1
    own = due[np.uint64(index)]
    return np.intp(own.first), np.intp(own.stop), own.share


@inlined
def _add_at_targets(
    pathway: Any, targets: np.ndarray, due: np.ndarray, count: int, synapses: np.ndarray
) -> None:
    one, other, has_two = synapses[pathway.one :], synapses[pathway.other :], pathway.other >= 0
    for index in range(count):
        k, stop, share = _segment(due, count, index, targets)
        to_one, to_other = _amounts(pathway, share)
        while k < stop:
            target, k = targets[np.uint64(k)], k + 1
            one[target] += to_one
            if has_two:
                other[target] += to_other


@inlined
def _add_unequal(
    pathway: Any, unequal: np.ndarray, due: np.ndarray, count: int, synapses: np.ndarray
) -> None:
    one, other, has_two = synapses[pathway.one :], synapses[pathway.other :], pathway.other >= 0
    # Read once: for all that the compiler knows, each sum below might overwrite them.
    to_one, one_per_late = pathway.to_one, pathway.to_one_per_late
    to_other, other_per_late = pathway.to_other, pathway.to_other_per_late
    for index in range(count):
        k, stop, share = _segment(due, count, index, unequal)
        while k < stop:
            synapse, k = unequal[np.uint64(k)], k + 1
            target, weight = synapse.target, synapse.weight
            if has_two:
                late = fma(synapse.early, -1 / EARLY_UNITS, share)
                one[target] = fma(weight, fma(late, one_per_late, to_one), one[target])
                other[target] = fma(weight, fma(late, other_per_late, to_other), other[target])
            else:
                one[target] = fma(weight, to_one, one[target])
