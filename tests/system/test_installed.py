"""hetlif outside the checkout. These install packages, so they need the network."""

import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import hetlif
from study_folder import ROOT

UV = Path(sys.executable).with_name("uv")


def call(*command, **options):
    return subprocess.run(command, check=True, **options)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_a_new_study(tmp_path, source):
    if source == "wheel":
        call(UV, "build", "-q", "--out-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    programs = tmp_path / "venv/bin"
    call(UV, "venv", "-q", "--python", sys.executable, programs.parent)
    install = (UV, "pip", "install", "-q", "--compile-bytecode", "--python", programs / "python")
    call(*install, "--constraint", ROOT / "envs/run.lock", package)

    folder = tmp_path / "ma première étude"
    call(programs / "hetlif", "init", folder)
    call(programs / "snakemake", "--cores", "2", cwd=folder)
    assert (folder / "results/mine/figures/by_correlation.png").exists()
    network = hetlif.regime("asynchronous", gamma_ee=4)
    run = hetlif.simulate(network, hetlif.draw_cells(network, 1, 1, correlation=0.9), 10, 4)
    sweep = hetlif.load(folder / "results/mine/sweeps/by_correlation.nc")
    xr.testing.assert_equal(sweep.rate_e.sel(correlation=0.9, drop=True), run.rate_e)

    call(programs / "hetlif", "init", tmp_path / "paper", "--study", "paper")
    call(programs / "snakemake", "--cores", "2", "--dry-run", "-q", "all", cwd=tmp_path / "paper")
