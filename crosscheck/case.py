"""One network, with its cells and wiring, in the form that each simulator takes."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from hetlif.model.cells import draw_cells
from hetlif.model.parameters import Network, Simulation
from hetlif.model.wiring import draw_wiring
from hetlif.storage import replacing

SEED = 1
SIMULATION = Simulation(duration_s=30, realizations=10)


def heterogeneous_cells(network: Network) -> xr.Dataset:
    """Return the cells of Ly (2015), Fig. 1: sigma_q = sigma_theta = 1, drawn independently."""
    return draw_cells(network, sigma_q=1, sigma_theta=1, seed=SEED)


def write_case(network: Network, simulation: Simulation, path: Path) -> None:
    """Write all that brian2_network.py needs, in a file that NumPy alone can read."""
    cells, wiring = heterogeneous_cells(network), draw_wiring(network, SEED)
    with replacing(path) as partial:
        np.savez(
            partial,
            settings=json.dumps(dict(network) | dict(simulation) | {"seed": SEED}),
            q=cells.q.values,
            theta=cells.theta.values,
            sources=wiring.sources,
            targets=np.repeat(np.arange(network.n_e + network.n_i), np.diff(wiring.start)),
        )
