"""Simulate a regime in hetlif: `python -m crosscheck.hetlif_run REGIME VARIANT OUTPUT.nc`."""

import sys
from pathlib import Path

from crosscheck.case import SEED, SIMULATION, heterogeneous_cells
from hetlif.model.parameters import regime
from hetlif.simulation.run import simulate
from hetlif.storage import save

# The control is wrong on purpose, to show that the check can fail.
SIGMA_E_FACTORS = {"same": 1.0, "control": 1.05}
# They are cheap on this side, and each one narrows the tolerances.
REALIZATIONS = 40


def main(name: str, variant: str, output: str) -> None:
    network = regime(name)
    network = network.replace(sigma_e=SIGMA_E_FACTORS[variant] * network.sigma_e)
    settings = SIMULATION.replace(realizations=REALIZATIONS).model_dump()
    run = simulate(network, heterogeneous_cells(network), **settings, seed=SEED, progress=False)
    save(run[["rate_e", "rate_i", "spectrum"]], Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
