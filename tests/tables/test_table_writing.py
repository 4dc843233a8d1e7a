"""Tables on disk: numbers survive, and text stays text."""

import csv
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hetlif
from handmade_sweeps import make_sweep
from hetlif.errors import InputError
from hetlif.study.sweeps.summary import summarize
from hetlif.tables import parameters
from hetlif.tables.writing import write_table


def written(frame, path):
    write_table(frame, path)
    return path.read_text(encoding="utf-8")


def test_csv_keeps_numbers_and_leaves_missing_ones_blank(tmp_path):
    frame = pd.DataFrame(
        {"x": np.float32([-0.3, np.nan]), "seed": [2**52 + 1, 2], "floor": [True, False]}
    )
    lines = written(frame, tmp_path / "t.csv").splitlines()
    assert lines == ["x,seed,floor", "-0.3,4503599627370497,true", ",2,false"]


def test_csv_gives_back_a_parameters_very_values(tmp_path):
    values = [0.3, 0.30000001, 0.1 + 0.2, 1 / 3, 1e-9, 12.0, np.nan]
    frame = pd.DataFrame({"sigma_q": values, "rate_hz": 1 / 3})
    assert written(frame, tmp_path / "t.csv").splitlines()[1] == "0.3,0.3333333"
    read = pd.read_csv(tmp_path / "t.csv", converters={"sigma_q": lambda x: float(x or "nan")})
    np.testing.assert_array_equal(read.sigma_q, values)
    assert len(set(written(frame[:2], tmp_path / "t.md").splitlines())) == 4


def test_csv_text_cannot_run_as_a_formula(tmp_path):
    risky, harmless = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", " =A1"], ["-0.9", "a, θ", 'a "b"']
    text = written(pd.DataFrame({"=name": risky + harmless}), tmp_path / "t.csv")
    cells = [row[0] for row in csv.reader(text.splitlines())]
    assert cells == [f"'{cell}" for cell in ["=name", *risky]] + harmless


def test_markdown_escapes_markup_and_nothing_else(tmp_path):
    texts = ["a|b\nc", "<b>*x*</b>", "[a](b)", "_a_", "sigma_q < 1", "007"]
    frame = pd.DataFrame({"text": texts, "rate_hz": [12.34567, np.nan, 123456.0, 1, 2, 3]})
    _, _, *rows = written(frame, tmp_path / "t.md").splitlines()
    assert [[cell.strip() for cell in row[1:-1].split(" | ")] for row in rows] == [
        [r"a\|b c", "12.35"],
        [r"\<b>\*x\*\</b>", ""],
        [r"\[a\](b)", "123500"],
        [r"\_a\_", "1"],
        ["sigma_q < 1", "2"],
        ["007", "3"],
    ]


def test_html_shows_markup_as_text(tmp_path):
    frame = pd.DataFrame({"<i>": ["<script>$title & more</script>"], "seed": [123456], "x": [0.5]})
    page = written(frame, tmp_path / "t.html")
    table = ElementTree.fromstring(page[page.index("<table ") : page.index("</body>")])
    assert [[cell.text for cell in row] for row in table.iter("tr")] == [
        ["<i>", "seed", "x"],
        ["<script>$title & more</script>", "123456", "0.5"],
    ]


@pytest.mark.parametrize("suffix", [".csv", ".md", ".html"])
def test_an_empty_table_keeps_its_header(suffix, tmp_path):
    assert "verdict" in written(pd.DataFrame({"verdict": []}), tmp_path / f"t{suffix}")


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"t\.xlsx.*\.csv"):
        write_table(pd.DataFrame({"x": [1]}), tmp_path / "t.xlsx")


def test_parameters_are_listed_as_a_study_file_gives_them():
    vary = {"correlation": [None, 0.123456789], "voltage_floor": [True, False]}
    sweep = make_sweep(vary=vary, sigma_q=1, sigma_theta=1, duration_s=0.1)
    summary = summarize(sweep).assign_attrs(cells="recorded")
    listed = parameters.build({"mine": summary}).set_index("name")["sweep mine"]
    assert listed.correlation == "varied: none, 0.123456789"
    assert listed.voltage_floor == "varied: true, false"
    assert (listed.regime, listed.cells, listed.n_e) == ("asynchronous", "recorded", "40")


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
def test_parameters_name_the_files_of_waveforms_and_of_varied_tables(tmp_path):
    (tmp_path / "c.csv").write_text("theta,group\n0.9,a\n1.1,b\n")
    (tmp_path / "w.csv").write_text("time_s,value\n0,1\n1,1\n")
    sweep = hetlif.run_sweep(
        "asynchronous",
        fixed={"n_e": 20, "n_i": 5, "stimulus_kind": "waveform", "stimulus_e": 1},
        vary={"cells": ["a", "b"]},
        cells={name: {"file": tmp_path / "c.csv", "where": {"group": name}} for name in "ab"},
        waveform=tmp_path / "w.csv",
        simulation={"duration_s": 0.05, "realizations": 1},
        theories=[],
    )
    listed = parameters.build({"s": hetlif.summarize(sweep)}).set_index("name")["sweep s"]
    assert listed["waveform file"] == "w.csv"
    assert listed["cells file"] == "; ".join(
        f"{x}: c.csv (where: {{'group': ['{x}']}})" for x in "ab"
    )
