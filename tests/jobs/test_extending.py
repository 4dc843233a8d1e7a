"""Users' own rules and modules, beside hetlif's. The manual's examples are run as they stand."""

import re
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import hetlif
from study_folder import ROOT, SWEEP, TINY

pytestmark = pytest.mark.slow
PLAIN = {"program": ("snakemake",)}
EXAMPLES = re.findall(r"```snakemake\n(.*?)```", (ROOT / "docs/contributing.md").read_text(), re.S)
TABLE = "results/tiny/tables/x.csv"
RULE = f"""
onstart:
    print("my own start")

onsuccess:
    print("my own end")

rule mine:
    input: "{SWEEP}"
    output: "{TABLE}"
    params: word="one"
    shell: "echo {{params.word}} > {{output}}; test ! -e crash || (echo my cause >&2; false)"
"""


def test_a_user_s_rule_fails_and_reruns_as_in_any_workflow(finished):
    finished.append("Snakefile", RULE)
    table, crash = finished.path / TABLE, finished.path / "crash"
    crash.touch()
    output = finished.run(TABLE, fails=True, **PLAIN)
    assert "my cause" in output
    assert "Outputs are in" not in finished.run("all", TABLE, fails=True)
    assert not table.exists()
    crash.unlink()
    output = finished.run(TABLE, **PLAIN)
    assert "my own start" in output
    assert "my own end" in output
    assert "x.csv" not in output.partition("my own end")[2]
    assert not finished.due(TABLE)
    finished.edit("Snakefile", 'word="one"', 'word="two"')
    assert finished.jobs(TABLE) == {"mine": 1}
    assert table.read_text() == "two\n"
    finished.edit("Snakefile", "echo {params", "echo and {params")
    assert finished.due(TABLE) == {"mine": 1}


def test_a_user_s_hooks_leave_a_whole_run_working(fresh):
    fresh.append("Snakefile", RULE)
    output = fresh.run(SWEEP, "--config", "simulation.realizations=1", "theories=[]")
    assert "my own start" in output
    assert "Outputs are in" in output
    assert fresh.load().sizes["realization"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only there are jobs forked")
def test_a_local_job_imports_no_library_of_its_own(finished):
    """A job that missed the launcher would give the same file, and only take longer."""
    finished.append("Snakefile", '\nshell.prefix("export PYTHONPROFILEIMPORTTIME=1; ")\n')
    (finished.path / "results/tiny/tables/parameters.csv").unlink()
    finished.run("results/tiny/tables/parameters.csv")
    log = (finished.path / "results/.cache/logs/results/tiny/tables/parameters.log").read_text()
    assert "socket" in log
    assert "numpy" not in log


def test_the_manual_s_rule_reads_batches_and_its_own_settings(fresh):
    fresh.append("Snakefile", "\n\n" + EXAMPLES[0].replace("results/mine", "results/tiny"))
    fresh.edit_study("    regime: small\n", "    regime: small\n    record: [spikes]\n")
    fresh.append("config/config.yaml", "extra: {bins: 7}\n")
    target = "results/tiny/tables/isi.csv"
    assert fresh.jobs(target) == {"cells": 1, "simulate": 4, "label": 4, "isi": 1}
    counts = pd.read_csv(fresh.path / target).intervals
    assert len(counts) == 7
    assert counts.sum() > 20
    assert fresh.due(target, "--config", "extra.bins=9") == {"isi": 1}
    (fresh.path / "other.yaml").write_text("sweeps: {one: {regime: asynchronous}}")
    assert fresh.due("--configfile", "other.yaml")["simulate"] == 1


def test_a_user_s_rule_finds_each_point_s_parameters_and_tables(fresh):
    (fresh.path / "config/mice.csv").write_text("theta\n0.9\n1\n1.1\n")
    fresh.append(
        "config/config.yaml", "    cells: mice\ncells: {mice: {file: mice.csv, theta: theta}}"
    )
    fresh.edit_study(", sigma_theta: 1", "")
    fresh.edit_study("correlation: [-0.5, 0.5], ", "")
    fresh.append("Snakefile", '\nrule mine:\n    input: batches_of("scan")\n')
    fresh.run("mine")
    copies = [hetlif.load(path) for path in fresh.path.glob("results/.cache/label/*/*.nc")]
    assert sorted(one.attrs["realizations"] for one in copies) == [1, 2]
    for one in copies:
        assert "mice.csv" in one.attrs["cells_source"]
        assert (one.attrs["gamma_ee"], one.attrs["n_e"], one.attrs["seed"]) == (1, 40, 1)
    assert "0 unused" in fresh.run("prune")


def test_batches_of_names_a_sweep_that_is_not_there(finished):
    finished.append("Snakefile", '\nrule mine:\n    input: batches_of("scna")\n')
    assert "no sweep 'scna'. Did you mean 'scan'?" in finished.run("mine", "-n", fails=True)


def test_the_manual_s_module_runs(fresh):
    (fresh.path / "Snakefile").write_text(EXAMPLES[1])
    (fresh.path / "config/config.yaml").unlink()
    fresh.run("--report", "report.html", "--report-after-run", **PLAIN)
    assert len(pd.read_csv(fresh.path / "results/coupling/sweeps/scan.csv")) == 2
    assert (fresh.path / "results/batches.txt").read_text().count(".nc") == 2
    assert not fresh.due()


def test_two_studies_are_modules_of_one_workflow_and_share_simulations(finished):
    modules = "".join(
        f"module {name}:\n    snakefile: 'workflow/rules/hetlif.smk'\n"
        f"    config: study | {{'study': '{name}'}}\n\nuse rule * from {name} as {name}_*\n\n"
        for name in ("one", "two")
    )
    snakefile = f"import yaml\nstudy = yaml.safe_load({TINY.replace('seed: 1', 'seed: 2')!r})\n\n"
    (finished.path / "Snakefile").write_text(snakefile + modules)
    jobs = finished.due("one_study", "two_study")
    assert (jobs["one_sweep"], jobs["two_sweep"]) == (1, 1)
    assert jobs["one_simulate"] + jobs["two_simulate"] == 4
    assert jobs["one_cells"] + jobs["two_cells"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("config: {'sweeps': {'a': {'regime': 'none'}}}", "module: sweeps.a.regime: 'none' is not"),
        ("prefix: 'elsewhere'", "takes no prefix"),
    ],
)
def test_a_module_that_cannot_run_says_why(finished, line, message):
    module = f"module h:\n    snakefile: 'workflow/rules/hetlif.smk'\n    {line}\n"
    (finished.path / "Snakefile").write_text(module + "\nuse rule * from h as h_*\n")
    assert message in finished.run("-n", "h_study", fails=True)


