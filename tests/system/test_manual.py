"""The manual's code and the shipped examples, run as a reader would."""

import base64
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from hetlif.jobs.entries import RATE_TABLE
from hetlif.study.loading import load_study
from study_folder import ROOT, StudyFolder

SHRUNK = "simulation={duration_s: 0.5, warmup_s: 0.2, realizations: 2}"
EXAMPLES = {
    "examples/as_printed": [],
    "examples/measured_cells": [],
    "examples/network_size": [],
    "examples/reversal": ["sweeps={reversal: {vary: {gamma_ee: [0.05, 12], sigma_e: [3, 3.5]}}}"],
    "examples/fit": [
        "fits={mine: {draws: 192, fixed: {n_e: 100, n_i: 25}, simulation: {duration_s: 1}}}"
    ],
    "convergence": [],
    "quick": [],
}


@pytest.fixture
def rate_tables(tmp_path, tmp_path_factory):
    """The studies of one worker share these cache entries, which take seconds each."""
    shared = tmp_path_factory.getbasetemp() / "rate_tables"
    link = tmp_path / Path(RATE_TABLE).parent
    for folder in (shared, link.parent):
        folder.mkdir(parents=True, exist_ok=True)
    link.symlink_to(shared)


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_tutorial(fresh, monkeypatch):
    # The environment exists already, so this ./run only does what the real one ends with.
    (fresh.path / "run").write_text('#!/bin/sh\nexec hetlif run "$@"\n')
    (fresh.path / "run").chmod(0o755)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    setup, *steps = blocks("docs/tutorial.md")
    assert "./run setup" in setup[1]
    monkeypatch.chdir(fresh.path)
    session = {}
    for language, code in steps:
        if language == "yaml":
            (fresh.path / "coupling.yaml").write_text(code)
        elif language == "sh":
            subprocess.run(
                ["sh", "-ec", code], cwd=fresh.path, env=os.environ | {"PATH": path}, check=True
            )
        else:
            exec(code, session)

    points = pd.read_csv(fresh.path / "results/coupling/sweeps/scan.csv")
    points = points.set_index(["correlation", "gamma_ee"]).drop(columns="state")
    ratio, slope = points.loc[0.8] / points.loc[-0.8], points.loc[0].slope_q_hz
    assert ratio.sd_corrected_e_hz[0.05] > 1.2 > 0.8 > ratio.sd_corrected_e_hz[11]
    assert ratio.sd_corrected_e_hz[10] == pytest.approx(1, abs=0.1)
    assert abs(slope[10]) < min(-slope[0.05], slope[11])

    report = (fresh.path / "coupling.html").read_text()
    figure = (fresh.path / "results/coupling/figures/scan.png").read_bytes()
    assert base64.b64encode(figure).decode() in report.replace("\\/", "/")
    assert not re.search(r"<(script|link)[^>]+(src|href)=.http", report)
    assert "SDs and correlations are without counting noise" in report
    assert (ROOT / "workflow/report/report.css").read_text() in report
    assert set(re.findall(r'"params": "(.*?)"', report)) == {""}


@pytest.mark.parametrize("page", ["docs/theory.md", "docs/outputs.md"])
def test_the_snippets(page, tmp_path, monkeypatch):
    (code,) = [code for language, code in blocks(page) if language == "python"]
    if "results/published" in code:
        shutil.copytree(ROOT / "results/published", tmp_path / "results/published")
    monkeypatch.chdir(tmp_path)
    exec(code, {})


@pytest.mark.parametrize("study", EXAMPLES)
def test_a_shipped_study_runs_shrunk(tmp_path, study, compiled_core, rate_tables):
    folder = StudyFolder.create(tmp_path)
    folder.run("--configfile", f"config/{study}.yaml", "--config", SHRUNK, *EXAMPLES[study])
    results = tmp_path / "results" / Path(study).name
    assert list(results.glob("figures/*.png"))
    for table in results.glob("sweeps/*.csv"):
        assert pd.read_csv(table).mean_e_hz.max() > 0


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/questions/*.yaml")), ids=lambda x: x.stem)
def test_an_open_question_runs_shrunk(tmp_path, path, compiled_core, rate_tables):
    study = yaml.safe_load(path.read_text())
    for name, grid in load_study([path]).sweeps.items():
        ends = {key: [x[key][0], x[key][-1]] for key, x in grid.axes.items() if key in x}
        sweep = study["sweeps"][name]
        sweep["vary"] = sweep["vary"] | ends | {"seed": [1]}
        sweep["simulation"] = {"duration_s": 0.5, "warmup_s": 0.1}
    StudyFolder.create(tmp_path, yaml.safe_dump(study, sort_keys=False)).run()
    for name in ("figures/{}.png", "tables/{}.csv"):
        assert (tmp_path / "results" / path.stem / name.format(path.stem)).stat().st_size
