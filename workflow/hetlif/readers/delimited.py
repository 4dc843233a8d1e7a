"""A table in a text file, whatever its encoding and separator."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from hetlif.errors import InputError
from hetlif.readers.header import (
    HEADER_WITHIN_ROWS,
    Row,
    column_index,
    find_header,
    has_number,
    missing_column,
)
from hetlif.readers.limits import MAX_ENTRIES, Limits, check_extent
from hetlif.readers.numerals import to_numbers
from hetlif.readers.sheet import Column, Sheet, transposed

# The tab comes first, so that in a table of one column "0,95" stays one value.
SEPARATORS = "\t;,|"
_END = "\0"
# Past this many letters, pandas reads a table in less time than it takes to load.
_LONG_TEXT = 1_000_000


def read_delimited(
    content: bytes,
    names: Sequence[str],
    labels: Sequence[str],
    encoding: str | None,
    limits: Limits,
) -> Sheet:
    """Return the table whose header holds the names. The columns of `labels` stay text."""
    import chardet  # Here, since most jobs read no table.

    content = content.removesuffix(b"\x1a")  # DOS's mark for the end of a file
    limits.check_rows(content.count(b"\n"))
    if not encoding and content.isascii() and b"\0" not in content:
        encoding = "utf-8"  # which spares a long table the search
    encoding = encoding or chardet.detect(content, max_bytes=len(content) + 1)["encoding"]
    text = _text(content, encoding)
    tops = {separator: _top_rows(text, separator) for separator in SEPARATORS}
    starts = {x: at for x, top in tops.items() if (at := find_header(top, names)) is not None}
    # Names may hold spaces, so those separate columns only where nothing else does.
    if not starts or (not names and all(len(top[0]) == 1 for top in tops.values())):
        tops[" "] = spaced = _top_rows(text, " ")
        if (at := find_header(spaced, names)) is not None and _heads_its_like(spaced[at:]):
            starts[" "] = at
        elif not _heads_its_like(spaced):
            del tops[" "]
    if not starts:
        doubt = f" The text was read as {encoding}; if that garbles it, set `encoding`."
        raise missing_column([*chain(*tops.values())], names, doubt * (not text.isascii()))
    separator = max(starts, key=lambda x: len(tops[x][starts[x]]))
    start = starts[separator]
    header, mark = tops[separator][start], "," if separator == ";" else "."
    lines = text.count("\n") + (not text.endswith("\n"))
    limits.check_rows(lines)
    check_extent(lines, len(header), "the table", MAX_ENTRIES)
    places = [column_index(header, name) for name in labels]
    columns = _regular_columns(text, separator, mark, start, len(header), places) or _any_columns(
        text, separator, start, header, names
    )
    return Sheet(header, columns, range(start + 2, start + 2 + len(columns[0])), mark)


def _heads_its_like(rows: Sequence[Row]) -> bool:
    """Say whether the first row, and the next that has anything, have the same few entries."""
    widths = [len(row) for row in rows if row][:2]
    return len(widths) == 2 and widths[0] == widths[1] > 1


def _text(content: bytes, encoding: str | None) -> str:
    with suppress(UnicodeError):
        if encoding and _END not in (text := content.decode(encoding).rstrip("\0\x1a")):
            return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"the file is not text in {encoding or 'an encoding that can be told'}. Name the right "
        "one with `encoding`, or save it as xlsx or as CSV in UTF-8."
    )


def _lines(text: str) -> Iterator[str]:
    """Yield the lines without holding a second copy of a long text."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _LONG_TEXT) + 1 or len(text)
        yield from io.StringIO(text[start:stop])
        start = stop


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows, then one of _END, which is lost only if a quotation mark is left open."""
    lines = _lines(text)
    if separator == " ":  # NumPy puts "# " before a header
        lines = (re.sub("^# ", "#", " ".join(line.split())) for line in lines)
    return csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)


def _top_rows(text: str, separator: str) -> list[Row]:
    """Return the rows that may hold the header. With the wrong separator, they may not parse."""
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(islice(_rows(text, separator), HEADER_WITHIN_ROWS))
    return [row for row in rows if row != [_END]]


def _regular_columns(
    text: str, separator: str, mark: str, start: int, width: int, labels: Sequence[int | None]
) -> list[Column] | None:
    """Read a long table with a row in each line and none too wide, as programs write them."""
    if len(text) < _LONG_TEXT:
        return None
    import pandas as pd

    body = text.split("\n", start + 1)[-1].rstrip("\n").encode()

    def read(as_text: Sequence[int | None]) -> list[Column]:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            decimal=mark,
            dtype=dict.fromkeys(as_text, "category"),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            float_precision="round_trip",
            low_memory=False,  # joining the categories of many chunks would take longest
        )
        return [frame[place].values for place in frame]

    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        columns = read(labels)
        texts = [place for place, one in enumerate(columns) if one.dtype.kind not in "iuf"]
        if set(texts) - set(labels):
            del columns
            columns = read(texts)
        distinct = (entry for place in texts for entry in columns[place].categories)
        is_whole = (len(columns[0]), len(columns)) == (body.count(b"\n") + 1, width)
        has_gaps = separator == " " and any("" in columns[place].categories for place in texts)
        if is_whole and not has_gaps and separator not in distinct:
            return columns
    return None


def _any_columns(
    text: str, separator: str, start: int, header: Row, names: Sequence[str]
) -> list[Column]:
    widths: list[int] = []

    def below_header() -> Iterator[Row]:
        for row in islice(_rows(text, separator), start + 1, None):
            widths.append(len(row) if (whole := "".join(row)).strip() else 0)
            if "\n" in whole or separator in row or separator == " ":
                _check_row(row, start + 1 + len(widths), len(header), separator)
            yield row

    try:
        columns = transposed(below_header(), len(header))
    except csv.Error as error:
        raise InputError(f"{error}. Look for a quotation mark that is never closed.") from None
    last_row = [column.pop() for column in columns] if widths else []
    if last_row[:1] != [_END]:
        raise InputError(
            f"row {start + 1 + len(widths)} opens a quotation mark and never closes it. Close it."
        )
    if len(columns) > len(header):
        _check_widths(columns, widths[:-1], start, header, names, separator)
    return list(columns[: len(header)])


def _check_row(row: Row, number: int, width: int, separator: str) -> None:
    """Refuse a row that has swallowed its neighbours, or whose spaces hide a gap."""
    if row[-1:] and row[-1].endswith(_END):
        return
    for entry in row:
        parts = re.split(f"[\n{separator}]", entry)
        if entry == separator or ("\n" in entry and len(parts) > width and has_number(parts)):
            raise InputError(
                f"row {number} has quotation marks around what looks like other rows or columns. "
                "Remove them; if they are ditto marks, write the values out."
            )
    if separator == " " and 0 < len(row) < width and not row[0].startswith("#"):
        raise InputError(
            f"row {number} has {len(row)} values, but the header has {width}, and spaces do not "
            "show which is missing. Write NA for it."
        )


def _check_widths(
    columns: list[list[str]],
    widths: list[int],
    start: int,
    header: Row,
    names: Sequence[str],
    separator: str,
) -> None:
    """Refuse rows that are wider than the header: their values may lie in the wrong columns."""
    width = len(header)
    # Some programs end every row but the header with a separator.
    narrowest = min(filter(None, widths), default=0)
    is_shifted = narrowest > width and _may_start_with_row_names(columns, header, names)
    for index, beyond in enumerate(zip(*columns[width:], strict=True)):
        is_wide = widths[index] > max(width, narrowest) or "".join(beyond).strip()
        is_comment = columns[0][index].startswith("#") and not has_number(beyond)
        if (is_wide or (is_shifted and widths[index])) and not is_comment:
            remedy = (
                "The header is short. If rows start with a name, as R writes them, give that "
                "column a name too; if they end with a separator, end the header with one."
                if is_shifted
                else f"Name every column, and put quotation marks around values with {separator!r}."
            )
            raise InputError(
                f"row {start + 2 + index} has {widths[index]} values, but the header has "
                f"{width}. {remedy}"
            )


def _may_start_with_row_names(columns: list[list[str]], header: Row, names: Sequence[str]) -> bool:
    """Return whether the table would also make sense with every name one column to the right."""
    first = [entry for entry in columns[0] if entry.strip()]
    numbers = to_numbers(first)
    numbers = numbers[np.isfinite(numbers)]
    if len(set(first)) < len(first) or ((numbers < 0) | (numbers % 1 != 0)).any():
        return False
    for place in (column_index(header, name) for name in names):
        assert place is not None
        here, right = (to_numbers(columns[place + shift]) for shift in (0, 1))
        if np.isnan(right).all() or (np.isfinite(here).any() and not np.isfinite(right).any()):
            return False
    return True
