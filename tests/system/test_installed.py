"""hetlif outside the checkout. These install packages, so they need the network."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import hetlif
from study_folder import ROOT

pytestmark = pytest.mark.slow
UV = Path(sys.executable).with_name("uv")
STIMULUS_AND_FIT = """\
simulation: {duration_s: 2, realizations: 2, method: second_order}
theories: []
sweeps:
  driven: {regime: asynchronous, fixed: {stimulus_kind: sine, stimulus_e: 0.3, stimulus_hz: 5}}
fits:
  mine:
    file: rates.csv
    conditions: {rest: asynchronous}
    free: {sigma_theta: [0, 2]}
    draws: 64
    simulation: {duration_s: 2}
"""


def call(*command, **options):
    return subprocess.run(command, check=True, **options)


def assert_runs_a_stimulus_and_a_fit(programs, folder):
    call(programs / "hetlif", "init", folder)
    (folder / "rates.csv").write_text("rest\n" + "".join(f"{5 + n % 7}\n" for n in range(40)))
    (folder / "more.yaml").write_text(STIMULUS_AND_FIT)
    call(programs / "hetlif", "run", "--cores", "2", "--configfile", "more.yaml", cwd=folder)
    assert (hetlif.load(folder / "results/more/summaries/driven.nc").population_gain_e > 0).all()
    assert list(pd.read_csv(folder / "results/more/fits/mine.csv").parameter) == ["sigma_theta"]


def assert_runs_a_shipped_network(programs, folder):
    call(programs / "hetlif", "init", folder, "--network", "coba")
    call(programs / "snakemake", "--cores", "2", cwd=folder)
    table = pd.read_csv(folder / "results/mine/tables/coba_reference.csv")
    assert list(table.verdict.dropna()) == ["within 10%"] * 2


def test_a_copy_installed_from_a_wheel_or_from_git_runs_a_new_study(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # so each module compiles once
    monkeypatch.delenv("PYTHONPATH", raising=False)
    call(UV, "build", "-q", "--out-dir", tmp_path, ROOT)
    programs = tmp_path / "venv/bin"
    call(UV, "venv", "-q", "--python", sys.executable, programs.parent)
    install = (UV, "pip", "install", "-q", "--python", programs / "python")
    install += ("--constraint", ROOT / "envs/run.lock")
    call(*install, *tmp_path.glob("*.whl"))
    assert_runs_a_stimulus_and_a_fit(programs, folder := tmp_path / "ma première étude")

    call(programs / "snakemake", "--cores", "2", cwd=folder)
    assert (folder / "results/mine/figures/by_correlation.png").exists()
    network = hetlif.network("ly2015", gamma_ee=4, sigma_theta_i=1, correlation=0.5)
    run = hetlif.simulate(network, hetlif.draw_cells(network), 10, 4)
    sweep = hetlif.load(folder / "results/mine/sweeps/by_correlation.nc")
    xr.testing.assert_equal(sweep.rate_e.sel(correlation=0.5, drop=True), run.rate_e)

    assert_runs_a_shipped_network(programs, tmp_path / "network")
    for study in ("quick", "paper"):
        call(programs / "hetlif", "init", tmp_path / study, "--study", study)
        call(programs / "snakemake", "--cores", "2", "--dry-run", "-q", "all", cwd=tmp_path / study)

    # It builds the same wheel, and so may use the same simulations.
    call(*install, "--reinstall-package", "hetlif", f"git+{ROOT.as_uri()}")
    shutil.copytree(tmp_path / "network/results/.cache", tmp_path / "from git/results/.cache")
    assert_runs_a_shipped_network(programs, tmp_path / "from git")
