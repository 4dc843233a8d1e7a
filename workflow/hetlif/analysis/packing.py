"""Many conductance densities in one small dataset: most bins are empty, and are left out."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from hetlif.analysis.density import GRID, PREFIXES
from hetlif.metadata import label

_EMPTY_BIN = {"probability": 0.0, "centre_e": np.nan, "centre_i": np.nan}


def pack_densities(densities: Iterable[xr.Dataset]) -> xr.Dataset:
    """List the occupied bins on `bin`, point after point, and stack the rest on `point`.

    The I cells' bins are on `i_cells_bin`. Only the attributes that all points share are kept.
    """
    points = [_packed(density) for density in densities]
    listed = [f"{prefix}bin" for prefix in PREFIXES.values() if f"{prefix}bin" in points[0].dims]
    rest = [point.drop_dims(listed) for point in points]
    packed = xr.concat(rest, "point")
    packed.attrs = {
        name: value
        for name, value in packed.attrs.items()
        if all(np.array_equal(point.attrs.get(name, ()), value) for point in points)
    }
    for name, variable in points[0].data_vars.items():
        if name not in packed:
            values = np.concatenate([point[name].values for point in points])
            packed[name] = (variable.dims, values, variable.attrs)
    return packed


def _packed(density: xr.Dataset) -> xr.Dataset:
    lists: dict[str, tuple] = {}
    for prefix in _prefixes(density):
        occupied = np.flatnonzero(density[f"{prefix}probability"].values)
        for name in _EMPTY_BIN:
            whole = density[prefix + name]
            lists[prefix + name] = (f"{prefix}bin", whole.values.flat[occupied], whole.attrs)
        place = label("place in (g_e, g_i), flattened")
        lists[f"{prefix}flat_index"] = (f"{prefix}bin", occupied, place)
        lists[f"{prefix}bins"] = ((), occupied.size, label("number of occupied bins"))
    return density.assign(lists)


def unpack_density(packed: xr.Dataset, point: int) -> xr.Dataset:
    """Return one point's density, as `conductance_density` gave it."""
    density = packed.isel(point=point)
    for prefix in _prefixes(packed):
        sizes = packed[f"{prefix}bins"].values
        rows = slice(sizes[:point].sum(), sizes[:point].sum() + sizes[point])
        wholes = {}
        for name, empty in _EMPTY_BIN.items():
            listed = packed[prefix + name]
            values = np.full([packed.sizes[axis] for axis in GRID], empty)
            values.flat[packed[f"{prefix}flat_index"].values[rows]] = listed.values[rows]
            wholes[prefix + name] = (GRID, values, listed.attrs)
        density = density.drop_dims(f"{prefix}bin").drop_vars(f"{prefix}bins").assign(wholes)
    return density


def _prefixes(density: xr.Dataset) -> list[str]:
    return [prefix for prefix in PREFIXES.values() if f"{prefix}probability" in density]
