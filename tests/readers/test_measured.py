"""Reading measured cells: each way of saving a table gives the same values, or a clear refusal."""

import datetime
import io
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hetlif
from hetlif.errors import InputError
from hetlif.readers.measured_cells import CellTable, read_quantities
from hetlif.readers.numerals import to_numbers
from hetlif.readers.sheet import SHORT

EXAMPLE = Path(__file__).parents[2] / "config" / "examples" / "cells.csv"

# Thresholds lie 20, 30 and 40 mV above rest, so theta is 2/3, 1 and 4/3.
PLAIN = "id,threshold,rest,q\na,-50.5,-70.5,0.75\nb,-40,-70,1\nc,-25.25,-65.25,1.125\n"
EXPECTED = {"theta": [20 / 30, 1.0, 40 / 30], "q": [0.75, 1.0, 1.125]}
ROWS = [
    ["id", "threshold", "rest", "q"],
    ["a", -50.5, -70.5, 0.75],
    ["b", -40, -70, 1],
    ["c", -25.25, -65.25, 1.125],
]


@pytest.fixture
def read(tmp_path):
    def read(content, theta="threshold", q="q", rest="rest", sheet=None, **keys):
        path = tmp_path / "cells.csv"
        if isinstance(content, dict):
            path = save_workbook(tmp_path / "cells.xlsx", content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        keys = {"scale_mv": None if rest is None else "mean"} | keys
        entry = CellTable(file=path.name, theta=theta, q=q, rest=rest, sheet=sheet, **keys)
        return read_quantities(path, entry)

    return read


def save_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": "\n".join(
        ",".join(f'"{cell}"'.replace(".", ",") for cell in row) for row in ROWS
    ),
    "separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "Windows-1252": PLAIN.replace("a,", "µé,").replace("-", "\u2013").encode("cp1252"),
    "DOS's end of file": PLAIN + "\x1a",
    "Unicode minus": PLAIN.replace("-", "\u2212"),
    "full-width digits": PLAIN.replace("-40", "\uff0d\uff14\uff10"),
    "title rows": 'Slices; "threshold" at rest, 2020\nthreshold\n\n' + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n,,,\n"),
    "unnamed index": PLAIN.removeprefix("id"),
    "case and padding": PLAIN.replace("threshold,rest", " Threshold\u00a0, REST "),
    "other spellings": PLAIN.replace("-40,-70,1", " -40.0 ,-7E1,+1.000").replace("0.75", ".75"),
    "closing separators": PLAIN.replace("\n", ",\n").replace("q,", "q"),
    "unused duplicate": "x,x," + PLAIN.replace("\n", "\n1,2,").removesuffix("1,2,"),
    "note of two lines": PLAIN.replace("b,", '"b, or\nso",'),
    "row of units": PLAIN.replace("q\n", "q\n,mV,(mV),a.u.\n"),
    "units in the header": PLAIN.replace("threshold,rest", "Threshold (mV),Rest [mV]"),
    "a label in every row": "x,x," + PLAIN.replace("\n", "\nmean,SD,").removesuffix("mean,SD,"),
    "note that mentions a mean": PLAIN.replace("q\n", "q,note\n").replace(",1\n", ",1,mean of 3\n"),
    "closing separators and a note": PLAIN.replace("\n", ",x,\n").replace("q,x,", "q,note"),
    "xlsx with units": {"cells": [ROWS[0], [None, "mV", "mV", "-"], *ROWS[1:]]},
    "xlsx": {"cells": ROWS},
    "xlsx with a title": {"cells": [["Slices"], [], *([None, *row] for row in ROWS)]},
    "xlsx holding text": {"cells": [[str(cell) for cell in row] for row in ROWS]},
    "xlsx with notes first": {"notes": [["Slices"]], "cells": ROWS},
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_very_same_floats(read, content):
    table = read(content)
    assert repr(sorted(table.content.items())) == repr(sorted(EXPECTED.items()))
    assert table.warnings == []


