"""The manual's code and the shipped examples, run as a reader would."""

import base64
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import hetlif
from hetlif.jobs.entries import RATE_TABLE
from hetlif.study.checking import load_study
from hetlif.study.sweeps.estimates import over_draws
from study_folder import ROOT, StudyFolder

pytestmark = pytest.mark.slow
SHRUNK = ("simulation={duration_s: 0.5, warmup_s: 0.2, realizations: 2}", "figures={formats: png}")
EXAMPLES = {
    "examples/as_printed": [],
    "examples/hubs": ["sweeps={by_correlation: {vary: {rho: [-0.7, 0.7], seed: [1]}}}"],
    "examples/measured_cells": [],
    "examples/network_size": [],
    "examples/reversal": ["sweeps={reversal: {vary: {gamma_ee: [0.05, 12], sigma_e: [3, 3.5]}}}"],
    "examples/fit": [
        "fits={mine: {draws: 192, fixed: {n_e: 100, n_i: 25}, simulation: {duration_s: 1}}}"
    ],
    "quick": [],
}
QUESTIONS = [ROOT / "config/convergence.yaml", *sorted(ROOT.glob("config/questions/*.yaml"))]
SAVE_BRIAN2S_DRAW = """
np.savez(
    "draw.npz", rates_hz=rates_hz, theta_mv=pyr.theta / mV,
    pyr=[excitation.i[:], excitation.j[:]], pv=[inhibition.i[:], inhibition.j[:]],
)
"""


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
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def shell(code):
        subprocess.run(["sh", "-ec", code], env=os.environ | {"PATH": path}, check=True)

    setup, *steps = blocks("docs/tutorial.md")
    assert "./run setup" in setup[1]
    monkeypatch.chdir(fresh.path)
    session, files = {}, iter(["cortex.yaml", "thresholds.yaml", "thresholds.yaml"])
    for language, code in steps:
        if language == "yaml":
            fresh.append(next(files), code)
        elif language == "sh":
            shell(code)
        else:
            exec(code, session)

    page, summary = (ROOT / "docs/tutorial.md").read_text(), session["summary"]
    ends = over_draws(summary).sel(threshold_sd_mv=[0, 2])
    for name in ("mean_pyr", "sd_corrected_pyr"):
        assert "from {:.1f} to {:.1f} Hz".format(*ends[name].values) in page
    shown = re.sub(r"\s*(</?td>\s*)+", " | ", Path("results/thresholds/index.html").read_text())
    quoted = re.findall(r"^\| threshold_sd_mv .*", page, re.MULTILINE)
    assert quoted and [row for row in quoted if row not in shown] == []
    assert all(
        "theory gives NaN" in line for line in summary.attrs.get("warnings", "").splitlines()
    )
    sentences = (re.search("the pyr cells owe (.*?) is unexplained", x)[1] for x in (page, shown))
    # The regression's sums may round otherwise on another CPU, which can tip a whole percent.
    np.testing.assert_allclose(*(np.array(re.findall(r"\d+", x), int) for x in sentences), atol=1)
    same = summary.rate_pyr.sel(seed=1, threshold_sd_mv=[0, 2])
    np.testing.assert_array_equal(hetlif.summarize(session["sweep"]).rate_pyr, same)

    (command,) = [code for _, code in blocks("docs/running.md") if "--report" in code]
    shell(f"{command.strip()} --configfile thresholds.yaml")
    report = Path("mine.html").read_text()
    figure = Path("results/thresholds/figures/scan_rates.png").read_bytes()
    assert base64.b64encode(figure).decode() in report.replace("\\/", "/")
    assert not re.search(r"<(script|link)[^>]+(src|href)=.http", report)
    assert "SDs and correlations are without counting noise" in report
    assert (ROOT / "workflow/report/report.css").read_text() in report
    settings = " ".join(re.findall(r'"params": "(.*?)"', report))
    assert "realizations=2" in settings and "/" not in settings  # a report is sent to others


