"""Measured cells as a dataset, for notebooks."""

import warnings
from os import PathLike
from pathlib import Path

import xarray as xr

from hetlif.measured.table import read_table
from hetlif.metadata import label, provenance

_LONG_NAMES = {"theta": "threshold", "q": "input strength"}


def read_cells(
    path: str | PathLike[str],
    theta: str | None = "theta",
    q: str | None = None,
    rest: str | float | None = None,
    sheet: str | int | None = None,
) -> xr.Dataset:
    """Return `theta`, `q` or both on `cell`, from a CSV, TSV or xlsx file, for `draw_cells`.

    `theta`, `q` and `rest` name columns, and `rest` may be a number. With `rest`, theta is
    threshold minus rest, divided by its mean; without it, values are taken as they are.
    `sheet` is a name, or a position counted from 1. Rows with a blank or NA in a used column are
    skipped, with a warning.
    """
    file = Path(path).expanduser()
    table = read_table(file, theta, q, rest, sheet)
    for message in table.warnings:
        warnings.warn(message, stacklevel=2)
    count = len(next(iter(table.columns.values())))
    source = {"file": file.name, "theta_column": theta, "q_column": q, "rest": rest, "sheet": sheet}
    return xr.Dataset(
        {
            name: ("cell", values, label(_LONG_NAMES[name]))
            for name, values in table.columns.items()
        },
        coords={"cell": ("cell", range(count), label("measured cell"))},
        attrs=provenance(source),
    )