@settings(derandomize=True, max_examples=15, deadline=None, database=None)
@given(st.lists(st.floats(0.1, 3), min_size=1, max_size=5))
def test_a_workbook_and_a_csv_agree_though_they_keep_different_digits(tmp_path_factory, values):
    folder = tmp_path_factory.mktemp("digits")
    (folder / "t.csv").write_text("theta\n" + "\n".join(map(repr, values)))
    save_workbook(folder / "t.xlsx", {"cells": [["theta"], *([value] for value in values)]})
    text, book = (
        read_quantities(folder / name, CellTable(file=name)) for name in ("t.csv", "t.xlsx")
    )
    assert text.content == book.content
    assert text.content["theta"] == pytest.approx(values, rel=1e-11)


@pytest.mark.parametrize("encoding, name", [("cp1252", "seuil µV"), ("cp1251", "Порог")])
def test_a_name_is_found_in_a_windows_encoding(read, encoding, name):
    content = PLAIN.replace("threshold", name).encode(encoding)
    assert read(content, theta=name).content == EXPECTED


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman", "utf-16-be", "utf-8"])
def test_a_given_encoding_is_used(read, encoding):
    content = PLAIN.replace("threshold", "Größe").encode(encoding)
    assert read(content, theta="Größe", encoding=encoding).content == EXPECTED


def test_a_wrong_encoding_is_named_with_the_remedy(read):
    content = PLAIN.replace("threshold", "próg błony").encode("cp1250")
    with pytest.raises(InputError, match=r"not text in utf-8.*`encoding`"):
        read(content, theta="próg błony", encoding="utf-8")
    with pytest.raises(InputError, match=r"no column is named.*read as cp1252.*`encoding`"):
        read(content, theta="próg błony", encoding="cp1252")
    with pytest.raises(InputError, match="only a text file has an encoding"):
        read({"cells": ROWS}, encoding="cp1250")


def test_a_lone_column_keeps_its_decimal_commas(read):
    assert read("t\n0,95\n1,125\n", "t", None, None).content == {"theta": [0.95, 1.125]}


@pytest.mark.parametrize("rest", [-70, -70.0, "-70", np.float32(-70)])
def test_rest_may_be_a_number(read, rest):
    assert read("t\n-60\n-40\n", "t", None, rest).content == {"theta": [0.5, 1.5]}


def test_q_may_be_measured_alone(read):
    assert read(PLAIN, None, "q", None).content == {"q": EXPECTED["q"]}


@pytest.mark.parametrize(
    "blank", ["", " ", "NA", "n/a", "NaN", "#N/A", "-", "--", "\u2013", "\u2014"]
)
def test_incomplete_rows_are_skipped_and_counted(read, blank):
    table = read(PLAIN + f"d,{blank},-70,1\ne,-40,-70,{blank}\n")
    assert table.content == EXPECTED
    (warning,) = table.warnings
    assert "skipped 2 of 5 rows" in warning and "rows 5, 6" in warning


@pytest.mark.parametrize(
    ("keys", "usual", "stand_in"),
    [
        ({"theta": "x"}, 1.0, 999),
        ({"theta": "x"}, 1.0, 0.001),
        ({"theta": "x", "rest": -65, "scale_mv": "mean"}, -40, 999),
        ({"theta": "x", "rest": -65, "scale_mv": 25}, -40, 99),
        ({"theta": "x", "rest": 0, "scale_mv": 25}, 25, 999),
        ({"q": "x"}, 1.0, 99),
        ({"tau_m_e_ms": "x"}, 20, 999),
        ({"noise_i": "x"}, 3, 99),
        ({"offset_e": "x"}, 0.1, -999),
    ],
)
def test_a_stand_in_for_a_missing_value_is_never_a_cell(read, keys, usual, stand_in):
    def table(*values):
        content = "\n".join(map(str, ["x", *values]))
        return read(content, **{"theta": None, "q": None, "rest": None} | keys)

    sound = usual * np.linspace(0.9, 1.1, 59)
    found = table(stand_in, *sound)
    assert found.content == table(*sound).content
    assert "skipped 1 of 60" in found.warnings[0] and "(row 2)" in found.warnings[0]
    with pytest.raises(InputError, match="row 2"):
        table(stand_in, *sound[:11])


