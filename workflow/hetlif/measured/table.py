"""From a table of measurements to values of theta and q.

A study is checked with this module, so it loads no array or plotting library.
"""

from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from hetlif.errors import InputError
from hetlif.measured.delimited import read_delimited
from hetlif.measured.header import Row, column_index, plain
from hetlif.measured.limits import MAX_FILE_MB, check_size
from hetlif.measured.numerals import Entry, check_decimal_marks, is_missing, parse, to_number

# The model has theta and q near 1. In millivolts a threshold is negative, or 10 to 40 above rest.
LARGEST_PLAUSIBLE = 5.0

_SUMMARY_LABELS = frozenset(
    {"mean", "average", "avg", "median", "sd", "std", "stdev", "sem", "sum", "total", "grand total"}
)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class MeasuredTable(NamedTuple):
    """The values of "theta", "q" or both, one for each usable row, and any warnings."""

    columns: dict[str, list[float]]
    warnings: list[str]


def read_table(
    path: Path,
    theta: str | None,
    q: str | None,
    rest: str | float | None,
    sheet: str | int | None,
) -> MeasuredTable:
    """Read the columns named by `theta`, `q` and `rest` from a CSV, TSV or xlsx file.

    With `rest` (a column or a number), theta = (threshold - rest) / mean(threshold - rest).
    Other values are taken as they are. Rows are numbered as a spreadsheet shows them.
    """
    try:
        names, common_rest = _requested(theta, q, rest)
        rows, start, usual_mark = _read_rows(path, list(names.values()), sheet)
        entries, warnings = _complete_rows(rows, start, names)
        check_decimal_marks([entry for column in entries.values() for entry in column], usual_mark)
        columns = {}
        if theta is not None:
            columns["theta"] = _thresholds(entries, common_rest)
        if q is not None:
            columns["q"] = _strengths(entries["q"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for quantity, values in columns.items():
        if max(values) > LARGEST_PLAUSIBLE:
            entry = entries[quantity][values.index(max(values))]
            warnings.append(
                f"{quantity} is {max(values):.3g} in row {entry.row}, where the model expects "
                "about 1. Check the units, and that no number stands for a missing value."
            )
    return MeasuredTable(columns, [f"{path.name}: {warning}" for warning in warnings])


def _requested(theta: object, q: object, rest: object) -> tuple[dict[str, str], float | None]:
    """Return the column of each quantity, and the resting potential if all cells share one."""
    if theta is None and (q is None or rest is not None):
        raise InputError("no threshold column is given. Name one with `theta`.")
    common_rest = to_number(str(rest)) if isinstance(rest, str | Real) else None
    given = {"theta": theta, "q": q, "rest": rest if common_rest is None else None}
    names = {}
    for quantity, name in given.items():
        if isinstance(name, str) and plain(name):
            names[quantity] = name
        elif name is not None:
            alternative = " or a finite number" if quantity == "rest" else ""
            raise InputError(f"`{quantity}` is {name!r}. Give a column's name{alternative}.")
    if len(set(map(plain, names.values()))) < len(names):
        raise InputError("two of `theta`, `q` and `rest` name one column. Give each its own.")
    return names, common_rest


def _read_rows(
    path: Path, names: Sequence[str], sheet: str | int | None
) -> tuple[list[Row], int, str]:
    """Return the rows, the header's index, and the decimal mark that is usual in such a file."""
    try:
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        check_size(path.stat().st_size, MAX_FILE_MB, "the file takes")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from None
    if content.startswith(_OLD_EXCEL):
        raise InputError("this is an old or password-protected workbook. Save it as xlsx or CSV.")
    if content.startswith(_ZIP):
        from hetlif.measured.workbook import read_workbook  # openpyxl is slow to import.

        return *read_workbook(content, names, sheet), "."
    if sheet is not None:
        raise InputError("only an xlsx workbook has sheets. Leave `sheet` out.")
    rows, start, separator = read_delimited(content, names)
    return rows, start, "," if separator == ";" else "."


def _complete_rows(
    rows: Sequence[Row], start: int, names: Mapping[str, str]
) -> tuple[dict[str, list[Entry]], list[str]]:
    """Return each quantity's entries in the rows that have them all, and a count of the others."""
    places = {quantity: column_index(rows[start], name) for quantity, name in names.items()}
    entries: dict[str, list[Entry]] = {quantity: [] for quantity in names}
    skipped = []
    for number, row in enumerate(rows[start + 1 :], start + 2):
        first = next((cell for cell in row if cell.strip()), None)
        if first is None:
            continue
        found = {
            quantity: Entry(row[place] if place < len(row) else "", number, names[quantity])
            for quantity, place in places.items()
        }
        present = [entry for entry in found.values() if not is_missing(entry)]
        for entry in present:
            parse(entry)  # Text is an error even in a row that is skipped.
        if len(present) < len(found):
            skipped.append(number)
        elif plain(first).rstrip(":") in _SUMMARY_LABELS:
            raise InputError(
                f"row {number} ({first.strip()!r}) is a summary, not a cell. Remove it."
            )
        else:
            for quantity, entry in found.items():
                entries[quantity].append(entry)
    used = " or ".join(map(repr, names.values()))
    kept = len(next(iter(entries.values())))
    if not kept and not skipped:
        raise InputError("nothing stands below the header. Add a row for each cell.")
    if not kept:
        raise InputError(
            f"no row is left once those with a blank or NA in {used} are skipped. "
            "Fill them in; if they hold formulas, open the workbook and save it."
        )
    if not skipped:
        return entries, []
    listed = ", ".join(map(str, skipped[:5])) + (", ..." if len(skipped) > 5 else "")
    return entries, [
        f"skipped {len(skipped)} of {kept + len(skipped)} rows for a blank or NA in {used} "
        f"(row{'s' * (len(skipped) > 1)} {listed})."
    ]


def _thresholds(entries: Mapping[str, list[Entry]], common_rest: float | None) -> list[float]:
    values = list(map(parse, entries["theta"]))
    if "rest" in entries:
        rests = list(map(parse, entries["rest"]))
    elif common_rest is not None:
        rests = [common_rest] * len(values)
    else:
        _check_unitless(entries["theta"], values)
        return values
    heights = [value - rest for value, rest in zip(values, rests, strict=True)]
    for entry, rest, height in zip(entries["theta"], rests, heights, strict=True):
        if height <= 0:
            raise InputError(
                f"{entry}, which is not above rest ({rest:g}). "
                "Give both in the same unit, or remove the row."
            )
    mean = fmean(heights)
    return [height / mean for height in heights]


def _check_unitless(entries: Sequence[Entry], values: Sequence[float]) -> None:
    typical = median(values)
    if not 0 <= typical <= LARGEST_PLAUSIBLE:
        raise InputError(
            f"column {entries[0].column!r} looks like millivolts (median {typical:g}), but the "
            "model's thresholds are near 1. Set `rest` to the column of resting potentials, or to "
            "a number (0 if thresholds are measured from rest)."
        )
    for entry, value in zip(entries, values, strict=True):
        if value <= 0:
            raise InputError(
                f"{entry}, but a threshold must be above 0. Correct it; for millivolts, set `rest`."
            )


def _strengths(entries: Sequence[Entry]) -> list[float]:
    values = list(map(parse, entries))
    for entry, value in zip(entries, values, strict=True):
        if value < 0:
            raise InputError(f"{entry}, but an input strength cannot be negative. Use 0 or more.")
    return values
