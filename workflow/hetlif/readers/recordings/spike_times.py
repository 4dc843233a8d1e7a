"""Whether times can be those of spikes in seconds, on one clock, and each counted once."""

import numpy as np

from hetlif.arrays import by_unit
from hetlif.errors import InputError
from hetlif.readers.recordings.sorting import Sorting, named

# Fewer intervals say nothing about their unit of time, and more spikes say no more.
_FEWEST_INTERVALS, _ENOUGH_SPIKES = 50, 1_000_000
# Even slow cells have many intervals under a second. Read in ms, these would be under 1 ms.
_SLOWEST_TYPICAL_S, _LEAST_SHARE_UNDER_1_S = 3.0, 0.03
# No cell fires again within 1 ms, and a typical one does not keep up such a rate.
_REFRACTORY_S, _MOST_SHARE_REFRACTORY, _FASTEST_TYPICAL_HZ = 1e-3, 0.1, 150
# A sorter that finds one spike twice puts the two within this time.
_DOUBLED_S = 5e-4
_NOTABLE_SHARE = 0.01
# So many fit in a processor's cache, where they are sorted several times faster.
_SPIKES_AT_ONCE = 32_768


def are_mixed(times: np.ndarray, groups: np.ndarray) -> bool:
    """Say whether groups of spikes run at the same time, rather than take turns.

    In the order of time, the group then changes at least a fifth as often as it would by chance.
    """
    sizes = np.bincount(groups)
    changes = np.count_nonzero(np.diff(groups[np.argsort(times, kind="stable")]))
    by_chance = times.size * (1 - np.sum((sizes / times.size) ** 2))
    unavoidable = np.count_nonzero(sizes) - 1
    return bool(changes - unavoidable > by_chance / 5)


def in_order(sorting: Sorting) -> Sorting:
    """Return the sorting with its spikes in the order of time, each once and none of them NaN."""
    times_s, units, warnings = sorting.time_s, sorting.unit, list(sorting.warnings)
    if not (is_finite := np.isfinite(times_s)).all():
        warnings.append(f"left out spike times that are NaN or infinite ({(~is_finite).sum():,}).")
        times_s, units = times_s[is_finite], units[is_finite]
    if not times_s.size:
        raise InputError("it has no spikes. Check it, and `where`.")
    order = None  # A sorter's spikes are in order already, and sorting them again takes long.
    if (times_s[1:] < times_s[:-1]).any():
        order = np.argsort(times_s, kind="stable")
        times_s, units = times_s[order], units[order]

    is_double = _doubled(times_s, units, sorting.ids.size)
    if is_double.any():
        doubles = np.bincount(units[is_double], minlength=sorting.ids.size)
        is_many = doubles > _NOTABLE_SHARE * np.bincount(units, minlength=doubles.size)
        if is_many.any():
            warnings.append(
                f"counted a spike only once where it has a duplicate ({doubles.sum():,} in all), "
                f"above all in {named(sorting.ids[is_many])}."
            )
        times_s, units = times_s[~is_double], units[~is_double]
    if order is not None:
        is_kept = np.empty(order.size, bool)
        is_kept[order] = ~is_double
        rows = np.flatnonzero(is_finite)[is_kept]
        _refuse_restarts(sorting.time_s[rows], sorting.unit[rows])
    return sorting._replace(time_s=times_s, unit=units, warnings=warnings)


def _refuse_restarts(times_s: np.ndarray, units: np.ndarray) -> None:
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
    passes = np.r_[0, goes_back.cumsum()]
    passes -= passes[np.searchsorted(units, units)]
    if np.mean(_unit_means(moves / np.bincount(units)[units], units)) > 0.08 and are_mixed(
        times_s, passes
    ):
        first = int(goes_back.argmax())
        raise InputError(
            f"its units' times go back {goes_back.sum():,} times, first from "
            f"{times_s[first]:.6g} to {times_s[first + 1]:.6g} s, as if times start again in each "
            "trial, or ids on each tetrode. Add each trial's start to its times, or give each unit "
            "its own id. If the spikes are right as they are, save them in the order of time."
        )