def test_wide_but_possible_values_are_kept_and_a_header_may_vouch_for_its_unit(read):
    content = "q,x (unitless)\n0,-40\n0.01,30\n1,50\n2,20\n12,-25\n"
    table = read(content, None, "q", None, offset_e="x")
    assert table.content == {"q": [0, 0.01, 1, 2, 12], "offset_e": [-40, 30, 50, 20, -25]}
    assert not table.warnings


REFUSALS = {
    "text": (PLAIN.replace("-40", "-40 mV"), "row 3, column 'threshold' holds '-40 mV'"),
    "text in a skipped row": (PLAIN + "d,lost,,1\n", "row 5, column 'threshold'"),
    "infinity": (PLAIN.replace("-40", "inf"), "row 3"),
    "overflow": (PLAIN.replace("-40", "1e999"), "row 3"),
    "underscore": (PLAIN.replace("-40", "-4_0"), "row 3"),
    "footnote": (PLAIN.replace("-40", "-40²"), "row 3"),
    "duplicate": (PLAIN.replace("id", "REST"), "columns 1 and 3 are both named 'rest'"),
    "unknown column": (PLAIN.replace("rest", "rests"), "'rest'.*Did you mean 'rests'"),
    "maybe thousands": ('threshold,rest,q\n-40,-70,"1,125"\n', "row 2, column 'q'.*ambiguous"),
    "maybe thousands, European": ("threshold;rest;q\n-40;-70;1.125\n", "row 2.*ambiguous"),
    "both marks": (PLAIN.replace(",", ";").replace("0.75", "0,75"), "row 2, column 'q'.*ambiguous"),
    "shifted row": (PLAIN.replace("0.75", "0,75"), "row 2 has 5 values"),
    "shifted into a blank": ("threshold,rest,q,x\n-4,-7,1,\n-4,-7,1,5,\n", "row 3 has 5 values"),
    "open quotation": (PLAIN.replace("b,", '"b,'), "row 3 opens a quotation mark"),
    "summary row": (PLAIN + "Mean,-38.6,-68.6,0.96\n", "row 5 .* is a summary"),
    "swapped": (PLAIN.replace("threshold,rest", "rest,threshold"), "look swapped"),
    "volts and millivolts": ("threshold,rest,q\n-0.041,-65,1\n-0.043,-66,1\n", "units .* differ"),
    "millivolts and volts": ("threshold,rest,q\n-41,-0.065,1\n-43,-0.066,1\n", "units .* differ"),
    "stated units differ": (PLAIN.replace("q\n", "q\n,mV,V,\n"), "units .* differ"),
    "one row in volts": (PLAIN + "d,-0.04,-0.07,1\n", "row 5.*units look mixed"),
    "measured from rest": ("threshold,rest,q\n21,-65,1\n23,-66,1\n", "set `rest` to 0"),
    "q in nanosiemens": (PLAIN.replace("q\n", "q (nS)\n"), "in nS, but q has no unit"),
    "row names, last column blank": (
        "age,threshold,rest,q,note\n1,30,-41,-66,1,\n2,31,-38,-71,1,\n",
        "header is short",
    ),
    "row names": ('"threshold","rest","q"\n"a",-41,-66,1\n"b",-38,-71,1\n', "header is short"),
    "a last column with no name": (
        "threshold,rest,q,\n-41,-66,1,1\n-38,-71,1,2\n",
        "name them all",
    ),
    "below rest": (PLAIN.replace("-40", "-70"), "row 3.*not above rest"),
    "negative q": (PLAIN.replace("0.75", "-0.75"), "row 2, column 'q'.*negative"),
    "empty": ("", "empty"),
    "header alone": ("threshold,rest,q\n", "nothing stands below the header"),
    "all blank": ("threshold,rest,q\n-40,,1\n", "no row is left"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    "damaged xls": (b"\xd0\xcf\x11\xe0" + bytes(20), "Save it as xlsx"),
    "damaged xlsx": (b"PK\x03\x04" + bytes(20), "damaged"),
    "date": ({"s": [*ROWS, ["d", -40, -70, datetime.date(2020, 1, 5)]]}, "row 5, column 'q'"),
    "boolean": ({"s": [*ROWS, ["d", -40, -70, True]]}, "row 5, column 'q'"),
    "formula never computed": ({"s": [ROWS[0], ["d", "=1-41", -70, 1]]}, "never calculated"),
    "two sheets": ({"one": ROWS, "two": ROWS}, "'one', 'two'.*`sheet`"),
}


@pytest.mark.parametrize("content, message", REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"cells\.(csv|xlsx): .*{message}"):
        read(content)


@pytest.mark.parametrize("values", ["-42\n-45", "22\n25", "-0.042\n-0.045", "1\n1\n-42"])
def test_millivolts_without_rest_are_refused(read, values):
    with pytest.raises(InputError, match=r"millivolts.*`rest`"):
        read(f"t\n{values}\n", "t", None, None)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"theta": None}, "`theta`"),
        ({"theta": 2}, "column's name"),
        ({"rest": float("nan")}, "finite number"),
        ({"rest": True}, "finite number"),
        ({"scale_mv": None}, "needs a `scale_mv`.*a number.*or `mean`"),
        ({"scale_mv": "median"}, "above 0, or `mean`"),
        ({"scale_mv": -25}, "above 0, or `mean`"),
        ({"q": "Rest"}, "one column"),
        ({"encoding": "klingon"}, "an encoding such as"),
        ({"encoding": "hex"}, "an encoding such as"),
        ({"encoding": 1250}, "an encoding such as"),
        ({"sheet": 1}, "only an xlsx workbook has sheets"),
    ],
)
def test_bad_arguments_are_refused(read, arguments, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, **arguments)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="no such file"):
            hetlif.read_cells(path)


