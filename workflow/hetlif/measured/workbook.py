"""Rows of one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import openpyxl

from hetlif.errors import InputError, suggestion
from hetlif.measured.header import HEADER_WITHIN_ROWS, Row, find_header, missing_column, plain
from hetlif.measured.limits import MAX_UNPACKED_MB, check_size, limited
from hetlif.measured.numerals import StoredNumber


def read_workbook(
    content: bytes, names: Sequence[str], sheet: str | int | None
) -> tuple[list[Row], int]:
    """Return a sheet's rows as text, and the index of the header among them.

    `sheet` is a name, or a position counted from 1. None means the one sheet with these columns.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_size(unpacked, MAX_UNPACKED_MB, "the workbook unpacks to")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, not values.
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            sheets = book.worksheets if sheet is None else [_chosen(book.worksheets, sheet)]
            return _read_sheet_with(names, sheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            "this is not an xlsx workbook, or is damaged. Save it as xlsx or CSV."
        ) from error


def _chosen(sheets: Sequence[Any], sheet: str | int) -> Any:
    for candidate in sheets:
        if plain(candidate.title) == plain(sheet):
            return candidate
    if isinstance(sheet, int) and 1 <= sheet <= len(sheets):
        return sheets[sheet - 1]
    titles = [candidate.title for candidate in sheets]
    counting = "Sheets are counted from 1. " if isinstance(sheet, int) else ""
    raise InputError(f"there is no sheet {sheet!r}. {counting}{suggestion(sheet, titles)}")


def _read_sheet_with(names: Sequence[str], sheets: Sequence[Any]) -> tuple[list[Row], int]:
    seen: list[Row] = []
    found = []
    for sheet in sheets:
        top = list(islice(_rows(sheet), HEADER_WITHIN_ROWS))
        seen += top
        if (start := find_header(top, names)) is not None:
            found.append((sheet, start, len(top[start])))
    if not found:
        raise missing_column(seen, names)
    if len(found) > 1:
        titles = ", ".join(repr(sheet.title) for sheet, _, _ in found)
        raise InputError(f"the sheets {titles} all hold these columns. Choose one with `sheet`.")
    sheet, start, width = found[0]
    return limited(_rows(sheet, width)), start


def _rows(sheet: Any, width: int | None = None) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong extent, which would cut rows off.
    for row in sheet.iter_rows(values_only=True):
        yield [_text(value) for value in row[:width]]


def _text(value: object) -> str:
    if isinstance(value, float):
        return StoredNumber(value)
    return "" if value is None else str(value)
