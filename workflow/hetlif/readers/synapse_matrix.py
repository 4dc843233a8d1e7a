"""A wiring from a matrix of weights, in which 0 or a blank is no synapse."""

from collections.abc import Mapping, Sequence

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.synapse_table import synapse_table
from hetlif.networks.tables import Table
from hetlif.readers.columns import described, opened
from hetlif.readers.numerals import check_decimal_marks, to_number, to_numbers, why_no_number
from hetlif.readers.sheet import BLANK_OR_ERROR, LONG, Sheet, text_of
from hetlif.readers.sources import Source, is_path, source_name
from hetlif.readers.synapse_labels import cell_numbers
from hetlif.readers.table_keys import SynapseFile


def read_matrix(source: Source, entry: SynapseFile, ids: Mapping[str, Mapping[str, int]]) -> Table:
    """Read a matrix, whose first row and column may name its cells."""
    origin, ends = source_name(source), ["source", "target"]
    if not is_path(source):
        source = _labelled(source)
    with opened(source, [], entry, LONG) as sheet:
        labels, weights, rows = _parts(sheet)
        if entry.rows_are == "targets":
            labels, weights = labels[::-1], weights.T
        cells = [
            _cells(end, texts, count, ids[end])
            for end, texts, count in zip(ends, labels, weights.shape, strict=True)
        ]
        if not weights.any():
            raise InputError("every weight is 0. Give some synapses.")
    origin, (i, j) = ", ".join(filter(None, [origin, sheet.part])), np.nonzero(weights)
    listed = [len(ids[end]) or count for end, count in zip(ends, weights.shape, strict=True)]
    row = rows[j if entry.rows_are == "targets" else i]
    table = synapse_table(cells[0][i], cells[1][j], weights[i, j], None, row, origin, listed)
    summary = f"{origin}: {i.size:,} synapses, from {listed[0]:,} cells to {listed[1]:,}"
    lines = [summary, described("weight", table.weight)]
    warnings = [f"{origin}: {text}" for text in sheet.warnings]
    return Table(table, f"{origin} (rows_are: {entry.rows_are})", lines, warnings)


def _labelled(source: Source) -> Source:
    import pandas as pd

    if getattr(source, "ndim", None) != 2 or hasattr(source, "nnz"):
        raise InputError("a matrix is a file, a DataFrame or a dense array of two dimensions.")
    frame = source.to_pandas() if hasattr(source, "dims") else pd.DataFrame(source)
    return frame.rename_axis("cells")


def _parts(sheet: Sheet) -> tuple[list[Sequence[str]], np.ndarray, np.ndarray]:
    """Return the labels of the rows and the columns, if any, the weights, and the rows' numbers."""
    header = [name.strip() for name in sheet.header]
    entries = sheet.frame.to_numpy(object)
    is_filled = np.array(
        [any(text_of(x) not in ("", BLANK_OR_ERROR) for x in row) for row in entries]
    )
    if not is_filled.any():
        raise InputError("a matrix needs two rows or more. Add them.")
    entries, rows = entries[is_filled], sheet.frame.index.to_numpy()[is_filled]
    is_named = any(name and to_number(name) is None for name in header)
    while is_named and not header[-1] and not any(map(text_of, entries[:, -1])):
        header, entries = header[:-1], entries[:, :-1]  # each line ends in a separator
    is_square, are_numbers = len(entries) == len(header), [to_number(x) is not None for x in header]
    labels: list[Sequence[str]] = [[], []]
    if (
        sheet.is_file
        and is_square
        and not np.isinf(to_numbers(entries[:, 0].tolist())).all()
        and (not any(are_numbers) or header == [*map(str, range(len(header)))])
    ):
        labels = [header, header]
    if (
        not labels[0]
        and are_numbers[0]
        and all(are_numbers[k] or not x for k, x in enumerate(header))
    ):
        entries = np.vstack([np.array(header, object), entries])
        rows = np.append(sheet.frame.index[0] - 1, rows)
    elif not labels[0]:
        labels, entries = [list(map(text_of, entries[:, 0])), header[1:]], entries[:, 1:]
    flat, width = entries.ravel().tolist(), entries.shape[1]

    def locate(_: str, index: int) -> str:
        column = index % width + 1 + len(header) - width
        return f"row {rows[index // width]}, column {column} holds {text_of(flat[index])[:40]!r}"

    weights = to_numbers(flat)
    for index in np.flatnonzero(~np.isfinite(weights)).tolist():
        text = text_of(flat[index])
        if text or not sheet.is_file:  # Only in a file is a blank no synapse.
            raise InputError(f"{locate('', index)}, {why_no_number(text)}")
    check_decimal_marks({"weight": flat}, sheet.decimal_mark, locate)
    if np.isin(rows, list(sheet.hidden_rows)).any():
        raise InputError("the sheet hides some rows, so it is unclear which are meant. Show them.")
    return labels, np.nan_to_num(weights).reshape(entries.shape), rows


def _cells(end: str, texts: Sequence[str], count: int, ids: Mapping[str, int]) -> np.ndarray:
    is_counted = not texts or list(texts) == [*map(str, range(count))]
    if is_counted and not (ids and set(texts or [""]) <= ids.keys()):
        if ids and len(ids) != count:
            raise InputError(
                f"the matrix has {count} {end}s, but `ids` has {len(ids)}. Match them."
            )
        return np.arange(count)
    numbers, problem = cell_numbers(texts, ids)
    if np.isnan(numbers).any():
        unknown = texts[int(np.isnan(numbers).argmax())]
        raise InputError(f"one {end} is named {unknown[:40]!r}, {problem}")
    if np.unique(numbers).size < count or (not ids and set(numbers) != set(range(count))):
        raise InputError(
            f"the {end}s' labels repeat, or do not run from 0. Give each cell one, and list names "
            "as `ids`. If the matrix has no labels, write 0 in its first entry."
        )
    return numbers