def test_a_sheet_is_chosen_by_name_or_position(read):
    sheets = {"Pilot": ROWS[:2], "2024": ROWS, "Main": ROWS}
    for sheet in (" main", 2, "2", 2024):
        assert read(sheets, sheet=sheet).content == EXPECTED
    assert read(sheets, sheet=1).content == {"theta": [1.0], "q": [0.75]}
    with pytest.raises(InputError, match="Did you mean 'Main'"):
        read(sheets, sheet="Mains")
    with pytest.raises(InputError, match="counted from 1"):
        read(sheets, sheet=0)


def test_tables_past_the_limits_are_refused(read, tmp_path):
    large = tmp_path / "large.csv"
    with large.open("wb") as file:
        file.truncate(SHORT.file_mb * 10**6 + 1)
    with pytest.raises(InputError, match=f"the limit is {SHORT.file_mb} MB"):
        hetlif.read_cells(large)

    packed = save_workbook(tmp_path / "packed.xlsx", {"cells": ROWS})
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/image.bmp", bytes(SHORT.unpacked_mb * 10**6))
    with pytest.raises(InputError, match="unpacks to"):
        hetlif.read_cells(packed)

    assert read(PLAIN + "\n" * (SHORT.rows - 4)).content == EXPECTED
    with pytest.raises(InputError, match=f"more than {SHORT.rows:,} rows"):
        read(PLAIN + "\n" * (SHORT.rows - 3))


def test_the_example_reads_as_pandas_reads_it_and_makes_cells():
    table = hetlif.read_cells(str(EXAMPLE), "threshold_mv", rest="rest_mv", scale_mv="Mean")
    frame = pd.read_csv(EXAMPLE, skiprows=1)
    heights = frame.threshold_mv - frame.rest_mv
    np.testing.assert_allclose(table.theta, heights / heights.mean(), rtol=1e-14)
    assert table.theta.dims == ("cell",) and "q" not in table
    cells = hetlif.draw_cells(hetlif.regime("asynchronous", n_e=57), measured=table)
    np.testing.assert_array_equal(cells.theta, table.theta)


def test_only_the_reading_of_a_table_loads_pandas():
    script = (
        "import sys, hetlif.study.checking;"
        "from hetlif.readers.measured_cells import CellTable, read_quantities;"
        "show = lambda: print(sorted({'numba', 'scipy', 'pandas', 'xarray'} & set(sys.modules)));"
        "entry = CellTable(file=sys.argv[1], theta='threshold_mv', rest='rest_mv', scale_mv=25);"
        "show(); read_quantities(entry.file, entry); show()"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, EXAMPLE], text=True)
    assert loaded.split() == ["[]", "['pandas']"]


