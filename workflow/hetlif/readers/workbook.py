"""One sheet of a workbook: xlsx, xls or ods."""

import io
from collections.abc import Sequence
from typing import Any
from zipfile import ZipFile, is_zipfile

import pandas as pd
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetMetadata,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from hetlif.errors import InputError, suggestion
from hetlif.readers.header import HEADER_WITHIN_ROWS, Row, find_header, missing_column, plain
from hetlif.readers.sheet import BLANK_OR_ERROR, Limits, Sheet, check_extent, check_size, text_of
from hetlif.readers.workbook_layout import (
    DAMAGE,
    Layout,
    hidden_ods_rows,
    read_layout,
    without_durations,
)


def read_workbook(
    content: bytes, names: Sequence[str], choice: str | int | None, limits: Limits
) -> Sheet:
    """Return the sheet that `choice` names or counts to, or else the one with these columns."""
    try:
        archive = None
        if is_zipfile(io.BytesIO(content)):
            archive = ZipFile(io.BytesIO(content))
            unpacked = sum(member.file_size for member in archive.infolist())
            check_size(unpacked, limits.unpacked_mb, "the workbook unpacks to")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs, warnings = _candidates(book.sheets_metadata, choice)
        tab, cells, layout, start = _holding(names, tabs, book, archive)
        limits.check_rows(cells.total_height + 1)
        rows = cells.to_python(skip_empty_area=False)
        hidden_rows = layout.hidden_rows if layout else None
        if archive and not layout:
            hidden_rows = hidden_ods_rows(archive, tab.name)
    except OverflowError:
        if archive and (changed := without_durations(archive)) != content:
            return read_workbook(changed, names, choice, limits)
        raise InputError("a number is too large for its format of time. Give it another.") from None
    except PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except (CalamineError, *DAMAGE):
        raise InputError("this is not a workbook, or is damaged. Save it as xlsx or CSV.") from None
    if not _is_shown(tab):
        warnings.append(f"read the sheet {tab.name!r}, which is hidden.")
    header = _texts(rows[start])
    _show_failed_formulas(rows, layout, start)
    _fill_merged_labels(rows, cells, start)
    check_extent(len(rows), len(header), f"the sheet {tab.name!r}")
    below = [_entries(row, len(header)) for row in rows[start + 1 :]]
    return Sheet(
        header,
        pd.DataFrame(below, range(start + 2, len(rows) + 1), range(len(header)), dtype=object),
        part=f"sheet {tab.name!r}",
        note="with any rows that it hides" if hidden_rows is None else "",
        hidden_rows=hidden_rows or (),
        warnings=warnings,
    )


def _is_shown(tab: SheetMetadata) -> bool:
    return tab.visible == SheetVisibleEnum.Visible


def _has_cells(tab: SheetMetadata) -> bool:
    return tab.typ == SheetTypeEnum.WorkSheet


def _candidates(
    tabs: list[SheetMetadata], choice: str | int | None
) -> tuple[list[SheetMetadata], list[str]]:
    """Return the tabs to look in, and any warning. Positions count the tabs that Excel shows."""
    if choice is None:
        return list(filter(_has_cells, tabs)), []
    shown = list(filter(_is_shown, tabs))
    word, warnings = plain(choice), []
    is_position = word.isascii() and word.isdigit() and len(word) < 10
    chosen = next((tab for tab in tabs if plain(tab.name) == word), None)
    if chosen is None and is_position and 1 <= int(word) <= len(shown):
        chosen = shown[int(word) - 1]
        before = tabs[: [tab.name for tab in tabs].index(chosen.name)]
        if not all(_is_shown(tab) and _has_cells(tab) for tab in before):
            warnings.append(
                f"took sheet {word} to be {chosen.name!r}, counting the tabs that Excel shows: "
                "charts, but no hidden sheets. Give its name to be sure."
            )
    titles = [tab.name for tab in shown if _has_cells(tab)]
    if chosen is None:
        counting = "Sheets are counted from 1. " if is_position else ""
        raise InputError(f"there is no sheet {choice!r}. {counting}{suggestion(choice, titles)}")
    if not _has_cells(chosen):
        raise InputError(f"the tab {chosen.name!r} is a chart. Choose from: {', '.join(titles)}.")
    return [chosen], warnings


def _holding(
    names: Sequence[str], tabs: list[SheetMetadata], book: CalamineWorkbook, archive: ZipFile | None
) -> tuple[SheetMetadata, CalamineSheet, Layout | None, int]:
    """Return the one sheet with these columns and its header's index. Hidden ones come last."""
    seen: list[Row] = []
    found: list[tuple[SheetMetadata, CalamineSheet, Layout | None, int]] = []
    for tab in sorted(tabs, key=_is_shown, reverse=True):
        if found and _is_shown(found[0][0]) and not _is_shown(tab):
            break
        if layout := read_layout(archive, tab.name) if archive else None:
            check_extent(layout.rows, layout.columns, f"the sheet {tab.name!r}")
        cells = book.get_sheet_by_name(tab.name)
        top = list(map(_texts, cells.to_python(skip_empty_area=False, nrows=HEADER_WITHIN_ROWS)))
        seen += top
        if (start := find_header(top, names)) is not None:
            found.append((tab, cells, layout, start))
    if not found:
        searched = ", ".join(repr(tab.name) for tab in tabs[:20])
        raise missing_column(seen, names, f" The sheets that were searched: {searched}.")
    if len(found) > 1:
        titles = ", ".join(repr(tab.name) for tab, *_ in found)
        raise InputError(f"the sheets {titles} all hold these columns. Choose one with `sheet`.")
    return found[0]


def _show_failed_formulas(rows: list[list[Any]], layout: Layout | None, start: int) -> None:
    """Mark the formulas that have no value, which calamine gives as blank or as 0.

    Only an xlsx file tells which they are. In any other, a blank row may be one of errors.
    """
    if layout is None:
        for entries in rows[start + 1 :]:
            if all(entry == "" for entry in entries):
                entries[:] = [BLANK_OR_ERROR] * len(entries)
        return
    for row, column, text in layout.failed:
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column - len(rows[row - 1]))
        rows[row - 1][column - 1] = text


def _fill_merged_labels(rows: list[list[Any]], cells: CalamineSheet, start: int) -> None:
    """Repeat a label that is merged down several rows, since it names them all."""
    for (top, left), (bottom, _) in cells.merged_cell_ranges or []:
        if start < top < len(rows) and left < len(rows[top]) and isinstance(rows[top][left], str):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def _entry(value: object) -> str | float:
    """Keep numbers as they are, so that their point is beyond doubt. Dates and flags are text."""
    if type(value) is float or type(value) is int:
        return float(value)
    return str(value)


def _entries(row: Sequence[object], width: int) -> list[str | float]:
    return [*map(_entry, row[:width]), *[""] * (width - len(row))]


def _texts(row: Sequence[object]) -> Row:
    return [text_of(_entry(value)) for value in row]
