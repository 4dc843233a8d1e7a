"""A study's front page."""

import base64
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from docutils.core import publish_parts
from jinja2 import Template

import hetlif
from handmade_sweeps import summary_of_means
from hetlif.tables.effects import basis, effects_html
from hetlif.tables.front_page import front_page
from hetlif.tables.writing import write_table


def rows_of(html):
    return [re.findall("<t[dh]>(.*?)</t[dh]>", row) for row in html.split("<tr")[1:]]


def test_the_table_of_effects_has_both_values_and_says_what_it_rests_on():
    html = effects_html(summary_of_means([0, 9.2], 0.1, sigma_q=[0, 1.23456]), "scan")
    header, row = rows_of(html)
    assert dict(zip(header, row, strict=True)) == {
        **{"parameter": "sigma_q", "from": "0", "to": "1.23456", "measure": "mean_e"},
        **{"before": "0", "after": "9.2", "change": "9.2", "low": "8.748", "high": "9.652"},
        **{"unit": "Hz", "trend": "rises"},
    }
    assert "10 realizations of one draw" in html


def test_a_long_table_shows_first_what_changes_and_can_be_saved_whole():
    means = [[5] * 30, [5.1] * 29 + [9]]
    summary = summary_of_means(means, 0.1, gamma_ee=[0, 1], sigma_e=range(30))
    html = effects_html(summary.assign_attrs(vary_order="gamma_ee sigma_e"), "scan")
    assert [row[-1] for row in rows_of(html)[1:4]] == ["rises", "rises", "unresolved"]
    assert "24 of 32 rows" in html
    assert embedded(html)[0].count(b"\n") == 33


def test_a_sweep_that_compares_nothing_shows_its_values():
    summary = summary_of_means([5, 7, 9], 0.1, seed=[1, 2, 3])
    # The SD is 2, and Student's t with 2 degrees of freedom is 4.303.
    assert rows_of(effects_html(summary, "scan"))[1][:4] == ["mean_e", "7", "2.032", "11.97"]
    assert "over 3 draws" in basis(summary)
    assert "too few for an interval" in basis(summary.isel(seed=[0, 1]))


@pytest.mark.parametrize(
    ("seeds", "bootstrap", "words"),
    [([1], True, "cells only"), ([1, 2, 3], False, "cells only"), ([1, 2, 3], True, "how few")],
)
def test_the_basis_says_which_cells_the_intervals_speak_of(tmp_path, seeds, bootstrap, words):
    (tmp_path / "cells.csv").write_text("theta\n0.9\n1\n1.1\n")
    cells = hetlif.read_cells(tmp_path / "cells.csv", theta="theta", bootstrap=bootstrap)
    small = {"n_e": 20, "n_i": 5, "duration_s": 0.5, "warmup_s": 0, "realizations": 2}
    sweep = hetlif.run_sweep(
        "asynchronous", cells=cells, fixed=small, vary={"seed": seeds}, theories=[], cores=1
    )
    assert words in basis(hetlif.summarize(sweep))
    assert "measured" not in basis(summary_of_means([5, 9], 0.1, seed=[1, 2]))


@pytest.fixture
def page(tmp_path):
    for name in ("main.pdf", "main.png", "other.svg"):
        (tmp_path / name).write_bytes(name.encode())
    wide = {"cells": "007", "state": "silent", "mean_e_hz": np.arange(30) / 3}
    write_table(pd.DataFrame(wide | {f"x{k}": 1 for k in range(40)}), tmp_path / "scan.csv")
    judged = {"group": list("aab"), "verdict": ["yes", "yes", "no"], "finding": "θ <b>matters</b>"}
    write_table(pd.DataFrame(judged), tmp_path / "claims.csv")
    summary = summary_of_means([5, 9], 0.1, cells=["<i>", "b"]).assign_attrs(warnings="kept\ntwice")
    figures = [tmp_path / name for name in ("main.pdf", "main.png", "other.svg")]
    tables = [tmp_path / "scan.csv", tmp_path / "claims.csv"]
    return front_page("<s>", {"<u>": summary}, figures, tables, ["twice", "</script>"])


def embedded(page):
    return [base64.b64decode(data) for data in re.findall(r'base64,([^"]*)"', page)]


def test_the_page_has_the_main_figure_first_and_whole_tables_to_download(page, tmp_path):
    tables = [(tmp_path / name).read_bytes() for name in ("scan.csv", "claims.csv")]
    main, effects, *rest = embedded(page)
    assert [main, *rest] == [b"main.png", *tables, b"other.svg"]
    assert effects.startswith(b"parameter,measure,from,to,before,after,change,low,high")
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


def test_a_page_opens_on_its_finding_and_then_shows_what_has_a_title(page, tmp_path):
    rows = {"regime": ["a_b"] * 13, "hidden": 7.5, "finding": "It <narrows>."}
    write_table(pd.DataFrame(rows), tmp_path / "result.csv")
    write_table(pd.DataFrame(rows).drop(columns="finding"), tmp_path / "rates.csv")
    summary = summary_of_means([5, 9], 0.1, sigma_q=[0, 1])
    titled = front_page(
        "paper",
        {"one": summary, "two": summary},
        [tmp_path / "main.png", tmp_path / "other.svg"],
        [tmp_path / "result.csv", tmp_path / "rates.csv"],
        [],
        titles={"main": "Figure 5", "result": "Result", "rates": "Table 3", "other": "Figure 1"},
        headings={name: {"regime": "Regime"} for name in ("result", "rates")},
    )
    unfolded = titled.partition("<details")[0]
    headings = re.findall("<h2>(.*?)</h2>", unfolded)
    assert headings == ["Figure 5", "Result", "Table 3", "Figure 1", "Effects"]
    assert '<p class="lead">It &lt;narrows&gt;.</p>' in unfolded
    assert (unfolded.count("<td>a b</td>"), "<td>7.5" in unfolded) == (26, False)
