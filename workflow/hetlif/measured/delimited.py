"""Rows of a CSV or TSV file, whatever its encoding and separator."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from hetlif.errors import InputError
from hetlif.measured.header import HEADER_WITHIN_ROWS, Row, find_header, missing_column
from hetlif.measured.limits import limited

# The tab comes first, so that in a table of one column "0,95" stays one value.
SEPARATORS = "\t;,|"
# Numbers read alike in all of these. The one that spells the columns' names is taken.
_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250", "cp1251", "cp1253", "cp932", "gbk")
_END = "\0"


def read_delimited(content: bytes, names: Sequence[str]) -> tuple[list[Row], int, str]:
    """Return all rows, the index of the header among them, and the separator."""
    seen: list[Row] = []
    for text in _decodings(content):
        readings = []
        for separator in SEPARATORS:
            top = _top_rows(text, separator)
            seen += top
            if (start := find_header(top, names)) is not None:
                readings.append((len(top[start]), start, separator))
        if readings:
            _, start, separator = max(readings, key=lambda reading: reading[0])
            rows = _all_rows(text, separator)
            _check_widths(rows, start, separator)
            return rows, start, separator
    raise missing_column(seen, names)


def _decodings(content: bytes) -> Iterator[str]:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings: Sequence[str] = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    elif content.decode("utf-8", "ignore").encode() == content:
        encodings = ["utf-8-sig"]
    else:
        encodings = [*_CODE_PAGES, "utf-8-sig"]
    for encoding in encodings:
        text = content.decode(encoding, "replace").rstrip("\0\x1a")
        if _END in text:
            raise InputError(
                "the file holds a NUL byte, so it is not text. Save it as CSV or xlsx."
            )
        yield text


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows, then one of _END, which is lost only if a quotation mark is left open."""
    lines = chain(io.StringIO(text, newline=None), [_END])
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _top_rows(text: str, separator: str) -> list[Row]:
    """Return the rows that may hold the header. With the wrong separator, they may not parse."""
    rows: list[Row] = []
    with suppress(csv.Error):
        rows.extend(islice(_rows(text, separator), HEADER_WITHIN_ROWS))
    return [row for row in rows if row != [_END]]


def _all_rows(text: str, separator: str) -> list[Row]:
    try:
        rows = limited(_rows(text, separator), extra=1)
    except csv.Error as error:
        raise InputError(f"{error}. Look for a quotation mark that is never closed.") from None
    if rows.pop() != [_END]:
        raise InputError(
            f"row {len(rows) + 1} opens a quotation mark and never closes it. Close it."
        )
    return rows


def _check_widths(rows: list[Row], start: int, separator: str) -> None:
    """Refuse rows that are wider than the header: their values may lie in the wrong columns."""
    width = len(rows[start])
    filled = [(n, row) for n, row in enumerate(rows, 1) if n > start + 1 and "".join(row).strip()]
    # Some programs end every row but the header with a separator.
    narrowest = min((len(row) for _, row in filled), default=0)
    for number, row in filled:
        if len(row) > max(width, narrowest) or "".join(row[width:]).strip():
            raise InputError(
                f"row {number} has {len(row)} values, but the header has {width}. "
                f"Name every column, and put quotation marks around values that hold {separator!r}."
            )
