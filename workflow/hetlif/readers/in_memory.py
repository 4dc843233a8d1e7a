"""A table that a program holds: a DataFrame, a Dataset, a record array or a dict of arrays."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from hetlif.arrays import check_paired, is_column, numbers_in, unit_of
from hetlif.errors import InputError
from hetlif.readers.header import find_header, missing_column, plain
from hetlif.readers.sheet import Sheet
from hetlif.units import SECONDS


def read_in_memory(source: Any, names: Sequence[str]) -> Sheet:
    """Return the columns, after those that label the rows."""
    index, arrays = _named_arrays(source)
    arrays = index + arrays
    header = [str(name) for name, _ in arrays]
    if find_header([header], names) is None:
        raise missing_column([header], names)
    units = {at: unit for at, pair in enumerate(arrays) if (unit := _unit(*pair))}
    columns = [_column(name, x, units.get(at)) for at, (name, x) in enumerate(arrays)]
    if len(set(map(len, columns))) != 1:
        raise InputError("the columns must have one length, with a value for each row.")
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    own_rows = source.index if isinstance(source, pd.DataFrame) else frame.index
    if own_rows.is_unique and own_rows.dtype.kind in "iu":
        frame.index = own_rows
    sheet = Sheet(header, frame, units=units, index_columns=len(index), is_file=False)
    return sheet._replace(is_exact=hasattr(source, "data_vars"))


def _named_arrays(source: Any) -> tuple[list[Any], list[Any]]:
    """Return the names and values of the rows' labels, and those of the columns."""
    if isinstance(source, pd.DataFrame):
        levels = map(source.index.get_level_values, range(source.index.nlevels))
        # As in `frame.loc["mean"] = frame.mean()`, an index with no name may label a summary.
        kept = [x for x in levels if x.name is not None or x.dtype.kind not in "iuf"]
        return [(x.name or "", x) for x in kept if x.name not in source], list(source.items())
    if hasattr(source, "data_vars"):
        if len(source.sizes) > 1:
            raise InputError(f"a table has one dimension, not {len(source.sizes)}. Select one.")
        index, arrays = ([x for x in part.items() if x[1].ndim] for part in (source.coords, source))
        return index, arrays
    if fields := getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in fields}
    if not isinstance(source, Mapping) or not all(map(is_column, source.values())):
        raise InputError(
            "this is not a table. Give a file's path, a DataFrame, a Dataset or a dict of arrays."
        )
    check_paired(source)
    return [], list(source.items())


def _unit(name: Any, values: Any) -> str | None:
    """Return a column's unit. A time takes the one that its name ends in."""
    unit, ending = unit_of(values), plain(name).rpartition("_")[2]
    return ending if unit in SECONDS and ending in SECONDS else unit


def _column(name: Any, values: Any, unit: str | None) -> np.ndarray | pd.Series:
    """Return a column as numbers, or else as entries that are each text or a number."""
    if unit not in (None, "1", "dates") or (unit == "1" and not hasattr(values, "attrs")):
        return numbers_in(unit, f"column {name!r}", values)
    series = pd.Series(values.values if hasattr(values, "dims") else values)
    if series.dtype.kind == "f":
        return series.to_numpy(dtype=float, na_value=np.nan)
    if series.dtype.kind in "iu" and not series.hasnans:
        return np.array(series, dtype=f"{series.dtype.kind}8")
    entries = zip(series.tolist(), series.isna().tolist(), strict=True)
    return pd.Series(["" if is_blank else _entry(x) for x, is_blank in entries], dtype=object)


def _entry(value: Any) -> Real | str:
    return value if isinstance(value, Real) and not isinstance(value, bool) else str(value)
