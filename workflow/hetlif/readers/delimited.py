"""A table in a text file, whatever its encoding and separator.

pandas reads the values. `csv` only finds the header, and the row to name in a refusal.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import chardet
import numpy as np
import pandas as pd

from hetlif.errors import InputError
from hetlif.readers.header import (
    HEADER_WITHIN_ROWS,
    Row,
    column_index,
    find_header,
    has_number,
    missing_column,
)
from hetlif.readers.numerals import to_numbers
from hetlif.readers.sheet import MAX_ENTRIES, Limits, Sheet, check_extent

# The tab comes first, so that in a table of one column "0,95" stays one value.
SEPARATORS = "\t;,|"
# Up to this many letters every entry stays as it was typed. Past it, that would take too long.
_LONG_TEXT = 1_000_000


class _Body(NamedTuple):
    """The text below a header, whose first row has the number `first_row`."""

    text: str
    separator: str
    header: Row
    first_row: int

    @property
    def decimal_mark(self) -> str:
        return "," if self.separator == ";" else "."


def read_delimited(
    content: bytes,
    names: Sequence[str],
    labels: Sequence[str],
    encoding: str | None,
    limits: Limits,
) -> Sheet:
    """Return the table whose header holds the names. The columns of `labels` stay text."""
    limits.check_rows(content.count(b"\n"))
    content = content.removesuffix(b"\x1a")  # DOS's mark for the end of a file
    encoding = encoding or chardet.detect(content, max_bytes=len(content) + 1)["encoding"]
    body = _below_header(_decoded(content, encoding), names, encoding)
    width, lines = len(body.header), _count_lines(body.text)
    limits.check_rows(body.first_row - 1 + lines)
    check_extent(lines, width, "the table", MAX_ENTRIES)

    types: Any = object
    if len(body.text) > _LONG_TEXT:
        types = {column_index(body.header, name): "category" for name in labels}
        body = body._replace(text=body.text.rstrip("\n"))
    frame = _regular_rows(body, types)
    if frame is None:
        frame = _irregular_rows(body, names)
    return Sheet(body.header, frame, body.decimal_mark)


def _decoded(content: bytes, encoding: str | None) -> str:
    with suppress(UnicodeError):
        if encoding and "\0" not in (text := content.decode(encoding).rstrip("\0\x1a")):
            return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"the file is not text in {encoding or 'an encoding that can be told'}. Name the right "
        "one with `encoding`, or save it as xlsx or as CSV in UTF-8."
    )


def _below_header(text: str, names: Sequence[str], encoding: str | None) -> _Body:
    """Find the header, with the separator that splits it into the most columns."""
    tops = {separator: _top_rows(text, separator) for separator in SEPARATORS}
    starts = {x: at for x, top in tops.items() if (at := find_header(top, names)) is not None}
    # Names may hold spaces, so those separate columns only where nothing else does.
    if not starts or (not names and all(len(tops[x][at]) == 1 for x, at in starts.items())):
        tops[" "] = spaced = _top_rows(text, " ")
        if (at := find_header(spaced, names)) is not None and _heads_its_like(spaced[at:]):
            starts[" "] = at
        elif not _heads_its_like(spaced):
            del tops[" "]
    if not starts:
        doubt = f" The text was read as {encoding}; if that garbles it, set `encoding`."
        raise missing_column([*chain(*tops.values())], names, "" if text.isascii() else doubt)
    separator = max(starts, key=lambda x: len(tops[x][starts[x]]))

    rows = _rows(text, separator)
    *_, header = islice(rows, starts[separator] + 1)
    # The rows so far may have taken more than a line each.
    below = "".join(text.split("\n", rows.line_num)[rows.line_num :])
    if not below and "\n" in header[-1]:
        raise _open_quotation(starts[separator] + 1)
    if separator == " ":
        # pandas must split the rows as `_rows` does.
        below = below.replace("\N{NO-BREAK SPACE}", " ")
        if "#" in below:
            below = re.sub(r"(?m)^[ \t]*#[ \t]+", "#", below)
    return _Body(below, separator, header, starts[separator] + 2)


def _heads_its_like(rows: Sequence[Row]) -> bool:
    """Say whether the first row, and the next that has anything, have the same few entries."""
    widths = [len(row) for row in rows if row][:2]
    return len(widths) == 2 and widths[0] == widths[1] > 1


def _count_lines(text: str) -> int:
    breaks = text.count("\n")
    return breaks + 1 if text and not text.endswith("\n") else breaks


def _lines(text: str) -> Iterator[str]:
    """Yield the lines without holding a second copy of a long text."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _LONG_TEXT) + 1 or len(text)
        yield from io.StringIO(text[start:stop])
        start = stop


