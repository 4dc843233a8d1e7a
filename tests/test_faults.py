"""Crashes, rivals, full disks and damaged files cost no finished work and give no wrong result."""

import os
import resource
import signal
import time

import pytest
import xarray as xr

import hetlif
from hetlif.metadata import FORMAT_VERSION
from hetlif.storage import save
from study_folder import SWEEP


def wait_for_a_batch(folder, process):
    while not folder.batches():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.02)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_with_the_same_command(fresh, finished_once, stop):
    process = fresh.start(SWEEP)
    wait_for_a_batch(fresh, process)
    finished = {path: path.stat().st_ino for path in fresh.batches()}
    os.killpg(process.pid, stop)
    process.communicate()
    assert not (fresh.path / SWEEP).exists()
    fresh.run(SWEEP)
    assert {path: path.stat().st_ino for path in finished} == finished
    xr.testing.assert_identical(fresh.load(), finished_once.load())


def test_a_live_run_refuses_a_rival_and_ignores_edits_to_its_study(fresh, finished_once):
    process = fresh.start(SWEEP)
    wait_for_a_batch(fresh, process)
    os.killpg(process.pid, signal.SIGSTOP)
    try:
        fresh.edit_study("seed: 1", "seed: 2")
        for _ in range(2):
            assert "another run is using" in fresh.run(SWEEP, fails=True)
    finally:
        os.killpg(process.pid, signal.SIGCONT)
    output = process.communicate()[0]
    assert process.returncode == 0, output
    xr.testing.assert_identical(fresh.load(), finished_once.load())


def test_code_that_changes_during_a_run_stops_it(fresh):
    process = fresh.start(SWEEP)
    wait_for_a_batch(fresh, process)
    fresh.append("workflow/hetlif/analysis/density.py", "\nUNUSED = 1\n")
    assert "code changed during the run" in process.communicate()[0]
    assert not list(fresh.path.glob("results/.cache/density/*.nc"))


def test_a_full_disk_is_named_and_leaves_nothing_half_written(finished):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    (finished.path / SWEEP).unlink()
    output = finished.run(SWEEP, fails=True, preexec_fn=limit_file_size)
    assert f"cannot write {SWEEP}: the disk is full" in output
    assert not list(finished.path.glob("results/tiny/sweeps/*"))


def test_an_unwritable_folder_is_named(fresh):
    # A file in the folder's place stops root too, which permissions do not.
    (fresh.path / "results").touch()
    assert "Error: cannot write results/.cache" in fresh.run(fails=True)


def test_a_truncated_cache_file_is_named_with_the_command_that_rebuilds_it(finished):
    before = finished.load()
    damaged = finished.batches()[0]
    os.truncate(damaged, damaged.stat().st_size // 2)
    (finished.path / SWEEP).unlink()
    name = damaged.relative_to(finished.path)
    output = finished.run(SWEEP, fails=True)
    assert f"{name} is truncated" in output
    assert f"rm {name} && hetlif run --cores 2 {SWEEP}" in output
    damaged.unlink()
    assert finished.jobs(SWEEP)["simulate"] == 1
    xr.testing.assert_identical(finished.load(), before)


def test_a_lost_cells_file_costs_no_simulation(finished):
    for path in finished.path.glob("results/.cache/cells/*.nc"):
        path.unlink()
    assert finished.due("--config", "simulation={realizations: 4}")["simulate"] == 2


def test_a_result_that_is_open_elsewhere_does_not_block_a_rerun(finished):
    with xr.open_dataset(finished.path / SWEEP) as old, xr.open_dataset(finished.batches()[0]):
        finished.run(SWEEP, "--config", "theories=[]")
        assert old.predicted_rate.values.max() > 0
    assert "predicted_rate" not in finished.load()


def test_a_newer_format_is_refused_by_name(tmp_path):
    save(xr.Dataset(attrs={"format_version": FORMAT_VERSION + 1}), tmp_path / "later.nc")
    with pytest.raises(
        hetlif.InputError, match=rf"later\.nc has format_version {FORMAT_VERSION + 1}"
    ):
        hetlif.load(tmp_path / "later.nc")
