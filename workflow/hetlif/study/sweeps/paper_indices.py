"""The rhythm index and the asynchronous index of a sweep of the paper's network."""

import numpy as np
import xarray as xr

from hetlif.errors import UnsupportedError
from hetlif.metadata import label
from hetlif.storage.blueprints import dimensions, dropped
from hetlif.study.sweeps.grid import members
from hetlif.theory.indices import asynchronous_index, rhythm_index

_INDICES = {"rhythm_index": rhythm_index, "asynchronous_index": asynchronous_index}


def indices(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return both indices on `cell`, with NaN at the points that they do not describe."""
    grid = dimensions(sweep)
    try:
        found = {name: index(sweep, sweep).variable for name, index in _INDICES.items()}
    except UnsupportedError:
        if not grid:
            blank = np.full(sweep.sizes["cell"], np.nan)
            return {n: xr.Variable("cell", blank, label(n.replace("_", " "))) for n in _INDICES}
        parts = [indices(sweep.isel({grid[0]: step})) for step in range(sweep.sizes[grid[0]])]
        found = {n: xr.Variable.concat([part[n] for part in parts], grid[0]) for n in _INDICES}
    return {name: values.transpose(*grid, "cell") for name, values in found.items()}


def index_ranges(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return each index's range across cells, with the inputs at correlation 0 if there are any."""
    if "rhythm_index" not in sweep:
        return {}
    found, where = {name: sweep[name].variable for name in _INDICES}, "of the point"
    if zero := _at_no_correlation(sweep):
        inputs = {name: sweep[name].variable.isel(zero) for name in ("x0", "x1")}
        shifted = indices(sweep.drop_dims("spike", errors="ignore").assign(inputs))
        found = {name: shifted[name].where(own.notnull()) for name, own in found.items()}
        where = "at correlation 0"
    ranges = {}
    for name, values in found.items():
        ranges[f"{name}_range"] = spread = values.max("cell") - values.min("cell")
        spread.attrs = label(f"range of the {name.replace('_', ' ')}, with x0 and x1 {where}")
    return ranges


def _at_no_correlation(sweep: xr.Dataset) -> dict[str, int]:
    """Return where the correlation is 0, if the sweep varies it alone along a dimension."""
    if dropped(sweep):
        return {}
    for dimension in dimensions(sweep):
        if members(sweep, dimension) == ["correlation"] and (sweep.correlation == 0).any():
            return {dimension: int(np.flatnonzero(sweep.correlation.values == 0)[0])}
    return {}
