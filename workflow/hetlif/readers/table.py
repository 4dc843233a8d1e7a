"""From a table of measurements to the quantities of cells."""

from dataclasses import replace
from numbers import Real
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, create_model, model_validator

from hetlif.checked import OPTIONAL, Flag, plain_word
from hetlif.networks.parameters import parameter
from hetlif.networks.tables import Table
from hetlif.presets.quantities import NAMES, PAIRED_QUANTITIES, refuse_misspelling
from hetlif.readers import plausible
from hetlif.readers.columns import Columns, described, reading
from hetlif.readers.header import AnyOf, plain
from hetlif.readers.keys import ColumnName, TableFile
from hetlif.readers.numerals import to_number
from hetlif.readers.sources import Source

# A few bad cells are skipped. More than this share suggests that the table is misread.
MOST_UNUSABLE = 0.05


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


if TYPE_CHECKING:
    _QuantityKeys = TableFile
else:
    _QuantityKeys = create_model(
        "_QuantityKeys",
        __base__=TableFile,
        **{
            name: (
                ColumnName,
                parameter(
                    None,
                    f"the column with the {quantity.long_name(population)}"
                    + "; 'theta' if no column is named" * (name == "theta"),
                    quantity.units,
                ),
            )
            for name, (quantity, population) in NAMES.items()
        },
    )


class CellTable(_QuantityKeys):
    """A table of measured cells."""

    rest: Annotated[str | float | None, BeforeValidator(_rest)] = parameter(
        None, "the column of resting potentials, or one number"
    )
    scale_mv: Annotated[float | Literal["mean"] | None, BeforeValidator(_scale), OPTIONAL] = (
        parameter(None, "the height above rest that becomes theta = 1: a number, or `mean`", "mV")
    )
    bootstrap: Flag = parameter(
        True, "whether each draw of a varied seed first bootstraps the rows, as those of a sample"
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
        return _quantities(table, entry, common_rest)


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
        read = _quantities(table, entry, None)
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


def _quantities(table: Columns, entry: CellTable, common_rest: float | None) -> Table:
    quantities = [name for name in table.values if name in NAMES]
    potentials = {"theta", "theta_i"} & set(quantities) if entry.rest is not None else ()

    def rests() -> Any:
        return table.values.get("rest", np.full(len(table), common_rest))

    faults: list[_Fault] = []
    for name in quantities:
        if name in potentials:
            plausible.check_potentials(table, name, rests(), entry.scale_mv != "mean")
            faults += _potential_faults(table, name, rests())
            heights = table.values[name] - rests()
            # Until the outliers are known, the median stands in for the mean.
            scale = plausible.typical(heights) if entry.scale_mv == "mean" else entry.scale_mv
            if plausible.typical(heights) > 0:
                plausible.check_scale(table, name, heights / scale)
                faults.append(_outliers(table, name, heights / scale))
        else:
            plausible.check_unit(table, name)
            faults += [*_value_faults(table, name), _outliers(table, name, table.values[name])]
    _skip_unusable(table, faults)

    values = {name: table.values[name] for name in quantities}
    description = []
    for name in potentials:
        heights = values[name] - rests()
        values[name] = heights / (fmean(heights) if entry.scale_mv == "mean" else entry.scale_mv)
        description.append(described("threshold minus rest", heights))
    for name, column in values.items():
        description.append(described(name, column, NAMES[name][0].units))
    columns = {name: column.tolist() for name, column in values.items()}
    flags = {"is_scaled_by_mean": entry.scale_mv == "mean", "is_sample": entry.bootstrap}
    return table.as_table(columns, description, **flags)


class _Fault(NamedTuple):
    """Rows that no cell can have, with the words of a warning and those of a refusal."""

    key: str
    rows: np.ndarray
    reason: str
    problem: str


def _other_unit(table: Columns, key: str, among: Any = True) -> _Fault:
    middle = plausible.typical(table.values[key])
    return _Fault(
        key,
        plausible.off_scale(table.values[key]) & among,
        f"a value in {table.names[key]!r} that looks like another unit, or like none at all",
        f"but the column's median is {middle:g}, so its units look mixed. Use one throughout.",
    )


def _outliers(table: Columns, name: str, values: np.ndarray) -> _Fault:
    return _Fault(
        name,
        plausible.outliers(name, values),
        f"a value of {name} that is far from all usual ones",
        f"which puts {name} far from all usual values. Correct it, or leave it blank if it stands "
        "for a missing value.",
    )


def _potential_faults(table: Columns, name: str, rests: np.ndarray) -> list[_Fault]:
    # A rest near 0 is a baseline that was subtracted, and may have any size.
    has_scale = "rest" in table.values and plausible.typical(table.values[name]) < 0
    below = _Fault(
        name,
        table.values[name] <= rests,
        "a threshold that is not above rest",
        "which is not above rest. Give both in the same unit, or remove the row.",
    )
    return [*(_other_unit(table, key) for key in [name, "rest"][: 1 + has_scale]), below]


def _value_faults(table: Columns, name: str) -> list[_Fault]:
    quantity, values = NAMES[name][0], table.values[name]
    is_bad = ~quantity.allows(values)
    sign = "is negative" if is_bad.any() and values[is_bad][0] < 0 else "is out of range"
    hint = "; for millivolts, set `rest`" * (quantity.stem == "theta")
    impossible = _Fault(
        name,
        is_bad,
        f"an impossible {name}",
        f"which {sign}. As {name}, it must be {quantity.limits()}{hint}.",
    )
    has_unit = quantity.units != "1" and plausible.typical(values) > 0
    return [impossible, *([_other_unit(table, name, values > 0)] if has_unit else [])]


def _skip_unusable(table: Columns, faults: list[_Fault]) -> None:
    if np.any([fault.rows for fault in faults], axis=0).mean() > MOST_UNUSABLE:
        worst = max(faults, key=lambda fault: fault.rows.sum())
        limit = f" Such rows are skipped only while they are {MOST_UNUSABLE:.0%} or fewer."
        table.refuse(worst.key, worst.rows, worst.problem + limit)
    left = np.ones(len(table), dtype=bool)
    for fault in faults:
        table.skip(fault.rows[left], fault.reason)
        left &= ~fault.rows
