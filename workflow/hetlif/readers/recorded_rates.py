"""Recorded rates: a column for each condition, or a row for each cell and condition."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from hetlif.errors import InputError
from hetlif.networks.parameters import parameter
from hetlif.networks.tables import Table
from hetlif.readers.columns import Columns, described, opened, reading
from hetlif.readers.header import bracketed, plain
from hetlif.readers.plain_yaml import Numeral
from hetlif.readers.sheet import SHORT
from hetlif.readers.sources import Source
from hetlif.readers.table_keys import ColumnName, RecordingFile
from hetlif.readers.where import are_wanted

# With fewer, a distribution's shape and a correlation are hardly defined.
FEWEST_CELLS = 10
HIGHEST_RATE_HZ = 1000
_NAMES_CELLS = re.compile(r"(unit|cell|neuron|cluster|roi)s?[ _.]?(id|no|nr|number|name|#)?\.?|id")
_NOT_PER_SECOND = re.compile(
    r"(/|\bper) ?(ms|min|minute|h|hr|hour|trial|bin|sweep|stim|stimulus)\b|\bz[ -]?scor\w*|\bkhz\b"
)
_LONG_KEYS = "name its columns with `cell`, `condition` and `rate`"


class RateFile(RecordingFile):
    """A table of recorded rates."""

    condition: ColumnName = parameter(None, "in a long table, the column of conditions")
    rate: ColumnName = parameter(None, "in a long table, the column of rates")

    @model_validator(mode="after")
    def _is_wide_or_long(self) -> Self:
        if (self.condition or self.rate) and not (self.cell and self.condition and self.rate):
            raise ValueError(f"for a table with a row for each cell and condition, {_LONG_KEYS}.")
        return self


def read_rates(source: Source, conditions: Sequence[str], entry: RateFile) -> Table:
    """Read the rates in these conditions, skipping cells that lack one in any of them."""
    cell = {f"cell {place + 1}": str(name) for place, name in enumerate(entry.cell)}
    labels = cell | ({"condition": entry.condition} if entry.condition else {})
    names = {"rate": entry.rate} if entry.rate else {f"rate in {x}": x for x in conditions}
    advice = f"Each condition needs a column. If a table has a row for each, {_LONG_KEYS}."
    with reading(source, names | labels, entry, labels=labels, if_missing=advice) as table:
        for key in table.values:
            _check_hz(table, key)
        if not cell:
            _refuse_repeated_cells(table)
        cells = _numbered(table, list(cell))
        if entry.rate:
            rates = _by_condition(table, cells, conditions)
        else:
            _refuse_repeats(table, cells, "cell 1", f"If rows are conditions, {_LONG_KEYS}.")
            rates = np.array(list(table.values.values()))
        is_whole = ~np.isnan(rates).any(axis=0)
        found = dict(zip(conditions, rates[:, is_whole], strict=True))
        _check_cells(found)
    lines = [described(name, x, "Hz") for name, x in found.items()]
    read = table.as_table({name: x.tolist() for name, x in found.items()}, lines)
    lost = f"{table.origin}: skipped {(~is_whole).sum()} cells that lack a rate in some condition."
    return read if is_whole.all() else replace(read, warnings=[*read.warnings, lost])


def only_column(source: Source, entry: RateFile) -> str:
    """Return the name of a table's one column of rates. Which of several hold rates is unknown."""
    remedy = "Name the conditions, as in conditions: [quiet, active]."
    if entry.rate:
        raise InputError(f"is needed for a table with a column of conditions. {remedy}")
    with opened(source, [], entry, SHORT) as sheet:
        known = {plain(name) for name in (*entry.cell, *(entry.where or {}))}
        names = [x for x in sheet.header[sheet.index_columns :] if plain(x) not in {"", *known}]
        names = [name for name in names if not _NAMES_CELLS.fullmatch(plain(name))]
        if len(names) != 1:
            raise InputError(f"{len(names)} of its columns could hold rates. {remedy}")
    return names[0]


