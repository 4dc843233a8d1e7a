"""When a recording ran, and so which part of each epoch counts.

Time does not count if the file marks it as invalid or as not observed, or if it lies in a pause: a
silence of all units that is far longer than their usual ones.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hetlif import spans
from hetlif.arrays import by_unit
from hetlif.errors import InputError
from hetlif.readers.recordings.sorting import named

# A silence of all units is a pause at so many times the 95th percentile of their silences. In two
# recordings of the hippocampus the longest were 14 times that, and 34 among a few of their units.
_TIMES_THE_USUAL = 40
_NOTABLE_TIMES_THE_USUAL, _SHORTEST_NOTABLE_S = 10, 0.5
# A sleeping cortex can be silent for about this long.
_SHORTEST_PAUSE_S = 2.0
# More pauses than this, if they matter, may as well be the silences of a network that bursts.
_MOST_PAUSES, _SHARE_THAT_MATTERS = 5, 0.02
# Fewer times than this between two long silences are strays, and no part of the recording.
_FEWEST_TIMES = 10
# A recording may reach beyond its first and last spike by so many mean gaps between spikes, or 1 s.
_SILENT_GAPS = 20
_SHARE_IN_TRIALS = 0.999  # of the spikes, which leaves room for strays and for rounding
_FEWEST_TO_FADE = 20  # spikes
_LONGEST_S = 14 * 86_400
_ROUNDING_S = 1e-3


class Activity(NamedTuple):
    """When any unit fired. An epoch may reach into a pause by `reach_s`, and still count whole."""

    running_s: np.ndarray  # from the first spike to the last, without the pauses
    reach_s: float
    short_silences_s: np.ndarray = spans.NEVER  # notable, but too short for a pause
    strays_s: np.ndarray = np.empty(0)
    pauses_are_certain: bool = True


def activity_of(times_s: np.ndarray, pause_s: float | None) -> Activity:
    """Find the pauses among the spikes of all units, which are in order."""
    times_s = times_s[np.r_[True, times_s[1:] > times_s[:-1]]]
    gaps_s = np.diff(times_s)
    usual_s = np.quantile(gaps_s, 0.95, method="lower")
    is_stray = _are_strays(gaps_s, usual_s)
    strays_s = times_s[is_stray]
    if strays_s.size:
        times_s = times_s[~is_stray]
        gaps_s = np.diff(times_s)

    is_pause = gaps_s >= (pause_s or max(_SHORTEST_PAUSE_S, _TIMES_THE_USUAL * usual_s))
    starts_s, stops_s = times_s[np.r_[True, is_pause]], times_s[np.r_[is_pause, True]]
    running_s = np.c_[starts_s, np.nextafter(stops_s, np.inf)]
    short = np.flatnonzero(_are_notable(gaps_s, usual_s) & ~is_pause & (pause_s is None))
    return Activity(
        running_s,
        min(reach_s(running_s, times_s.size), pause_s or np.inf),
        np.c_[times_s[short], times_s[short + 1]],
        strays_s[spans.holding(running_s, strays_s) < 0],
        pause_s is not None,
    )


def _are_notable(gaps_s: np.ndarray, usual_s: float) -> np.ndarray:
    return gaps_s >= max(_SHORTEST_NOTABLE_S, _NOTABLE_TIMES_THE_USUAL * usual_s)


def _are_strays(gaps_s: np.ndarray, usual_s: float) -> np.ndarray:
    """Say of each time whether it is one of a few that silences part from all others."""
    is_break = gaps_s >= max(_SHORTEST_NOTABLE_S, _TIMES_THE_USUAL * usual_s)
    # Near either end less will do, as for a -1 that stands for an unknown time.
    for end in (slice(_FEWEST_TIMES - 1), slice(1 - _FEWEST_TIMES, None)):
        is_break[end] = _are_notable(gaps_s[end], usual_s)
    sizes = np.diff(np.r_[0, np.flatnonzero(is_break) + 1, gaps_s.size + 1])
    return np.repeat(sizes < min(_FEWEST_TIMES, sizes.max()), sizes)


def in_trials(activity: Activity, times_s: np.ndarray, trials_s: np.ndarray) -> Activity:
    """Take the time between trials for pauses, if it has no spike though it would hold many."""
    if len(trials_s) < 3 or (spans.holding(trials_s, times_s) >= 0).mean() < _SHARE_IN_TRIALS:
        return activity
    usual_s = float(np.median(trials_s[1:, 0] - trials_s[:-1, 1]))
    if usual_s < _SILENT_GAPS * spans.seconds(trials_s) / times_s.size:
        return activity
    reach = min(activity.reach_s, usual_s / 2)
    running_s = spans.common(trials_s, spans.merged(activity.running_s + np.array([-reach, reach])))
    return Activity(running_s, reach, strays_s=activity.strays_s)


def reach_s(running_s: np.ndarray, spikes: int) -> float:
    """Return how far a recording may reach beyond its first or its last spike."""
    return max(1, _SILENT_GAPS * spans.seconds(running_s) / max(spikes, 1))


def check_within(name: str, epochs_s: np.ndarray, activity: Activity, seen_s: np.ndarray) -> None:
    """Refuse epochs that reach beyond both the spikes and the time that was observed."""
    first_s, last_s = activity.running_s[0, 0], activity.running_s[-1, 1]
    earliest_s, latest_s = seen_s.min(initial=first_s), seen_s.max(initial=last_s)
    if (
        epochs_s[0, 0] < earliest_s - activity.reach_s
        or epochs_s[-1, 1] > latest_s + activity.reach_s
    ):
        raise InputError(
            f"the epochs of {name!r} run from {epochs_s[0, 0]:g} to {epochs_s[-1, 1]:g} s, outside "
            f"the recording, whose spikes lie from {first_s:g} to {last_s:g} s. Give epochs "
            "in seconds, within it."
        )


def recorded_part(
    name: str, epochs_s: np.ndarray, activity: Activity, marked_s: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Return a condition's epochs without the pauses and the marked time, and what to warn of."""
    usable_s, warnings = spans.without(epochs_s, marked_s), []
    if (cut_s := spans.seconds(epochs_s) - spans.seconds(usable_s)) > _ROUNDING_S:
        warnings.append(
            f"left out {cut_s:,.4g} s of {name!r} that the file marks as invalid or unobserved."
        )
    pauses_s = spans.without(usable_s, activity.running_s)
    is_whole_epoch = np.isin(pauses_s[:, 0], usable_s[:, 0]) & np.isin(
        pauses_s[:, 1], usable_s[:, 1]
    )
    is_long = np.diff(pauses_s)[:, 0] >= activity.reach_s - _ROUNDING_S
    if not activity.pauses_are_certain:
        _refuse_recurring(name, pauses_s[is_long & ~is_whole_epoch], usable_s)
    pauses_s = pauses_s[is_long | is_whole_epoch]
    kept_s = spans.without(usable_s, pauses_s)
    if not len(kept_s):
        raise InputError(f"nothing was recorded in the epochs of {name!r}. Give others.")
    if spans.seconds(kept_s) > _LONGEST_S:
        raise InputError(
            f"{name!r} runs from {kept_s[0, 0]:g} to {kept_s[-1, 1]:g} s, which is over two weeks. "
            "Check that all times are seconds, or give shorter epochs."
        )
    if len(pauses_s):
        warnings.append(
            f"left out {spans.seconds(pauses_s):,.4g} s of {name!r} as not recorded, since no unit "
            f"fires there. The first gap is from {pauses_s[0, 0]:g} to {pauses_s[0, 1]:g} s. If "
            "that silence is real, set `pause_s` above its length."
        )
    share = spans.seconds(spans.common(kept_s, activity.short_silences_s)) / spans.seconds(kept_s)
    if share > 0.2:
        warnings.append(
            f"all units are silent for {share:.0%} of {name!r}, in gaps that are too short for "
            "pauses, and so count as recorded. If they lie between trials, give those as epochs."
        )
    return kept_s, warnings


