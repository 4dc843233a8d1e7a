"""Tables as other programs and people write them give their right values, or ask."""

import io
import re
import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hetlif
from hetlif import InputError
from hetlif.readers.recorded_rates import RateFile, read_rates
from hetlif.readers.sheet import LONG as LONG_LIMITS

PAIR = hetlif.regime("asynchronous", n_e=3, n_i=1)
LINKS = "source,target,weight\n0,1,0.5\n1,3,1.25\n3,2,2\n"
UNITS = "".join(f"é{k},{k}.5,{k + 20}.25\n" for k in range(12))
LONG = "unit,state,rate\n" + "".join(
    f"u{k},{state},{k + more}\n" for state, more in (("run", 20), ("rest", 1)) for k in range(12)
)
LONG_KEYS = RateFile(file="", cell="unit", condition="state", rate="rate")


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="t.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


def triples(table):
    return list(zip(*(column.tolist() for column in table[:3]), strict=True))


def simulated(synapses, network=PAIR, cells=None):
    cells = hetlif.draw_cells(network) if cells is None else cells
    return hetlif.simulate(network, cells, 0.02, 1, warmup_s=0, synapses=synapses)


KINDS = {
    "cells": ("né,theta,q\né,0.9,1.25\nà,1.1,0.5\n", lambda x: hetlif.read_cells(x).theta.values),
    "synapses": (LINKS, lambda x: triples(hetlif.read_synapses(x))),
    "matrix": ("0,0.5\n1.5,0\n", lambda x: triples(hetlif.read_synapses(x, rows_are="sources"))),
    "waveform": ("time_s,value\n0,0.5\n0.25,-1.5\n", hetlif.read_waveform),
    "rates": ("unit,a,b\n" + UNITS, lambda x: read_rates(x, "ab", RateFile(file="")).content),
    "long rates": (LONG, lambda x: read_rates(x, ["run", "rest"], LONG_KEYS).content),
}


@pytest.mark.parametrize("kind", KINDS)
def test_encodings_separators_and_line_ends_change_no_value(saved, kind):
    text, read = KINDS[kind]
    expected = read(saved(text))
    forms = [text.replace(",", separator) for separator in ("\t", "|", "  ", ", ")]
    forms += [text.replace(",", ";").replace(".", ","), text.rstrip(), text + "\n\n"]
    for form in forms:
        for ending, encoding in (("\r\n", "utf-8-sig"), ("\r", "cp1252"), ("\n", "utf-16")):
            path = saved(form.replace("\n", ending).encode(encoding))
            np.testing.assert_equal(read(path), expected, f"{form!r} {ending!r} {encoding}")


def test_named_cells_are_numbered_by_a_list_or_a_column(saved):
    path = saved("pre,post,weight,Kind\nb,a,2,chemical\na,d,1,gap\nd,b,3,chemical\n")
    keys = {"columns": {"source": "pre", "target": "post"}, "where": {"kind": "chemical"}}
    column = {"file": str(saved("name,theta\na,1\nb,1\nc,1\nd,1\n", "c.csv")), "column": "name"}
    for ids in (list("abcd"), pd.Series(list("abcd")), column):
        assert triples(hetlif.read_synapses(path, ids=ids, **keys)) == [(1, 0, 2), (3, 1, 3)]
    for changes, message in (
        ({}, "as `ids`"),
        ({"ids": list("abc")}, "row 4.*'d', which is not among `ids`"),
        ({"ids": list("abdd")}, "'d' stands 2 times"),
        ({"ids": list("abcd"), "where": None}, "several kinds.*where"),
    ):
        with pytest.raises(InputError, match=message):
            hetlif.read_synapses(path, **keys | changes)


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("0,2,0\n0,0,0.5\n0,0,0\n", None),
        ("\n\n0 2 0\n0 0 0.5\n0 0 0\n", None),
        (",0,1,2\n0,0,2,0\n1,,,0.5\n2,0,0,0\n", None),
        (",b,c,\na,2,0,\nb,0,0.5,\nc,0,0,\n", list("abc")),
        ("from,c,a,b\nb,0.5,0,0\na,0,0,2\nc,0,0,0\n", list("abc")),
    ],
)
def test_a_matrix_is_read_once_it_is_said_which_way_round(saved, text, ids):
    read = lambda way: triples(hetlif.read_synapses(saved(text), rows_are=way, ids=ids))  # noqa: E731
    assert read("sources") == [(0, 1, 2), (1, 2, 0.5)]
    assert read("targets") == [(1, 0, 2), (2, 1, 0.5)]
    with pytest.raises(InputError, match="rows_are"):
        read(None)


