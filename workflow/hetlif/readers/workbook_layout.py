"""What calamine does not tell about a sheet: hidden rows, failed formulas, and its extent."""

import io
import re
import zipfile
import zlib
from string import digits
from typing import NamedTuple
from xml.etree import ElementTree

from hetlif.readers.sheet import UNCALCULATED

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ElementTree.ParseError)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"  # of ods


class Layout(NamedTuple):
    """The last filled row and column, counted from 1, and the numbers of the hidden rows.

    `failed` has the row, the column and a text for each formula that has no value.
    """

    rows: int
    columns: int
    hidden_rows: set[int]
    failed: list[tuple[int, int, str]]


def read_layout(archive: zipfile.ZipFile, sheet: str) -> Layout | None:
    """Return the layout of an xlsx sheet, or None if the workbook is of another format."""
    part = _part_of(archive, sheet)
    if part is None:
        return None
    number, last, letters, hidden, failed = 0, 0, set(), set(), []
    # A program that cannot calculate stores 0 for each formula, and asks for this.
    settings = _attributes(archive, "xl/workbook.xml", "calcPr")
    no_values = [""]
    if any(one.get("fullCalcOnLoad") in ("1", "true") for one in settings):
        no_values.append("0")
    for _, row in ElementTree.iterparse(archive.open(part)):
        if row.tag.rpartition("}")[2] == "row":
            given = row.get("r", "")
            number = int(given) if given.isdecimal() else number + 1
            # An empty cell, which only has a style, has no element inside it.
            filled = {cell.get("r", "").rstrip(digits) for cell in row if len(cell)}
            letters |= filled
            last = max(last, number) if filled else last
            if row.get("hidden") in ("1", "true"):
                hidden.add(number)
            for place, cell in enumerate(row, 1):
                if cell.get("t") == "e" or (len(cell) and cell[0].tag.endswith("}f")):
                    value = cell.findtext("{*}v", "")
                    column = _column_number(cell.get("r", "").rstrip(digits)) or place
                    if cell.get("t") == "e":
                        failed.append((number, column, value))
                    elif value in no_values and (value or cell.get("t") != "str"):
                        failed.append((number, column, UNCALCULATED))
            row.clear()
    return Layout(last, max(map(_column_number, letters), default=0), hidden, failed)


def hidden_ods_rows(archive: zipfile.ZipFile, sheet: str) -> set[int] | None:
    """Return the numbers of the filled rows that an ods sheet hides, or else None."""
    if "content.xml" not in archive.namelist():
        return None
    hidden: set[int] = set()
    name, rows_before = None, 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            name, rows_before = element.get(f"{_TABLE}name"), 0
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            given = element.get(f"{_TABLE}number-rows-repeated", "")
            repeats = int(given) if given.isdecimal() else 1
            # "filter" is for a filter's rows, and "collapse" for those that were hidden by hand.
            is_hidden = element.get(f"{_TABLE}visibility") in ("filter", "collapse")
            is_filled = any(len(cell) or "value-type" in "".join(cell.attrib) for cell in element)
            if name == sheet and is_hidden and is_filled:
                hidden.update(range(rows_before + 1, rows_before + repeats + 1))
            rows_before += repeats
            element.clear()
    return hidden


def without_durations(archive: zipfile.ZipFile) -> bytes:
    """Return the workbook with durations shown as times of day, which take a number of any size."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            if name.lower().endswith("styles.xml"):
                part = re.sub(rb"(?i)\[(h+|m+|s+)\]", rb"\1", part)
                part = part.replace(b'numFmtId="46"', b'numFmtId="21"')
            copy.writestr(zipfile.ZipInfo(name), part)
    return content.getvalue()


def _column_number(letters: str) -> int:
    return sum((ord(x) - ord("A") + 1) * 26**place for place, x in enumerate(letters[::-1].upper()))


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def _attributes(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    """Namespaces are dropped, as Strict Open XML has its own."""
    if not (name := _parts(archive).get(part)):
        return []
    elements = ElementTree.fromstring(archive.read(name)).iterfind(f".//{{*}}{tag}")
    return [{key.split("}")[-1]: x for key, x in item.items()} for item in elements]


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    ids = {x.get("name"): x.get("id") for x in _attributes(archive, "xl/workbook.xml", "sheet")}
    for link in _attributes(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        if link.get("Id") == ids.get(sheet):
            target = link.get("Target", "").lower().lstrip("/").removeprefix("xl/")
            return _parts(archive).get(f"xl/{target}")
    return None