def many(rows):
    """A table whose row n, counting the header as 1, is `rows[n]` or else a sound cell."""
    lines = [rows.get(n, f"c{n},{-40 - n % 7},{-70 + n % 3},1") for n in range(2, 102)]
    return "\n".join(["id,threshold,rest,q", *lines])


@pytest.mark.parametrize("bad", ["x,-61,-58,1", "x,-0.04,-0.07,1", "x,0,-70,1", "x,-40,-70,-1"])
def test_a_few_unusable_cells_are_skipped_by_name_and_more_are_refused(read, bad):
    table = read(many({42: bad}))
    assert table.content == read(many({42: ""})).content
    (warning,) = table.warnings
    assert "skipped 1 of 100" in warning and "row 42" in warning
    assert len(read(many(dict.fromkeys(range(42, 47), bad))).content["q"]) == 95
    with pytest.raises(InputError, match=r"row 42.*6 rows"):
        read(many(dict.fromkeys(range(42, 48), bad)))


@pytest.mark.parametrize(
    "label", ["Mean (mV)", "AVERAGE:", "control mean", "S.E.M.", "Std. Dev.", "Mittelwert"]
)
def test_a_summary_is_known_by_its_label(read, label):
    with pytest.raises(InputError, match=r"row 50 .* is a summary"):
        read(many({50: f"{label},-43,-69,1"}))


@pytest.mark.parametrize("label", ["Median eminence", "SD", "Max"])
def test_a_cell_may_bear_the_name_of_a_statistic_that_it_does_not_hold(read, label):
    assert len(read(many({50: f"{label},-43,-69,1.1"})).content["q"]) == 100
    with pytest.raises(InputError, match=r"row 101 .* is a summary"):
        read(many({101: "Max,-40,-68,1"}))


@pytest.mark.parametrize("label", ["", "keskiarvo"])
def test_a_summary_is_known_by_its_values(read, label):
    cells = "id,threshold,rest,q\nc1,-41.2,-66,1\nc2,-38.5,-71.3,1\nc3,-44,-63.8,1\nc4,-37,-69,1\n"
    with pytest.raises(InputError, match="row 6 is a summary"):
        read(cells + f"{label},-40.2,-67.5,1\n")
    assert len(read(cells + f"{label},-40.4,-67.5,1\n").content["q"]) == 5


def test_cells_whose_names_hold_a_summary_word_are_kept(read):
    regions = many(dict.fromkeys(range(9, 30), "median raphe,-41,-68,1"))
    for content in (regions, many({}).replace("\nc", "\navg_c")):
        assert len(read(content).content["q"]) == 100


def test_a_cell_that_happens_to_be_average_is_kept(read):
    assert read("t\n0.8\n1.2\n1\n1\n", "t", None, None).content == {"theta": [0.8, 1.2, 1, 1]}


@pytest.mark.parametrize(
    "keys, content, message",
    [
        ({"theta": "t"}, "t\n0.021\n0.03\n", "looks like volts"),
        ({"theta": "t", "rest": -65}, "t\n-0.041\n-0.04\n", "units .* differ"),
        ({"theta": "t", "rest": -0.07, "scale_mv": 25}, "t\n-0.041\n", "not in millivolts"),
        ({"tau_m_e_ms": "t"}, "t\n0.021\n0.03\n", "looks like seconds"),
        ({"tau_m_i_ms": "t"}, "t\n21000\n", "looks like microseconds"),
        ({"tau_ref_e_ms": "t"}, "t\n0.002\n", "looks like seconds"),
        ({"tau_m_e_ms": "t"}, "t\ns\n2\n", "is in s, but tau_m_e_ms is in ms"),
        ({"tau_m_e_ms": "t"}, "t\n21\n0.02\n19\n", "row 3.*units look mixed"),
        ({"offset_e": "t"}, "t (pA)\n2\n", "is in pA"),
        ({"offset_e": "t"}, "t\n-35\n2\n60\n", "looks like another unit"),
        ({"offset_i": "t"}, "t\n-4\n3\n0.5\n", "looks like another unit"),
        ({"noise_e": "t"}, "t\n80\n120\n", "looks like another unit"),
        ({"q": "t"}, "t\n12\n9\n", "looks like another unit"),
        ({"q": "t"}, "t\n0.012\n0.009\n", "looks like another unit"),
        ({"theta": "t", "rest": -65, "scale_mv": 1}, "t\n-40\n", "median theta of 25"),
        ({"shared_e": "t"}, "t\n20\n", "row 2.*from 0 to 1"),
        ({"group_i": "t"}, "t\n0.5\n", "row 2.*whole"),
        ({"theta": "t", "theta_i": "u"}, "", "both given"),
        ({"theta": "t", "scale_mv": 25}, "", "needs `rest`"),
        ({"tau_m_ms": "t"}, "", "Did you mean 'tau_m_"),
    ],
)
def test_a_quantity_in_the_wrong_unit_is_refused(read, keys, content, message):
    with pytest.raises(InputError, match=message):
        read(content, **{"theta": None, "q": None, "rest": None} | keys)


