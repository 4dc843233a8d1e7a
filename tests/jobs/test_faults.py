"""Crashes, rivals, full disks and damaged files cost no finished work and give no wrong result."""

import errno
import fcntl
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.metadata import version

import numpy as np
import pytest
import xarray as xr

import hetlif
from hetlif.jobs.markers import marking
from hetlif.jobs.specs import read_tables, write_spec, write_table
from hetlif.metadata import FORMAT_VERSION
from hetlif.networks.tables import Table
from hetlif.storage.netcdf import DamagedFileError, save
from study_folder import SWEEP, WarmRun

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_with_the_same_command(fresh, finished_once, stop):
    process = WarmRun(fresh, SWEEP, "--logger-hetlif-full")
    process.wait_until(lambda output: re.search("Finished job.*simulate", output))
    finished = {path: path.stat().st_ino for path in fresh.batches()}
    os.killpg(process.pid, stop)
    process.finish()
    assert not (fresh.path / SWEEP).exists()
    fresh.run(SWEEP)
    # Only a job that Snakemake had not seen finish, one a core, may be done again.
    kept = [path for path, inode in finished.items() if path.stat().st_ino == inode]
    assert len(kept) >= max(1, len(finished) - 2)
    xr.testing.assert_identical(fresh.load(), finished_once.load())


def test_a_live_run_refuses_a_rival_and_ignores_edits_to_its_study(fresh, finished_once):
    process = WarmRun(fresh, SWEEP)
    process.wait_until(lambda _: fresh.batches())
    os.killpg(process.pid, signal.SIGSTOP)
    try:
        fresh.edit_study("seed: 1", "seed: 2")
        for _ in range(2):
            assert "another run is using" in fresh.run(SWEEP, fails=True)
        assert fresh.due(SWEEP)["simulate"] == 4
    finally:
        os.killpg(process.pid, signal.SIGCONT)
    status, output = process.finish()
    assert status == 0, output
    xr.testing.assert_identical(fresh.load(), finished_once.load())


def test_code_that_changes_during_a_run_stops_it(fresh):
    edit = "open('workflow/hetlif/analysis/density.py', 'a').write('UNUSED = 1')"
    fresh.append("Snakefile", f"\nonstart:\n    {edit}\n")
    output = fresh.run(SWEEP, "--config", "simulation.realizations=1", fails=True, cold=True)
    assert "code changed during the run" in output
    assert not list(fresh.path.glob("results/.cache/density/*.nc"))


def test_a_full_disk_is_named_and_leaves_nothing_half_written(finished):
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))\n"
    finished.edit("Snakefile", 'include: "workflow', f'{limit}include: "workflow')
    (finished.path / SWEEP).unlink()
    output = finished.run(SWEEP, fails=True)
    assert f"cannot write {SWEEP}: the disk is full" in output
    assert not list(finished.path.glob("results/tiny/sweeps/*"))


def test_an_unwritable_folder_is_named(fresh):
    # A file in the folder's place stops root too, which permissions do not.
    (fresh.path / "results").touch()
    assert "Error: cannot write results/.cache" in fresh.run(fails=True)
    assert "Error: cannot write results/new" in fresh.run("-d", "results/new", fails=True)


def zero_a_block(path, start):
    with path.open("rb+") as file:
        file.seek(start)
        file.write(bytes(min(4096, path.stat().st_size - start)))


def test_a_damaged_cache_file_is_named_and_its_job_is_redone(finished):
    before = finished.load()
    truncated, zeroed, *_ = finished.batches()
    os.truncate(truncated, truncated.stat().st_size // 2)
    zero_a_block(zeroed, 8192)
    (finished.path / SWEEP).unlink()
    output = finished.run(SWEEP)
    for path in (truncated, zeroed):
        assert f"{path.relative_to(finished.path)} is truncated or damaged" in output
    assert "2 of them simulating" in output
    xr.testing.assert_identical(finished.load(), before)


def test_damaged_cells_are_drawn_again_and_cost_no_simulation(finished):
    (cells,) = finished.cells()
    zero_a_block(cells, 4096)
    for path in (*finished.path.glob("results/.cache/theory/*.nc"), finished.path / SWEEP):
        path.unlink()
    assert finished.jobs(SWEEP) == {"cells": 1, "theory": 1, "sweep": 1}
    assert not finished.due(SWEEP)


def test_touch_passes_no_old_result_off_as_new(finished):
    first = finished.load()
    finished.run(SWEEP, "--config", "seed=2")
    os.utime(finished.path / SWEEP, (4e9, 4e9))  # else it matters how soon the next run starts
    finished.run("--touch", program=("snakemake",))
    assert finished.jobs(SWEEP) == {"sweep": 1}
    xr.testing.assert_identical(finished.load(), first)


def test_no_zeroed_block_of_any_file_passes(finished_once, tmp_path):
    for source in finished_once.path.glob("results/**/*.nc"):
        whole = source.read_bytes()
        for start in [*range(0, len(whole), 4096), len(whole) - 4096]:
            (copy := tmp_path / "copy.nc").write_bytes(whole)
            zero_a_block(copy, start)
            if copy.read_bytes() != whole:
                with pytest.raises(hetlif.InputError, match="truncated or damaged"):
                    hetlif.load(copy)


def test_a_file_that_another_program_saved_again_still_opens(finished_once, tmp_path):
    xr.load_dataset(finished_once.path / SWEEP).to_netcdf(tmp_path / "again.nc")
    xr.testing.assert_identical(hetlif.load(tmp_path / "again.nc"), finished_once.load())


def test_a_file_opens_where_its_lock_is_refused(finished):
    script = f"import hetlif; print(hetlif.load({SWEEP!r}).sizes['cell'])"
    with (finished.path / SWEEP).open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        locking = os.environ | {"HDF5_USE_FILE_LOCKING": "TRUE"}
        shown = subprocess.check_output(
            [sys.executable, "-c", script], cwd=finished.path, env=locking
        )
    assert shown == b"40\n"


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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--allowed-rules", "all", "figure"), f"{SWEEP} is out of date"),
        (("publish", "--allowed-rules", "publish"), f"{SWEEP} is out of date"),
        (("--report", "report.html"), "out of date. Add --report-after-run"),
    ],
)
def test_no_option_passes_an_old_result_off_as_new(finished, options, message):
    finished.edit_study("[adiabatic]", "[]")
    assert message in finished.run(*options, fails=True)
    assert not (finished.path / "results/published").exists()


