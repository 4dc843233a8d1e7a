"""A table as its source holds it, before any entry is given a meaning."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice, zip_longest
from numbers import Integral
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hetlif.readers.limits import check_extent

# A list of text, and of numbers where the source stores those; an array of numbers alone, with NaN
# for a blank; or for a long column of text, a pandas.Categorical.
Column: TypeAlias = Any

# What stands for a workbook's entry that has no value to read.
UNCALCULATED, BLANK_OR_ERROR = "(formula)", "(blank or error)"

_ROWS_AT_ONCE = 500  # Few enough that the garbage collector never has to look at them twice.


class Sheet(NamedTuple):
    """The header and the columns below it, all of one length."""

    header: Sequence[str]
    columns: list[Column]
    row_numbers: Sequence[int]  # as the user sees them: from 1, or a DataFrame's index
    decimal_mark: str = "."  # the usual one in such a file
    part: str = ""  # which part of the source this is
    note: str = ""
    hidden_rows: Collection[int] = ()
    warnings: Sequence[str] = ()
    units: Mapping[int, str] = MappingProxyType({})  # that arrays carry, by their place
    index_columns: int = 0  # so many of the first only label the rows
    is_file: bool = True  # in which an empty row is only a blank line
    is_exact: bool = False  # or else the numbers may have been saved with fewer digits


def transposed(rows: Iterable[Sequence[Any]], width: int) -> list[list[Any]]:
    """Return at least `width` columns, with blanks where a row is short."""
    columns: list[list[Any]] = [[] for _ in range(width)]
    remaining = iter(rows)
    while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
        done = len(columns[0])
        parts = list(zip_longest(*chunk, fillvalue=""))
        check_extent(done + len(chunk), max(len(columns), len(parts)), "the uneven table")
        columns += [[""] * done for _ in range(len(parts) - len(columns))]
        for column, part in zip_longest(columns, parts, fillvalue=[""] * len(chunk)):
            column.extend(part)
    return columns


def taken(column: Column, rows: np.ndarray) -> Column:
    """Return the entries at these ascending positions."""
    if rows.size == len(column):
        return column
    return [column[i] for i in rows.tolist()] if isinstance(column, list) else column[rows]


def factorized(column: Column) -> tuple[list[str], np.ndarray]:
    """Return the text of each distinct entry, and which of those each row has."""
    if isinstance(column, list):
        places: dict[str, int] = {}
        codes = [places.setdefault(text_of(entry), len(places)) for entry in column]
        return list(places), np.array(codes, int)
    if isinstance(column, np.ndarray):
        distinct, which = np.unique(column, return_inverse=True)
        return list(map(text_of, distinct.tolist())), which
    used = column.remove_unused_categories()
    return list(map(text_of, used.categories)), used.codes


def text_of(entry: Any) -> str:
    """Return an entry as it would be typed."""
    if isinstance(entry, str | Integral):
        return str(entry).strip()
    return "" if math.isnan(entry) else f"{entry:.0f}" if entry % 1 == 0 else f"{entry:.15g}"
