"""Selected points of a sweep, which take their own spikes with them.

A sweep lists all its spikes on the one dimension `spike`, which xarray leaves whole when points
are selected. Padding a list for each point instead would let one runaway point fill the memory.
"""

import math
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from hetlif.errors import InputError
from hetlif.metadata import label, provenance
from hetlif.storage.blueprints import changing, dimensions, layout, refuse_dropped, sizes


class SpikingSweep(xr.Dataset):
    """A sweep in which `sel` and `isel` keep only the spikes of the points that they select."""

    __slots__ = ()

    def isel(self, *args: Any, **kwargs: Any) -> Self:
        """Select by position, as `xarray.Dataset.isel` does."""
        return self._without_other_spikes(super().isel(*args, **kwargs))

    def sel(self, *args: Any, **kwargs: Any) -> Self:
        """Select by value, as `xarray.Dataset.sel` does."""
        return self._without_other_spikes(super().sel(*args, **kwargs))

    def _without_other_spikes(self, chosen: Self) -> Self:
        if "spike" not in chosen.dims or not {"point", "spike_point"} <= set(chosen.variables):
            return chosen
        if np.isin(self["point"], chosen["point"]).all():
            return chosen
        return xr.Dataset.isel(chosen, spike=np.isin(chosen["spike_point"], chosen["point"]))


def selectable(dataset: xr.Dataset) -> xr.Dataset:
    """Return a sweep with spikes as a SpikingSweep, and any other dataset as it is."""
    if "spike_point" not in dataset or not ("point" in dataset or _is_whole(dataset)):
        return dataset
    dataset = numbered(dataset)
    return SpikingSweep(dataset.data_vars, dataset.coords, dataset.attrs)


def numbered(sweep: xr.Dataset) -> xr.Dataset:
    """Return a sweep with `point`: the number by which `spike_point` knows each of its points."""
    if "point" in sweep:
        return sweep
    if not _is_whole(sweep):
        raise InputError(
            "this selection does not say which spikes are its own. "
            "Open the sweep with hetlif.load, and select from that."
        )
    shape = {name: sweep.sizes[name] for name in sweep.attrs["dimensions"].split()}
    numbers = np.arange(math.prod(shape.values()), dtype=np.int32).reshape(list(shape.values()))
    return sweep.assign(point=(list(shape), numbers, label("point, last dimension fastest")))


def refuse_repeats(dataset: xr.Dataset) -> None:
    """Refuse a realization that stands twice, which would pass for an error of 0."""
    if "realization" in dataset.indexes and not dataset.indexes["realization"].is_unique:
        raise InputError(
            "a realization stands twice, so its noise would count as independent. Give the later "
            "run other ones, with first_realization."
        )


def as_run(point: xr.Dataset) -> xr.Dataset:
    """Return a sweep's one point as its run was, and a run as it is.

    It has no padding, no spikes of other points, and all of its parameters as attributes.
    """
    refuse_repeats(point)
    names = dimensions(point)
    for name in names:
        if point.sizes[name] != 1:
            raise InputError(
                f"this takes one run, not a sweep of several. Pick one: isel({name}=0)."
            )
    if "spike_point" in point:
        point = numbered(point)
        point = point.isel(spike=np.isin(point["spike_point"], point["point"]))
    point = point.squeeze(names)
    refuse_dropped(point, ["duration_s"])
    values = {name: point[name].item() for name in changing(point) if name in point.coords}
    attrs = (
        provenance({name: None if pd.isna(x) else x for name, x in values.items()}) | point.attrs
    )
    for name in ("dimensions", "varied", "implied"):
        attrs.pop(name, None)
    own = {
        one.dimension: point[one.dimension].values < sizes(point, one.name).values.item()
        for one in layout(point).populations
        if one.dimension in point.dims
    }
    return point.isel(own).drop_attrs(deep=False).assign_attrs(attrs)


def _is_whole(sweep: xr.Dataset) -> bool:
    names = sweep.attrs["dimensions"].split()
    points = math.prod(sweep.sizes.get(name, 0) for name in names)
    return bool(points > sweep["spike_point"].values.max(initial=0))