def test_a_job_that_outlived_its_run_never_writes_beside_a_new_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    key = write_spec({"outputs": [SWEEP]})
    order = []

    def new_job():
        with marking(key, []):
            order.append("new")

    rival = threading.Thread(target=new_job)
    with marking(key, []):
        rival.start()
        rival.join(0.2)
        order.append("old")
    rival.join()
    assert order == ["old", "new"]


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_rival_is_refused_and_a_dead_run_is_not_waited_for(tmp_path, code):
    script = (
        "import fcntl, sys\n"
        f"def refuse(*_): raise OSError({code}, 'no locks')\n"
        "fcntl.flock = refuse\n"
        "from hetlif.jobs.folder import claim_results\n"
        "lock = claim_results()\n"
        "print('claimed', flush=True)\n"
        "sys.stdin.read()\n"
    )
    command = [sys.executable, "-c", script]
    options = {"cwd": tmp_path, "text": True, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, stdin=subprocess.PIPE, **options) as first:
        assert first.stdout.readline() == "claimed\n"
        assert "another run" in subprocess.run(command, input="", check=False, **options).stderr
        first.kill()
    after = subprocess.run(command, input="", check=False, **options)
    if version("filelock").startswith("3."):  # which may not see that the owner is dead
        assert after.stdout == "claimed\n" or "delete results/.cache/lock.owner" in after.stderr
    else:
        assert after.stdout == "claimed\n"


def test_no_flipped_bit_of_a_cached_table_passes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = Table({"q": [1.0, 2.0], "theta": [0.5, 1.5]}, "cells.csv")
    point = {"tables": {"cells": (path := write_table(table.arrays))}}
    whole = (tmp_path / path).read_bytes()
    for place in range(len(whole)):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << place % 8
        (tmp_path / path).write_bytes(damaged)
        with suppress(DamagedFileError):
            np.testing.assert_equal(read_tables(point)["cells"], table.arrays)
    (tmp_path / path).write_bytes(whole[:100])
    write_table(table.arrays)
    np.testing.assert_equal(read_tables(point)["cells"], table.arrays)


def test_threads_can_load_at_once(finished_once):
    script = (
        "import hetlif; from concurrent.futures import ThreadPoolExecutor as Pool\n"
        f"print(len(list(Pool(4).map(hetlif.load, [{SWEEP!r}] * 40))))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=finished_once.path)
    assert output.split() == [b"40"]


@pytest.mark.parametrize("damage", [lambda text: "5", lambda text: text.replace("warn", "worn")])
def test_a_damaged_marker_has_its_output_made_again(finished, damage):
    (marker,) = finished.path.glob("results/tiny/.sources/tables-parameters/" + "?" * 24)
    marker.write_text(damage(marker.read_text()))
    assert finished.jobs() == {"table": 1}


def test_a_copy_of_a_study_s_results_can_become_another_study(finished):
    shutil.copytree(finished.path / "results/tiny", finished.path / "results/copy")
    output = finished.run("results/copy/sweeps/scan.nc", "--config", "study=copy")
    assert "results/tiny" not in output
    assert not finished.due()


def test_a_module_of_the_user_s_and_a_read_only_home_do_no_harm(finished, monkeypatch):
    for name in ("statistics", "signal", "fractions"):
        (finished.path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    # No folder can be made below a file, even by root.
    monkeypatch.setenv("XDG_CACHE_HOME", str(finished.path / "Snakefile/cache"))
    assert "Nothing to be done" in finished.run(cold=True)
