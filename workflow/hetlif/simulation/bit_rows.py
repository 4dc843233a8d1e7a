"""Delivery through dense, equal synapses, which are stored as a row of bits for each source.

`starts` says where each spike's row begins. The spikes are taken several at a time, so the last is
followed by some starts of the first row, which is empty.

These gain little or nothing: a lookup table for the rows, and blocks of targets that fit the
first-level cache.
"""

from typing import Any

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.circuit import Due
from hetlif.simulation.lanes import (
    LANES,
    WORDS,
    Lanes,
    add_at_bits,
    fma,
    keep_rolled,
    load,
    load_wide,
    prefetch,
    prefetch_one,
    spread,
    store,
)

# How far ahead of its use a row is fetched: two cache lines.
_WORDS_AHEAD = 32


@inlined
def add_few(pathway: Any, rows: np.ndarray, starts: np.ndarray, synapses: np.ndarray) -> None:
    """Add each target's count of up to three spikes, with no branch on how many there are."""
    a, b, c, one, amount = starts[0], starts[1], starts[2], pathway.one, pathway.to_one
    for vector in range(pathway.vectors):
        keep_rolled()
        count, j = add_at_bits(spread(0), 1, rows, a + vector), one + vector * LANES
        count = add_at_bits(add_at_bits(count, 1, rows, b + vector), 1, rows, c + vector)
        store(synapses, j, fma(count, amount, load(synapses, j)))


@inlined
def add_counts(
    pathway: Any,
    rows: np.ndarray,
    starts: np.ndarray,
    spikes: int,
    counts: np.ndarray,
    synapses: np.ndarray,
) -> None:
    """Sum the spikes' rows in binary, eight at a time, and add each target's count.

    `counts` has a row for each digit.
    """
    vectors, digits = pathway.vectors, 3
    width, one, amount = -(-vectors // (2 * WORDS)) * 2 * WORDS, pathway.one, pathway.to_one
    for spike in range(np.uint64(spikes)):
        keep_rolled()
        prefetch(rows, starts[spike], starts[spike] + vectors)
    while spikes >> digits:
        digits += 1
    for at in range(0, digits * width, WORDS):
        store(counts, at, 0)
    for spike in range(0, spikes, 8):
        these, those = _four(starts, spike), _four(starts, spike + 4)
        for k in range(0, vectors, 2 * WORDS):
            ones, twos = load_wide(counts, k), load_wide(counts, k + width)
            ones, twos, four = _add_four(ones, twos, rows, these, k)
            ones, twos, another = _add_four(ones, twos, rows, those, k)
            fours, carry = _add_bits(load_wide(counts, k + 2 * width), four, another)
            store(counts, k, ones)
            store(counts, k + width, twos)
            store(counts, k + 2 * width, fours)
            at = k + 3 * width
            while at < digits * width:
                digit = load_wide(counts, at)
                store(counts, at, digit ^ carry)
                carry, at = digit & carry, at + width
    for vector in range(vectors):
        keep_rolled()
        count = add_at_bits(spread(0), 1, counts, vector)
        count = add_at_bits(count, 2, counts, vector + width)
        count = add_at_bits(count, 4, counts, vector + 2 * width)
        worth, at = spread(8), vector + 3 * width
        while at < digits * width:
            count, worth, at = add_at_bits(count, worth, counts, at), worth + worth, at + width
        j = one + vector * LANES
        store(synapses, j, fma(count, amount, load(synapses, j)))


@inlined
def _add_bits(a: Lanes, b: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    """Return the sum of three bits in each place, as its digit and its carry."""
    return a ^ b ^ c, a & b | (a | b) & c


@inlined
def _add_four(ones: Lanes, twos: Lanes, rows: np.ndarray, starts: tuple, k: int) -> tuple:
    """Add four rows to two digits, and return those and their carry."""
    ones, two = _add_bits(ones, load_wide(rows, starts[0] + k), load_wide(rows, starts[1] + k))
    ones, another = _add_bits(ones, load_wide(rows, starts[2] + k), load_wide(rows, starts[3] + k))
    twos, carry = _add_bits(twos, two, another)
    return ones, twos, carry


@inlined
def add_rows(
    pathway: Any,
    rows: np.ndarray,
    starts: np.ndarray,
    shares: np.ndarray,
    spikes: int,
    synapses: np.ndarray,
) -> None:
    """Add spikes that each have amounts of their own, two at a time."""
    one, other, spike = pathway.one, pathway.other, 0
    while spike < spikes:
        (a, b, _, _), (a_share, b_share, _, _) = _four(starts, spike), _four(shares, spike)
        a_one, a_other = _amounts(pathway, a_share)
        b_one, b_other = _amounts(pathway, b_share)
        for vector in range(pathway.vectors):
            keep_rolled()
            j = vector * LANES
            to_one = add_at_bits(load(synapses, one + j), a_one, rows, a + vector)
            to_other = add_at_bits(load(synapses, other + j), a_other, rows, a + vector)
            store(synapses, one + j, add_at_bits(to_one, b_one, rows, b + vector))
            store(synapses, other + j, add_at_bits(to_other, b_other, rows, b + vector))
        spike += 2


@inlined
def add_scaled_rows(
    pathway: Any, rows: np.ndarray, factors: np.ndarray, due: Due, spikes: int, synapses: np.ndarray
) -> None:
    """Sum what all spikes bring each target, and add that times the target's factor."""
    starts, to_one, to_other = due.keys, due.strengths, due.shares  # which the amounts replace
    for spike in range(np.uint64(spikes)):
        keep_rolled()
        one, other = _amounts(pathway, due.shares[spike])
        to_one[spike], to_other[spike] = one * due.strengths[spike], other * due.strengths[spike]
    vectors, scales = pathway.vectors, factors[pathway.factors :]
    place, amounts = pathway.one, to_one
    for _ in range(2 if pathway.other >= 0 else 1):
        for first in range(0, vectors, 4):  # four sums at once keep the CPU busy
            a = b = c = d = spread(0)
            for spike in range(np.uint64(spikes)):
                keep_rolled()
                word, amount = starts[spike] + first, amounts[spike]
                prefetch_one(rows, word + _WORDS_AHEAD)
                a, b = add_at_bits(a, amount, rows, word), add_at_bits(b, amount, rows, word + 1)
                c, d = (
                    add_at_bits(c, amount, rows, word + 2),
                    add_at_bits(d, amount, rows, word + 3),
                )
            for j in range(first * LANES, min(first + 4, vectors) * LANES, LANES):
                store(synapses, place + j, fma(a, load(scales, j), load(synapses, place + j)))
                a, b, c = b, c, d
        place, amounts = pathway.other, to_other


@inlined
def _amounts(pathway: Any, late: float) -> tuple[float, float]:
    return (
        fma(late, pathway.to_one_per_late, pathway.to_one),
        fma(late, pathway.to_other_per_late, pathway.to_other),
    )


@inlined
def _four(values: np.ndarray, first: int) -> tuple:
    a, b = values[np.uint64(first)], values[np.uint64(first + 1)]
    return a, b, values[np.uint64(first + 2)], values[np.uint64(first + 3)]
