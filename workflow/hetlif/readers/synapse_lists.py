"""A wiring from a table: a row for each synapse, or a matrix."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from hetlif.errors import InputError, warn
from hetlif.networks.synapse_table import SynapseTable, synapse_table
from hetlif.networks.tables import Table
from hetlif.readers.columns import Columns, described, reading
from hetlif.readers.header import plain
from hetlif.readers.sources import Source, source_name
from hetlif.readers.synapse_labels import cell_numbers, cells_by_name, stated_signs
from hetlif.readers.synapse_matrix import read_matrix
from hetlif.readers.table_keys import SYNAPSE_COLUMNS, SynapseFile

_ENDS = ("source", "target")
_IF_MISSING = (
    "`columns` takes other names. For a matrix, say with `rows_are` whether its rows are the "
    "sources or the targets."
)


def read_synapses(
    source: Source,
    sheet: str | int | None = None,
    *,
    ids: Any = None,
    rows_are: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> SynapseTable:
    """Read a wiring, for `synapses` of `simulate`. A missing value is an error.

    Parameters
    ----------
    source
        A text file, a workbook or a table in memory. Its columns are `source` and `target` (cells,
        from 0 with the E cells first), `weight` and, if wanted, `delay_ms`.
    ids
        The names of all cells in order, if the table names them: a list, a column, or
        ``{"file": "cells.csv", "column": "name"}``.
    rows_are : {"sources", "targets"}, optional
        Says that the table is a matrix of weights, and which way round.
    columns
        Other names for the columns, such as ``{"source": "pre", "target": "post"}``.
    sheet, where, encoding
        The sheet and the rows to read, and a text file's encoding, as in `read_cells`.

    Returns
    -------
    SynapseTable
        The synapses, in an order that does not depend on that of the rows.
    """
    keys = {"ids": ids, "rows_are": rows_are, "columns": columns, "where": where}
    read = synapse_file(source, SynapseFile(file="", sheet=sheet, encoding=encoding, **keys))
    warn(*read.warnings)
    return read.content


def synapse_file(source: Source, entry: SynapseFile | None = None, folder: Path = Path()) -> Table:
    """Read a wiring as `read_synapses` does, but return its warnings and a description.

    A file of `ids` is looked for from `folder`.
    """
    if isinstance(source, SynapseTable) and entry is None:
        # It may be made by hand, and the core checks no bounds.
        return Table(synapse_table(*source), source_name(source))
    entry = entry or SynapseFile(file="")
    ids = {"source": cells_by_name(entry.ids, "ids", folder)}
    ids["target"] = cells_by_name(entry.target_ids, "target_ids", folder) or ids["source"]
    if entry.rows_are:
        return read_matrix(source, entry, ids)
    names = {name: name for name in SYNAPSE_COLUMNS} | entry.columns
    with reading(
        source,
        names,
        entry,
        labels=_ENDS,
        optional={"delay_ms"} - entry.columns.keys(),
        rows_are_cells=False,
        if_missing=_IF_MISSING,
    ) as read:
        read.expect_unit("weight", "1")
        if "delay_ms" in read.values:
            read.expect_unit("delay_ms", "ms")
        else:
            _refuse_other_delays(read)
        ends = {}
        for end in _ENDS:
            texts, codes = read.texts(read.places[end])
            numbers, problem = cell_numbers(texts, ids[end])
            ends[end] = numbers[codes]
            read.refuse(end, np.isnan(ends[end]), problem)
        signs = stated_signs(read, entry.where or {})
    listed = [len(ids[end]) for end in _ENDS] if all(ids.values()) else None
    table = synapse_table(
        **ends, **read.values, row=read.rows, origin=read.origin, listed=listed, signs=signs
    )
    highest = max(table.source.max(), table.target.max())
    lowest = min(table.source.min(), table.target.min())
    lines = [f"cells {lowest} to {highest}", described("weight", table.weight)]
    if table.delay_ms is not None:
        lines.append(described("delay_ms", table.delay_ms, "ms"))
        if 0 < table.delay_ms.max() < 0.05:
            raise InputError(
                f"{read.origin}: the longest delay is {table.delay_ms.max():g} ms, which "
                "looks like seconds. Give delay_ms in milliseconds, or 0 for no delay."
            )
    return read.as_table(table, lines)


def _refuse_other_delays(read: Columns) -> None:
    """Other columns are ignored, but one that is meant to hold the delays must not be."""
    for name in read.sheet.header:
        word = plain(name)
        if "delay" in word or "latenc" in word or get_close_matches(word, ["delay_ms"], 1, 0.75):
            raise InputError(
                f"column {name.strip()[:40]!r} seems to hold delays. Name it delay_ms and give "
                "milliseconds, or remove it."
            )
