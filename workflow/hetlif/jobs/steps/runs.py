"""A point's run, from whichever batches hold its realizations."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from hetlif.analysis.batches import join_runs
from hetlif.jobs.entries import BATCH, covering
from hetlif.storage.loading import load


def read_run(key: str, realizations: int, keeps: Callable[[xr.Variable], bool]) -> xr.Dataset:
    """Return those variables of a point's run that `keeps` accepts."""
    return join_runs(load(Path(path), keeps) for path in covering(BATCH, key, realizations))
