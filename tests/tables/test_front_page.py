"""A study's findings and its front page."""

import base64
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from docutils.core import publish_parts
from jinja2 import Template
from scipy import stats

import hetlif
from handmade_sweeps import make_sweep
from hetlif.analysis import rates
from hetlif.study.sweeps.findings import basis, findings
from hetlif.tables.front_page import front_page
from hetlif.tables.writing import write_table


def summary_of(means, errors, realizations=10, **coords):
    dims, shape = list(coords), np.shape(means)
    names = " ".join(dims)
    return xr.Dataset(
        {
            "mean_e": (dims, np.array(means, dtype=float), {"units": "Hz"}),
            "mean_e_se": (dims, np.full(shape, errors)),
            "state": (dims, np.full(shape, "asynchronous")),
        },
        coords,
        {"dimensions": names, "varied": names, "realizations": realizations, "sweep": "s"},
    )


def sentence(summary):
    return findings(summary)[0].sentences[0]


def test_a_change_is_named_only_outside_its_interval():
    # Student's t with 9 degrees of freedom is 2.262, so two errors of 0.1 leave 0.452.
    rising, unclear = (summary_of([end, 9, 5], 0.1, sigma_q=[2, 1, 0]) for end in (5.46, 5.45))
    assert findings(rising)[0].subject == "From sigma_q = 0 to sigma_q = 2"
    assert (
        sentence(rising) == "the mean E rate rises from 5 to 5.46 Hz (change +0.007 to +0.913 Hz)"
    )
    assert (
        sentence(unclear) == "the mean E rate shows no resolved change (change -0.01 to +0.91 Hz)"
    )
    assert "one draw of the network" in basis(rising)


def test_draws_of_the_network_give_a_paired_interval():
    means = [[5, 7, 9, 6], [4.2, 5.9, 8.3, 4.8]]
    summary = summary_of(means, 1e-3, sigma_q=[0, 1], seed=[1, 2, 3, 4])
    ends = re.search(r"falls .* \(change (\S+) to (\S+) Hz", sentence(summary)).groups()
    expected = stats.ttest_rel(means[1], means[0]).confidence_interval()
    np.testing.assert_allclose(np.array(ends, dtype=float), expected, atol=0.01)  # printed digits
    assert len(findings(summary)) == 1
    assert basis(summary).startswith("95% intervals over 4 draws of the network.")


def test_two_draws_that_happen_to_agree_give_no_interval():
    summary = summary_of([[5, 6], [13.3, 14.3001]], 0.1, sigma_q=[0, 1], seed=[1, 2])
    assert sentence(summary) == "the mean E rate is 5.5 and then 13.8 Hz"
    assert "too few for an interval" in basis(summary)


def test_one_realization_gives_no_direction():
    summary = summary_of([5, 50], np.nan, realizations=1, sigma_q=[0, 1])
    assert sentence(summary) == "the mean E rate is 5 and then 50 Hz"
    assert re.search("no interval.*The SD is left out", basis(summary))


@pytest.mark.parametrize(
    ("seeds", "bootstrap", "words"),
    [([1], True, "cells only"), ([1, 2, 3], False, "cells only"), ([1, 2, 3], True, "how few")],
)
def test_the_basis_says_which_cells_a_finding_speaks_of(tmp_path, seeds, bootstrap, words):
    (tmp_path / "cells.csv").write_text("theta\n0.9\n1\n1.1\n")
    cells = hetlif.read_cells(tmp_path / "cells.csv", theta="theta", bootstrap=bootstrap)
    small = {"n_e": 20, "n_i": 5, "duration_s": 0.5, "warmup_s": 0, "realizations": 2}
    sweep = hetlif.run_sweep(
        "asynchronous", cells=cells, fixed=small, vary={"seed": seeds}, theories=[], cores=1
    )
    assert words in basis(hetlif.summarize(sweep))
    assert "measured" not in basis(summary_of([5, 9], 0.1, seed=[1, 2]))


def counted_summary(true_hz, draws, realizations, random):
    """Return a summary of Poisson cells, with a row of true rates for each of two points."""
    shape = (2, draws, realizations, true_hz.shape[-1])
    rates_hz = random.poisson(10 * true_hz[:, None, None], shape) / 10
    summary = summary_of(np.ones(shape[:2]), 1, realizations, sigma_e=[2, 5], seed=range(draws))
    variance, error = ((summary.mean_e.dims, x) for x in rates.corrected_variance(rates_hz))
    return summary.assign(variance_corrected_e=variance, variance_corrected_e_se=error)


@pytest.mark.parametrize(("draws", "realizations"), [(1, 4), (20, 2)])
@pytest.mark.parametrize("sd_hz", [0, 2])
def test_the_interval_of_a_change_in_the_sd_holds_the_truth(draws, realizations, sd_hz):
    # Counting noise alone takes the raw SD from 0.2 or 0.3 Hz to four times that.
    true_hz = np.stack([np.full(100, 2), 30 + sd_hz * np.resize([-1, 1], 100)])
    random, misses, rises = np.random.default_rng(1), 0, 0
    for _ in range(60):
        text = findings(counted_summary(true_hz, draws, realizations, random))[0].sentences[1]
        low, high = map(float, re.search(r"\(change (\S+) to (\S+) Hz", text).groups())
        misses, rises = misses + (not low <= sd_hz <= high), rises + ("rises" in text)
    assert misses <= 8  # of 60 at 5%, more have a chance of 0.3%
    assert rises == 60 if sd_hz else rises <= misses


