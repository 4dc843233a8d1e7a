"""A network file's table of measured cells, which is in the file's own units."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hetlif.errors import InputError
from hetlif.io import plausible
from hetlif.io.columns import Columns, described, naming
from hetlif.io.header import plain
from hetlif.io.measured import Table
from hetlif.networks.schema import CELL_KEYS, unit_of


def measured_file(path: Path, entry: Any) -> Table:
    """Read the columns that the entry names, or else those that are headed by a quantity's key."""
    named = {key: column for key in CELL_KEYS if (column := getattr(entry, key))}
    with naming(path):
        read = Columns(path, named or _headed(path, entry), entry)
        for key, values in read.values.items():
            quantity, unit = CELL_KEYS[key], unit_of(key)
            read.expect_unit(key, unit)
            read.refuse(key, ~quantity.allows(values), f"but {key} must be {quantity.limits()}.")
            middle = plausible.typical(values)
            if quantity.is_positive or (unit == "mV" and middle < -1):
                problem = f"but the column's median is {middle:g}. Use one unit throughout."
                read.refuse(key, plausible.off_scale(values), problem)
    lines = [described(key, values, unit_of(key)) for key, values in read.values.items()]
    return read.as_table(read.values, lines)


def _headed(path: Path, entry: Any) -> dict[str, str]:
    from hetlif.io.header import column_index
    from hetlif.io.limits import SHORT
    from hetlif.io.sources import read_sheet

    header = read_sheet(path, [], entry, SHORT).header
    places = {key: column_index(header, key) for key in CELL_KEYS}
    for place, name in enumerate(header):
        meant = get_close_matches(plain(name), CELL_KEYS, 1, 0.75)
        if meant and place not in places.values() and places[meant[0]] is None:
            raise InputError(
                f"column {name.strip()[:40]!r} would not be used. Rename it {meant[0]}, or name "
                f"the columns to read, as in cells: {{file: ..., {meant[0]}: its column}}."
            )
    found = {key: key for key, place in places.items() if place is not None}
    if not found:
        raise InputError(
            "no column is headed by a quantity, such as threshold_mv. Rename the columns, or name "
            "them, as in cells: {file: ..., threshold_mv: its column}."
        )
    return found
