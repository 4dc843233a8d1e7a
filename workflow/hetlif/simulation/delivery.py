"""How spikes reach their targets on a CPU.

A spike waits in the queue for its synapses' delay, rounded up to whole steps. What it then adds is
linear in when it really arrived, which keeps its charge and its mean time. That is multiplied by
the spike's strength and by its target's factor. Every target gets its spikes in a fixed order: by
pathway, lag and source.

The CPU cannot foresee when a short loop will end, and loses more time there than in the loop. So
short runs are copied in whole pieces, past their end, and the next run overwrites the excess.
"""

from typing import Any

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.bit_rows import add_counts, add_few, add_rows, add_scaled_rows
from hetlif.simulation.circuit import EARLY_UNITS, TARGETS, UNEQUAL, Due, Queue, Wires
from hetlif.simulation.equations import ONE
from hetlif.simulation.lanes import (
    WORDS,
    copy,
    fma,
    keep_rolled,
    load,
    prefetch,
    prefetch_one,
    store,
)

# So many unequal synapses are gathered before they are added. They fit the first-level cache.
BATCH = 512
_PIECE = 2 * WORDS
# The synapses of so many spikes are on their way from memory while one spike's are added.
_AHEAD = 6


@inlined
def deliver(
    wires: Wires, queue: Queue, due: Due, synapses: np.ndarray, words: np.ndarray, now: int
) -> None:
    """Add the spikes that are due at the end of this step, whose row in the queue is `now`."""
    for index in range(wires.pathways.size):
        pathway = wires.pathways[index]
        # A negative row counts from the ring's end.
        if pathway.lags == 1 and not queue.counts[now - pathway.least_lag, pathway.source]:
            continue
        count = _list_due(pathway, queue, due, now)
        if count == 0:
            continue
        if pathway.storage == UNEQUAL and pathway.is_gathered:
            _add_gathered(pathway, wires.starts, wires.unequal, due, count, synapses)
        elif pathway.storage == UNEQUAL:
            _add_unequal(pathway, wires.starts, wires.unequal, due, count, synapses)
        elif pathway.storage == TARGETS:
            _add_at_targets(pathway, wires, due, count, synapses)
        elif pathway.factors >= 0:
            add_scaled_rows(pathway, wires.rows, wires.factors, due, count, synapses)
        elif pathway.other >= 0:
            add_rows(pathway, wires.rows, due.keys, due.shares, count, synapses)
        elif count <= 3:
            add_few(pathway, wires.rows, due.keys, synapses)
        else:
            add_counts(pathway, wires.rows, due.keys, count, words, synapses)


@inlined
def _list_due(pathway: Any, queue: Queue, due: Due, now: int) -> int:
    """List the spikes that arrive now, and say how many there are. Keys of 0 follow the last."""
    count, rows, width = 0, len(queue.counts), queue.cells.shape[1]
    source, queued, strengths = pathway.source, pathway.queued, pathway.strengths
    start, per_cell, per_lag = pathway.start, pathway.per_cell, pathway.per_lag
    row = now - pathway.least_lag
    for lag in range(pathway.lags):
        keep_rolled()
        row = row if row >= 0 else row + rows
        k, spikes = 0, queue.counts[np.uint64(row), np.uint64(source)]
        while True:
            keep_rolled()
            at = row * width + queued + k
            store(due.keys, count + k, load(queue.cells, at) * per_cell + (start + lag * per_lag))
            copy(due.shares, count + k, queue.shares, at)
            if strengths >= 0:
                at = row * queue.strengths.shape[1] + strengths + k
                copy(due.strengths, count + k, queue.strengths, at)
            k += WORDS
            if k >= spikes:
                break
        count, row = count + spikes, row - 1
    store(due.keys, count, 0)
    return count


@inlined
def _add_at_targets(pathway: Any, wires: Wires, due: Due, count: int, synapses: np.ndarray) -> None:
    """Add spikes whose synapses are equal, but for their targets' factors."""
    one, other, has_two = synapses[pathway.one :], synapses[pathway.other :], pathway.other >= 0
    factors, has_factors = wires.factors[pathway.factors :], pathway.factors >= 0
    starts, targets = wires.starts, wires.targets
    for spike in range(count):
        _fetch_ahead(due.keys, spike, count, starts, targets)
        key, share = due.keys[np.uint64(spike)], due.shares[np.uint64(spike)]
        strength = due.strengths[np.uint64(spike)] if pathway.strengths >= 0 else ONE
        to_one = strength * fma(share, pathway.to_one_per_late, pathway.to_one)
        to_other = strength * fma(share, pathway.to_other_per_late, pathway.to_other)
        own = range(np.uint64(starts[key]), np.uint64(starts[key + np.uint32(1)]))
        if has_factors:
            for k in own:
                keep_rolled()
                target = targets[k]
                factor = factors[target]
                one[target] = fma(factor, to_one, one[target])
                if has_two:
                    other[target] = fma(factor, to_other, other[target])
        elif has_two:
            for k in own:
                target = targets[k]
                one[target] += to_one
                other[target] += to_other
        else:
            for k in own:
                one[targets[k]] += to_one


