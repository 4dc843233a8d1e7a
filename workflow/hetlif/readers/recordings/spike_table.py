"""A table with a row for each spike."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hetlif import spans
from hetlif.arrays import by_unit
from hetlif.errors import InputError
from hetlif.readers.columns import Columns, opened
from hetlif.readers.header import AnyOf, column_index, plain
from hetlif.readers.recordings.sorting import Label, Sorting
from hetlif.readers.recordings.spike_times import are_mixed
from hetlif.readers.recordings.unit_choice import are_verdicts, column_name, may_hold_verdicts
from hetlif.readers.sheet import LONG
from hetlif.readers.sources import Source, source_name
from hetlif.readers.table_keys import RecordingFile, TableFile
from hetlif.units import SECONDS

_ADVICE = (
    "A table of spikes has the columns unit and time_s or time_ms, or unit and sample with a "
    "sampling_rate_hz. A table of rates needs its length, as in simulation: {duration_s: 20}."
)
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0*)?")
_NUMBERED = r"s?[ _.-]?(id|idx|index|no|nr|num|number|name|group|#)?\.?"
_NAMES_A_CHANNEL = re.compile(rf"(electrode|elec|channel|chan|ch){_NUMBERED}")
# A unit is in one place, so a unit's id that stands in two is of two units.
_NAMES_A_PLACE = re.compile(
    r"(tetrode|tet|tt|n?trode|probe|shank|electrode|elec|channel|chan|ch|array|well|area|region"
    rf"|animal|subject|mouse|rat|monkey){_NUMBERED}"
)
_NAMES_TRIALS = re.compile(f"(trial|sweep){_NUMBERED}")
_NAMES_A_TIME = re.compile(
    r"(trial|sweep|session|block|run|lap|repeat|repetition|rep|epoch|episode|segment|day|date"
    rf"|recording|file|experiment|realization|condition|stimulus|stim|state){_NUMBERED}"
)


def read_spike_table(
    source: Source, entry: RecordingFile, sampling_rate_hz: float | None
) -> tuple[Sorting, dict[str, Any]]:
    """Return the sorting, and the conditions of `where` that are left to choose among its units.

    The others choose among a unit's spikes, and are met here.
    """
    cell = {f"cell {place}": str(name) for place, name in enumerate(entry.cell or ["unit"])}
    time = "sample" if sampling_rate_hz else AnyOf("time_s", "time_ms")
    where = dict(entry.where or {})
    required = [*cell.values(), time, *map(column_name, where)]
    as_text = [*cell.values(), *(column_name(x) for x in where if isinstance(where[x], list))]
    with opened(source, required, entry, LONG, as_text, _ADVICE) as sheet:
        every_row = TableFile(file=entry.file)
        # On a clock that counts from 1970, 12 digits would not tell two spikes apart.
        sheet = sheet._replace(is_exact=True)
        table = Columns(sheet, source_name(source), cell | {"time": time}, cell, every_row, False)
        per_second = _ticks_per_second(table, sampling_rate_hz)
        where, other_times = _choose_spikes(table, list(cell), where)
        for key in cell:
            texts, codes = table.texts(table.places[key])
            is_blank = np.array([not text for text in texts])[codes]
            table.refuse(key, is_blank, "so its unit is not known. Name it in every row.")
        ids, units = _units(table, list(cell))
        _refuse_restarts(table, ids, units, list(cell.values()))
        labels = _labels(table, ids, units, list(where))
        intervals_s = _trials(table, per_second)
    times_s, other_times_s = table.values["time"] / per_second, other_times / per_second
    sorting = Sorting(times_s, units, ids, labels, sheet.warnings, other_times_s)
    return sorting._replace(intervals_s=intervals_s), where


def _trials(table: Columns, per_second: float) -> dict[str, np.ndarray]:
    """Return the times of any trials. Each reaches a mean gap beyond its first and last spike."""
    for place, name in table.unused().items():
        if _NAMES_TRIALS.fullmatch(plain(name)):
            times_s, (texts, codes) = table.values["time"] / per_second, table.texts(place)
            firsts_s, lasts_s = np.full(len(texts), np.inf), np.full(len(texts), -np.inf)
            np.minimum.at(firsts_s, codes, times_s)
            np.maximum.at(lasts_s, codes, times_s)
            gap_s = np.sum(lasts_s - firsts_s) / max(times_s.size - len(texts), 1)
            return {"trials": spans.merged(np.c_[firsts_s - gap_s, lasts_s + gap_s])}
    return {}


def _ticks_per_second(table: Columns, sampling_rate_hz: float | None) -> float:
    if sampling_rate_hz:
        table.expect_unit("time", "1", "a sample")
        return sampling_rate_hz
    unit = "ms" if column_index(table.sheet.header, "time_s") is None else "s"
    table.expect_unit("time", unit, f"time_{unit}")
    return 1 / SECONDS[unit]


def _choose_spikes(
    table: Columns, keys: Sequence[str], where: Mapping[str, Any]
) -> tuple[dict[str, Any], np.ndarray]:
    """Keep the rows that meet the conditions which are not about whole units.

    Return the other conditions, and the times of dropped rows that were recorded along with the
    kept ones. Those of another session, say, were not.
    """
    left, other_times = {}, np.empty(0)
    # A time comes first, as a unit's id and its labels may mean something else at another.
    for name in sorted(where, key=lambda x: not _NAMES_A_TIME.fullmatch(plain(x))):
        place = column_index(table.sheet.header, column_name(name))
        assert place is not None
        ids, units = _units(table, keys)
        names_a_time = bool(_NAMES_A_TIME.fullmatch(plain(name)))
        if not names_a_time and "" not in ids.tolist() and _is_of_units(table, place, units):
            left[name] = where[name]
            continue
        times = table.values["time"]
        matches = table.select(column_name(name), where[name])
        if names_a_time or not (matches.all() or are_mixed(times, matches)):
            other_times = np.empty(0)
        else:
            other_times = np.r_[other_times, times[~matches]]
    return left, other_times


def _units(table: Columns, keys: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return the ids in order, and each row's place among them. Several columns join as "3/1"."""
    ids, units = _ids(table, keys[0])
    for key in keys[1:]:
        own_ids, own = _ids(table, key)
        pairs, units = np.unique(units.astype(np.int64) * own_ids.size + own, return_inverse=True)
        firsts, seconds = ids[pairs // own_ids.size], own_ids[pairs % own_ids.size]
        ids = np.array([f"{x}/{y}" for x, y in zip(firsts, seconds, strict=True)])
    return ids, units.astype(np.int32)


def _ids(table: Columns, key: str) -> tuple[np.ndarray, np.ndarray]:
    """Ids are numbers if all are whole, and else text."""
    texts, codes = table.texts(table.places[key])
    numbers = [int(found[1]) for text in texts if (found := _WHOLE_NUMBER.fullmatch(text))]
    ids, places = np.unique(numbers if len(numbers) == len(texts) else texts, return_inverse=True)
    return ids, places[codes]


def _labels(
    table: Columns, ids: np.ndarray, units: np.ndarray, asked: Sequence[str]
) -> dict[str, Label]:
    """Return the columns that `where` asks about, and those that may say which units are single."""
    header, labels = table.sheet.header, {}
    places = [column_index(header, column_name(name)) for name in asked]
    for place, name in enumerate(header):
        if place in places or may_hold_verdicts(name):
            entries, differs = _entries(table, place, units)
            if not differs.any():
                labels[name.strip()] = Label(entries, "the table", table.sheet.decimal_mark)
            elif are_verdicts(table.texts(place)[0]):
                row, unit = differs.argmax(), units[differs.argmax()]
                raise InputError(
                    f"column {name.strip()!r} gives unit {ids[unit]} the label "
                    f"{entries[unit][:40]!r}, but another in row {table.rows[row]}. Give each unit "
                    "one label."
                )
    return labels


def _entries(table: Columns, place: int, units: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Return each unit's entry in a column, and which rows have another, in whatever case."""
    texts, codes = table.texts(place)
    is_filled = np.array([bool(text) for text in texts])[codes]
    own = np.full(units.max() + 1, -1)
    own[units[is_filled]] = codes[is_filled]
    _, meanings = np.unique([plain(text).rstrip(".") for text in texts], return_inverse=True)
    differs = is_filled & (meanings[own[units]] != meanings[codes])
    return [texts[code] if code >= 0 else "" for code in own], differs


def _is_of_units(table: Columns, place: int, units: np.ndarray) -> bool:
    # A measure of each spike has far more values than a few spellings for each unit.
    has_few_values = len(table.texts(place)[0]) <= 10 * (units.max() + 1)
    return bool(has_few_values and not _entries(table, place, units)[1].any())


def _keep_to_few(units: np.ndarray, channels: np.ndarray) -> bool:
    """Say whether every unit is on under half of the channels, as with each spike's peak channel.

    Where ids start again on each channel, the first id is on nearly all of them.
    """
    _, channels = np.unique(channels, return_inverse=True)
    count = channels.max() + 1
    pairs = np.unique(units.astype(np.int64) * count + channels)
    return bool(np.bincount(pairs // count).max() < count / 2)


def _refuse_restarts(
    table: Columns, ids: np.ndarray, units: np.ndarray, cell: Sequence[str]
) -> None:
    """Refuse a column which shows that ids or times start again.

    It shows so by its name, or else as it changes wherever a unit's times go back. A column such as
    `trial` does no harm while its values take turns in time.
    """
    times, order = table.values["time"], by_unit(units)
    is_same_unit = np.diff(units[order]) == 0
    goes_back = is_same_unit & (np.diff(times[order]) < 0)
    for place, name in table.unused().items():
        names_a_place = _NAMES_A_PLACE.fullmatch(plain(name))
        names_a_time = _NAMES_A_TIME.fullmatch(plain(name))
        if not (names_a_place or names_a_time or goes_back.any()):
            continue
        _, codes = table.texts(place)
        changes = is_same_unit & (np.diff(codes[order]) != 0)
        is_shown_by_order = changes[goes_back].all() and changes.mean() < 0.5
        is_suspect = names_a_place or names_a_time or is_shown_by_order
        if not is_suspect or _is_of_units(table, place, units):
            continue
        if _NAMES_A_CHANNEL.fullmatch(plain(name)) and _keep_to_few(units, codes):
            continue
        if not names_a_place and not are_mixed(times, codes):
            continue
        if_ids = f"join the columns with cell: [{', '.join([name, *cell])}]"
        if_times = f"add the start of each {name} to its times, or choose one with `where`"
        if names_a_place:
            cause = f"so ids start again in each. To tell the units apart, {if_ids}"
        elif names_a_time:
            cause = f"and these overlap in time, so times start again in each. To go on, {if_times}"
        else:
            cause = f"at the same time. If ids start again in each, {if_ids}. "
            cause += f"If times do, {if_times}"
        raise InputError(
            f"unit {ids[units[order][changes.argmax()]]} has spikes in more than one {name!r}, "
            f"{cause}. If that column means something else, remove it."
        )
