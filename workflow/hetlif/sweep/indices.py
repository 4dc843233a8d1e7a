"""The rhythm index and the asynchronous index of a sweep's cells."""

import numpy as np
import xarray as xr

from hetlif.errors import UnsupportedError
from hetlif.metadata import label
from hetlif.selection import as_run, dropped
from hetlif.sweep.grid import dimensions, members
from hetlif.theory.indices import asynchronous_index, rhythm_index

_INDICES = {"rhythm_index": rhythm_index, "asynchronous_index": asynchronous_index}


def indices(cells: xr.Dataset, inputs: xr.Dataset) -> xr.Dataset:
    """Return one point's indices on `cell`, with NaN for a network that they do not describe."""
    found = {}
    for name, index in _INDICES.items():
        try:
            found[name] = index(cells, inputs).variable
        except UnsupportedError:
            blank = np.full(cells.sizes["cell"], np.nan)
            found[name] = xr.Variable("cell", blank, label(name.replace("_", " ")))
    return xr.Dataset(found, {"cell": cells["cell"].variable})


def index_ranges(sweep: xr.Dataset) -> dict[str, xr.Variable]:
    """Return each index's range across cells, with the inputs at correlation 0 if there are any."""
    values = {name: sweep[name].transpose(*dimensions(sweep), "cell").values for name in _INDICES}
    where = "of the point"
    for dimension in () if dropped(sweep) else dimensions(sweep):
        if members(sweep, dimension) == ["correlation"] and (sweep.correlation == 0).any():
            zero = {dimension: np.flatnonzero(sweep.correlation.values == 0)[0]}
            values, where = _with_inputs_from(sweep, zero), "at correlation 0"
    return {
        f"{name}_range": xr.Variable(
            dimensions(sweep),
            np.fmax.reduce(index, axis=-1) - np.fmin.reduce(index, axis=-1),
            label(f"range of the {name.replace('_', ' ')}, with x0 and x1 {where}"),
        )
        for name, index in values.items()
    }


def _with_inputs_from(sweep: xr.Dataset, source: dict[str, int]) -> dict[str, np.ndarray]:
    sweep = sweep.transpose(*dimensions(sweep), ...)
    values = {name: np.full(sweep[name].shape, np.nan) for name in _INDICES}
    inputs = sweep[["x0", "x1"]].isel(source, drop=True)
    cells = sweep.drop_dims(["realization", "spike", "theory"], errors="ignore")
    for index in np.ndindex(sweep.x0.shape):
        place = dict(zip(sweep.x0.dims, index, strict=True))
        found = indices(as_run(cells.isel(place)), inputs.isel(place, missing_dims="ignore"))
        for name in _INDICES:
            values[name][*index, : found.sizes["cell"]] = found[name].values
    return values
