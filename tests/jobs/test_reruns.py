"""Exactly the right jobs rerun, and give the same numbers however they are run."""

import os
import re
import shutil

import numpy as np
import pytest
import xarray as xr

import hetlif
from hetlif.jobs.entries import TIMESTAMP, covering
from hetlif.jobs.specs import batch_name, batch_range, load_spec, spec_path
from hetlif.storage.netcdf import save
from study_folder import SWEEP, TINY, counted_jobs

PRESENTATION = {"sweep": 1, "figure": 1, "table": 1}
AFTER_SIMULATION = {"density": 1, "theory": 1} | PRESENTATION
CODE = "workflow/hetlif"


def direct_run(correlation, realizations=3):
    network = hetlif.regime("asynchronous", n_e=40, n_i=10, gamma_ee=1)
    cells = hetlif.draw_cells(network, sigma_q=1, sigma_theta=1, correlation=correlation)
    return network, cells, hetlif.simulate(network, cells, 0.3, realizations, warmup_s=0.1)


def assert_is_direct_run(sweep, correlation):
    network, cells, run = direct_run(correlation, sweep.sizes["realization"])
    point = sweep.sel(correlation=correlation, gamma_ee=1)
    assert run.rate_e.sum() > 0
    for name in ("rate_e", "rate_i", "q", "theta", "spectrum"):
        np.testing.assert_array_equal(point[name], run[name])
    predicted = hetlif.predict_rates(network, cells, hetlif.conductance_density(run), "adiabatic")
    # The theory's sums go through BLAS, whose last digit depends on its threads.
    np.testing.assert_allclose(point.predicted_rate.sel(theory="adiabatic"), predicted, rtol=1e-12)


def test_the_workflow_gives_the_numbers_of_the_python_functions(finished_once):
    sweep = finished_once.load()
    assert sweep.rate_e.dims == ("gamma_ee", "correlation", "realization", "cell")
    assert hetlif.load(finished_once.batches()[0]).attrs["cpu_s"] > 0
    assert "cpu_s" not in sweep.attrs
    assert_is_direct_run(sweep, -0.5)
    assert_is_direct_run(sweep, 0.5)


def test_every_data_file_describes_itself(finished_once):
    paths = list(finished_once.path.glob("results/**/*.nc"))
    assert len(paths) == 9
    for path in paths:
        dataset = xr.load_dataset(path)
        assert {"format_version", "hetlif_version", "seed"} <= set(dataset.attrs), path
        for name, variable in dataset.variables.items():
            assert {"units", "long_name"} <= set(variable.attrs), (path, name)


def test_changes_of_form_rerun_nothing(finished):
    finished.edit_study("sigma_q: 1, sigma_theta: 1", "sigma_theta: '1', sigma_q: 1.0")
    finished.edit_study("[-0.5, 0.5], gamma_ee: [1]", "[-.5, 1/2], gamma_ee: 1e0")
    finished.edit_study("seed: 1\n", "# a comment\n")
    finished.edit_study("realizations_per_job: 2", "realizations_per_job: 1")
    finished.edit(f"{CODE}/study/route.py", "The route", "The way")
    finished.append(f"{CODE}/theory/adiabatic.py", "\n# a comment\n")
    # A branch switch and back gives files new times, and a copy may put them in any order.
    for age, path in enumerate(sorted(finished.path.rglob("*"), reverse=True)):
        os.utime(path, (2e9 - age, 2e9 - age))
    shutil.rmtree(finished.path / ".snakemake")
    output = finished.run(cold=True)
    assert "Nothing to be done" in output
    assert f"Outputs are in {finished.path}/results/tiny" in output


def test_results_stay_current_without_their_simulations_however_those_are_gathered(finished):
    shutil.rmtree(finished.path / "results/.cache/simulate")
    (finished.path / "results/tiny/figures/scan.png").unlink()
    assert finished.due("--cores", "1") == {"figure": 1}


def test_the_order_of_vary_reruns_only_what_shows_it(finished):
    finished.edit_study(
        "correlation: [-0.5, 0.5], gamma_ee: [1]", "gamma_ee: 1, correlation: [-0.5, 0.5]"
    )
    assert finished.due() == PRESENTATION


def test_an_output_dated_in_the_future_is_still_remade(finished):
    shutil.rmtree(finished.path / ".snakemake")
    for path in finished.path.glob("results/tiny/*/*.*"):
        os.utime(path, (4e9, 4e9))
    assert finished.jobs(SWEEP, "--config", "theories=[]") == {"sweep": 1}
    assert "predicted_rate" not in finished.load()


