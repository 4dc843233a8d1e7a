"""Each cell's measures in some stretches of time, for recorded and for simulated spikes alike."""

import numpy as np

from hetlif.analysis.pooling import LEAST_SPIKES_EACH_DRIVEN, count_statistics, has_enough, isi_cvs
from hetlif.simulation.statistics import add_counts, add_intervals

MEASURES = {
    "rate": ("rate", "Hz"),
    "isi_cv": ("CV of the intervals between spikes", "1"),
    "fano": ("Fano factor", "1"),
    "count_correlation": ("mean correlation of two cells' counts", "1"),
}


def measures_of(
    times_s: np.ndarray,
    cells: np.ndarray,
    size: int,
    spans_s: np.ndarray,
    window_ms: float,
    group: int,
) -> np.ndarray:
    """Return the `MEASURES` on (measure, cell). All but the rate are NaN with too few spikes.

    `spans_s` holds [start, stop) of each stretch, and the spikes must be in the order of those.
    No interval, and no window of counts, spans two. The cells that have enough spikes are taken in
    groups of about this size, and each gets the count correlation of its group.
    """
    sums, spikes, counts = np.zeros((size, 3)), np.zeros(size, int), []
    for (start_s, stop_s), ends in zip(spans_s, np.searchsorted(times_s, spans_s), strict=True):
        own_s = times_s[slice(*ends)] - start_s
        whose = np.require(cells[slice(*ends)], np.int32, ["C", "W"])
        counts.append(
            np.zeros((int(1000 * (stop_s - start_s) / window_ms + 1e-6), size), np.uint16)
        )
        add_counts(1000 * own_s, whose, float(window_ms), counts[-1])
        add_intervals(own_s, whose, 1.0, np.full((size, 2), np.nan), sums)
        spikes += np.bincount(whose, minlength=size)
    found = np.full((len(MEASURES), size), np.nan)
    found[0] = spikes / np.diff(spans_s).sum()
    # The stretches are not repeats of one length, so each interval counts once, as if driven.
    found[1] = isi_cvs(sums[None], np.zeros((1, size, 2)), spikes[None], is_driven=True)[0]
    # Short stretches cut off the long intervals, which would leave the CV too low.
    found[1, spikes < LEAST_SPIKES_EACH_DRIVEN * len(spans_s)] = np.nan
    joined = np.concatenate(counts).T
    known = np.flatnonzero(has_enough(joined.sum(axis=1)[None]))
    for part in np.array_split(known, max(1, round(known.size / group))) if known.size else ():
        (found[2, part],), (found[3, part],) = count_statistics(joined[None, part], is_driven=False)
    return found
