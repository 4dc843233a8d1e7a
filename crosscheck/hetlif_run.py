"""Simulate a case in hetlif: `python -m crosscheck.hetlif_run CASE RIVAL VARIANT OUTPUT.nc`."""

import sys
from pathlib import Path
from typing import Any

import xarray as xr

from crosscheck.case import SEED, Case, named_case, traits_case
from crosscheck.plan import RIVALS, TRAITS_CONTROLS, simulation_of
from hetlif.networks.parameters import Simulation
from hetlif.storage.netcdf import save
from hetlif.study.simulate import simulate

# They are cheap on this side, and each one narrows the tolerances.
REALIZATIONS = 40


def simulate_case(case: Case, simulation: Simulation, **options: Any) -> xr.Dataset:
    """Return hetlif's run of a case, with any other options of `simulate`."""
    options = dict(simulation, seed=SEED, synapses=case.synapses, progress=False) | options
    return simulate(case.network, case.cells, **options)


def variant_of(case: Case, variant: str) -> Case:
    """Return the case, or one of the controls that plan.py lists."""
    if variant in TRAITS_CONTROLS:
        return traits_case(**TRAITS_CONTROLS[variant])
    network, cells, synapses = case
    if variant == "control":
        first = case.blueprint().populations[0]
        own = case.values()[first.name]
        stem, factor = ("noise", 1.05) if own["noise"].any() else ("q", 1.1)
        cells = cells.assign({first.variables[stem].name: (first.dimension, factor * own[stem])})
    elif variant == "no_delays" and synapses:
        synapses = synapses._replace(delay_ms=None)
    elif variant == "no_shared_noise":
        cells = cells.drop_vars(["shared_e", "shared_i"])
    elif variant == "no_refractory_spread":
        cells = cells.drop_vars(["tau_ref_e_ms", "tau_ref_i_ms"])
    elif variant not in ("same", "quarter_step"):
        raise ValueError(f"this case has no variant {variant!r}")
    return Case(network, cells, synapses)


def main(name: str, rival: str, variant: str, output: str) -> None:
    case = variant_of(named_case(name), variant)
    simulation = simulation_of(name, rival).replace(realizations=REALIZATIONS)
    # Beside a rival with a step of its own, hetlif takes the step that a user would get.
    dt_ms = simulation.dt_ms if RIVALS[rival].dt_ms is None else None
    if variant == "quarter_step":
        dt_ms = case.network.simulation["dt_ms"] / 4
    run = simulate_case(case, simulation, dt_ms=dt_ms)
    rates = [f"rate_{one.name}" for one in case.blueprint().populations]
    save(run[[*rates, "spectrum"]], Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