def _refuse_recurring(name: str, pauses_s: np.ndarray, epochs_s: np.ndarray) -> None:
    paused_s, lengths_s = spans.seconds(pauses_s), np.diff(pauses_s)
    if len(pauses_s) > _MOST_PAUSES and paused_s > _SHARE_THAT_MATTERS * spans.seconds(epochs_s):
        raise InputError(
            f"no unit fires in {len(pauses_s):,} gaps of {lengths_s.min():.3g} to "
            f"{lengths_s.max():.3g} s, which are {paused_s / spans.seconds(epochs_s):.0%} of "
            f"{name!r}. If nothing was recorded there, as between trials, give the recorded times "
            "as `epochs`, or set `pause_s` below those lengths. If the silence is real, set it "
            "above them."
        )


def fading_units(
    times_s: np.ndarray, units: np.ndarray, ids: np.ndarray, used_s: np.ndarray
) -> Iterator[str]:
    """Yield warnings that name the units which fall silent for good, or start late.

    Such a silence takes over a tenth of the time that is used, and is three times as long as any
    other of that unit. Time between the stretches of `used_s` does not count. The spikes are in
    the order of time.
    """
    edges_s = np.r_[0, np.diff(used_s)[:, 0].cumsum()].repeat(2)[1:-1]
    # A unit that fires in both the first and the last tenth needs no closer look.
    tenths_s = np.interp(edges_s[-1] * np.array([0.1, 0.9]), edges_s, used_s.ravel())
    early, late = np.searchsorted(times_s, tenths_s)
    fires_early = np.bincount(units[:early], minlength=ids.size) > 0
    fires_late = np.bincount(units[late:], minlength=ids.size) > 0
    is_suspect = ~(fires_early & fires_late)[units]
    times_s, units = times_s[is_suspect], units[is_suspect]

    clock_s = np.interp(times_s, used_s.ravel(), edges_s)[by_unit(units)]
    trains_s = np.split(clock_s, np.bincount(units, minlength=ids.size).cumsum()[:-1])
    found: dict[str, list[Any]] = {"falls silent for good": [], "is silent until late": []}
    for unit, train_s in zip(ids, trains_s, strict=True):
        if train_s.size >= _FEWEST_TO_FADE:
            long_s = max(edges_s[-1] / 10, 3 * np.diff(train_s).max())
            if edges_s[-1] - train_s[-1] > long_s:
                found["falls silent for good"].append(unit)
            if train_s[0] > long_s:
                found["is silent until late"].append(unit)
    for what, own in found.items():
        if own:
            yield (
                f"kept {named(own)}, though each {what}. If the electrode did not hold a unit "
                "then, its rate is too low: leave it out with `where`, or give other epochs."
            )
