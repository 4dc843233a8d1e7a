"""Many conductance densities in one small dataset: most bins are empty, and are left out."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from hetlif.metadata import label

_EMPTY_BIN = {"probability": 0.0, "centre_e": np.nan, "centre_i": np.nan}


def pack_densities(densities: Iterable[xr.Dataset]) -> xr.Dataset:
    """List the occupied bins on `bin`, point after point, and stack the rest on `point`."""
    rows, others = [], []
    for density in densities:
        occupied = np.flatnonzero(density.probability)
        rows.append(
            {"flat_index": occupied} | {n: density[n].values.flat[occupied] for n in _EMPTY_BIN}
        )
        others.append(density.drop_vars(_EMPTY_BIN))
    packed = xr.concat(others, "point")
    labels = {name: density[name].attrs for name in _EMPTY_BIN}
    for name, attrs in (labels | {"flat_index": label("place in (g_e, g_i), flattened")}).items():
        packed[name] = ("bin", np.concatenate([row[name] for row in rows]), attrs)
    sizes = [row["flat_index"].size for row in rows]
    packed["bins"] = ("point", sizes, label("number of occupied bins"))
    return packed


def unpack_density(packed: xr.Dataset, point: int) -> xr.Dataset:
    """Return one point's density, as `conductance_density` gave it."""
    first = int(packed.bins[:point].sum())
    rows = packed.isel(point=point, bin=slice(first, first + int(packed.bins[point])))
    density = rows.drop_vars([*_EMPTY_BIN, "flat_index", "bins"])
    for name, empty in _EMPTY_BIN.items():
        values = np.full((packed.sizes["g_e"], packed.sizes["g_i"]), empty)
        values.flat[rows.flat_index.values] = rows[name].values
        density[name] = (("g_e", "g_i"), values, rows[name].attrs)
    return density
