"""The keys with which a study names a table, and the part of it to read."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, model_validator

from hetlif.arrays import is_column
from hetlif.checked import (
    LIST,
    OPTIONAL,
    WORD,
    Checked,
    Flag,
    Values,
    as_list,
    exact_number,
    within,
)
from hetlif.errors import suggestion
from hetlif.networks.parameters import parameter
from hetlif.readers.header import plain
from hetlif.readers.plain_yaml import Numeral
from hetlif.readers.sheet import text_of


def _column_name(name: object) -> object:
    """Refuse what cannot be a column's name."""
    if name is not None and not (isinstance(name, str) and plain(name)):
        raise ValueError(f"is {name!r}. Give a column's name.")
    return name


def _sheet(choice: object) -> object:
    if isinstance(choice, Integral) and not isinstance(choice, bool):
        return int(choice)
    if choice is not None and not isinstance(choice, str):
        raise ValueError(f"is {choice!r}. Give a sheet's name, or its position from 1.")
    return choice


def _encoding(name: Any) -> Any:
    try:
        "a".encode("utf-8" if name is None else name)
    except (LookupError, TypeError, ValueError):
        raise ValueError(f"is {name!r}. Give an encoding such as utf-8 or cp1250.") from None
    return name


def _wanted(where: Any) -> dict[str, Any] | None:
    if where is None:
        return None
    if not isinstance(where, Mapping):
        raise ValueError("must give a column and its label, as in {group: control}.")
    found: dict[str, Any] = {}
    for name, given in where.items():
        with within(str(name)):
            found[str(name)] = _range(given) if isinstance(given, Mapping) else _labels(given)
    return found


def _range(given: Mapping[Any, Any]) -> dict[str, float]:
    if not given or set(given) - {"min", "max"}:
        raise ValueError("a range has a min, a max or both, as in {min: 2}.")
    bounds = {key: float(exact_number(value)) for key, value in given.items()}
    if bounds.get("min", -math.inf) > bounds.get("max", math.inf):
        raise ValueError("min is above max. Exchange them.")
    return bounds


def _labels(given: Any) -> list[str]:
    labels = as_list(given.tolist() if hasattr(given, "tolist") else given)
    if not labels or None in labels:
        raise ValueError("has no label. Give one, as in {group: control}; 'null' needs quotes.")
    return [_label(one) for one in labels]


def _label(given: Any) -> str:
    if isinstance(given, str):
        return given
    return str(given) if isinstance(given, bool) else Numeral(given)


ColumnName = Annotated[str | None, BeforeValidator(_column_name)]
_Entry = TypeVar("_Entry")
# A file's name alone will do for a table of synapses or a waveform.
File = Annotated[_Entry, BeforeValidator(lambda x: {"file": x} if isinstance(x, str) else x)]


class TableFile(Checked):
    """A file that holds a table."""

    file: str = parameter(..., "a text file or a workbook, relative to the study file")
    sheet: Annotated[str | int | None, BeforeValidator(_sheet)] = parameter(
        None, "the sheet of a workbook: its name, or its position from 1"
    )
    where: Annotated[dict[str, Any] | None, BeforeValidator(_wanted)] = parameter(
        None, "the rows to use: columns, each with a label, a list of labels, or a `min` or `max`"
    )
    encoding: Annotated[str | None, BeforeValidator(_encoding), OPTIONAL] = parameter(
        None, "the encoding of a text file, such as `cp1250`; it is detected if none is given"
    )


class CellFile(TableFile):
    """A file of measured cells."""

    bootstrap: Flag = parameter(
        True, "whether each draw of a varied seed first bootstraps the rows, as those of a sample"
    )
    keep_outliers: Flag = parameter(False, "whether values far from all usual ones are used too")


class RecordingFile(TableFile):
    """A file of recorded rates or spikes."""

    cell: Annotated[list[ColumnName], LIST] = parameter(
        [], "the column of a table that names each cell, or several that do so together"
    )


class IdColumn(TableFile):
    """The column of a table of cells that holds their names."""

    column: Annotated[str, BeforeValidator(_column_name)] = parameter(..., "the column")


def _ids(given: Any) -> Any:
    if given is None or isinstance(given, Mapping | IdColumn):
        return IdColumn(**given) if isinstance(given, Mapping) else given
    if not is_column(given):
        raise ValueError("takes a list of the cells' names, or {file: cells.csv, column: name}.")
    names = given.tolist() if hasattr(given, "tolist") else getattr(given, "values", given)
    return [text_of(x) if isinstance(x, str | Real) else "" for x in names]


Ids = Annotated[Any, BeforeValidator(_ids, json_schema_input_type=list[str | int] | IdColumn)]
SYNAPSE_COLUMNS = ("source", "target", "weight", "delay_ms")


class SynapseFile(TableFile):
    """A table of synapses: a row for each, or a matrix."""

    ids: Ids = parameter(None, "the names of all cells, in order: a list, or a `file` and `column`")
    target_ids: Ids = parameter(None, "the targets' names, if they are of another population")
    rows_are: Annotated[Literal["sources", "targets"] | None, WORD] = parameter(
        None, "makes it a matrix of weights, and says which way round"
    )
    columns: Values = parameter({}, "other names for `source`, `target`, `weight` or `delay_ms`")

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        for key, name in self.columns.items():
            with within("columns", key):
                if key not in SYNAPSE_COLUMNS:
                    raise ValueError(f"is not read. {suggestion(key, SYNAPSE_COLUMNS)}")
                _column_name(name or "")
        if self.rows_are and (self.where or self.columns):
            raise ValueError("a matrix is read whole. Leave `where` and `columns` out.")
        return self


class WaveformFile(TableFile):
    """A table with a time course."""

    value: Annotated[str, BeforeValidator(_column_name)] = parameter(
        "value", "the column of values"
    )