def _check_hz(table: Columns, key: str) -> None:
    header, rates = table.sheet.header[table.places[key]], table.values[key]
    table.expect_unit(key, "Hz", "a rate")
    stated = _NOT_PER_SECOND.search(plain(header).replace("_", " "))
    if table.units[key] is None and (unit := bracketed(header) or (stated and stated[0])):
        raise InputError(
            f"column {header.strip()[:60]!r} gives its unit as {unit!r}, but a rate is in Hz. "
            "Convert the column; if it is in Hz already, end its header with (Hz)."
        )
    table.refuse(
        key,
        rates < 0,
        "but a rate cannot be negative. Give rates in Hz, with no baseline subtracted, and leave "
        "a missing one blank.",
    )
    table.refuse(
        key,
        rates > HIGHEST_RATE_HZ,
        "which is no cell's rate. Give rates in Hz, not counts of spikes, and leave a missing one "
        "blank.",
    )


def _refuse_repeated_cells(table: Columns) -> None:
    for place, name in table.unused().items():
        if _NAMES_CELLS.fullmatch(plain(name)):
            texts, codes = table.texts(place)
            counts = np.bincount(codes)
            counts[[not text for text in texts]] = 0
            if len(texts) > 1 and counts.max() > 1:
                raise InputError(
                    f"the cells in column {name!r} repeat: {texts[counts.argmax()][:40]!r} stands "
                    f"{counts.max()} times. If rows are conditions, {_LONG_KEYS}. If they are "
                    f"different cells, list what tells them apart, as in cell: [session, {name}]."
                )


def _numbered(table: Columns, keys: Sequence[str]) -> np.ndarray:
    """Return each row's cell, numbered in the order in which the cells first stand."""
    columns = [np.zeros(len(table)) if keys else np.arange(len(table))]
    for key in keys:
        texts, codes = table.texts(table.places[key])
        columns.append(names := np.array(texts)[codes])
        table.refuse(key, names == "", "so its cell is not known. Name the cell in every row.")
    numbers: dict[tuple, int] = {}
    return np.array([numbers.setdefault(row, len(numbers)) for row in zip(*columns, strict=True)])


def _refuse_repeats(table: Columns, identities: np.ndarray, key: str, remedy: str) -> None:
    is_repeat = np.ones(len(table), bool)
    is_repeat[np.unique(identities, return_index=True)[1]] = False
    table.refuse(key, is_repeat, f"a cell that an earlier row has too. {remedy}")


def _by_condition(table: Columns, cells: np.ndarray, conditions: Sequence[str]) -> np.ndarray:
    """Return the rates on (condition, cell), of the cells that have any."""
    texts, codes = table.texts(table.places["condition"])
    is_blank = np.array([not text for text in texts])[codes]
    table.refuse("condition", is_blank, "so its condition is not known. Name it in every row.")
    rates = np.full((len(conditions), cells.max() + 1), np.nan)
    for own, name in zip(rates, conditions, strict=True):
        label = name if plain(name) in map(plain, texts) else Numeral(name)
        chosen = np.array(are_wanted(table.names["condition"], texts, [label]))[codes]
        identities = np.where(chosen, cells, -1 - np.arange(cells.size))
        remedy = f"Give each cell one rate in {name!r}, or list more columns under `cell`."
        _refuse_repeats(table, identities, "cell 1", remedy)
        own[cells[chosen]] = table.values["rate"][chosen]
    return rates[:, ~np.isnan(rates).all(axis=0)]


def _check_cells(rates: dict[str, np.ndarray]) -> None:
    for name, values in rates.items():
        if values.size < FEWEST_CELLS:
            raise InputError(
                f"too few cells: {values.size} have a rate in {' and '.join(map(repr, rates))}. "
                f"A fit needs {FEWEST_CELLS} or more."
            )
        if np.ptp(values) == 0 and values[0] > 0:
            raise InputError(
                f"every cell has the rate {values[0]:g} Hz in {name!r}, which no recording gives. "
                "Give each cell's own rate, and not their mean."
            )