def test_identical_uncoupled_cells_have_no_spread_to_change():
    alone = dict.fromkeys(("gamma_ee", "gamma_ei", "gamma_ie", "gamma_ii"), 0)
    sweep = make_sweep(vary={"sigma_e": [2.5, 5]}, **alone, n_e=200, realizations=4)
    summary = hetlif.summarize(sweep)
    assert summary.sd_e[1] - summary.sd_e[0] > 3.2 * summary.sd_e_se.sum()  # the raw SD would rise
    mean, sd = findings(summary)[0].sentences
    assert mean.startswith("the mean E rate rises")
    assert sd.startswith("the SD of the E rates shows no resolved change")
    assert re.search(r"interval 0\.0+ to", findings(summary.isel(sigma_e=1))[0].sentences[1])


def test_other_settings_are_counted_apart_and_judged_together():
    # A change of 0.5 would pass alone, but not as one of four (t = 3.11).
    summary = summary_of([[5] * 4, [9, 1, 5.5, 300]], 0.1, gamma_ee=[0, 1], sigma_e=[1, 2, 3, 4])
    summary.state[1, 3] = "runaway"
    assert sentence(summary.assign_attrs(vary_order="gamma_ee sigma_e")) == (
        "the mean E rate rises in 1, falls in 1, shows no resolved change in 1, "
        "cannot be compared in 1 of the 4 settings of the other parameters (estimates -4 to +4 Hz)"
    )
    assert sentence(summary.isel(sigma_e=[2, 2]).assign_attrs(vary_order="gamma_ee")).startswith(
        "no "
    )


def test_each_label_is_compared_with_the_first():
    found = findings(summary_of([5, 9, 1], 0.1, cells=["control", "drug", "wash"]))
    assert [one.subject[-4:] for one in found] == ["drug", "wash"]
    assert ["rises" in one.sentences[0] for one in found] == [True, False]


@pytest.fixture
def page(tmp_path):
    for name in ("main.pdf", "main.png", "other.svg"):
        (tmp_path / name).write_bytes(name.encode())
    wide = {"cells": "007", "state": "silent", "mean_e_hz": np.arange(30) / 3}
    write_table(pd.DataFrame(wide | {f"x{k}": 1 for k in range(40)}), tmp_path / "scan.csv")
    judged = {"group": list("aab"), "verdict": ["yes", "yes", "no"], "finding": "θ <b>matters</b>"}
    write_table(pd.DataFrame(judged), tmp_path / "claims.csv")
    summary = summary_of([5, 9], 0.1, cells=["<i>", "b"]).assign_attrs(warnings="kept\ntwice")
    figures = [tmp_path / name for name in ("main.pdf", "main.png", "other.svg")]
    tables = [tmp_path / "scan.csv", tmp_path / "claims.csv"]
    return front_page("<s>", {"<u>": summary}, figures, tables, ["twice", "</script>"])


def embedded(page):
    return [base64.b64decode(data) for data in re.findall(r'base64,([^"]*)"', page)]


def test_the_page_has_the_main_figure_first_and_whole_tables_to_download(page, tmp_path):
    tables = [(tmp_path / name).read_bytes() for name in ("scan.csv", "claims.csv")]
    assert embedded(page) == [b"main.png", *tables, b"other.svg"]
    assert "12 of 30 rows and 3 of 43 columns" in page
    assert "<td>007</td>" in page
    assert not re.search(r'(src|href|data)="(?!data:)', page)


def test_the_page_shows_findings_and_each_warning_once_as_text(page):
    items = re.findall("<li>(.*?)</li>", page)
    assert items[:3] == ["twice", "&lt;/script&gt;", "kept"]
    assert items[3:6] == ["&#952; &lt;b&gt;matters&lt;/b&gt;", "a: 2 yes", "b: 1 no"]
    assert not re.search("<(s|u|i|/script)>|<b>matters", page)


def test_the_report_begins_with_the_page_if_there_is_one(page, tmp_path):
    template = Template((Path(__file__).parents[2] / "workflow/report/workflow.rst").read_text())
    path = tmp_path / "index.html"
    report = {"study": "mine", "front_page": path, "markers": {path.as_posix(): path}}

    def opening():
        text = template.render(snakemake=SimpleNamespace(config={"report": report}))
        return publish_parts(text, writer="html")["body"]

    assert "no front page" in opening()
    report["front_page"].write_text(page)
    assert opening().startswith(page[:-1])


def test_a_label_that_a_spreadsheet_would_run_is_shown_as_it_was_given(tmp_path):
    write_table(pd.DataFrame({"genotype": ["-/-", "'quoted"]}), tmp_path / "t.csv")
    page = front_page("mine", {}, [], [tmp_path / "t.csv"], [])
    assert "<td>-/-</td>" in page
    assert "<td>'quoted</td>" in page


def test_a_preview_says_that_it_judges_nothing_and_a_figure_has_its_caption(page, tmp_path):
    files = [tmp_path / "main.png"], [tmp_path / "claims.csv"]
    preview = front_page("quick", {}, *files, [], {"main": "Rates **rise**."}, is_preview=True)
    assert preview.index("too few and too short to judge") < preview.index("<figure>")
    assert "Rates <strong>rise</strong>." in preview
    assert ("2 yes" in page, "2 yes" in preview, "preview" in page) == (True, False, False)
