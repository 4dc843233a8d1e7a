"""What calamine does not tell about an ods sheet: which rows are hidden."""

import zipfile
from xml.etree import ElementTree

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def hidden_ods_rows(archive: zipfile.ZipFile, sheet: str) -> set[int] | None:
    """Return the numbers of the hidden rows that hold anything, or None for another format."""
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