def _intervals_before(times_s: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return the time since each spike's unit last fired, or NaN, given spikes in time's order."""
    order, intervals_s = by_unit(units), np.full(times_s.size, np.nan)
    intervals_s[order[1:]] = np.where(np.diff(units[order]) == 0, np.diff(times_s[order]), np.nan)
    return intervals_s


def _doubled(times_s: np.ndarray, units: np.ndarray, size: int) -> np.ndarray:
    """Say which spikes only repeat the one before.

    That is one at the very same time. It is also one within 0.5 ms, in a unit which has over ten
    times as many of those as in the next 0.5 ms. Bursts give no such peak.
    """
    rows, intervals_s = _short_intervals(times_s, units)
    owners = units[rows]
    is_same, is_near = intervals_s == 0, intervals_s <= _DOUBLED_S
    near = np.bincount(owners[is_near & ~is_same], minlength=size)
    beyond = np.bincount(owners[~is_near], minlength=size)
    has_peak = near > 10 * (beyond + 1)
    is_double = np.zeros(times_s.size, bool)
    is_double[rows] = is_same | (is_near & has_peak[owners])
    return is_double


def _short_intervals(times_s: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the spikes that come within 1 ms of their unit's last one, and those intervals."""
    rows, intervals_s = [], []
    for start in range(0, times_s.size, _SPIKES_AT_ONCE):
        # A block reaches back to the spikes that its first ones may follow.
        first = np.searchsorted(times_s, times_s[start] - 4 * _DOUBLED_S)
        block = slice(first, start + _SPIKES_AT_ONCE)
        own_s = _intervals_before(times_s[block], units[block])[start - first :]
        short = np.flatnonzero(own_s <= 2 * _DOUBLED_S)
        rows.append(start + short)
        intervals_s.append(own_s[short])
    return np.concatenate(rows), np.concatenate(intervals_s)


def check_seconds(times_s: np.ndarray, units: np.ndarray, if_not_seconds: str) -> None:
    """Refuse times that are too far apart to be seconds, or too close. The text is the remedy."""
    first = max(0, (times_s.size - _ENOUGH_SPIKES) // 2)
    times_s, units = times_s[first : first + _ENOUGH_SPIKES], units[first : first + _ENOUGH_SPIKES]
    intervals_s = _intervals_before(times_s, units)
    is_known = intervals_s > 0
    intervals_s, units = intervals_s[is_known], units[is_known]
    if intervals_s.size < _FEWEST_INTERVALS:
        return
    if (times_s == np.rint(times_s)).all():
        raise InputError(f"all times are whole numbers, as samples are. {if_not_seconds}")
    typical_s = np.exp(np.median(_unit_means(np.log(intervals_s), units)))
    if (
        typical_s > _SLOWEST_TYPICAL_S
        and np.mean(_unit_means(intervals_s < 1, units)) < _LEAST_SHARE_UNDER_1_S
    ):
        raise InputError(
            f"a unit's spikes are typically {typical_s:.3g} s apart, and hardly ever under 1 s, so "
            f"the times seem to be in ms or in samples, and not in seconds. {if_not_seconds}"
        )
    typical_hz = 1 / np.median(_unit_means(intervals_s, units))
    share = np.mean(intervals_s < _REFRACTORY_S)
    if typical_hz > _FASTEST_TYPICAL_HZ and share > _MOST_SHARE_REFRACTORY:
        raise InputError(
            f"a typical unit fires at {typical_hz:,.0f} Hz, and {share:.0%} of the intervals are "
            "under 1 ms, which no cell can do. If times start again in each trial, add each "
            "trial's start to them. Else check that they are seconds, or the sampling rate."
        )


def _unit_means(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return the mean of each unit that has values, so that one fast unit does not decide."""
    counts = np.bincount(units)
    return np.bincount(units, values)[counts > 0] / counts[counts > 0]
