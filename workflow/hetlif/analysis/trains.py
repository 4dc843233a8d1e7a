"""Each cell's measures in some stretches of time, for recorded and for simulated spikes alike."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from hetlif import spans
from hetlif.arrays import by_unit
from hetlif.networks.stimuli import EDGE_S

# Bursts raise a Fano factor in every window, and drift only in those that are as long as itself.
LONG_WINDOWS_S = {"fano_1s": 1.0, "fano_10s": 10.0}
SHORT_INTERVAL_S = 0.01
MEASURES = {
    "rate": ("rate", "Hz"),
    "isi_cv": ("CV of the intervals between spikes", "1"),
    "fano": ("Fano factor", "1"),
    "count_correlation": ("mean correlation of two cells' counts", "1"),
    "isi_cv2": ("CV2 of the intervals between spikes", "1"),
    "short_isi_share": (f"share of the intervals under {1000 * SHORT_INTERVAL_S:g} ms", "1"),
    **{name: (f"Fano factor of counts in {x:g} s", "1") for name, x in LONG_WINDOWS_S.items()},
    "rate_error": ("standard error of the rate", "Hz"),
}
FEWEST_COUNTS = 10
_PARTS = 10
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
    """Return the `MEASURES` on (measure, cell). With too few spikes, a cell has only its rate's.

    A CV is the SD of a cell's intervals over their mean. The CV2 is the mean of 2 |a - b| / (a + b)
    over neighbouring intervals a and b, which a slow drift leaves alone (Holt et al. 1996). A Fano
    factor is the variance of the counts in windows over their mean. A rate's error comes from how
    it differs between ten equal parts of the time.

    `spans_s` holds [start, stop) of each stretch, and no interval or window spans two. Each cell's
    spikes must be in the order of time. Each cell gets the mean correlation of all pairs of cells,
    or of those in its `group`: about so many cells in a row.
    """
    lengths_s = np.diff(spans_s)[:, 0]
    before_s, total_s = lengths_s.cumsum() - lengths_s, lengths_s.sum()
    windows_s = {"fano": window_ms / 1000} | LONG_WINDOWS_S
    # Each stretch holds whole windows from its start, and what is left of it is not counted.
    held = {name: whole_windows(lengths_s, x) for name, x in windows_s.items()}
    in_parts, sums = np.zeros((size, _PARTS)), np.zeros((6, size))
    count_sums = {name: np.zeros((2, size)) for name in windows_s}
    paired = []  # each block's spikes that lie in a window of `window_ms`: which, and which cell
    for rows in _trains_in_blocks(cells):
        stretches = spans.holding(spans_s, own_s := times_s[rows])
        is_inside = stretches >= 0
        own_s, owners, stretches = own_s[is_inside], cells[rows][is_inside], stretches[is_inside]
        sums += _interval_sums(own_s, owners, stretches, size)

        since_s = own_s - spans_s[stretches, 0]
        parts = np.minimum(_PARTS * (before_s[stretches] + since_s) / total_s, _PARTS - 1)
        places = _PARTS * owners.astype(int) + parts.astype(int)
        in_parts += np.bincount(places, minlength=in_parts.size).reshape(in_parts.shape)

        has_enough = (in_parts.sum(axis=1) >= enough.in_all)[owners]
        for name, window_s in windows_s.items():
            windows = whole_windows(since_s, window_s)
            is_counted = has_enough & (windows < held[name][stretches])
            windows += (held[name].cumsum() - held[name])[stretches]
            counted = windows[is_counted], owners[is_counted]
            count_sums[name] += _count_sums(*counted, size)
            if name == "fano":
                paired.append(counted)

    spikes = in_parts.sum(axis=1)
    has_intervals = spikes >= max(enough.in_all, enough.in_a_stretch * len(spans_s))
    found = _of_intervals(np.where(has_intervals, sums, np.nan))
    found["rate"] = spikes / total_s
    found["rate_error"] = in_parts.std(axis=1, ddof=1) * np.sqrt(_PARTS) / total_s
    for name in windows_s:
        means, variances = _moments(count_sums[name], held[name].sum())
        found[name] = variances / np.where(means > 0, means, np.nan)
    _, variances = _moments(count_sums["fano"], held["fano"].sum())
    found["count_correlation"] = _correlations(paired, variances, held["fano"].sum(), group or size)
    return np.array([found[name] for name in MEASURES])


def whole_windows(seconds: np.ndarray | float, window_s: float) -> np.ndarray:
    """Return how many whole windows fit into each of these times."""
    return np.asarray((seconds + EDGE_S) / window_s).astype(np.int32)


def _trains_in_blocks(cells: np.ndarray) -> list[np.ndarray]:
    """Return the spikes' positions, cell by cell, in blocks that each hold some whole cells."""
    order = by_unit(cells)
    marks = np.arange(_SPIKES_AT_ONCE, cells.size, _SPIKES_AT_ONCE)
    starts = [bisect_left(order, cell, key=cells.item) for cell in np.unique(cells[order[marks]])]
    return np.split(order, starts)


