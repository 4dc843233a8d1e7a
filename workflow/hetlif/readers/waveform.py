"""A stimulus's time course, from a table or an array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hetlif.arrays import is_column
from hetlif.errors import InputError, warn
from hetlif.networks.stimuli import Waveform, checked_waveform
from hetlif.networks.tables import Table
from hetlif.readers.columns import described, reading
from hetlif.readers.header import bracketed
from hetlif.readers.sources import Source, is_path
from hetlif.readers.table_keys import WaveformFile

_PER_SECOND = {"time_s": 1, "time_ms": 1000}


def read_waveform(
    source: Any,
    sheet: str | int | None = None,
    *,
    value: str = "value",
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Waveform:
    """Read a time course, for `waveform` of `simulate`. A missing value is an error.

    Parameters
    ----------
    source
        A text file, a workbook or a table in memory, with the columns `time_s` (or `time_ms`) and
        `value`. Or a pair (times in s, values), or an array with those as its two columns. Times
        that carry a unit are converted.
    value
        The column of values, if it has another name. Give that whole if it ends in a unit.
    sheet, where, encoding
        The sheet and the rows to read, and a text file's encoding, as in `read_cells`.

    Returns
    -------
    Waveform
        The samples, with times in s from the end of the warm-up.
    """
    entry = WaveformFile(file="", value=value, sheet=sheet, where=where, encoding=encoding)
    read = waveform_file(source, entry)
    warn(*read.warnings)
    return read.content


def waveform_file(source: Source, entry: WaveformFile | None = None) -> Table:
    """Read a time course as `read_waveform` does, but return its warnings and a description."""
    if isinstance(source, Waveform) and entry is None:
        return Table(checked_waveform(*source), "Waveform")
    entry = entry or WaveformFile(file="")
    if not (is_path(source) or hasattr(source, "keys") or _has_fields(source)):
        source = dict(zip(("time_s", "value"), _two_series(source), strict=True))
    names = {name: name for name in _PER_SECOND} | {"value": entry.value}
    advice = "Name the column of values with `value`."
    with reading(
        source, names, entry, optional=_PER_SECOND, rows_are_cells=False, if_missing=advice
    ) as read:
        times = [name for name in _PER_SECOND if name in read.values]
        if len(times) != 1:
            raise InputError("one column must hold the times. Name it time_s or time_ms.")
        read.expect_unit(times[0], times[0].removeprefix("time_"))
        if not bracketed(entry.value):
            read.expect_unit("value", "1")
    time_s = read.values[times[0]] / _PER_SECOND[times[0]]
    waveform = checked_waveform(time_s, read.values["value"], read.rows, read.origin)
    span = f"from {time_s[0]:g} to {time_s[-1]:g} s"
    return read.as_table(waveform, [span, described("value", waveform.value)])


def _has_fields(source: Any) -> bool:
    return isinstance(source, np.ndarray) and bool(source.dtype.names)


def _two_series(source: Any) -> tuple[Any, Any]:
    """Return the times and the values, each with all that it carries."""
    is_sequence = isinstance(source, list | tuple)
    if is_sequence and all(map(is_column, source)):
        shape = (len(source), *set(map(len, source)))
    else:
        shape = getattr(source, "shape", ())
    if shape == (2, 2) and not isinstance(source, tuple):
        raise InputError(
            "waveform: a 2 x 2 array could hold its times in a row or in a column. "
            "Give a tuple, (times_s, values)."
        )
    if len(shape) != 2 or 2 not in shape:
        raise InputError(
            "waveform needs a time for each value. Give (times_s, values), of one length; "
            "an array with those two columns; or a table with the columns time_s and value."
        )
    if shape[0] == 2:
        times, values = source
    else:
        times, values = zip(*source, strict=True) if is_sequence else source.T
    return times, values
