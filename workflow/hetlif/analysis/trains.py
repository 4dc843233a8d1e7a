"""Each cell's measures in some stretches of time, for recorded and for simulated spikes alike."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from hetlif import spans
from hetlif.arrays import by_unit
from hetlif.networks.stimuli import EDGE_S

MEASURES = {
    "rate": ("rate", "Hz"),
    "isi_cv": ("CV of the intervals between spikes", "1"),
    "fano": ("Fano factor", "1"),
    "count_correlation": ("mean correlation of two cells' counts", "1"),
}
_FEWEST_COUNTS = 10
# Blocks of about this size save memory, and fit in a processor's cache.
_SPIKES_AT_ONCE = 65_536


class Enough(NamedTuple):
    """The spikes that a cell needs for more than a rate, and in an average stretch for a CV.

    Short stretches cut off the long intervals, which leaves a CV too low.
    """

    in_all: int
    in_a_stretch: int


# With these, a cell's own CV is at most a few percent too low.
FOR_ONE_CELL = Enough(in_all=50, in_a_stretch=10)
# A fit pools its cells, and measures the model in the same way, so three intervals will do.
FOR_POOLING = Enough(in_all=4, in_a_stretch=4)


def measures_of(
    times_s: np.ndarray,
    cells: np.ndarray,
    size: int,
    spans_s: np.ndarray,
    window_ms: float,
    enough: Enough,
    group: int | None = None,
) -> np.ndarray:
    """Return the `MEASURES` on (measure, cell). All but the rate are NaN with too few spikes.

    A CV is the SD of a cell's intervals over their mean, and a Fano factor the variance of its
    counts in windows over their mean. `spans_s` holds [start, stop) of each stretch, and no
    interval or window spans two. Each cell's spikes must be in the order of time.

    Each cell gets the mean correlation of all pairs of cells, or of those in its `group`: about so
    many cells in a row.
    """
    # Each stretch holds whole windows from its start, and what is left of it is not counted.
    window_s = window_ms / 1000
    held = ((np.diff(spans_s)[:, 0] + EDGE_S) / window_s).astype(int)
    spikes, sums = np.zeros(size, int), np.zeros((3, size))
    counted = []  # each block's spikes that lie in a window: which window, and which cell
    for rows in _trains_in_blocks(cells):
        stretches = spans.holding(spans_s, own_s := times_s[rows])
        is_inside = stretches >= 0
        own_s, owners, stretches = own_s[is_inside], cells[rows][is_inside], stretches[is_inside]
        spikes += np.bincount(owners, minlength=size)
        sums += _interval_sums(own_s, owners, stretches, size)

        windows = ((own_s - spans_s[stretches, 0] + EDGE_S) / window_s).astype(np.int32)
        is_counted = (windows < held[stretches]) & (spikes >= enough.in_all)[owners]
        windows += (held.cumsum() - held)[stretches]
        counted.append((windows[is_counted], owners[is_counted]))

    number, total, squares = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        cvs = np.sqrt(np.maximum(number * squares / total**2 - 1, 0))
    cvs[spikes < max(enough.in_all, enough.in_a_stretch * len(spans_s))] = np.nan
    fanos, correlations = _of_counts(counted, size, held.sum(), group or size)
    return np.array([spikes / spans.seconds(spans_s), cvs, fanos, correlations])


def _trains_in_blocks(cells: np.ndarray) -> list[np.ndarray]:
    """Return the spikes' positions, cell by cell, in blocks that each hold some whole cells."""
    order = by_unit(cells)
    marks = np.arange(_SPIKES_AT_ONCE, cells.size, _SPIKES_AT_ONCE)
    starts = [bisect_left(order, cell, key=cells.item) for cell in np.unique(cells[order[marks]])]
    return np.split(order, starts)


def _interval_sums(
    times_s: np.ndarray, cells: np.ndarray, stretches: np.ndarray, size: int
) -> np.ndarray:
    """Return each cell's number of intervals, their sum and that of their squares."""
    is_interval = (np.diff(cells) == 0) & (np.diff(stretches) == 0)
    intervals_s, owners = np.diff(times_s)[is_interval], cells[1:][is_interval]
    return np.array([np.bincount(owners, x, size) for x in (None, intervals_s, intervals_s**2)])


def _of_counts(
    blocks: list[tuple[np.ndarray, np.ndarray]], size: int, window_count: int, group: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return Fano factors and correlations, given each spike's window and cell, in blocks.

    The pairs need no table: if each of n cells' counts is scaled to a variance of 1, their sum has
    the variance n + n (n - 1) correlation.
    """
    fanos, correlations = np.full((2, size), np.nan)
    if window_count < _FEWEST_COUNTS:
        return fanos, correlations
    blocks = [(windows, cells) for windows, cells in blocks if cells.size]
    spikes, squares = np.zeros(size, int), np.zeros(size)
    for windows, cells in blocks:
        firsts = np.flatnonzero(np.r_[True, (np.diff(cells) != 0) | (np.diff(windows) != 0)])
        counts = np.diff(np.r_[firsts, cells.size])  # of a cell in a window, where that is not 0
        spikes += np.bincount(cells, minlength=size)
        squares += np.bincount(cells[firsts], counts**2, size)
    variances = (squares - spikes**2 / window_count) / (window_count - 1)
    np.divide(variances * window_count, spikes, out=fanos, where=spikes > 0)

    varying = np.flatnonzero(variances > 0)
    scales = np.zeros(size)
    scales[varying] = variances[varying] ** -0.5
    for part in np.array_split(varying, max(1, round(varying.size / group))):
        if part.size > 1:
            total = np.zeros(window_count)
            for windows, cells in blocks:
                own = slice(*np.searchsorted(cells, [part[0], part[-1] + 1]))
                np.add.at(total, windows[own], scales[cells[own]])
            correlations[part] = (total.var(ddof=1) / part.size - 1) / (part.size - 1)
    return fanos, correlations