def _rows(text: str, separator: str) -> Any:
    """Return a reader of single rows, with which to find a header or a fault."""
    lines = _lines(text)
    if separator == " ":  # NumPy puts "# " before a header
        lines = (re.sub("^# ", "#", " ".join(line.split())) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _top_rows(text: str, separator: str) -> list[Row]:
    """Return the first rows. With the wrong separator, they may not parse."""
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(islice(_rows(text, separator), HEADER_WITHIN_ROWS))
    return rows


def _parsed(body: _Body, width: int, types: Any) -> pd.DataFrame:
    """Return all rows, with blanks where one is short. No word is taken for a missing value."""
    # A row of zeros goes first. pandas then refuses any wider row, and reads none as flags.
    zeros = body.separator.join(["0"] * width)
    frame = pd.read_csv(
        io.BytesIO(f"{zeros}\n{body.text}".encode()),
        sep=r"\s+" if body.separator == " " else body.separator,
        header=None,
        dtype=types,
        decimal=body.decimal_mark,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        float_precision="round_trip",
        low_memory=False,  # which gives each column one type
    )
    frame.index += body.first_row - 1
    return frame.iloc[1:]


def _regular_rows(body: _Body, types: Any) -> pd.DataFrame | None:
    """Return the rows, or None if there is a sign that some need a closer look."""
    try:
        frame = _parsed(body, len(body.header), types)
    except pd.errors.ParserError:
        return None
    if len(frame) != _count_lines(body.text):
        return None
    # Spaces can hide a gap, and an entry that is a lone separator comes from ditto marks.
    if body.separator == " " and frame.iloc[:, -1].isin([""]).any():
        return None
    if '"' in body.text and _has_entry(frame, body.separator):
        return None
    return frame


def _has_entry(frame: pd.DataFrame, text: str) -> bool:
    return bool(frame.select_dtypes(exclude="number").isin([text]).any(axis=None))


def _irregular_rows(body: _Body, names: Sequence[str]) -> pd.DataFrame:
    """Return the rows as text, once it is clear that every value is in its own row and column."""
    width, widths = len(body.header), []
    try:
        for row in _rows(body.text, body.separator):
            widths.append(len(row))
        widest = max([width, *widths])
        check_extent(len(widths), widest, "the uneven table")
        frame = _parsed(body, widest, object)
    except csv.Error:  # an entry that goes on and on
        raise _open_quotation(body.first_row + len(widths)) from None
    except pd.errors.ParserError:
        raise _open_quotation(body.first_row + len(widths) - 1) from None

    # Some programs end every row but the header with a separator.
    narrowest = min((len(row) for _, row in _filled_rows(body)), default=0)
    is_shifted = narrowest > width and _may_start_with_row_names(frame, body.header, names)
    for number, row in _filled_rows(body):
        _check_entries(row, number, body)
        if len(row) > width:
            _check_wide_row(row, number, body, narrowest, is_shifted)
    return frame.iloc[:, :width]


def _filled_rows(body: _Body) -> Iterator[tuple[int, Row]]:
    for number, row in enumerate(_rows(body.text, body.separator), body.first_row):
        if "".join(row).strip():
            yield number, row


def _open_quotation(row: int) -> InputError:
    return InputError(f"row {row} opens a quotation mark and never closes it. Close it.")


def _check_entries(row: Row, number: int, body: _Body) -> None:
    """Refuse a row that has swallowed its neighbours, or whose spaces hide a gap."""
    width, separator = len(body.header), body.separator
    for entry in row:
        parts = re.split(f"[\n{separator}]", entry) if "\n" in entry else []
        if entry == separator or (len(parts) > width and has_number(parts)):
            raise InputError(
                f"row {number} has quotation marks around what looks like other rows or columns. "
                "Remove them; if they are ditto marks, write the values out."
            )
    if separator == " " and len(row) < width and not row[0].startswith("#"):
        raise InputError(
            f"row {number} has {len(row)} values, but the header has {width}, and spaces do not "
            "show which is missing. Write NA for it."
        )


def _check_wide_row(row: Row, number: int, body: _Body, narrowest: int, is_shifted: bool) -> None:
    """Refuse a row that is wider than the header, unless it is a comment or ends as all rows do."""
    beyond = row[len(body.header) :]
    if row[0].startswith("#") and not has_number(beyond):
        return
    if is_shifted:
        remedy = (
            "The header is short. If rows start with a name, as R writes them, give that column a "
            "name too; if they end with a separator, end the header with one."
        )
    elif len(row) > narrowest or "".join(beyond).strip():
        remedy = (
            f"Name every column, and put quotation marks around values with {body.separator!r}."
        )
    else:
        return
    raise InputError(
        f"row {number} has {len(row)} values, but the header has {len(body.header)}. {remedy}"
    )


def _may_start_with_row_names(frame: pd.DataFrame, header: Row, names: Sequence[str]) -> bool:
    """Return whether the table would also make sense with every name one column to the right."""
    first = [entry for entry in frame[0].tolist() if entry.strip()]
    numbers = to_numbers(first)
    numbers = numbers[np.isfinite(numbers)]
    if len(set(first)) < len(first) or ((numbers < 0) | (numbers % 1 != 0)).any():
        return False
    for name in names:
        place = column_index(header, name)
        assert place is not None
        here, right = to_numbers(frame[place]), to_numbers(frame[place + 1])
        if np.isnan(right).all() or (np.isfinite(here).any() and not np.isfinite(right).any()):
            return False
    return True
