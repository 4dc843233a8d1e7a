"""From sorted spikes, in any format, to a recording: its units, and each condition's epochs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from hetlif import spans
from hetlif.checked import NUMBER, OPTIONAL, exact_number, naming_file, within
from hetlif.errors import InputError, suggestion
from hetlif.networks.parameters import parameter
from hetlif.readers.recordings import recorded_time, spike_times
from hetlif.readers.recordings.nwb import read_nwb
from hetlif.readers.recordings.phy import read_phy
from hetlif.readers.recordings.recorded_time import Activity
from hetlif.readers.recordings.sorting import Sorting
from hetlif.readers.recordings.spike_table import read_spike_table
from hetlif.readers.recordings.unit_choice import choose_units, leave_out_unobserved
from hetlif.readers.sources import Source, is_path, source_name
from hetlif.readers.table_keys import RecordingFile

MOST_EPOCHS = 10_000
# The one condition of a recording that has no epochs.
WHOLE = "all"

_Positive = Annotated[Annotated[float, Field(gt=0), NUMBER] | None, OPTIONAL]


def _epochs(given: Any) -> Any:
    if not isinstance(given, Mapping | None):
        raise ValueError("must give each condition's times in s, as in {quiet: [[0, 600]]}.")
    found = {}
    for name, own in (given or {}).items():
        with within(str(name)):
            found[str(name)] = own if isinstance(own, str) else _pairs(own)
    return found


def _pairs(given: Any) -> list[list[float]]:
    array = np.array(given, object)
    if array.shape[-1:] != (2,) or array.ndim > 2 or not 0 < array.size <= 2 * MOST_EPOCHS:
        raise ValueError(f"takes 1 to {MOST_EPOCHS:,} pairs [start, stop], in s.")
    pairs = sorted([float(exact_number(x)) for x in row] for row in array.reshape(-1, 2))
    if any(start >= stop for start, stop in pairs) or (np.diff(np.ravel(pairs)) < 0).any():
        raise ValueError("has epochs that overlap, or do not stop after they start.")
    return pairs


class SpikeFile(RecordingFile):
    """A Phy or Kilosort folder, an NWB file, or a table of spikes."""

    epochs: Annotated[dict[str, Any], BeforeValidator(_epochs)] = parameter(
        {},
        "for spikes, each condition's times: a list of [start, stop], or the name of an NWB "
        "file's intervals",
        "s",
    )
    sampling_rate_hz: _Positive = parameter(
        None, "for spikes that are counted in samples, unless params.py gives it", "Hz"
    )
    pause_s: _Positive = parameter(
        None, "a silence of all units this long was not recorded; else the spikes tell", "s"
    )


class Spikes(NamedTuple):
    """A recording. Its spikes are in the order of time, and its units in that of their ids."""

    time_s: np.ndarray
    cell: np.ndarray  # of each spike, as a place in `units`
    units: np.ndarray
    epochs: Mapping[str, np.ndarray]  # by condition, with only the time that was recorded
    recorded_s: np.ndarray  # all the time in which these units were recorded, epoch or not
    left_out: Sequence[str]  # how many other units there were, for each reason
    warnings: Sequence[str]


def holds_spikes(source: Source) -> bool:
    """Say whether a source can only be one of spikes. A table may be, too."""
    if is_path(source):
        return Path(source).expanduser().is_dir() or Path(source).suffix.lower() == ".nwb"
    return "spike_unit" in getattr(source, "data_vars", ())


def read_spikes(source: Source, entry: SpikeFile, keeps_all_times: bool = False) -> Spikes:
    """Read a file or a table in memory, or take back what `read_recording` gave.

    With `keeps_all_times`, it has no epochs, and no pauses or stray times are looked for.
    """
    if is_path(source) and Path(source).name == "params.py":  # as Phy itself is started
        source = Path(source).parent
    name, where = source_name(source), entry.where or {}
    origin = str(source) if is_path(source) else name
    if not holds_spikes(source):
        sorting, where = read_spike_table(source, entry, entry.sampling_rate_hz)
        remedy = "Name the column time_ms, or name it sample and give sampling_rate_hz"
    elif not is_path(source):
        with naming_file(origin):
            return _from_dataset(source, entry)
    elif entry.sheet is not None or entry.encoding or entry.cell:
        raise InputError(f"{origin}: only a table has `sheet`, `encoding` or `cell`. Leave it out.")
    elif (path := Path(source).expanduser()).is_dir():
        sorting = read_phy(path, where, entry.sampling_rate_hz)
        remedy = "Correct the sample_rate in params.py, or sampling_rate_hz"
    else:
        sorting = read_nwb(path, entry.sampling_rate_hz)
        remedy = "Give sampling_rate_hz, which is 1000 for ms"
    with naming_file(origin):
        sorting = spike_times.in_order(sorting)
        if entry.sampling_rate_hz != 1:
            remedy += ". For times that are seconds after all, a rate of 1 says so."
            spike_times.check_seconds(sorting.time_s, sorting.unit, remedy)
        spikes = _whole(sorting, where) if keeps_all_times else _recording(sorting, where, entry)
    return spikes._replace(warnings=[f"{name}: {text}" for text in spikes.warnings])


def _whole(sorting: Sorting, where: Mapping[str, Any]) -> Spikes:
    choice = choose_units(sorting, where)
    is_used, places = choice.is_kept[sorting.unit], np.cumsum(choice.is_kept) - 1
    spikes = sorting.time_s[is_used], places[sorting.unit[is_used]], sorting.ids[choice.is_kept]
    return Spikes(*spikes, {}, spans.NEVER, choice.left_out, [*choice.warnings, *sorting.warnings])


def _recording(sorting: Sorting, where: Mapping[str, Any], entry: SpikeFile) -> Spikes:
    if not np.ptp(sorting.time_s):
        raise InputError("it has no two spikes at different times. Check it, and `where`.")
    choice = choose_units(sorting, where)

    # Every unit shows when the recording ran, so the choice of units does not change that.
    every_s = sorting.time_s
    if sorting.other_times_s.size:
        every_s = np.sort(np.r_[every_s, sorting.other_times_s], kind="stable")
    activity = recorded_time.activity_of(every_s, entry.pause_s)
    if "trials" in sorting.intervals_s and entry.pause_s is None:
        activity = recorded_time.in_trials(activity, every_s, sorting.intervals_s["trials"])
    observed_s = {unit: x for unit, x in sorting.observed_s.items() if choice.is_kept[unit]}
    epochs, of_time = _recorded_epochs(sorting, entry, activity, observed_s, choice.is_kept.sum())
    leave_out_unobserved(choice, sorting.ids, observed_s, epochs)
    missed_s = [spans.outside(x) for unit, x in observed_s.items() if choice.is_kept[unit]]
    unusable_s = spans.merged(np.concatenate([sorting.invalid_s, *missed_s]))
    epochs = {name: spans.without(own_s, unusable_s) for name, own_s in epochs.items()}
    used_s = spans.merged(np.concatenate(list(epochs.values())))
    recorded_s = spans.merged(np.r_[spans.without(activity.running_s, unusable_s), used_s])

    times_s, ids = sorting.time_s, sorting.ids[choice.is_kept]
    cells = sorting.unit.astype(np.int32, copy=False)
    if activity.strays_s.size or not choice.is_kept.all():
        is_used = choice.is_kept[cells] & ~np.isin(times_s, activity.strays_s)
        places = (np.cumsum(choice.is_kept) - 1).astype(np.int32)
        times_s, cells = times_s[is_used], places[cells[is_used]]
    fading = recorded_time.fading_units(times_s, cells, ids, used_s)
    warnings = [*choice.warnings, *of_time, *fading, *sorting.warnings]
    return Spikes(times_s, cells, ids, epochs, recorded_s, choice.left_out, warnings)


def _recorded_epochs(
    sorting: Sorting,
    entry: SpikeFile,
    activity: Activity,
    observed_s: Mapping[int, np.ndarray],
    units: int,
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Return each condition's epochs, without the time in which none of the units was recorded."""
    marked_s, whole_s = sorting.invalid_s, activity.running_s
    seen_s = spans.merged(np.concatenate([spans.NEVER, *observed_s.values()]))
    if len(observed_s) == units and len(seen_s):
        marked_s, whole_s = spans.merged(np.r_[marked_s, spans.outside(seen_s)]), seen_s
    epochs, warnings = {}, []
    if activity.strays_s.size:
        warnings.append(
            f"left out stray times that a long gap parts from all other spikes, such as "
            f"{activity.strays_s[0]:g} s ({activity.strays_s.size:,} in all)."
        )
    for name, given in (entry.epochs or {WHOLE: None}).items():
        if given is None:
            own_s = np.array([[whole_s[0, 0], whole_s[-1, 1]]])
        elif isinstance(given, str):
            own_s = _named_intervals(name, given, sorting.intervals_s)
        else:
            own_s = np.array(given)
            recorded_time.check_within(name, own_s, activity, seen_s[np.isfinite(seen_s)])
        epochs[name], more = recorded_time.recorded_part(name, own_s, activity, marked_s)
        warnings += more
    return epochs, warnings