def test_deleting_one_study_s_outputs_spares_another_s_simulations(finished):
    second = TINY.replace("tiny", "second").replace("[-0.5, 0.5]", "[0.5, 0.7]")
    (finished.path / "second.yaml").write_text(second)
    before = finished.batches()
    finished.run("--configfile", "second.yaml", "results/second/sweeps/scan.nc")
    assert len(finished.batches()) == 6
    output = finished.run("--configfile", "second.yaml", "--delete-all-output")
    assert "Outputs are in" not in output
    assert finished.batches() == before
    assert len(finished.cells()) == 1
    assert not finished.due()


def test_a_simulation_runs_by_hand_from_what_its_command_names(finished_once, tmp_path):
    batch = finished_once.batches()[0]
    point = finished_once.path / f"results/.cache/specs/{batch.parent.name}.json"
    assert point.stat().st_size < 4000
    step = [
        "hetlif.jobs.steps",
        "simulate",
        point,
        "--cells",
        *finished_once.cells(),
        "--output",
        tmp_path,
    ]
    subprocess.run([sys.executable, "-m", *step], cwd=finished_once.path, check=True)
    xr.testing.assert_equal(hetlif.load(tmp_path / batch.name), hetlif.load(batch))


def test_a_user_s_rule_gets_whole_batches_and_the_values_that_hetlif_reads(finished):
    rule = 'rule mine:\n    input: batches_of("scan")\n    output: "x"\n    shell: "touch x"\n'
    shown = 'print("seen:", config["extra"], config["simulation"]["warmup_s"], config["seed"])\n'
    finished.append("Snakefile", f"\n{shown}\n{rule}")
    finished.edit_study("warmup_s: 0.1", "warmup_s: 1e-1")
    finished.append("config/config.yaml", "extra: {size: 010, name: '010'}\n")
    finished.batches()[0].write_bytes(b"")
    output = finished.run("x", "--config", "extra.note=a, b", "seed=01")
    assert "seen: {'size': 10, 'name': '010', 'note': 'a, b'} 0.1 1" in output
    assert "1 of them simulating" in output
