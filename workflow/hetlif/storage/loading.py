"""`hetlif.load`: a stored file of any release, as today's code expects it."""

from collections.abc import Callable, Collection
from pathlib import Path

import xarray as xr

from hetlif.storage.blueprints import blueprint_texts
from hetlif.storage.migrations import with_todays_dimensions
from hetlif.storage.netcdf import read
from hetlif.storage.selection import selectable


def load(
    path: str | Path, only: Collection[str] | Callable[[xr.Variable], bool] | None = None
) -> xr.Dataset:
    """Read one of hetlif's NetCDF files into memory, check it for damage, and close it.

    Parameters
    ----------
    path
        A sweep, a summary, a fit or a batch of simulations, of this release or an earlier one.
    only
        The variables to read, if not all: their names, or a test of each.

    Returns
    -------
    Dataset
        Every variable has `units` and `long_name`, and the attributes hold the parameters.
    """
    dataset = with_todays_dimensions(read(path, only))
    # Runs, sweeps and summaries have a spectrum, and no other file does.
    if only is None and "spectrum" in dataset:
        dataset["blueprint"] = blueprint_texts(dataset)
    return selectable(dataset)
