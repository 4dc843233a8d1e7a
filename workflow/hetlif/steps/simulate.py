"""Stage 2: simulate a batch of one point's realizations."""

import time
from pathlib import Path

import xarray as xr

from hetlif.jobs.job import Job
from hetlif.model.cells import draw_cells
from hetlif.model.parameters import Network
from hetlif.simulation.run import simulate
from hetlif.steps.reading import network_and_cells
from hetlif.storage import save


def load_core() -> xr.Dataset:
    """Simulate a few steps, which compiles the core or loads its machine code."""
    network = Network(n_e=4, n_i=2)
    return simulate(network, draw_cells(network), 0.01, realizations=1, warmup_s=0)


def run(job: Job) -> None:
    """Write the run of the realizations from `first` up to `stop`."""
    point, first, stop = (job.arguments[name] for name in ("point", "first", "stop"))
    settings = ("duration_s", "warmup_s", "dt_ms", "seed")
    network, cells = network_and_cells(point)
    started = time.process_time()
    batch = simulate(
        network,
        cells,
        **{name: point["parameters"][name] for name in settings},
        realizations=stop - first,
        first_realization=first,
        record=job.arguments["record"],
        progress=False,
    )
    save(batch.assign_attrs(cpu_s=time.process_time() - started), Path(job.name))
