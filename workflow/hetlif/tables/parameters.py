"""What a study was run with: each sweep's parameters, and the versions of the software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version

import pandas as pd
import xarray as xr

import hetlif
from hetlif.model.parameters import PARAMETERS, meaning_and_units

_LIBRARIES = ("numpy", "numba", "scipy", "xarray", "netcdf4", "matplotlib")


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each parameter and each version, and a column for each sweep."""
    versions = {"hetlif": hetlif.__version__, "python": platform.python_version()}
    versions |= {library: version(library) for library in _LIBRARIES}
    columns = {
        "name": [*PARAMETERS, *versions],
        "unit (1: none)": [meaning_and_units(name)[1] for name in PARAMETERS]
        + ["version"] * len(versions),
    }
    for sweep, summary in summaries.items():
        values = [_shown(summary, name) for name in PARAMETERS]
        columns[f"sweep {sweep}"] = [*values, *versions.values()]
    return pd.DataFrame(columns)


def _shown(summary: xr.Dataset, name: str) -> str:
    if name in summary.attrs["varied"].split():
        return "varied: " + ", ".join(map(_short, summary[name].values.tolist()))
    return _short(summary.attrs[name])


def _short(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
