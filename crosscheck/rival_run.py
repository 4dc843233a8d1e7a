"""Simulate a case in another simulator: `python -m crosscheck.rival_run CASE RIVAL OUTPUT.nc`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from crosscheck.case import SEED, Case, named_case
from crosscheck.environment import ENVIRONMENTS
from crosscheck.export import export
from crosscheck.plan import RIVALS, simulation_of
from hetlif.analysis.spikes import bin_counts, power_spectrum
from hetlif.metadata import label, provenance
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.parameters import Simulation
from hetlif.simulation.spectrum import FREQUENCIES_HZ
from hetlif.storage.netcdf import save


def command(rival: str, case: Case, simulation: Simulation, folder: Path) -> list[str | Path]:
    """Export a case, and return the command of the rival's script for it."""
    file, script = folder / "case.npz", Path(__file__).with_name(f"{rival}_network.py")
    export(case.blueprint(), case.values(), simulation, SEED, file)
    return [ENVIRONMENTS[rival].python, "-I", script, file]


def simulate_in(
    rival: str, case: Case, simulation: Simulation, folder: Path, *options: str
) -> xr.Dataset:
    """Return rates and spectra. Brian2 compiles faster in a folder that held a similar program."""
    spikes = folder / "spikes.npz"
    arguments = [*command(rival, case, simulation, folder), "--spikes", spikes, *options]
    subprocess.run(arguments, check=True, stdout=sys.stderr)
    return read_run(case.blueprint(), simulation, spikes)


def read_run(blueprint: Blueprint, simulation: Simulation, path: Path) -> xr.Dataset:
    """Return the rates and spectra of another simulator's spikes, and its time as `cpu_s`."""
    with np.load(path) as spikes:
        run = run_from_spikes(blueprint, simulation, spikes["step"], spikes["cell"])
        return run.assign_attrs(cpu_s=spikes["cpu_s"].item())


def run_from_spikes(
    blueprint: Blueprint, simulation: Simulation, steps: np.ndarray, cells: np.ndarray
) -> xr.Dataset:
    """Cut one long run into its realizations, and return their rates and spectra."""
    dt_ms, duration_s, first = simulation.dt_ms, simulation.duration_s, blueprint.populations[0]
    warmup, recorded = (round(1000 * s / dt_ms) for s in (simulation.warmup_s, duration_s))
    realization, steps = np.divmod(steps, warmup + recorded)
    rates, spectra = [], []
    for index in range(simulation.realizations):
        kept = (realization == index) & (steps >= warmup)
        rates.append(np.bincount(cells[kept], minlength=blueprint.size) / duration_s)
        times_ms = (steps[kept & (cells < first.size)] - warmup + 0.5) * dt_ms
        spectra.append(power_spectrum(bin_counts(times_ms, 1000 * duration_s), first.size))
    run = xr.Dataset(
        coords={"frequency": ("frequency", FREQUENCIES_HZ, label("frequency", "Hz"))},
        attrs=provenance(dict(simulation), {"seed": SEED}),
    )
    for one, own in zip(blueprint.populations, blueprint.slices().values(), strict=True):
        attrs = label(f"{one.label} firing rate", "Hz")
        run[f"rate_{one.name}"] = ("realization", one.dimension), np.array(rates)[:, own], attrs
    attrs = label(f"two-sided power spectrum of the {first.label} population rate", "Hz")
    return run.assign(spectrum=(("realization", "frequency"), np.array(spectra), attrs))


def main(name: str, rival: str, output: str) -> None:
    other, case, simulation = RIVALS[rival], named_case(name), simulation_of(name, rival)
    with tempfile.TemporaryDirectory() as folder:
        run = simulate_in(other.simulator, case, simulation, Path(folder), *other.options)
    save(run, Path(output))


if __name__ == "__main__":
    main(*sys.argv[1:])
