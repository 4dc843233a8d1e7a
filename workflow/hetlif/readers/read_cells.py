"""Measured cells as a dataset, for notebooks."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from hetlif.errors import InputError, warn
from hetlif.metadata import label, provenance
from hetlif.presets.quantities import NAMES
from hetlif.readers.measured_cells import CellTable, read_quantities
from hetlif.readers.sources import Source, source_name


class _Default(str):
    """A default that can be told from the same word given by the caller."""


_THETA = _Default("theta")


def read_cells(
    path: Source,
    theta: str | None = _THETA,
    q: str | None = None,
    rest: str | float | None = None,
    sheet: str | int | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    scale_mv: float | str | None = None,
    bootstrap: bool = True,
    **quantities: str | None,
) -> xr.Dataset:
    """Read measured cells, for `measured` or `measured_i` of `draw_cells`.

    Rows with a blank or NA in a used column are skipped, with a warning.

    Parameters
    ----------
    path
        A text file, a workbook, a DataFrame, a Dataset or a dict of arrays: a row for each cell.
    theta, q
        The columns of thresholds and of input strengths, or None for one that is not measured.
        If `quantities` are given, the default column "theta" is read only where it exists.
    rest
        The column of resting potentials, or one number, in the unit of the thresholds. With it,
        theta = (threshold - rest) / `scale_mv`; without it, thresholds are taken as they are.
    sheet
        A workbook's sheet: its name, or its position from 1 among the tabs that Excel shows.
    where
        The rows to use, such as ``{"group": "control"}``. A list gives several labels, and
        ``{"snr": {"min": 2}}`` a range. Text matches text, and a number its exact value.
    encoding
        A text file's encoding, such as "cp1250". By default it is detected.
    scale_mv
        The height above rest, in mV, that becomes theta = 1; `rest` needs it. Give groups the same
        number, so that they keep their difference. "mean" gives the table a mean threshold of 1.
    bootstrap
        Whether a `run_sweep` that varies `seed` first bootstraps the rows in each draw, so that its
        intervals allow for how few cells were measured. False is for the whole truth.
    **quantities
        The column of any other cell quantity, such as ``tau_m_e_ms="tau"``, in its own unit.

    Returns
    -------
    xarray.Dataset
        Each quantity on `cell`.
    """
    named = {name: column for name, column in quantities.items() if column is not None}
    if theta is _THETA and "theta_i" in named:
        theta = None
    if theta is None and q is None and not named:
        raise InputError("no column is given. Name one, such as the thresholds' with `theta`.")
    keys: dict[str, Any] = {"theta": theta, "q": q, "rest": rest, "scale_mv": scale_mv}
    keys |= {"sheet": sheet, "where": where, "encoding": encoding, "bootstrap": bootstrap}
    entry = CellTable(file=source_name(path), **keys, **quantities)
    may_lack = "theta" if theta is _THETA and named and rest is None else ""
    table = read_quantities(path, entry, may_lack)
    warn(*table.warnings)

    columns = {name: getattr(entry, name) for name in ("theta", "q", *named)}
    source = {f"{name}_column": x if name in table.content else None for name, x in columns.items()}
    more = {
        "where": entry.where and json.dumps(entry.where, ensure_ascii=False),
        "encoding": entry.encoding,
        "scale_mv": entry.scale_mv,
        "rows_left_out": table.gaps,
        "warnings": "\n".join(table.warnings),
    }
    return xr.Dataset(
        {
            name: ("cell", values, label(NAMES[name][0].meaning, NAMES[name][0].units))
            for name, values in table.content.items()
        },
        coords={"cell": ("cell", range(table.rows), label("measured cell"))},
        attrs=provenance(
            {"file": entry.file, **source, "rest": rest, "sheet": sheet},
            {"bootstrap": entry.bootstrap},
            {name: value for name, value in more.items() if value},
        ),
    )
