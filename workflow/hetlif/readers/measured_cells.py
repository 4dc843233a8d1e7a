"""From a table of measurements to the quantities of cells, of the paper's network or a file's."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from numbers import Real
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, create_model, model_validator

from hetlif.checked import OPTIONAL, plain_word
from hetlif.errors import InputError
from hetlif.networks.format.keys import CELL_KEYS
from hetlif.networks.parameters import parameter
from hetlif.networks.tables import Table
from hetlif.presets.quantities import NAMES, PAIRED_QUANTITIES, refuse_misspelling
from hetlif.readers import cell_checks
from hetlif.readers.cell_checks import USUAL_IN_A_FILE, USUAL_IN_THE_PAPER, Expected
from hetlif.readers.columns import Columns, described, reading
from hetlif.readers.header import AnyOf, plain
from hetlif.readers.network_schema import unit_of
from hetlif.readers.numerals import to_number
from hetlif.readers.sources import Source
from hetlif.readers.table_keys import CellFile, ColumnName

# What each column should hold, by the name or the key of its quantity.
_OF_THE_PAPER = {
    name: Expected(quantity, quantity.units, USUAL_IN_THE_PAPER.get(quantity.stem))
    for name, (quantity, _) in NAMES.items()
}
_OF_A_FILE = {
    key: Expected(quantity, unit_of(key), USUAL_IN_A_FILE.get(quantity.stem))
    for key, quantity in CELL_KEYS.items()
}


def _rest(value: object) -> object:
    if value is None or (isinstance(value, str) and plain(value)):
        return value
    if not isinstance(value, Real) or (number := to_number(str(value))) is None:
        raise ValueError(f"is {value!r}. Give a column's name or a finite number.")
    return number


def _scale(value: object) -> object:
    if plain_word(value) in (None, "mean"):
        return plain_word(value)
    if not ((number := to_number(str(value))) and 0 < number < np.inf):
        raise ValueError(f"is {value!r}. Give a number of millivolts above 0, or `mean`.")
    return number


def _column_key(name: str) -> tuple[Any, Any]:
    """Return the type and the description of the key that names a quantity's column."""
    quantity, population = NAMES[name]
    meaning = f"the column with the {quantity.long_name(population)}"
    if name == "theta":
        meaning += "; 'theta' if no column is named"
    return ColumnName, parameter(None, meaning, quantity.units)


if TYPE_CHECKING:
    _QuantityKeys = CellFile
else:
    _QuantityKeys = create_model(
        "_QuantityKeys", __base__=CellFile, **{name: _column_key(name) for name in NAMES}
    )


class CellTable(_QuantityKeys):
    """A table of measured cells."""

    rest: Annotated[str | float | None, BeforeValidator(_rest)] = parameter(
        None, "the column of resting potentials, or one number"
    )
    scale_mv: Annotated[float | Literal["mean"] | None, BeforeValidator(_scale), OPTIONAL] = (
        parameter(None, "the height above rest that becomes theta = 1: a number, or `mean`", "mV")
    )

    def columns(self) -> dict[str, str]:
        """Return the column of each quantity that is read."""
        return {name: x for name in NAMES if (x := getattr(self, name))} or {"theta": "theta"}

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        named = self.columns()
        for one in PAIRED_QUANTITIES:
            if one.name_e in named and one.name_i in named:
                raise ValueError(
                    f"{one.name_e} and {one.name_i} are both given, but a row is one cell. "
                    "Make an entry for each population; `where` can pick its rows."
                )
        if self.rest is not None and not named.keys() & {"theta", "theta_i"}:
            raise ValueError("rest needs a threshold column. Name one with `theta`.")
        if self.scale_mv is not None and self.rest is None:
            raise ValueError("scale_mv needs `rest`: 0, if thresholds are measured from rest.")
        if self.rest is not None and self.scale_mv is None:
            raise ValueError(
                "rest needs a `scale_mv`, the height above rest that becomes theta = 1. Give a "
                "number such as 25, the same for all tables that you compare; or `mean`, which "
                "gives this table a mean threshold of 1."
            )
        return self


