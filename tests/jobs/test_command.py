"""`hetlif run`: what it hands to Snakemake, and what the terminal shows."""

import asyncio
import json
import logging
import os
import warnings
from pathlib import Path
from unittest import mock

import pytest

import hetlif
from hetlif.errors import warn
from hetlif.jobs import slurm
from hetlif.jobs.command import snakemake_arguments
from hetlif.jobs.markers import marker_of, warnings_of
from hetlif.jobs.specs import Job, write_spec
from hetlif.jobs.steps.running import run_step
from hetlif.notes import note
from hetlif.study.study_file import read_overrides
from hetlif.tables.warning_text import gravest_first
from study_folder import SWEEP, TINY


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def after(option, *arguments):
    words = snakemake_arguments(list(arguments))
    assert words.count(option) == 1
    return words[words.index(option) + 1 :]


@pytest.mark.parametrize(
    "option", ["--configfile ", "--configfiles ", "--configfil ", "--configf=", "--configfile="]
)
def test_a_study_that_would_run_python_is_refused_however_it_is_named(here, option):
    Path("bad.yaml").write_text("__use_yte__: true\nstudy: ?open('ran', 'w').close()\n")
    with pytest.raises(hetlif.InputError, match="only data"):
        snakemake_arguments(f"{option}bad.yaml".split())


def test_snakemake_is_given_a_copy_that_its_parser_can_read(here):
    text = TINY.replace("tiny", "2024-31-12").replace("  ", "\N{NO-BREAK SPACE} ")
    Path("mine.yaml").write_text(text)
    (copy,) = after("--configfile", "--configfile", "mine.yaml")
    content = json.loads(Path(copy).read_text())
    assert (content["study"], content["regimes"]["small"]["n_e"]) == ("2024-31-12", 40)


@pytest.mark.parametrize(
    "arguments",
    [
        "--config seed=2 simulation.duration_s=3",
        "--config seed=2 --config simulation.duration_s=3",
        "-Cseed=2 -C simulation.duration_s=3",
        "-nC seed=2 --config=simulation.duration_s=3",
    ],
)
def test_every_override_counts(here, arguments):
    overrides = read_overrides(after("--config", *arguments.split()))
    assert overrides == {"seed": "2", "simulation": {"duration_s": "3"}}


@pytest.mark.parametrize("entry", ["seed", "a b=1", "simulation..dt_ms=1", "seed=[1"])
def test_a_malformed_override_is_named(here, entry):
    with pytest.raises(hetlif.InputError, match="--config"):
        snakemake_arguments(["--config", entry])


@pytest.mark.parametrize(("name", "program"), [("007", "snakemake"), ("2031_04_09", "hetlif run")])
def test_a_name_is_kept_as_it_was_typed(finished, name, program):
    output = finished.run("-n", "--config", f"study={name}", program=program.split())
    assert f"results/{name}/sweeps/scan.nc" in output


@pytest.mark.slow
def test_a_sweep_of_many_points_prints_little_and_logs_all(fresh):
    fresh.edit_study("gamma_ee: [1]", "gamma_ee: {from: 0, to: 1.1, step: 0.1}")
    output = fresh.run(SWEEP, "--config", "simulation.realizations=1", "theories=[]")
    assert len(output.splitlines()) < 25
    assert "7 jobs to run, 4 of them simulating" in output
    assert output.splitlines()[-1].startswith("Outputs are in")
    (log,) = fresh.path.glob(".snakemake/log/*.log")
    assert log.read_text().count("Finished job") == 7
    assert len(fresh.batches()) == 24


def test_debug_dag_is_shown(finished):
    assert "selected job cells" in finished.run("--debug-dag")


def test_only_hetlif_s_warnings_are_about_the_study_and_keep_their_severity(here):
    grave = note("overloaded")

    def step(job):
        warnings.warn("a library's own affair", FutureWarning, stacklevel=1)
        warn("the cells are silent", grave)

    key = write_spec({"outputs": [SWEEP]})
    with pytest.warns(Warning):
        run_step(step, Job({}, {}, []), marker_of(key))
    assert gravest_first(warnings_of([key])) == [str(grave), "the cells are silent"]


def test_arrays_are_refused(here):
    with pytest.raises(hetlif.InputError, match="one task of an array for all"):
        snakemake_arguments(["--slurm-array-jobs", "simulate"])


@pytest.fixture
def cluster(tmp_path):
    """Stand in for Slurm's commands, and return the states that the plugin's own query finds."""
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm.job_status_query")

    def cluster(storage, age_s):
        answers = {
            "scontrol": f"AccountingStorageType   = {storage}\nMinJobAge   = {age_s} sec",
            "sacct": "1|CANCELLED by 1000\n2|PREEMPTED\n3|RUNNING",
            "squeue": "4|COMPLETED",
        }
        for name, answer in answers.items():
            (tmp_path / name).write_text(f"#!/bin/sh\necho '{answer}'\n")
            (tmp_path / name).chmod(0o755)
        own = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        with mock.patch.dict(os.environ, own):
            assert slurm.status_command() == slurm.status_command() == "sacct"
            query = plugin.query_job_status_sacct("run")
            return asyncio.run(plugin.query_job_status(query, logging.getLogger()))[0]

    return cluster


def test_the_plugin_gets_only_states_that_it_knows_from_a_command_that_remembers(cluster):
    assert cluster("accounting_storage/slurmdbd", 2) == {
        "1": "CANCELLED",
        "2": "FAILED",
        "3": "RUNNING",
    }
    assert cluster("(null)", 300) == cluster("(null)", 0) == {"4": "COMPLETED"}
    with pytest.raises(SystemExit, match="MinJobAge"):
        cluster("accounting_storage/none", 10)


def test_a_report_is_written_of_results_in_another_directory(finished):
    (finished.path / "out").mkdir()
    (finished.path / "results").rename(finished.path / "out/results")
    assert "Report created" in finished.run("--directory", "out", "--report", "r.html", SWEEP)
