"""How runs of different realizations of one network become one run."""

from collections.abc import Sequence

import xarray as xr


def join_runs(runs: Sequence[xr.Dataset]) -> xr.Dataset:
    """Stack the realizations, list the spikes one after another, and add up the histograms."""
    joined = {}
    for name, first in runs[0].data_vars.items():
        parts = [run[name] for run in runs]
        along = [dim for dim in ("realization", "spike") if dim in first.dims]
        if along:
            joined[name] = xr.concat(parts, along[0])
        elif "g_e" in first.dims:
            joined[name] = first.copy(data=sum(part.values for part in parts))
        else:
            joined[name] = first
    realizations = sum(run.sizes["realization"] for run in runs)
    return xr.Dataset(joined, attrs=runs[0].attrs | {"realizations": realizations})