def read_quantities(source: Source, entry: CellTable, may_lack: str = "") -> Table:
    """Read the entry's columns from the source. That of the quantity `may_lack` may be absent.

    With `rest`, theta = (threshold - rest) / scale_mv, where `mean` stands for the mean of the
    numerator. All other values are taken as they are.
    """
    names = entry.columns()
    common_rest = None if entry.rest is None else to_number(str(entry.rest))
    if entry.rest is not None and common_rest is None:
        names["rest"] = str(entry.rest)
    with reading(source, names, entry, optional=[may_lack]) as table:
        return _cells(table, _OF_THE_PAPER, entry, entry.scale_mv, common_rest)


def read_headed(source: Source, population: str) -> Table:
    """Read each column that is headed by a quantity: by either name, of which its own wins."""
    names = {
        one.name(population): AnyOf(one.name(population), one.name_e, one.name_i)
        for one in PAIRED_QUANTITIES
    }
    entry, advice = CellTable(file=""), "Name the columns as quantities, or use read_cells."
    with reading(source, names, entry, optional=names, if_missing=advice) as table:
        unused = [x for at, x in table.unused().items() if at >= table.sheet.index_columns and x]
        for name in unused:
            refuse_misspelling("the column", name, population)
        read = _cells(table, _OF_THE_PAPER, entry)
    attrs = source.attrs if hasattr(source, "data_vars") else {}
    ignored = [f"{table.origin}: the column {x!r} is not used. Leave it out." for x in unused]
    return replace(
        read,
        source=attrs.get("file", read.source),
        warnings=[*read.warnings, *ignored],
        is_scaled_by_mean=attrs.get("scale_mv") == "mean",
        is_sample=attrs.get("bootstrap") != "false",
        gaps=read.gaps + attrs.get("rows_left_out", 0),
    )


def read_file_cells(source: Source, entry: Any, traits: Mapping[str, str]) -> Table:
    """Read a network file's cells: the columns that the entry names, or those headed by keys.

    `traits` gives each one's column, whose numbers may have any unit and size.
    """
    named = {key: column for key in CELL_KEYS if (column := getattr(entry, key))}
    headed = {} if named else {key: key for key in CELL_KEYS}
    advice = "Head the columns by quantities, or name them: {file: ..., threshold_mv: its column}."
    names = (named or headed) | dict(traits)
    with reading(source, names, entry, optional=headed, if_missing=advice) as table:
        if headed:
            _refuse_misspelt_keys(table)
        read = _cells(table, _OF_A_FILE, entry)
        columns = read.content | {name: table.values[name] for name in traits}
    return replace(read, content={key: np.array(column) for key, column in columns.items()})


def _refuse_misspelt_keys(table: Columns) -> None:
    for name in table.unused().values():
        if meant := get_close_matches(plain(name), CELL_KEYS.keys() - table.values, 1, 0.75):
            raise InputError(
                f"column {name[:40]!r} would not be used. Rename it {meant[0]}, or name the "
                f"columns to read, as in cells: {{file: ..., {meant[0]}: its column}}."
            )


def _cells(
    table: Columns,
    expected: Mapping[str, Expected],
    entry: CellFile,
    scale_mv: float | str | None = None,
    common_rest: float | None = None,
) -> Table:
    """Check the quantities and skip the unusable rows.

    With a `scale_mv`, thresholds are counted from rest: the column "rest", or else `common_rest`.
    """
    names = [name for name in table.values if name in expected]
    scaled = [name for name in names if scale_mv and name in ("theta", "theta_i")]

    def rests() -> np.ndarray:
        return table.values.get("rest", np.full(len(table), common_rest))

    faults = []
    for name in names:
        if name in scaled:
            faults += cell_checks.faults_above_rest(table, name, expected[name], rests(), scale_mv)
        else:
            faults += cell_checks.faults_in(table, name, expected[name])
    if entry.keep_outliers:
        faults = [fault for fault in faults if not fault.is_outlier]
    cell_checks.skip_unusable(table, faults)

    values = {name: table.values[name] for name in names}
    lines = []
    for name in scaled:
        heights = values[name] - rests()
        values[name] = heights / (fmean(heights) if scale_mv == "mean" else scale_mv)
        lines.append(described("threshold minus rest", heights))
    lines += [described(name, column, expected[name].unit) for name, column in values.items()]
    columns = {name: column.tolist() for name, column in values.items()}
    return table.as_table(
        columns, lines, is_scaled_by_mean=scale_mv == "mean", is_sample=entry.bootstrap
    )