def test_an_array_is_a_matrix_too_and_a_list_needs_a_header(saved):
    matrix = np.array([[0, 2.0], [0, 0]])
    assert triples(hetlif.read_synapses(matrix, rows_are="targets")) == [(1, 0, 2)]
    with pytest.raises(InputError, match="two rows"):
        hetlif.read_synapses(saved("a,b\n"), rows_are="sources")
    with pytest.raises(InputError, match="no header"):
        hetlif.read_synapses(saved(LINKS.partition("\n")[2]))


def test_a_table_of_fewer_cells_than_the_network_is_refused_unless_it_lists_them(saved):
    larger = PAIR.replace(n_e=5, n_i=2)
    with pytest.raises(InputError, match=r"3 of the network's 7 cells are in no row.*n_e"):
        simulated(saved(LINKS), larger)
    assert simulated(hetlif.read_synapses(saved(LINKS), ids=range(7)), larger).sizes["cell"] == 5
    with pytest.raises(InputError, match="has 4 cells, and the network 7"):
        simulated(hetlif.read_synapses(saved(LINKS), ids=range(4)), larger)


@pytest.mark.parametrize(
    ("name", "excites", "inhibits"),
    [("sign", "1", "-1"), ("Type", "exc", "inh"), ("is_inhibitory", "False", "True")],
)
def test_a_column_of_signs_must_agree_with_the_sources(saved, name, excites, inhibits):
    text = f"source,target,weight,{name}\n0,1,1,{excites}\n3,2,1,{inhibits}\n"
    simulated(saved(text))
    with pytest.raises(InputError, match=f"row 4: column '{name}' says that cell 1 inhibits"):
        simulated(saved(f"{text}1,2,1,{inhibits}\n"))


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
@pytest.mark.parametrize("gap", ["", "b,NA"])
def test_cells_that_lost_a_row_are_not_matched_with_synapses(saved, gap):
    path = saved(f"id,theta\na,0.9\n{gap}\nc,1.1\n", "cells.csv")
    cells = hetlif.draw_cells(PAIR, measured=hetlif.read_cells(path))
    with pytest.raises(InputError, match="only 2 of the 3 cells"):
        simulated(saved(LINKS), cells=cells)
    with pytest.raises(InputError, match="only 2 of the 3 cells"):
        hetlif.run_sweep(
            "asynchronous", fixed={"n_e": 3, "n_i": 1}, cells=path, synapses=saved(LINKS)
        )


def test_an_axon_file_offers_its_columns(saved):
    head = 'ATF\t1.0\n2\t2\n"Comment="\n"Signals="\t"IN 0"\n"Time (s)"\t"Trace #1"\n'
    path = saved(head + "0\t0.25\n0.5\t1\n", "t.atf")
    with pytest.raises(InputError, match=r"Time \(s\), Trace #1"):
        hetlif.read_waveform(path)
    np.testing.assert_equal(hetlif.read_waveform(path, value="Trace #1"), ([0, 0.5], [0.25, 1]))


def test_a_long_table_of_rates_has_each_cell_once(saved):
    rates = read_rates(saved(LONG), ["rest", "run"], LONG_KEYS).content
    assert rates == {"rest": [*range(1, 13)], "run": [*range(20, 32)]}
    with pytest.raises(InputError, match="'unit' repeat"):
        read_rates(saved(LONG), ["rate"], RateFile(file=""))
    with pytest.raises(InputError, match=r"row 26.*earlier row"):
        read_rates(saved(LONG + "u3,run,5\n"), ["rest", "run"], LONG_KEYS)


