"""The numbers behind a figure, as one table with a row for each plotted point."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

_LAST = ("state", "variable", "value", "unit", "error")


def series(name: str, /, **columns: Any) -> pd.DataFrame:
    """Return one curve. Each column is named for its quantity and unit; a scalar is repeated."""
    arrays = np.broadcast_arrays(*(np.atleast_1d(values) for values in columns.values()))
    return pd.DataFrame({"series": name} | dict(zip(columns, map(np.ravel, arrays), strict=True)))


def joined(frames: Iterable[pd.DataFrame], /, **first: Any) -> pd.DataFrame:
    """Stack tables, blank where one lacks a column, and put the given constant columns first."""
    table = pd.concat(list(frames), ignore_index=True)
    columns = sorted(dict.fromkeys([*first, *table.columns]), key=_LAST.__contains__)
    return table.assign(**first)[columns]
