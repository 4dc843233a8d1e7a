"""Compile the core once, before the simulations fan out."""

from pathlib import Path

from hetlif.jobs.job import Job
from hetlif.model.cells import draw_cells
from hetlif.model.parameters import Network
from hetlif.simulation.run import simulate
from hetlif.storage import save


def run(job: Job) -> None:
    """Simulate a few steps. Numba keeps the machine code; the output only marks that as done."""
    network = Network(n_e=4, n_i=2)
    save(simulate(network, draw_cells(network), 0.01, realizations=1, warmup_s=0), Path(job.name))