@pytest.mark.parametrize("unit", ["spikes/min", "spikes/trial", "z-score", "dF/F"])
def test_a_rate_that_is_not_per_second_is_refused(saved, unit):
    with pytest.raises(InputError, match="a rate is in Hz"):
        read_rates(saved(f"unit,a ({unit}),b\n{UNITS}"), "ab", RateFile(file=""))
    assert read_rates(saved(f"unit,a (spikes/s),b\n{UNITS}"), "ab", RateFile(file="")).rows == 12


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"dose": "3.10"}, [2]),
        ({"dose": "3.1"}, [1]),
        ({"dose": 3.1}, [1, 2]),
        ({"day": 20260102030405}, [1, 3]),
        ({"day": "20260102030406"}, [2]),
        ({"dose": {"min": 3.5}}, [3]),
        ({"dose": {"min": 3, "max": 3.1}, "day": 20260102030405}, [1]),
    ],
)
def test_where_takes_text_exact_numbers_and_ranges(saved, where, expected):
    rows = "1,3.1,20260102030405\n2,3.10,20260102030406\n3,4,20260102030405\n"
    cells = hetlif.read_cells(saved("theta,dose,day\n" + rows), where=where)
    assert cells.theta.values.tolist() == expected


def test_no_row_is_swallowed_and_none_behind_a_hash_is_used(saved):
    with pytest.raises(InputError, match="row 3 has quotation marks"):
        hetlif.read_cells(saved('area,theta\nV1,1\n",1.1\nV2,0.9\n",1.2\nV2,1\n'))
    with pytest.raises(InputError, match="Choose from: id, height, note"):
        hetlif.read_cells(saved("id,height,note\na,1,\nb,2,weak\nc,3,leaky\n"))
    with pytest.raises(InputError, match="# stands before row 3"):
        hetlif.read_cells(saved("id,theta\na,1\n#b,1.1\nc,0.9\n"))
    assert hetlif.read_cells(saved("id,theta\n#1,1\n#2,1.1\n")).sizes["cell"] == 2
    assert hetlif.read_cells(saved("id,theta\na,1\n# a remark\nb,1.1\n")).sizes["cell"] == 2


def workbook(rows, edit=lambda xml: xml, date_at=None):
    book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if date_at:
        book.active[date_at].number_format = "yyyy-mm-dd"
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name)))
    return edited.getvalue()


def test_a_workbook_gives_no_value_that_it_does_not_hold(saved):
    rows = [["source", "target", "weight"], [0, 1, "=1/2"]]
    # Some writers store 0 as every formula's value, and ask to be calculated on loading.
    for value in (b"<v></v>", b"<v>0</v>"):
        edit = partial(re.sub, rb"<v ?/>|<v></v>", value)
        with pytest.raises(InputError, match=r"sheet 'Sheet': row 2.*never calculated"):
            hetlif.read_synapses(saved(workbook(rows, edit), "t.xlsx"))
    broken = [rows[0], [0, 1, 1], ["#REF!"] * 3, [1, 0, 1]]
    with pytest.raises(InputError, match=r"row 3.*missing"):
        hetlif.read_synapses(saved(workbook(broken), "t.xlsx"))


def test_a_huge_date_in_an_unused_column_does_no_harm(saved):
    content = workbook([["theta", "day"], [0.9, 1e15], [1.1, 3]], date_at="B2")
    assert hetlif.read_cells(saved(content, "t.xlsx")).theta.values.tolist() == [0.9, 1.1]


def test_a_file_past_the_limit_of_rows_is_refused_unread(saved, monkeypatch):
    assert LONG_LIMITS.rows > 50_000_000
    monkeypatch.setattr("hetlif.readers.columns.LONG", LONG_LIMITS._replace(rows=3))
    with pytest.raises(InputError, match="more than 3 rows"):
        hetlif.read_synapses(saved(LINKS + "not,read,at all\n"))
