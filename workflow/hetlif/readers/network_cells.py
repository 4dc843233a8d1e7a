"""A network file's table of measured cells, which is in the file's own units."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hetlif.errors import InputError
from hetlif.networks.tables import Table
from hetlif.readers import plausible
from hetlif.readers.columns import described, reading
from hetlif.readers.header import plain
from hetlif.readers.network_schema import CELL_KEYS, unit_of


def measured_file(path: Path, entry: Any) -> Table:
    """Read the columns that the entry names, or else those that are headed by a quantity's key."""
    named = {key: column for key in CELL_KEYS if (column := getattr(entry, key))}
    headed = {} if named else {key: key for key in CELL_KEYS}
    advice = "Head the columns by quantities, or name them: {file: ..., threshold_mv: its column}."
    with reading(path, named or headed, entry, optional=headed, if_missing=advice) as read:
        for name in read.unused().values() if headed else ():
            for meant in get_close_matches(plain(name), headed.keys() - read.values, 1, 0.75):
                raise InputError(
                    f"column {name[:40]!r} would not be used. Rename it {meant}, or name the "
                    f"columns to read, as in cells: {{file: ..., {meant}: its column}}."
                )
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
