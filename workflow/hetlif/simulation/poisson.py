"""Each cell's own Poisson input on a CPU.

A step's count is the number of k for which a uniform u lies below P(count > k). That takes no
table lookup, and all lanes compare at once. u has 31 bits, which resolve tails down to 5e-10.
Each four cells of a feed share a generator and draw from it in turn, so a GPU can do the same.

Cells with rates of their own each compute their own tails, in float32.
"""

import math

import numpy as np

from hetlif.compiling import inlined
from hetlif.simulation.lanes import LANES, Lanes, fma, load, packed, spread, store, uniforms, where
from hetlif.simulation.noise import random_words

# Holds the tails of the largest mean that the limits allow.
MOST_TAILS = 1024
_SCALE = 2.0**31
# A tail above this is compared without asking first whether any lane lies below it.
_LIKELY = _SCALE * 0.03 / LANES
# With rates of their own, cells draw a count whose mean is larger than this in several parts.
_LARGEST_PART = 16


@inlined
def add_poisson(
    feeds: np.ndarray,
    gains: np.ndarray,
    values: np.ndarray,
    levels: np.ndarray,
    generators: np.ndarray,
    synapses: np.ndarray,
    tails: np.ndarray,
) -> None:
    """Add the spikes that each train brought in this step. `tails` is room to work in."""
    for index in range(feeds.size):
        feed = feeds[index]
        if feed.one < 0 or levels[index] <= 0:
            continue
        certain, likely = fill_tails(tails, levels[index])
        parts = 1 + int(levels[index] * feed.highest / _LARGEST_PART)
        one, other, own_gains = feed.one, feed.other, gains[feed.gains :]
        for vector in range(feed.vectors):
            at = (feed.gains + vector) * LANES
            if feed.rates < 0:
                counts = _counts(_uniforms(generators, at), tails, certain, likely)
            else:
                means = load(values, gains[feed.rates + vector])
                counts, means = spread(0), means * (levels[index] / parts)
                for _ in range(parts):
                    counts = counts + _own_counts(_uniforms(generators, at), means)
            weight, j = counts * load(values, own_gains[vector]), vector * LANES
            store(synapses, one + j, fma(weight, feed.to_one, load(synapses, one + j)))
            if other >= 0:
                store(synapses, other + j, fma(weight, feed.to_other, load(synapses, other + j)))


@inlined
def fill_tails(tails: np.ndarray, mean: float) -> tuple[int, int]:
    """Set tails[k] to 2^31 P(count > k), down to 0. Say how many are certain, and likely."""
    term, tail = _SCALE * math.exp(-np.float64(mean)), _SCALE
    k = certain = likely = 0
    while tail >= 0.5:
        tail, k = tail - term, k + 1
        tails[k - 1], term = math.floor(tail + 0.5), term * mean / k
        certain, likely = certain + (tail > _SCALE - 64), likely + (tail > _LIKELY)
    return certain, likely


@inlined
def _uniforms(generators: np.ndarray, at: int) -> Lanes:
    return uniforms(
        random_words(generators, at),
        random_words(generators, at),
        random_words(generators, at),
        random_words(generators, at),
    )


@inlined
def _counts(u: Lanes, tails: np.ndarray, certain: int, likely: int) -> Lanes:
    counts, k = spread(certain), certain
    while k < likely or packed(tails[np.uint64(k)] > u):
        counts, k = where(tails[np.uint64(k)] > u, counts + 1, counts), k + 1
    return counts


@inlined
def _own_counts(u: Lanes, means: Lanes) -> Lanes:
    """As `_counts`, for a mean m in each lane.

    Probabilities are multiplied by exp(m) here. The first tail is then exp(m) - 1, which float32
    holds exactly enough however small m is, and the k-th is less than the last by m^k / k!.
    """
    small, tail = means * (1 / _LARGEST_PART), spread(0)
    for k in range(10, 0, -1):  # the series of exp(small) - 1
        tail = (tail + 1) * (small * (1 / k))
    for _ in range(4):  # each doubles the argument
        tail = tail * (tail + 2)
    least = (tail + 1) * (0.5 / _SCALE)
    u, term, counts, k = fma(u, least + least, least), spread(1), spread(0), 0
    while packed(tail > u):
        counts, k = where(tail > u, counts + 1, counts), k + 1
        term = term * (means * (1 / k))
        # What rounding has left of a tail must not count for ever.
        tail = where(term > least, tail - term, 0)
    return counts