def test_the_brian2_script_and_the_network_file_are_one_network(tmp_path, monkeypatch):
    script, program = (code for _, code in blocks("docs/brian2.md"))
    text = next(code for language, code in blocks("docs/tutorial.md") if language == "yaml")
    monkeypatch.chdir(tmp_path)
    Path("cortex.yaml").write_text(text)
    exec(program, session := {})
    assert session["rates_hz"].mean() == pytest.approx(11, abs=0.5)

    Path("brian_preferences").write_text("codegen.target = 'numpy'")  # needs no compiler
    Path("script.py").write_text(script + SAVE_BRIAN2S_DRAW)
    uv = Path(sys.executable).with_name("uv")
    subprocess.run([uv, "venv", "-q", "--python", sys.executable, "venv"], check=True)
    install = ["pip", "install", "-q", "--python", "venv", "-r", ROOT / "envs/brian2.lock"]
    subprocess.run([uv, *install], check=True)
    subprocess.run(["venv/bin/python", "script.py"], check=True)
    theirs = np.load("draw.npz")

    # Both draw by the same rules. Counts of synapses are binomial, and get 4 SD.
    assert stats.ks_2samp(theirs["theta_mv"], session["cells"].threshold_pyr_mv).pvalue > 0.001
    file, projections = yaml.safe_load(text), []
    for entry in file["projections"]:
        source, target = theirs[entry["from"]]
        expected = entry.pop("probability") * 999 * file["populations"][entry["from"]]["size"]
        assert abs(source.size - expected) < 4 * expected**0.5
        for name, chosen in (("pyr", target < 800), ("pv", target >= 800)):
            rows = {"source": source[chosen], "target": target[chosen] % 800, "weight": 1}
            pd.DataFrame(rows).to_csv(table := f"{entry['from']}_{name}.csv", index=False)
            projections.append(entry | {"to": name, "table": table})

    # On Brian2's own draw only the noise differs, and so Brian2's run must pass for one of ours.
    network = hetlif.network(file | {"projections": projections})
    cells = hetlif.draw_cells(network).assign(threshold_pyr_mv=("cell_pyr", theirs["theta_mv"]))
    ours = hetlif.simulate(network, cells, duration_s=2, realizations=40).rate_pyr.values
    for measure in (np.mean, np.std, lambda x: np.std(x - ours.mean(axis=0))):
        usual = [measure(one) for one in ours]
        assert abs(measure(theirs["rates_hz"]) - np.mean(usual)) < 4 * np.std(usual, ddof=1)


@pytest.mark.parametrize("page", ["docs/theory.md", "docs/outputs.md", "docs/causes.md"])
def test_the_snippets(page, tmp_path, monkeypatch):
    (code,) = [code for language, code in blocks(page) if language == "python"]
    if "results/published" in code:
        (tmp_path / "results").symlink_to(ROOT / "results")
    monkeypatch.chdir(tmp_path)
    exec(code, {})


def test_the_readmes_network_fires():
    (text,) = [code for language, code in blocks("README.md") if language == "yaml"]
    network = hetlif.network(yaml.safe_load(text))
    assert 1 < hetlif.simulate(network, hetlif.draw_cells(network), 1, 1).rate_e.mean() < 50


@pytest.mark.parametrize("study", EXAMPLES)
def test_a_shipped_study_runs_shrunk(tmp_path, study, compiled_core, rate_tables):
    folder = StudyFolder.create(tmp_path)
    folder.run("--configfile", f"config/{study}.yaml", "--config", *SHRUNK, *EXAMPLES[study])
    results = tmp_path / "results" / Path(study).name
    assert list(results.glob("figures/*.png"))
    for table in results.glob("sweeps/*.csv"):
        assert pd.read_csv(table).mean_e_hz.max() > 0


@pytest.mark.parametrize("path", QUESTIONS, ids=lambda x: x.stem)
def test_an_open_question_runs_shrunk(tmp_path, path, compiled_core, rate_tables):
    study = yaml.safe_load(path.read_text()) | {"figures": {"formats": "png"}}
    for name, grid in load_study([path]).sweeps.items():
        ends = {key: [x[key][0], x[key][-1]] for key, x in grid.axes.items() if key in x}
        sweep = study["sweeps"][name]
        sweep["vary"] = sweep["vary"] | ends | ({"seed": [1]} if "seed" in ends else {})
        sweep["simulation"] = {"duration_s": 0.5, "warmup_s": 0.1}
    StudyFolder.create(tmp_path, yaml.safe_dump(study, sort_keys=False)).run()
    for name in ("figures/{}.png", "tables/{}.csv"):
        assert (tmp_path / "results" / path.stem / name.format(path.stem)).stat().st_size