@pytest.mark.parametrize(
    ("existing", "expected"),
    [
        ("", "0-3 3-5"),
        ("0-2 0-10", "0-2 2-5"),
        ("0-4 0-3 3-5", "0-3 3-5"),
        ("1-2 4-5", "0-1 1-2 2-4 4-5"),
        ("0-1 0-2 1-4", "0-1 1-4 4-5"),
    ],
)
def test_as_few_realizations_as_can_be_are_simulated_anew(existing, expected):
    batches = covering(frozenset(map(batch_range, existing.split())), count=5, size=3)
    assert [batch_name(batch) for batch in batches] == expected.split()


def test_one_more_value_simulates_only_that_value(finished):
    finished.edit_study("[-0.5, 0.5]", "[-0.5, 0, 0.5]")
    assert finished.jobs() == {"cells": 1, "simulate": 2} | AFTER_SIMULATION
    assert sorted(hetlif.load(path).sizes["point"] for path in finished.cells()) == [1, 2]
    assert_is_direct_run(finished.load(), 0)
    assert not finished.due()


def test_simulations_and_theories_take_their_cells_from_the_file(finished):
    (path,) = finished.cells()
    cells = hetlif.load(path)
    save(cells.assign(theta=cells.theta * 0 + 50), path)
    finished.run(SWEEP, "--forcerun", "simulate")
    sweep = finished.load()
    assert (sweep.theta == 50).all()
    assert sweep.rate_e.max() == 0
    assert sweep.predicted_rate.max() < 1e-9


def test_more_realizations_simulate_only_the_new_ones(finished):
    finished.edit_study("realizations: 3", "realizations: 5")
    assert finished.jobs(SWEEP, "--cores", "1")["simulate"] == 2
    assert {path.name.split(".")[1] for path in finished.batches()} == {"0-2", "2-3", "3-5"}
    assert_is_direct_run(finished.load(), 0.5)


@pytest.mark.parametrize(
    "override", ["seed=2", "simulation={dt_ms: 0.1}", "simulation={duration_s: 0.2}"]
)
def test_a_setting_reruns_the_simulations(finished, override):
    assert finished.due("--config", override)["simulate"] == 4


def test_a_parameter_reruns_its_points_and_going_back_simulates_nothing(finished):
    before = finished.load()
    override = ("--config", "sweeps={scan: {vary: {correlation: [-0.5, 0.6]}}}")
    shutil.rmtree(finished.path / ".snakemake")
    output = finished.run(SWEEP, *override)
    assert len(finished.batches()) == 6
    assert finished.load().correlation.values.tolist() == [-0.5, 0.6]
    assert "not made by the study as it now stands: figures/scan.csv" in output
    assert finished.jobs() == {"sweep": 1}
    xr.testing.assert_identical(finished.load(), before)


def test_another_theory_reruns_no_simulation(finished):
    finished.edit_study("[adiabatic]", "[adiabatic, quasi_static]")
    assert finished.due() == {"rate_table": 1, "theory": 1} | PRESENTATION


def test_a_missing_figure_of_a_stale_sweep_is_drawn(finished):
    shutil.rmtree(finished.path / "results/tiny/figures")
    assert finished.due("--config", "theories=[]") == PRESENTATION


def test_a_forced_rule_reruns_with_what_follows_it(finished):
    assert finished.due("--forcerun", "theory") == {"theory": 1} | PRESENTATION
    assert finished.due("--forcerun", "cells") == {"cells": 1, "simulate": 4} | AFTER_SIMULATION


def test_a_changed_output_is_rebuilt(finished):
    (finished.path / "results/tiny/figures/scan.png").write_bytes(b"")
    assert finished.due() == {"figure": 1}


