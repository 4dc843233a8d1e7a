"""What a study was run with: each sweep's parameters, and the versions of the software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version

import pandas as pd
import xarray as xr

import hetlif
from hetlif.model.parameters import PARAMETERS, meaning_and_units
from hetlif.sweep.coordinates import value_text

_LIBRARIES = ("numpy", "numba", "scipy", "xarray", "netcdf4", "matplotlib")


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a column for each sweep, with its regime, cells and parameters, and the versions."""
    versions = {"hetlif": hetlif.__version__, "python": platform.python_version()}
    versions |= {library: version(library) for library in _LIBRARIES}
    units = (meaning_and_units(name)[1] for name in PARAMETERS)
    columns = {
        "name": ["regime", "cells", *PARAMETERS, *versions],
        "unit": ["", "", *("" if unit == "1" else unit for unit in units)]
        + ["version"] * len(versions),
    }
    for sweep, summary in summaries.items():
        cells = summary.attrs.get("cells_source") or summary.attrs["cells"]
        values = [_shown(summary, name) for name in PARAMETERS]
        columns[f"sweep {sweep}"] = [summary.attrs["regime"], cells, *values, *versions.values()]
    return pd.DataFrame(columns)


def _shown(summary: xr.Dataset, name: str) -> str:
    if name in summary.attrs["varied"].split():
        return "varied: " + ", ".join(value_text(value, 10) for value in summary[name].values)
    return value_text(summary.attrs[name], 10)