def _named_intervals(condition: str, name: str, known: Mapping[str, np.ndarray]) -> np.ndarray:
    if name in known:
        return known[name]
    advice = (
        suggestion(name, known) if known else "Give pairs [start, stop] in s, as in [[0, 600]]."
    )
    raise InputError(f"epochs.{condition}: it has no intervals named {name[:60]!r}. {advice}")


def _from_dataset(recording: Any, entry: SpikeFile) -> Spikes:
    """Take back what `read_recording` gave, of which some units may have been selected."""
    for key in ("where", "sheet", "encoding", "cell", "sampling_rate_hz", "pause_s"):
        if getattr(entry, key):
            raise InputError(
                f"this recording is read already, so give `{key}` to read_recording. Units can "
                "still be selected with .sel(cell=...)."
            )
    numbers, owners = recording["unit_number"].values, recording["spike_unit"].values
    places = np.full(max(numbers.max(), owners.max(initial=0)) + 1, -1, np.int32)
    places[numbers] = np.arange(numbers.size)
    is_kept = places[owners] >= 0
    if "recorded_s" in recording:
        recorded_s = recording["recorded_s"].values
    else:  # as stored by release 0.3
        recorded_s = np.array([[recording.attrs[f"{x}_spike_s"] for x in ("first", "last")]])
    epochs, warnings = {}, recording.attrs.get("warnings", "").splitlines()
    activity = Activity(recorded_s, recorded_time.reach_s(recorded_s, owners.size))
    between_s = spans.outside(recorded_s)[1:-1]
    for name, given in entry.epochs.items():
        own_s = _named_intervals(name, given, {}) if isinstance(given, str) else np.array(given)
        recorded_time.check_within(name, own_s, activity, spans.NEVER)
        epochs[name], more = recorded_time.recorded_part(name, own_s, activity, between_s)
        warnings += more
    if not entry.epochs:
        for name in np.atleast_1d(recording["condition"].values).tolist():
            epochs[name] = recording["epoch_s"].values[recording["epoch_condition"].values == name]
    left_out = [recording.attrs["left_out"]] if recording.attrs.get("left_out") else []
    if deselected := places.size - numbers.size:
        left_out.append(f"{deselected:,} not selected")
    times_s, cells = recording["spike_time_s"].values[is_kept], places[owners[is_kept]]
    return Spikes(times_s, cells, recording["cell"].values, epochs, recorded_s, left_out, warnings)
