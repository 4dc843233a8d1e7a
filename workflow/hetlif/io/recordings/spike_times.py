"""Whether times can be those of spikes in seconds, on one clock, and each counted once."""

import numpy as np

from hetlif.errors import InputError
from hetlif.io.recordings.sorting import by_unit

# Fewer intervals than this say nothing about their unit of time.
_FEWEST_INTERVALS = 50
# Even slow cells have many intervals under a second. Read in ms, these would be under 1 ms.
_SLOWEST_MEDIAN_S, _LEAST_SHARE_UNDER_1_S = 3.0, 0.03
# No cell fires again within 1 ms, and a typical one does not keep up such a rate.
_REFRACTORY_S, _MOST_SHARE_REFRACTORY, _FASTEST_TYPICAL_HZ = 1e-3, 0.1, 150
# A sorter that finds one spike twice puts the two within this time.
_DOUBLED_S = 5e-4


def are_mixed(times: np.ndarray, groups: np.ndarray) -> bool:
    """Say whether groups of spikes run at the same time, rather than take turns.

    In the order of time, the group then changes at least a fifth as often as it would by chance.
    """
    sizes = np.bincount(groups)
    changes = np.count_nonzero(np.diff(groups[np.argsort(times, kind="stable")]))
    by_chance = times.size * (1 - np.sum((sizes / times.size) ** 2))
    unavoidable = np.count_nonzero(sizes) - 1
    return bool(changes - unavoidable > by_chance / 5)


def refuse_restarts(times_s: np.ndarray, units: np.ndarray) -> None:
    """Refuse spikes, in a file's order, if their units pass through the same time more than once.

    Spikes in no order at all are taken as they are, and so are a few that are out of place.
    """
    order = by_unit(units)
    times_s, units = times_s[order], units[order]
    is_same_unit = np.diff(units) == 0
    goes_back = is_same_unit & (np.diff(times_s) < 0)
    steps = is_same_unit.sum()
    # In a random order half of the steps go back, with an SD of sqrt(steps / 12).
    if not 0 < goes_back.sum() < steps / 2 - 5 * np.sqrt(steps / 12):
        return
    # Sorting two passes moves a spike by a quarter of its train, on average.
    moves = np.abs(np.lexsort([times_s, units]) - np.arange(units.size))
    counts = np.bincount(units)
    passes = np.r_[0, goes_back.cumsum()]
    passes -= passes[np.searchsorted(units, units)]
    if np.mean(moves / counts[units]) > 0.08 and are_mixed(times_s, passes):
        first = int(goes_back.argmax())
        raise InputError(
            f"its units' times go back {goes_back.sum():,} times, first from "
            f"{times_s[first]:.6g} to {times_s[first + 1]:.6g} s, as if times start again in each "
            "trial, or ids on each tetrode. Add each trial's start to its times, or give each unit "
            "its own id. If the spikes are right as they are, save them in the order of time."
        )


def intervals_before(times_s: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return the time since each spike's unit last fired, or NaN, given spikes in time's order."""
    order, intervals_s = by_unit(units), np.full(times_s.size, np.nan)
    intervals_s[order[1:]] = np.where(np.diff(units[order]) == 0, np.diff(times_s[order]), np.nan)
    return intervals_s


def doubled(intervals_s: np.ndarray, units: np.ndarray, size: int) -> np.ndarray:
    """Say which spikes only repeat the one before.

    That is one at the very same time. It is also one within 0.5 ms, in a unit which has over ten
    times as many of those as in the next 0.5 ms. Bursts give no such peak.
    """
    is_same, is_near = intervals_s == 0, intervals_s <= _DOUBLED_S
    near = np.bincount(units[is_near & ~is_same], minlength=size)
    beyond = np.bincount(units[~is_near & (intervals_s <= 2 * _DOUBLED_S)], minlength=size)
    return is_same | (is_near & (near > 10 * (beyond + 1))[units])


def check_seconds(
    times_s: np.ndarray, units: np.ndarray, intervals_s: np.ndarray, if_not_seconds: str
) -> None:
    """Refuse times that are too far apart to be seconds, or too close. The text is the remedy."""
    is_known = intervals_s > 0
    intervals_s, units = intervals_s[is_known], units[is_known]
    if intervals_s.size < _FEWEST_INTERVALS:
        return
    if (times_s == np.rint(times_s)).all():
        raise InputError(f"all times are whole numbers, as samples are. {if_not_seconds}")
    is_slow = np.mean(intervals_s < 1) < _LEAST_SHARE_UNDER_1_S
    if is_slow and (median_s := np.median(intervals_s)) > _SLOWEST_MEDIAN_S:
        raise InputError(
            f"a unit's spikes are typically {median_s:.3g} s apart, and hardly ever under 1 s, so "
            f"the times seem to be in ms or in samples, and not in seconds. {if_not_seconds}"
        )
    counts = np.bincount(units)
    typical_hz = np.median(counts[counts > 0] / np.bincount(units, intervals_s)[counts > 0])
    share = np.mean(intervals_s < _REFRACTORY_S)
    if typical_hz > _FASTEST_TYPICAL_HZ and share > _MOST_SHARE_REFRACTORY:
        raise InputError(
            f"a typical unit fires at {typical_hz:,.0f} Hz, and {share:.0%} of the intervals are "
            "under 1 ms, which no cell can do. If times start again in each trial, add each "
            "trial's start to them. Else check that they are seconds, or the sampling rate."
        )