GROUPS = "group,day,threshold,rest\nControl,1,-50,-70\n control ,2,-40,-70\ndrug,1.0,-30,-70\n"


def test_groups_keep_their_difference_on_one_scale(read):
    def theta(**where):
        return read(GROUPS, q=None, where=where, scale_mv="20").content["theta"]

    assert theta(group="CONTROL") == [1, 1.5]
    assert theta(Group="drug") == [2]
    assert theta(day=1) == [1, 2]
    assert theta(group=["drug", "control"], day="2") == [1.5]
    with pytest.raises(InputError, match=r"no row has 'sham'.*'control', 'drug'"):
        theta(group="sham")
    with pytest.raises(InputError, match=r"'Control\.' .* is nearly"):
        read(GROUPS.replace("Control", "Control."), q=None, where={"group": "control"})
    doses = GROUPS.replace("Control", "1.0 uM").replace("drug", "10 uM")
    assert read(doses, q=None, where={"group": "10 uM"}, scale_mv=20).content["theta"] == [2]


def test_a_merged_label_names_all_its_rows_and_a_blank_one_is_refused(tmp_path):
    path = save_workbook(
        tmp_path / "t.xlsx", {"s": [["g", "theta"], ["a", 1], [None, 2], ["b", 3]]}
    )
    entry = CellTable(file=path.name, where={"g": "a"})
    with pytest.raises(InputError, match="no label in row 3"):
        read_quantities(tmp_path / entry.file, entry)
    book = openpyxl.load_workbook(path)
    book["s"].merge_cells("A2:A3")
    book.save(path)
    table = read_quantities(tmp_path / entry.file, entry)
    assert table.content == {"theta": [1, 2]} and not table.warnings


def test_positions_count_the_tabs_that_excel_shows_and_hidden_rows_are_refused(tmp_path):
    sheets = {name: [["theta"], [x], [x]] for name, x in [("old", 1), ("ctl", 2), ("drug", 3)]}
    book = openpyxl.load_workbook(save_workbook(tmp_path / "t.xlsx", sheets))
    book["old"].sheet_state = "hidden"
    book["drug"].row_dimensions[3].hidden = True
    book.create_chartsheet("plot", 2).add_chart(openpyxl.chart.BarChart())
    book.save(tmp_path / "t.xlsx")

    def read(sheet):
        return read_quantities(tmp_path / "t.xlsx", CellTable(file="t.xlsx", sheet=sheet))

    assert read("1").content == {"theta": [2, 2]} and "'ctl'" in read(1).warnings[0]
    with pytest.raises(InputError, match="hides row 3"):
        read(3)
    assert read("ctl").warnings == [] and "hidden" in read("old").warnings[0]
    with pytest.raises(InputError, match="'plot' is a chart"):
        read(2)


