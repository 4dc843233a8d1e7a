"""Tables of synapses, waveforms and rates. The forms that all tables share are in test_measured."""

import numpy as np
import pandas as pd
import pytest

import hetlif
from hetlif.errors import InputError
from hetlif.presets.contradictions import check_synapses
from hetlif.readers.recorded_rates import RateFile, read_rates
from hetlif.readers.synapse_lists import read_synapses
from hetlif.readers.waveform import read_waveform

SYNAPSES = "source,target,weight,delay_ms\n2,0,0.25,1.5\n0,1,0.5,0\n1,2,2,3\n"
SORTED = {
    "source": [0, 1, 2],
    "target": [1, 2, 0],
    "weight": [0.5, 2, 0.25],
    "delay_ms": [0, 3, 1.5],
}


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "t.csv").write_text(text)
        return tmp_path / "t.csv"

    return saved


def lists(table):
    return {name: column.tolist() for name, column in table.columns().items()}


def test_synapses_read_alike_in_every_form_and_order(saved, tmp_path):
    frame = pd.read_csv(saved(SYNAPSES))
    frame.to_excel(tmp_path / "t.xlsx")
    european = "Wiring\n\n" + SYNAPSES.replace(",", ";").replace(".", ",")
    european = european.replace("delay_ms\n", "Delay (ms)\n;;;ms\n")
    for source in (frame, frame[::-1], tmp_path / "t.xlsx", saved(european)):
        assert lists(read_synapses(source)) == SORTED
    assert read_synapses(frame.drop(columns="delay_ms")).delay_ms is None


def test_a_long_table_reads_alike_in_every_form_and_names_a_bad_row(saved):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.integers(1000, size=(60_000, 2)), columns=["source", "target"])
    frame["weight"] = rng.random(len(frame))
    expected = lists(read_synapses(frame))
    assert sorted(expected["weight"]) == pytest.approx(sorted(frame.weight), rel=1e-11)
    for options in ({}, {"sep": ";", "decimal": ","}, {"quoting": 1}):
        assert lists(read_synapses(saved(frame.to_csv(**options)))) == expected
    with pytest.raises(InputError, match="row 60002 has 5 values"):
        read_synapses(saved(frame.to_csv() + "0,1,2,0,5\n"))
    with pytest.raises(InputError, match=r"row 60002, column 'weight' holds 'nan'"):
        read_synapses(saved(frame.to_csv() + "nan,nan,nan,nan\n"))
    frame.loc[7000, "weight"] = -1
    with pytest.raises(InputError, match="row 7002: weight is -1"):
        read_synapses(saved(frame.to_csv()))
    with pytest.raises(InputError, match="row 7003: weight is -1"):
        read_synapses(saved(frame.to_csv().replace("\n", "\n\n", 1)))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("0.5", "", "row 3, column 'weight' .* missing"),
        ("0.5", "-", "row 3, column 'weight' .* missing"),
        (",3\n", ",NA\n", "row 4, column 'delay_ms' .* missing"),
        ("0.5", "-0.5", "row 3: weight is -0.5"),
        ("0,1,", "0,1.5,", "row 3: target is 1.5"),
        ("0,1,", "E0,1,", "row 3, column 'source' holds 'E0'"),
        ("delay_ms", "delay", "'delay' seems to hold delays"),
        ("delay_ms", "delay (s)", "seems to hold delays"),
        ("weight", "weight (nS)", "in nS"),
        ("weight", "weights", "Did you mean 'weights'"),
    ],
)
def test_a_bad_synapse_is_refused_by_its_row(saved, old, new, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read_synapses(saved(SYNAPSES.replace(old, new)))


def test_a_cell_that_the_network_lacks_is_named_by_its_row_in_the_file(saved):
    with pytest.raises(InputError, match=r"t\.csv, row 2: source is 2"):
        check_synapses(read_synapses(saved(SYNAPSES)), hetlif.Network(n_e=1, n_i=1))


def test_delays_in_seconds_are_pointed_out(saved):
    with pytest.raises(InputError, match="looks like seconds"):
        read_synapses(saved("source,target,weight,delay_ms\n0,1,1,0.002\n"))


def test_a_waveform_reads_alike_in_every_form(saved):
    pair = ([0, 0.25, 1], [0, 2, -1])
    frame = pd.DataFrame({"time_s": pair[0], "value": pair[1]})
    in_ms = saved("Time (ms);Value\n0;0\n250;2\n1000;-1,0\n")
    for source in (pair, np.array(pair), np.transpose(pair), frame, in_ms):
        assert np.array_equal(read_waveform(source), pair)


@pytest.mark.parametrize(
    "source, message",
    [
        ("time_s,value\n0,1\n1,\n", "row 3, column 'value' .* missing"),
        ("time_s,value\n0,1\n2,1\n1,1\n", "row 4: time_s does not rise"),
        ("time_s,value\nms,\n0,1\n2,1\n", "is in ms"),
        ("time,value\n0,1\n2,1\n", "time_s or time_ms"),
        (np.ones(5), "a time for each value"),
        (([0, 1, 2], [0, 1]), "one length"),
        (np.eye(2), "Give a tuple"),
    ],
)
def test_a_bad_waveform_is_refused(saved, source, message):
    with pytest.raises(InputError, match=message):
        read_waveform(saved(source) if isinstance(source, str) else source)


RATES = "unit,a,b\n" + "".join(f"u{n},{n},{n * n}\n" for n in range(11))


def test_a_cell_needs_a_rate_in_every_condition(saved):
    rates = read_rates(saved(RATES.replace(",100", ",")), ["b", "a"], RateFile(file=""))
    assert rates.content == {"b": [n * n for n in range(10)], "a": list(range(10))}
    assert "row 12" in rates.warnings[0]


@pytest.mark.parametrize(
    "old, new, message",
    [
        (",9\n", ",-9\n", "row 5, column 'b' .* negative"),
        (",9\n", ",9999\n", "row 5, column 'b' .* counts"),
        ("81\nu10,10,100", "\nu10,10,", "too few cells: 9"),
        ("a,b", "a,b (kHz)", "in kHz"),
    ],
)
def test_bad_rates_are_refused(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_rates(saved(RATES.replace(old, new)), ["a", "b"], RateFile(file=""))


def test_every_kind_of_table_takes_an_encoding_and_its_rows(tmp_path):
    path = tmp_path / "t.csv"
    rows = [f"{group},{n},1,1,{n},1,1" for n in range(10) for group in ("łódź", "lodz")]
    header = "g,source,target,weight,time_s,value,theta"
    path.write_text("\n".join([header, *rows]), encoding="cp852")
    keys = {"where": {"g": "łódź"}, "encoding": "cp852"}
    assert read_synapses(path, **keys).source.tolist() == list(range(10))
    assert read_waveform(path, **keys).time_s.tolist() == list(range(10))
    assert hetlif.read_cells(path, **keys).sizes["cell"] == 10
    assert read_rates(path, ["source"], RateFile(file="", **keys)).content == {
        "source": list(range(10))
    }
