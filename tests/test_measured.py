"""Reading measured cells: each way of saving a table gives the same values, or a clear refusal."""

import datetime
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
from hetlif.measured import limits
from hetlif.measured.table import read_table

EXAMPLE = Path(__file__).parents[1] / "config" / "examples" / "cells.csv"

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
    def read(content, theta="threshold", q="q", rest="rest", sheet=None):
        path = tmp_path / "cells.csv"
        if isinstance(content, dict):
            path = save_workbook(tmp_path / "cells.xlsx", content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, theta, q, rest, sheet)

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
    "xlsx": {"cells": ROWS},
    "xlsx with a title": {"cells": [["Slices"], [], *([None, *row] for row in ROWS)]},
    "xlsx holding text": {"cells": [[str(cell) for cell in row] for row in ROWS]},
    "xlsx with notes first": {"notes": [["Slices"]], "cells": ROWS},
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_very_same_floats(read, content):
    table = read(content)
    assert repr(table.columns) == repr(EXPECTED)
    assert table.warnings == []


@settings(derandomize=True, max_examples=15, deadline=None, database=None)
@given(st.lists(st.floats(0.1, 3), min_size=1, max_size=5))
def test_a_workbook_and_a_csv_agree_though_they_keep_different_digits(tmp_path_factory, values):
    folder = tmp_path_factory.mktemp("digits")
    (folder / "t.csv").write_text("theta\n" + "\n".join(map(repr, values)))
    save_workbook(folder / "t.xlsx", {"cells": [["theta"], *([value] for value in values)]})
    text, book = (read_table(folder / n, "theta", None, None, None) for n in ("t.csv", "t.xlsx"))
    assert text == book
    assert text.columns["theta"] == pytest.approx(values, rel=1e-11)


@pytest.mark.parametrize("encoding, name", [("cp1252", "seuil µV"), ("cp1251", "Порог")])
def test_a_name_is_found_in_a_windows_encoding(read, encoding, name):
    content = PLAIN.replace("threshold", name).encode(encoding)
    assert read(content, theta=name).columns == EXPECTED


def test_a_lone_column_keeps_its_decimal_commas(read):
    assert read("t\n0,95\n1,125\n", "t", None, None).columns == {"theta": [0.95, 1.125]}


@pytest.mark.parametrize("rest", [-70, -70.0, "-70", np.float32(-70)])
def test_rest_may_be_a_number(read, rest):
    assert read("t\n-60\n-40\n", "t", None, rest).columns == {"theta": [0.5, 1.5]}


def test_q_may_be_measured_alone(read):
    assert read(PLAIN, None, "q", None).columns == {"q": EXPECTED["q"]}


@pytest.mark.parametrize("blank", ["", " ", "NA", "n/a", "NaN", "#N/A"])
def test_incomplete_rows_are_skipped_and_counted(read, blank):
    table = read(PLAIN + f"d,{blank},-70,1\ne,-40,-70,{blank}\n")
    assert table.columns == EXPECTED
    (warning,) = table.warnings
    assert "skipped 2 of 5 rows" in warning and "rows 5, 6" in warning


def test_a_stand_in_for_a_missing_value_is_pointed_out(read):
    (warning,) = read(PLAIN + "b,-40,-70,1\n" * 20 + "z,-40,-999,1\n").warnings
    assert "row 25" in warning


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
    "below rest": (PLAIN.replace("-40", "-70"), "row 3.*not above rest"),
    "negative q": (PLAIN.replace("0.75", "-0.75"), "row 2, column 'q'.*negative"),
    "empty": ("", "empty"),
    "header alone": ("threshold,rest,q\n", "nothing stands below the header"),
    "all blank": ("threshold,rest,q\n-40,,1\n", "no row is left"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(20), "Save it as xlsx"),
    "damaged xlsx": (b"PK\x03\x04" + bytes(20), "damaged"),
    "date": ({"s": [*ROWS, ["d", -40, -70, datetime.date(2020, 1, 5)]]}, "row 5, column 'q'"),
    "boolean": ({"s": [*ROWS, ["d", -40, -70, True]]}, "row 5, column 'q'"),
    "formula never computed": ({"s": [ROWS[0], ["d", "=1-41", -70, 1]]}, "formulas"),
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
        ({"q": "Rest"}, "one column"),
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
    for sheet in (" main", 2, 2024):
        assert read(sheets, sheet=sheet).columns == EXPECTED
    assert read(sheets, sheet=1).columns == {"theta": [1.0], "q": [0.75]}
    with pytest.raises(InputError, match="Did you mean 'Main'"):
        read(sheets, sheet="Mains")
    with pytest.raises(InputError, match="counted from 1"):
        read(sheets, sheet=0)


def test_tables_past_the_limits_are_refused(read, tmp_path):
    large = tmp_path / "large.csv"
    with large.open("wb") as file:
        file.truncate(limits.MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(InputError, match=f"the limit is {limits.MAX_FILE_MB} MB"):
        hetlif.read_cells(large)

    packed = save_workbook(tmp_path / "packed.xlsx", {"cells": ROWS})
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/image.bmp", bytes(limits.MAX_UNPACKED_MB * 10**6))
    with pytest.raises(InputError, match="unpacks to"):
        hetlif.read_cells(packed)

    assert read(PLAIN + "\n" * (limits.MAX_ROWS - 4)).columns == EXPECTED
    with pytest.raises(InputError, match=f"more than {limits.MAX_ROWS:,} rows"):
        read(PLAIN + "\n" * (limits.MAX_ROWS - 3))


def test_the_example_reads_as_pandas_reads_it_and_makes_cells():
    with pytest.warns(UserWarning, match="skipped 3 of 60 rows"):
        table = hetlif.read_cells(str(EXAMPLE), theta="threshold_mv", rest="rest_mv")
    frame = pd.read_csv(EXAMPLE, skiprows=1)
    heights = (frame.threshold_mv - frame.rest_mv).dropna()
    np.testing.assert_allclose(table.theta, heights / heights.mean(), rtol=1e-14)
    assert table.theta.dims == ("cell",) and "q" not in table
    cells = hetlif.draw_cells(hetlif.regime("asynchronous", n_e=57), measured=table)
    np.testing.assert_array_equal(cells.theta, table.theta)


def test_reading_a_csv_loads_no_heavy_library():
    script = (
        "import sys, pathlib; from hetlif.measured.table import read_table;"
        "read_table(pathlib.Path(sys.argv[1]), 'threshold_mv', None, 'rest_mv', None);"
        "print(*{'numba', 'openpyxl', 'pandas', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, EXAMPLE]).strip() == b""