@pytest.mark.parametrize(
    "old, new",
    [
        (b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"),
        (b"<fill><patternFill /></fill>", b"<fill/>"),
    ],
    ids=["strict", "empty fill"],
)
def test_workbooks_that_excel_opens_are_read(read, tmp_path, old, new):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(save_workbook(tmp_path / "t.xlsx", {"cells": ROWS})) as source,
        zipfile.ZipFile(changed, "w") as copy,
    ):
        parts = {name: re.sub(rb" ?/>", b" />", source.read(name)) for name in source.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            copy.writestr(name, part.replace(old, new))
    assert read(changed.getvalue()).content == EXPECTED


def test_a_hidden_row_is_found_where_a_program_does_not_number_its_rows(read, tmp_path):
    changed = io.BytesIO()
    with (
        zipfile.ZipFile(save_workbook(tmp_path / "t.xlsx", {"cells": ROWS})) as source,
        zipfile.ZipFile(changed, "w") as copy,
    ):
        for name in source.namelist():
            part = source.read(name).replace(b'<row r="3"', b'<row hidden = "1"')
            copy.writestr(name, re.sub(rb'<row r="\d+"', b"<row", part))
    with pytest.raises(InputError, match="hides row 3"):
        read(changed.getvalue())


@pytest.mark.parametrize("visibility", ["filter", "collapse"])
def test_the_hidden_rows_of_an_ods_sheet_are_refused_as_in_xlsx(tmp_path, visibility):
    def row(value, more=""):
        kind = "string" if value == "theta" else "float"
        cell = f'office:value-type="{kind}" office:value="{value}"><text:p>{value}</text:p>'
        cell = cell.replace(' office:value="theta"', "")
        return (
            f"<table:table-row {more}><table:table-cell {cell}</table:table-cell></table:table-row>"
        )

    def workbook(last):
        rows = row("theta") + row(1, 'table:number-rows-repeated="2"') + row(1.5, last)
        spaces = (
            f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
            for x in ("office", "table", "text")
        )
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
                f'<table:table table:name="cells">{rows}</table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            )
        return content.getvalue()

    (path := tmp_path / "cells.ods").write_bytes(workbook(""))
    assert hetlif.read_cells(path).theta.values.tolist() == [1, 1, 1.5]
    path.write_bytes(workbook(f'table:visibility="{visibility}"'))
    with pytest.raises(InputError, match="hides row 4"):
        hetlif.read_cells(path)


def test_a_stray_entry_far_out_is_refused_before_it_fills_the_memory(read, tmp_path):
    book = openpyxl.load_workbook(save_workbook(tmp_path / "t.xlsx", {"cells": ROWS}))
    book["cells"]["XFD9000"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="spans 9,000 rows and 16,384 columns"):
        read((tmp_path / "t.xlsx").read_bytes())


def test_the_description_says_what_was_read(read):
    assert read({"L5": [*ROWS, ["d", None, -70, 1]]}).description == [
        "cells.xlsx, sheet 'L5': 3 rows used, 1 skipped for a blank or NA in 'q' or 'threshold' "
        "or 'rest'",
        "threshold minus rest: mean 30, SD 10",
        "q: mean 0.9583, SD 0.191",
        "theta: mean 1, SD 0.333",
    ]


def test_a_dataframe_reads_as_its_file_does():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).assign(tau=[10, 20, 30])
    for form in (frame, frame.astype(str), frame.convert_dtypes(), frame.set_index("id")):
        cells = hetlif.read_cells(form, "threshold", "q", "rest", scale_mv=30, tau_m_e_ms="tau")
        assert {name: list(cells[name].values) for name in cells} == EXPECTED | {
            "tau_m_e_ms": [10, 20, 30]
        }
    assert list(hetlif.read_cells(frame, tau_m_i_ms="tau")) == ["tau_m_i_ms"]
    assert "theta" in hetlif.read_cells(frame.assign(theta=1), tau_m_e_ms="tau")
    with pytest.raises(InputError, match="not a table"):
        hetlif.read_cells([1.0, 1.1])


def test_a_whole_column_is_rounded_as_each_number_would_be():
    rng = np.random.default_rng(1)
    values = rng.standard_normal(20_000) * 10.0 ** rng.integers(-20, 20, 20_000)
    ties = (rng.integers(10**11, 10**12, 2000) + 0.5) / 1e11
    values = np.concatenate([values, ties, 10.0 ** np.arange(-20, 20), [0, 1 - 1e-16]])
    assert to_numbers(values).tolist() == [float(f"{value:.12g}") for value in values]
