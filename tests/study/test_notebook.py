"""`run_sweep`, `summarize` and `plot` give what the workflow's files hold."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from matplotlib.image import imread

import hetlif
from hetlif.figures.style import DPI
from study_folder import SWEEP, TINY

SMALL = {"regimes": {"small": {"base": "asynchronous", "n_e": 40, "n_i": 10}}}
SHORT = {"duration_s": 0.3, "warmup_s": 0.1, "realizations": 2}
pytestmark = pytest.mark.filterwarnings("ignore::hetlif.errors.HetlifWarning")

EVERYTHING = """\
study: tiny
simulation: {duration_s: 0.3, warmup_s: 0.1, realizations: 2, method: second_order}
realizations_per_job: 1
theories: [adiabatic]
figures: {formats: png}
regimes:
  small: {base: asynchronous, n_e: 40, n_i: 10}
  loud: {base: small, sigma_e: 5}
cells:
  control: {file: cells.csv, theta: threshold, rest: rest, scale_mv: 20, where: {group: control}}
  drug: {file: cells.csv, theta: threshold, rest: rest, scale_mv: 20, where: {group: drug}}
synapses: {ring: ring.csv}
sweeps:
  scan:
    cells_i: control
    waveform: pulse.csv
    record: [spikes, statistics, voltage]
    voltage_cells: [0, 45]
    fixed: {stimulus_kind: waveform, stimulus_e: 0.5, cv_tau_m_e: 0.2}
    vary: {synapses: [drawn, ring], regime: [small, loud], cells: [control, drug]}
"""


def assert_same(ours, theirs):
    """A theory's sums go through BLAS, whose last digit depends on its threads."""
    assert set(ours.variables) == set(theirs.variables)
    for name, variable in theirs.variables.items():
        compare = xr.testing.assert_allclose if "predicted" in name else xr.testing.assert_identical
        compare(ours.variables[name], variable)
    assert ours.attrs | {"study": "tiny"} == theirs.attrs


def test_a_sweep_its_summary_and_its_figure_are_the_workflow_s(
    finished_once, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    study = yaml.safe_load(TINY)
    shared = {key: study[key] for key in ("seed", "simulation", "theories", "regimes")}
    sweep = hetlif.run_sweep(**study["sweeps"]["scan"], **shared, name="scan")
    assert not list(tmp_path.iterdir())
    assert_same(sweep, finished_once.load())
    summary = hetlif.summarize(sweep)
    assert_same(summary, finished_once.load("results/tiny/summaries/scan.nc"))
    hetlif.plot(summary).savefig(image := io.BytesIO(), dpi=DPI)
    theirs = imread(finished_once.path / "results/tiny/figures/scan.png")
    np.testing.assert_array_equal(imread(io.BytesIO(image.getvalue())), theirs)


@pytest.mark.slow
def test_tables_and_conditions_give_the_same_in_a_study_and_in_python(fresh):
    config = fresh.path / "config"
    (config / "config.yaml").write_text(EVERYTHING)
    rows = [("control", -46 + n, -65) for n in range(3)] + [
        ("drug", -41 + n, -65) for n in range(3)
    ]
    pd.DataFrame(rows, columns=["group", "threshold", "rest"]).to_csv(config / "cells.csv")
    ring = pd.DataFrame({"source": range(50), "target": np.roll(range(50), 1), "weight": 0.5})
    ring.assign(delay_ms=1.0).to_csv(config / "ring.csv")
    (config / "pulse.csv").write_text("time_s,value\n0.1,0\n0.15,1\n0.2,0\n")
    assert "table of synapses" in fresh.run()
    stored = fresh.load()
    assert stored.rate_e.dims == ("regime", "cells", "synapses", "realization", "cell")
    assert set(stored.theta.sel(cells="drug").values.flat) == {1.2, 1.25, 1.3}
    assert stored.predicted_rate.sel(synapses="ring").isnull().all()
    assert stored.predicted_rate.sel(synapses="drawn").isnull().all() == (
        "changes in time" in stored.warnings
    )

    study = yaml.safe_load(EVERYTHING)
    cells = {name: x | {"file": config / "cells.csv"} for name, x in study["cells"].items()}
    given = {"cells": cells, "cells_i": cells["control"], "waveform": config / "pulse.csv"}
    given |= {"synapses": {"ring": pd.read_csv(config / "ring.csv").iloc[::-1]}}
    shared = {key: study[key] for key in ("simulation", "theories", "regimes")}
    sweep = hetlif.run_sweep(**study["sweeps"]["scan"] | given, **shared)
    xr.testing.assert_equal(sweep, stored)

    ring.assign(delay_ms=1.0).iloc[::-1].to_csv(config / "ring.csv", sep=";")
    assert not fresh.due()
    ring.assign(delay_ms=2.0).to_csv(config / "ring.csv")
    before = len(fresh.batches())
    fresh.run(SWEEP)
    assert len(fresh.batches()) == before + 4 * 2  # two realizations of each point with the ring


def test_processes_and_arrays_change_no_number(monkeypatch, compiled_core):
    keys = {"fixed": {"sigma_q": 1}, "simulation": SHORT, "theories": [], **SMALL}
    one = hetlif.run_sweep("small", vary={"gamma_ee": [0, 1]}, cores=1, **keys)
    monkeypatch.setattr("hetlif.study.route._WORTH_PROCESSES_S", 0)
    two = hetlif.run_sweep("small", vary={"gamma_ee": np.arange(2)}, cores=2, **keys)
    xr.testing.assert_identical(one, two)


@pytest.mark.slow
def test_a_theory_predicts_the_points_that_it_can_and_names_the_others(compiled_core):
    with pytest.warns(hetlif.HetlifWarning, match="noise_correlation|shared"):
        sweep = hetlif.run_sweep(
            "small",
            fixed={"connection_probability": 0.5},
            vary={"noise_correlation": [0, 0.5]},
            simulation=SHORT,
            theories="population",
            **SMALL,
        )
    assert sweep.predicted_rate.isnull().all(["cell", "theory"]).values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fixed": {"gama_ee": 1}}, "Did you mean 'gamma_ee'"),
        ({"cores": 0}, "cores: 0"),
        ({"cells": {"a": {"theta": [1.0]}, "b": {"theta": [1.1]}}}, "'a' is never used"),
        ({"cells": pd.DataFrame({"threshold": [1.0]})}, "read_cells"),
        ({"waveform": [[0, 1], [0, 1]]}, "waveform"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.run_sweep("asynchronous", **keys)


@pytest.mark.slow
def test_a_theory_may_predict_the_i_cells_of_only_some_regimes_and_another_none(fresh):
    fresh.edit_study("    regime: small\n", "")
    fresh.edit_study("sweeps:", "  sharp: {base: sharp_rhythm, n_e: 40, n_i: 10}\nsweeps:")
    fresh.edit_study("correlation: [-0.5, 0.5], gamma_ee: [1]", "regime: [small, sharp]")
    fresh.run(SWEEP, "--config", "simulation.realizations=1", "theories=[population, adiabatic]")
    predicted = fresh.load().predicted_cell_rate_i.notnull().all("cell_i")
    assert predicted.values.tolist() == [[False, True], [False, False]]
