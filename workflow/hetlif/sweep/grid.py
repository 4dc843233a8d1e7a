"""How a sweep's points are laid out in its dataset."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from hetlif.model.parameters import PARAMETERS


def dimensions(sweep: xr.Dataset) -> list[str]:
    """Return the varied dimensions that the dataset still has, in order."""
    return [name for name in sweep.attrs["dimensions"].split() if name in sweep.dims]


def members(sweep: xr.Dataset, dimension: str) -> list[str]:
    """Return the parameters that move along a dimension: itself, or those of a named one."""
    return [
        name
        for name in sweep.attrs["varied"].split()
        if name in sweep.coords and sweep[name].dims == (dimension,)
    ]


def points(sweep: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield each point, last dimension fastest: the order that `spike_point` counts in."""
    names = dimensions(sweep)
    for index in np.ndindex(*(sweep.sizes[name] for name in names)):
        yield sweep.isel(dict(zip(names, index, strict=True)))


def parameters_of(point: xr.Dataset) -> dict[str, Any]:
    """Return every parameter of one point, fixed or varied. A NaN correlation means none."""
    fixed = {name: point.attrs[name] for name in PARAMETERS if name in point.attrs}
    return fixed | {name: point[name].item() for name in point.attrs["varied"].split()}
