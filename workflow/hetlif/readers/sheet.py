"""Any table as one DataFrame, before its entries are given a meaning, and how large it may be."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hetlif.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# What stands for a workbook's entry that has no value to read.
UNCALCULATED, BLANK_OR_ERROR = "(formula)", "(blank or error)"
_REMEDY = "Save a copy with only the rows and columns that you use."


class Sheet(NamedTuple):
    """A table's header, and the rows below it as a DataFrame.

    The frame's columns are numbered from 0, since a header may repeat a name or leave one out. Its
    index holds each row's number as the user sees it. An entry is text, or a number where the
    source stores one, and a blank is "" or NaN.
    """

    header: Sequence[str]
    frame: "pd.DataFrame"
    decimal_mark: str = "."  # the usual one in such a file
    part: str = ""  # which part of the source this is
    note: str = ""
    hidden_rows: Collection[int] = ()
    warnings: Sequence[str] = ()
    units: Mapping[int, str] = MappingProxyType({})  # that arrays carry, by their place
    index_columns: int = 0  # so many of the first only label the rows
    is_file: bool = True  # in which an empty row is only a blank line
    is_exact: bool = False  # or else the numbers may have been saved with fewer digits


def distinct_texts(column: "pd.Series") -> tuple[list[str], np.ndarray]:
    """Return the text of each distinct entry, and which of those each row has."""
    codes, entries = column.factorize(use_na_sentinel=False)
    places: dict[str, int] = {}  # " a" and "a" are different entries with the same text
    place_of_code = [places.setdefault(text_of(entry), len(places)) for entry in entries.tolist()]
    return list(places), np.array(place_of_code, np.int32)[codes]


def text_of(entry: Any) -> str:
    """Return an entry as it would be typed."""
    if isinstance(entry, str | Integral):
        return str(entry).strip()
    if math.isnan(entry):
        return ""
    return f"{entry:.0f}" if entry % 1 == 0 else f"{entry:.15g}"


class Limits(NamedTuple):
    """The largest table of one kind: on disk, as an unpacked workbook, and in rows."""

    file_mb: int
    unpacked_mb: int
    rows: int

    def check_rows(self, rows: int) -> None:
        """Refuse a table with too many rows."""
        if rows > self.rows:
            raise InputError(
                f"the table has more than {self.rows:,} rows, counting empty ones. {_REMEDY}"
            )


# A table is read whenever a study is checked, so it must read quickly.
SHORT = Limits(file_mb=20, unpacked_mb=50, rows=200_000)
# Titles and a header may stand above the last of its rows.
LONG = Limits(file_mb=3000, unpacked_mb=300, rows=50_000_100)
# Rows times columns. A table is held as a full rectangle, whatever is empty inside it.
MAX_ENTRIES = 400_000_000
# Those of a workbook, or of text whose rows are not all alike, take ten times the memory.
MAX_LOOSE_ENTRIES = 40_000_000


def check_size(size_bytes: int, limit_mb: int, what: str) -> None:
    """Refuse a file, or its unpacked content, above the limit."""
    if size_bytes > limit_mb * 1e6:
        raise InputError(f"{what} {size_bytes / 1e6:.1f} MB; the limit is {limit_mb} MB. {_REMEDY}")


def check_extent(rows: int, columns: int, what: str, limit: int = MAX_LOOSE_ENTRIES) -> None:
    """Refuse a rectangle that would not fit in memory, as one stray entry can make it."""
    if rows * columns > limit:
        raise InputError(
            f"{what} spans {rows:,} rows and {columns:,} columns; the limit is "
            f"{limit:,} entries. {_REMEDY}"
        )
