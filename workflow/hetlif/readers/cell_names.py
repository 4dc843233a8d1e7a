"""The cells that a table of synapses names, as numbers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hetlif.errors import InputError, suggestion
from hetlif.readers.columns import reading
from hetlif.readers.keys import IdColumn
from hetlif.readers.numerals import is_missing, to_numbers
from hetlif.readers.sources import in_folder

# Offering the nearest of more names than this would take long.
_MOST_COMPARED = 5000


def cells_by_name(ids: Any, key: str, folder: Path) -> dict[str, int]:
    """Return each cell's number by its name, from a list or a column of a file; or nothing."""
    if isinstance(ids, IdColumn):
        path, names = in_folder(ids.file, folder), {"id": ids.column}
        with reading(path, names, ids, labels=names, rows_are_cells=False) as read:
            texts, codes = read.texts(read.places["id"])
        ids = [texts[code] for code in codes]
    numbers = {name: number for number, name in enumerate(ids or ())}
    if "" in numbers:
        raise InputError(f"{key}: cell {numbers['']} has no name. Name every cell.")
    if len(numbers) < len(ids or ()):
        ((name, count),) = Counter(ids).most_common(1)
        raise InputError(f"{key}: {name[:40]!r} stands {count} times. Give each cell its own name.")
    return numbers


def cell_numbers(texts: Sequence[str], ids: Mapping[str, int]) -> tuple[np.ndarray, str]:
    """Return the cell that each text stands for, or NaN, and what is wrong with those."""
    numbers = (
        np.array([ids.get(x, np.nan) for x in texts], float) if ids else to_numbers(list(texts))
    )
    numbers[np.isinf(numbers)] = np.nan
    unknown = [text for text, number in zip(texts, numbers, strict=True) if np.isnan(number)]
    if all(map(is_missing, unknown)):
        return numbers, "a missing value. Fill it in, or drop the row."
    if not ids:
        return numbers, (
            "but cells are numbered from 0. If they have names, list them all in order as `ids`, "
            "or name a table's column: ids: {file: cells.csv, column: name}."
        )
    near = suggestion(unknown[0], ids) if len(unknown) == 1 and len(ids) < _MOST_COMPARED else ""
    remedy = near if near.startswith("Did") else "Add it there, or leave its rows out with `where`."
    return numbers, f"which is not among `ids`. {remedy}"
