"""An NWB file: its table of units, their electrodes, and its tables of intervals."""

from collections.abc import Iterator, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from hetlif import spans
from hetlif.checked import naming_file
from hetlif.errors import InputError
from hetlif.readers.recordings.sorting import Label, Sorting, check_count, readable
from hetlif.readers.recordings.unit_choice import may_hold_verdicts
from hetlif.readers.sheet import text_of

# Intervals that touch often end a sample apart, or differ as single and double precision do.
_TOUCHING_S = 1e-3


def read_nwb(path: Path, sampling_rate_hz: float | None) -> Sorting:
    """Read the file with PyNWB. A sampling rate is for spike times that are not in seconds."""
    with naming_file(str(path)):
        try:
            import pynwb
            from hdmf.build import ConstructError
        except ImportError:
            raise InputError(
                "an NWB file needs PyNWB. Install it with: pip install pynwb"
            ) from None
        with readable(path), pynwb.NWBHDF5IO(path, "r") as io:
            try:
                file = io.read()
            except ConstructError as error:
                raise ValueError(error.args[-1]) from None
            return _sorting(file, sampling_rate_hz or 1)


def _sorting(file: Any, rate_hz: float) -> Sorting:
    table = file.units
    if table is None or "spike_times" not in table.colnames:
        raise InputError("it has no units with spike times. Give a file of sorted spikes.")
    check_count(len(table["spike_times"].target))
    own_ids, warnings = np.asarray(table.id[:]), []
    ids = own_ids
    if np.unique(ids).size < ids.size:
        ids = np.arange(ids.size)
        warnings.append("its units' ids repeat, so each unit is named by its row, from 0.")
    rows = np.argsort(ids)
    places = np.argsort(rows).astype(np.int32)
    counts = np.diff(np.r_[0, table["spike_times"].data[:].astype(np.int64)])
    times_s = np.asarray(table["spike_times"].target.data[:], float) / rate_hz

    observed_s = {}
    if "obs_intervals" in table.colnames:
        for place, row in enumerate(rows.tolist()):
            stated_s = np.asarray(table["obs_intervals"][row], float).reshape(-1, 2)
            own_s = spans.merged(stated_s, _TOUCHING_S)
            if len(own_s) or not counts[row]:  # With spikes but no intervals, it is not stated.
                observed_s[place] = own_s
    intervals_s = dict(_intervals(file))
    _refuse_times_within_a_trial(times_s, intervals_s.get("trials", spans.NEVER))

    labels = {"id": Label([str(one) for one in own_ids[rows]], "its table of units")}
    for name, texts, origin in _columns(file):
        labels.setdefault(name, Label([texts[row] for row in rows], origin))
    return Sorting(
        times_s,
        np.repeat(places, counts),
        ids[rows],
        labels,
        warnings,
        observed_s=observed_s,
        invalid_s=intervals_s.pop("invalid_times", spans.NEVER),
        intervals_s=intervals_s,
    )


def _intervals(file: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each tag of the table `epochs`, and then each table of intervals, by its name."""
    tables = {
        name: np.c_[table["start_time"].data[:], table["stop_time"].data[:]].astype(float)
        for name, table in file.intervals.items()
    }
    if "invalid_times" in tables and np.isnan(tables["invalid_times"]).any():
        raise InputError("one of its invalid_times has no start or no stop. Fill it in.")
    if "epochs" in tables and "tags" in file.intervals["epochs"].colnames:
        tags = [_texts(own) for own in file.intervals["epochs"]["tags"][:]]
        for tag in sorted(set().union(*tags)):
            yield tag, spans.merged(tables["epochs"][[tag in own for own in tags]])
    for name, spans_s in tables.items():
        yield name, spans.merged(spans_s)


def _refuse_times_within_a_trial(times_s: np.ndarray, trials_s: np.ndarray) -> None:
    """Times that start again in each trial and were then sorted show only beside the trials."""
    if len(trials_s) < 2:
        return
    length_s = np.nanmax(times_s) - np.nanmin(times_s)
    if length_s < min(2 * np.diff(trials_s).max(), spans.seconds(trials_s) / 2):
        raise InputError(
            f"all its spikes lie within {length_s:.3g} s, but its trials last "
            f"{spans.seconds(trials_s):.4g} s, so its times seem to start again in each trial. "
            "Add each trial's start to them."
        )


def _columns(file: Any) -> Iterator[tuple[str, Sequence[str], str]]:
    """Yield the name, each unit's text and the origin of every column, the unit's own first."""
    units = file.units
    for name, texts in _plain_columns(units):
        yield name, texts, "its table of units"
    if (electrodes := _electrodes_of_units(file)) is not None:
        for name, texts in _plain_columns(file.electrodes):
            # An electrode's label says nothing of how well a unit is sorted.
            if not may_hold_verdicts(name):
                found = [{texts[row] for row in own} for own in electrodes]
                shared = [own.pop() if len(own) == 1 else "" for own in found]
                yield name, shared, "its table of electrodes"
    if "electrode_group" in units.colnames:
        groups = units["electrode_group"][:]
        yield "electrode_group", _texts([x.name for x in groups]), "its electrode groups"
        yield "location", _texts([x.location for x in groups]), "its electrode groups"


def _electrodes_of_units(file: Any) -> list[list[int]] | None:
    """Return each unit's rows in the table of electrodes, if the file links the two."""
    units = file.units
    if file.electrodes is None:
        return None
    if "electrodes" in units.colnames:
        column = units["electrodes"]
        if not hasattr(column, "target"):  # one for each unit
            return [[row] for row in column.data[:]]
        return [own.tolist() for own in np.split(column.target.data[:], column.data[:-1])]
    if "peak_channel_id" in units.colnames:  # as in the Allen Institute's files
        rows = {one: [row] for row, one in enumerate(file.electrodes.id[:])}
        return [rows.get(one, []) for one in units["peak_channel_id"][:]]
    return None


def _plain_columns(table: Any) -> Iterator[tuple[str, list[str]]]:
    """Yield the columns that have one number or one text in each row."""
    for name in table.colnames:
        column = table[name]
        if hasattr(column, "target") or hasattr(column, "table") or len(column.data.shape) != 1:
            continue  # a list in each row, a link to another table, or an array
        values = column[:]
        if all(isinstance(one, str | bytes | Real | np.bool_) for one in values):
            yield name, _texts(values)


def _texts(values: Any) -> list[str]:
    texts = []
    for one in values:
        if isinstance(one, bytes):
            texts.append(one.decode(errors="replace").strip())
        elif isinstance(one, np.floating):
            texts.append(text_of(float(str(one))))  # so that a single-precision 0.9 stays 0.9
        else:
            texts.append(str(one).strip())
    return texts
