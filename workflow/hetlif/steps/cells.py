"""Stage 1: draw q and theta."""

from pathlib import Path

import numpy as np
import xarray as xr

from hetlif.jobs.job import Job
from hetlif.metadata import common_provenance, label
from hetlif.model.cells import draw_cells
from hetlif.model.parameters import Network, meaning_and_units
from hetlif.storage import save


def run(job: Job) -> None:
    """Write the draws on `draw`; shorter ones are padded with NaN."""
    columns = job.arguments["measured"]
    measured = xr.Dataset({name: ("cell", values) for name, values in columns.items()}) or None
    draws = []
    for settings in map(dict, job.arguments["draws"]):
        network = Network(n_e=settings.pop("n_e"), n_i=1, connection_probability=0)
        cells = draw_cells(network, **settings, measured=measured)
        for name, value in settings.items():
            cells[name] = ((), np.nan if value is None else value, label(*meaning_and_units(name)))
        draws.append(cells)
    gathered = xr.concat(draws, "draw", join="outer")
    gathered.attrs = common_provenance(job.arguments["draws"])
    save(gathered, Path(job.name))