@inlined
def _fetch_ahead(
    keys: np.ndarray, spike: int, count: int, starts: np.ndarray, stored: np.ndarray
) -> None:
    """Start to fetch the synapses of a later spike, or at the first spike of all up to that."""
    later = spike + _AHEAD if spike else 0
    for each in range(np.uint64(0 if spike else count)):
        keep_rolled()
        prefetch_one(starts, keys[each])
    while later < min(spike + _AHEAD + 1, count):
        keep_rolled()
        key, later = keys[np.uint64(later)], later + 1
        prefetch(stored, starts[key], starts[key + np.uint32(1)])


@inlined
def _add_unequal(
    pathway: Any,
    starts: np.ndarray,
    unequal: np.ndarray,
    due: Due,
    count: int,
    synapses: np.ndarray,
) -> None:
    """Add the synapses of one spike after another."""
    for spike in range(count):
        _fetch_ahead(due.keys, spike, count, starts, unequal)
        key = due.keys[np.uint64(spike)]
        own = unequal[starts[key] : starts[key + np.uint32(1)]]
        _add_synapses(pathway, own, due.shares[spike:], due.strengths[spike:], np.intp(0), synapses)


@inlined
def _add_gathered(
    pathway: Any,
    starts: np.ndarray,
    unequal: np.ndarray,
    due: Due,
    count: int,
    synapses: np.ndarray,
) -> None:
    """Gather many spikes' synapses, each with its spike's share and strength, and add them."""
    keys, batch, shares, strengths = due.keys, due.synapses, due.of_synapses[0], due.of_synapses[1]
    has_two, has_strengths = pathway.other >= 0, pathway.strengths >= 0
    spike, count = 0, _without_empty(starts, unequal, due, count)
    while spike < count:
        size = 0
        while spike < count and size < BATCH:
            key = keys[np.uint64(spike)]
            k: Any = np.intp(starts[key])
            stop: Any = np.intp(starts[key + np.uint32(1)])
            while True:
                keep_rolled()
                copy(batch, size, unequal, k)
                copy(batch, size + WORDS, unequal, k + WORDS)
                if has_two:
                    store(shares, size, due.shares[np.uint64(spike)])
                if has_strengths:
                    store(strengths, size, due.strengths[np.uint64(spike)])
                size, k = size + _PIECE, k + _PIECE
                if k >= stop:
                    break
            size, spike = size - (k - stop), spike + 1
        _add_synapses(pathway, batch[:size], shares, strengths, np.intp(1), synapses)


@inlined
def _without_empty(starts: np.ndarray, unequal: np.ndarray, due: Due, count: int) -> int:
    """Drop the spikes that have no synapse of their lag, fetch the others', and count those."""
    kept = 0
    for spike in range(np.uint64(count)):
        keep_rolled()
        key, at = due.keys[spike], np.uint64(kept)
        due.keys[at], due.shares[at] = key, due.shares[spike]
        due.strengths[at] = due.strengths[spike]
        first = np.intp(starts[key])
        prefetch(unequal, first, first + _PIECE)
        kept += starts[key + np.uint32(1)] > first
    return kept


@inlined
def _add_synapses(
    pathway: Any,
    own: np.ndarray,
    shares: np.ndarray,
    strengths: np.ndarray,
    stride: Any,
    synapses: np.ndarray,
) -> None:
    """With a `stride` of 1 each has its own share and strength, and with 0 all have the first."""
    one, other, has_two = synapses[pathway.one :], synapses[pathway.other :], pathway.other >= 0
    # Read once: for all that the compiler knows, each sum below might overwrite them.
    to_one, one_per_late = pathway.to_one, pathway.to_one_per_late
    to_other, other_per_late = pathway.to_other, pathway.to_other_per_late
    has_strengths, first_share = pathway.strengths >= 0, shares[0]
    for k in range(np.uint64(own.size)):
        target, weight = own[k].target, own[k].weight
        if has_strengths:
            weight *= strengths[k * np.uint64(stride)]
        if has_two:
            late = fma(own[k].early, -1 / EARLY_UNITS, shares[k] if stride else first_share)
            one[target] = fma(weight, fma(late, one_per_late, to_one), one[target])
            other[target] = fma(weight, fma(late, other_per_late, to_other), other[target])
        else:
            one[target] = fma(weight, to_one, one[target])
