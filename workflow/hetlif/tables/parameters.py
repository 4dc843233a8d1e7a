"""What a study was run with: each sweep's parameters, and the versions of the software."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from numbers import Real

import pandas as pd
import xarray as xr

import hetlif
from hetlif.presets.parameters import meaning_and_units
from hetlif.storage.blueprints import changing
from hetlif.study.sweeps.coordinates import distinct_digits, matched_text, value_text
from hetlif.study.sweeps.grid import declared, setting

_LABELS = {"regime": "", "cells": "drawn", "cells_i": "drawn", "synapses": "drawn"}
_NO_PARAMETERS = ("format_version", "match_to_hz", "raster_start_s", "raster_stop_s")
_LIBRARIES = ("numpy", "numba", "scipy", "xarray", "netcdf4", "matplotlib")


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a column for each sweep, with its network, cells and parameters, and the versions."""
    versions = {"hetlif": hetlif.__version__, "python": platform.python_version()}
    versions |= {library: version(library) for library in _LIBRARIES}
    shown = pd.DataFrame({f"sweep {name}": _values(one) for name, one in summaries.items()})
    units = {name: meaning_and_units(name)[1] for x in summaries.values() for name in declared(x)}
    shown.insert(0, "unit", pd.Series(units).replace("1", ""))
    for name, number in versions.items():
        shown.loc[name] = ["version", *[number] * len(summaries)]
    return shown.fillna("").reset_index(names="name")


def _values(summary: xr.Dataset) -> dict[str, str]:
    """A network file's own parameters are the other numbers among the attributes."""
    numbers = [
        n for n, x in summary.attrs.items() if isinstance(x, Real) and n not in _NO_PARAMETERS
    ]
    own = list(_LABELS)
    if "network" in (*summary.attrs, *changing(summary)):
        own = ["network", *changing(summary), *numbers]
    names = [name for name in own if name not in declared(summary)] + declared(summary)
    files = {
        name.removesuffix("_source") + " file": text
        for name, text in summary.attrs.items()
        if name.endswith("_source") and isinstance(text, str)
    }
    return {name: _shown(summary, name) for name in names} | files


def _shown(summary: xr.Dataset, name: str) -> str:
    if name == summary.attrs.get("match_by"):
        return f"{matched_text(summary)}, from {summary.attrs['match_within']}"
    if name in changing(summary):
        values = setting(summary, name).values.ravel()
        return "varied: " + ", ".join(value_text(x, distinct_digits(values, 10)) for x in values)
    if name in (*_LABELS, "network"):
        return summary.attrs.get(name, _LABELS.get(name, ""))
    return value_text(setting(summary, name), 10)