def test_measured_cells_rerun_when_a_value_changes_but_not_when_saved_again(fresh):
    table = fresh.path / "config/cells.csv"
    table.write_text("id,theta\n1,0.9\n2,1.0\n3,1.25\n")
    fresh.edit_study("sweeps:", "cells:\n  mine: {file: cells.csv}\nsweeps:")
    fresh.edit_study("fixed: {sigma_q: 1, sigma_theta: 1}", "cells: mine\n    fixed: {sigma_q: 1}")
    fresh.edit_study("correlation: [-0.5, 0.5], gamma_ee: [1]", "gamma_ee: [0.5, 1]")
    fresh.run(SWEEP, "--config", "simulation={realizations: 1}", "theories=[]")
    assert set(fresh.load().theta.values.flat) == {0.9, 1.0, 1.25}
    due = (SWEEP, "--config", "simulation={realizations: 1}", "theories=[]")
    table.write_text("id;theta\r\n1;0,90\r\n2;1\r\n3;1,25\r\n")
    assert not fresh.due(*due)
    table.write_text("id,theta\n1,0.9\n2,1.1\n3,1.25\n")
    assert fresh.due(*due)["simulate"] == 2


@pytest.mark.slow
def test_a_second_study_shares_points_and_prune_keeps_what_either_uses(finished):
    first = (finished.path / SWEEP).read_bytes()
    second = TINY.replace("tiny", "second").replace("small", "little").replace("scan", "other")
    (finished.path / "second.yaml").write_text(second.replace("[-0.5, 0.5]", "[0.5, 0.7]"))
    target = "results/second/sweeps/other.nc"
    jobs = finished.jobs("--configfile", "second.yaml", target)
    assert (jobs["simulate"], jobs["sweep"]) == (2, 1)
    assert (finished.path / SWEEP).read_bytes() == first
    assert "0 unused cache entries" in finished.run("prune")

    shutil.rmtree(finished.path / "results/second")
    assert "the sweep other of the study second" in finished.run("prune")
    assert len(finished.batches()) == 6
    finished.run("prune", "--config", "confirm=yes")
    assert len(finished.batches()) == 4
    shutil.rmtree(finished.path / "results/tiny")
    assert finished.due() == PRESENTATION


@pytest.mark.slow
def test_a_batch_outlives_those_that_it_was_gathered_with(fresh):
    fresh.edit_study("gamma_ee: [1]", "gamma_ee: [1, 2, 3]")
    fresh.edit_study("realizations: 3", "realizations: 2")
    fresh.edit_study("[adiabatic]", "[]")
    assert fresh.jobs(SWEEP, "--cores", "1")["simulate"] == 2
    before = fresh.load()
    # A job that was killed before its last batch is done again, and no other is.
    killed = fresh.batches()[0]
    killed.unlink()
    killed.with_name(TIMESTAMP).unlink()
    (fresh.path / SWEEP).unlink()
    assert fresh.jobs(SWEEP, "--cores", "1")["simulate"] == 2  # its three batches, in halves
    fresh.run("prune", "--config", "confirm=yes")
    assert len(fresh.batches()) == 6
    # A damaged file costs only itself, whatever the cores are now.
    fresh.batches()[0].write_bytes(b"")
    (fresh.path / SWEEP).unlink()
    assert fresh.jobs(SWEEP)["simulate"] == 1
    assert len(fresh.batches()) == 6
    fresh.edit_study("gamma_ee: [1, 2, 3]", "gamma_ee: [2]")
    assert "simulate" not in fresh.jobs(SWEEP)
    fresh.run("prune", "--config", "confirm=yes")
    assert len(fresh.batches()) == 2
    assert not fresh.due(SWEEP)
    assert fresh.jobs(SWEEP, "--forcerun", "simulate")["simulate"] >= 1
    np.testing.assert_array_equal(fresh.load().rate_e, before.rate_e.sel(gamma_ee=[2]))


def test_a_single_figure_takes_only_its_own_jobs(fresh):
    output = fresh.run("--dry-run", "--configfile", "config/quick.yaml", "figure3")
    jobs = counted_jobs(output)
    assert (jobs["sweep"], jobs["figure"], jobs["table"]) == (2, 1, 0)
    due = set(re.findall(r"output: results/.cache/simulate/(\w+)", output))
    specs = [fresh.path / spec_path(key) for key in due]
    # Four points have a first realization that another sweep uses alone, and so two batches.
    assert sum(len(load_spec(path)["batches"]) for path in specs) == 9 + 10 + 4
    assert jobs["cells"] == 3  # two of its points are the example sweep's too
    assert "figure3 needs a sweep named asynchronous_sigma" in fresh.run("figure3", fails=True)


def test_publish_copies_the_small_outputs(finished):
    finished.run("publish")
    published = finished.path / "results/published/tiny"
    assert (published / "figures/scan.png").exists()
    assert [path.parent.name for path in published.rglob("*.nc")] == ["summaries"]