def _interval_sums(
    times_s: np.ndarray, cells: np.ndarray, stretches: np.ndarray, size: int
) -> np.ndarray:
    """Return, for each cell, the sums that `_of_intervals` takes."""
    gaps_s = np.diff(times_s)
    is_interval = (np.diff(cells) == 0) & (np.diff(stretches) == 0)
    intervals_s, owners = gaps_s[is_interval], cells[1:][is_interval]
    terms = None, intervals_s, intervals_s**2, intervals_s < SHORT_INTERVAL_S - EDGE_S
    of_intervals = [np.bincount(owners, term, size) for term in terms]

    is_pair = is_interval[1:] & is_interval[:-1]
    first_s, second_s, owners = gaps_s[:-1][is_pair], gaps_s[1:][is_pair], cells[2:][is_pair]
    changes = 2 * np.abs(second_s - first_s) / np.maximum(first_s + second_s, EDGE_S)
    of_pairs = [np.bincount(owners, term, size) for term in (None, changes)]
    return np.array([*of_intervals, *of_pairs])


def _of_intervals(sums: np.ndarray) -> dict[str, np.ndarray]:
    intervals, total_s, squares, short, pairs, changes = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "isi_cv": np.sqrt(np.maximum(intervals * squares / total_s**2 - 1, 0)),
            "isi_cv2": changes / pairs,
            "short_isi_share": short / intervals,
        }


def _count_sums(windows: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    """Return the sums of each cell's counts and of their squares, given each spike's window."""
    is_first = np.ones(cells.size, bool)
    is_first[1:] = (np.diff(cells) != 0) | (np.diff(windows) != 0)
    firsts = np.flatnonzero(is_first)
    counts = np.diff(np.r_[firsts, cells.size])  # of a cell in a window, where that is not 0
    return np.array([np.bincount(cells[firsts], term, size) for term in (counts, counts**2)])


def _moments(sums: np.ndarray, window_count: int) -> np.ndarray:
    """Return the means and the variances of the counts, or NaN if the windows are too few."""
    if window_count < FEWEST_COUNTS:
        return np.full_like(sums, np.nan)
    spikes, squares = sums
    variances = (squares - spikes**2 / window_count) / (window_count - 1)
    return np.array([spikes / window_count, variances])


def _correlations(
    blocks: list[tuple[np.ndarray, np.ndarray]],
    variances: np.ndarray,
    window_count: int,
    group: int,
) -> np.ndarray:
    """Return the correlations of counts, given each spike's window and cell, in blocks.

    The pairs need no table: if each of n cells' counts is scaled to a variance of 1, their sum has
    the variance n + n (n - 1) correlation.
    """
    correlations = np.full(variances.size, np.nan)
    varying = np.flatnonzero(variances > 0)
    scales = np.zeros(variances.size)
    scales[varying] = variances[varying] ** -0.5
    for part in np.array_split(varying, max(1, round(varying.size / group))):
        if part.size > 1:
            total = np.zeros(window_count)
            for windows, cells in blocks:
                own = slice(*np.searchsorted(cells, [part[0], part[-1] + 1]))
                np.add.at(total, windows[own], scales[cells[own]])
            correlations[part] = (total.var(ddof=1) / part.size - 1) / (part.size - 1)
    return correlations
