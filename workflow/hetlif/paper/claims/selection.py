"""The points of a summary that a claim is about, found by their values and not their order."""

from collections.abc import Mapping

import xarray as xr

from hetlif.errors import InputError
from hetlif.paper.printed import SIGMA
from hetlif.sweep.coordinates import over_points

Summaries = Mapping[str, xr.Dataset]


def at_level(summary: xr.Dataset, cells: str) -> xr.Dataset:
    """Return the "homogeneous" or the "heterogeneous" level of a sweep."""
    sigma = SIGMA[cells]
    for level in levels(summary):
        if all((over_points(level, name) == sigma).all() for name in ("sigma_q", "sigma_theta")):
            return level
    raise InputError(
        f"sweep {summary.attrs['sweep']!r} has no level with sigma_q and sigma_theta at {sigma}, "
        "which the comparison with the paper needs. Add one."
    )


def both_levels(summary: xr.Dataset) -> list[xr.Dataset]:
    """Return the homogeneous level, and then the heterogeneous one."""
    return [at_level(summary, cells) for cells in SIGMA]


def levels(summary: xr.Dataset) -> list[xr.Dataset]:
    """Return every level of a sweep."""
    return [summary.isel(level=index) for index in range(summary.sizes["level"])]


def level_names(summary: xr.Dataset) -> list[str]:
    """Return a name for each level, such as "sigma 0.44"."""
    return [f"sigma {over_points(level, 'sigma_q').flat[0]:.2g}" for level in levels(summary)]
