"""A network file's parameters that nothing uses, and its tables."""

import numpy as np
import pandas as pd
import pytest

import hetlif
from hetlif import InputError
from hetlif.study.checking import checked_study

CELL = {"rest_mv": -70, "reset_mv": -60, "threshold_mv": -50, "tau_m_ms": 20}
BRIEF = {"duration_s": 0.2, "realizations": 1}
# The population has the name of the parameter that nothing uses.
SPARE = {
    "parameters": {"drive": 25, "e": 1},
    "populations": {"e": CELL | {"size": 20, "bias_mv": "drive"}},
}


def test_a_parameter_that_nothing_uses_may_stand_but_not_be_set():
    without = SPARE | {"parameters": {"drive": 25}}
    assert hetlif.network(SPARE, drive=30).blueprint.as_json() == (
        hetlif.network(without, drive=30).blueprint.as_json()
    )
    with pytest.raises(InputError, match="nothing in the network uses the parameter e"):
        hetlif.network(SPARE, e=2)


@pytest.mark.parametrize(
    "keys",
    [
        {"fixed": {"e": 2}},
        {"vary": {"e": [1, 2]}},
        {"match": {"rate": "e", "to_hz": 5, "by": "e", "within": [0, 1]}},
    ],
)
def test_a_sweep_cannot_move_a_parameter_that_nothing_uses(keys):
    study = {"study": "s", "networks": {"own": SPARE}, "simulation": BRIEF}
    checked_study(study | {"sweeps": {"a": {"network": "own", "vary": {"drive": [25, 30]}}}}, {})
    with pytest.raises(InputError, match="nothing in the network uses the parameter e"):
        checked_study(study | {"sweeps": {"a": {"network": "own", **keys}}}, {})


def with_cells(cells, size=200, **keys):
    population = {"size": size, "rest_mv": -70, "reset_mv": -70, "bias_mv": 30, "cells": cells}
    return {"populations": {"e": population | keys}}


MEASURED = pd.DataFrame(
    {"threshold_mv": np.linspace(-55, -45, 40).round(3), "tau_m_ms": np.tile([15.0, 25.0], 20)}
)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("threshold_mv", x) for x in (999, 0, 50, -0.05)),
        *(("tau_m_ms", x) for x in (999, -1, 0.02)),
    ],
)
def test_an_outlier_is_skipped_while_such_rows_are_few(key, value):
    frame = MEASURED.copy()
    frame.loc[7, key] = value
    table = hetlif.network(with_cells(frame)).tables["cells_e"]
    np.testing.assert_array_equal(table.content[key], MEASURED[key].drop(7))
    assert "skipped 1 of 40" in table.warnings[0] and "(row 7)" in table.warnings[0]
    with pytest.raises(InputError, match=f"populations.e.cells: .*row 7, column '{key}'"):
        hetlif.network(with_cells(frame[:10]))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"tau_m_ms": 0.02}, "looks like seconds"),
        ({"capacitance_pf": 0.2}, "looks like nanofarads"),
        ({"threshold_mv": -0.05}, "looks like volts"),
    ],
)
def test_a_column_in_another_unit_is_refused(column, message):
    with pytest.raises(InputError, match=message):
        hetlif.network(with_cells(MEASURED.assign(**column)))


def test_wide_but_possible_values_are_kept():
    frame = MEASURED.assign(bias_pa=np.linspace(-300, 900, 40), **{"capacitance_pf (pF)": 0.2})
    assert hetlif.network(with_cells(frame)).tables["cells_e"].rows == 40


def test_each_seed_bootstraps_a_sample_but_not_a_whole_population():
    def drawn(cells, size=400):
        network = with_cells(cells, size)
        sweep = hetlif.run_sweep(network=network, vary={"seed": [1, 2, 3]}, simulation=BRIEF)
        distinct = [frozenset(row) for row in sweep.threshold_e_mv.values]
        assert all(one <= set(MEASURED.threshold_mv) for one in distinct)
        return sweep.attrs["bootstrapped"], distinct

    # A bootstrap of 40 rows holds 25.5 +- 2 of them, and 400 picks miss a row once in 600 times.
    label, distinct = drawn(MEASURED)
    assert label == "true" and len(set(distinct)) == 3
    assert all(17 < len(one) < 34 for one in distinct)
    for label, distinct in (drawn({"file": MEASURED, "bootstrap": False}), drawn(MEASURED, 40)):
        assert label == "false" and all(len(one) == 40 for one in distinct)


LINKS = pd.DataFrame({"source": [0, 3], "target": [5, 39], "weight": [1.5, 2]})
WAVE = pd.DataFrame({"time_s": [0, 0.1, 0.3], "value": [0, 1, 0.5]})


def with_tables(cells, links, wave):
    return with_cells(cells, 40) | {
        "receptors": {"jump": {}},
        "projections": [
            {"from": "e", "to": "e", "receptor": "jump", "table": links, "weight_mv": 1}
        ],
        "inputs": [{"to": "e", "amplitude_mv": 5, "waveform": wave}],
    }


def test_a_table_in_memory_gives_the_network_that_its_file_does(tmp_path):
    def keys(*tables):
        network = hetlif.network(with_tables(*tables))
        return {role: table.key for role, table in network.tables.items()}

    frames = MEASURED, LINKS, WAVE
    paths = [tmp_path / f"{place}.csv" for place in range(3)]
    for frame, path in zip(frames, paths, strict=True):
        frame.to_csv(path, index=False)
    expected = keys(*paths)
    assert len(expected) == 3
    for form in (
        lambda x: x,
        lambda x: {"file": x},
        lambda x: x.to_dict("list"),
        lambda x: x.to_xarray(),
        lambda x: x.to_records(index=False),
    ):
        assert keys(*map(form, frames)) == expected
    renamed = {"file": MEASURED.set_axis(["v", "t"], axis=1), "threshold_mv": "v", "tau_m_ms": "t"}
    assert keys(renamed, hetlif.read_synapses(LINKS), hetlif.read_waveform(WAVE)) == expected
    assert keys(MEASURED, LINKS, (WAVE.time_s, WAVE.value)) == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [(5, "5 is not allowed"), ([1, 2], "not a table"), ({"fil": "a.csv"}, "Did you mean 'file'")],
)
def test_what_is_no_table_is_refused(cells, message):
    with pytest.raises(InputError, match=f"populations.e.cells.*{message}"):
        hetlif.network(with_cells(cells))


def test_a_table_of_the_cells_themselves_loses_no_row(tmp_path):
    q = np.append(np.linspace(0.5, 1.5, 39), 30)
    pd.DataFrame({"q": q}).to_csv(path := tmp_path / "cells.csv", index=False)
    with pytest.raises(InputError, match=r"only 39 of the 40 cells.*keep_outliers"):
        hetlif.network(with_cells(str(path), 40, **CELL))
    kept = hetlif.network(with_cells({"file": str(path), "keep_outliers": True}, 40, **CELL))
    np.testing.assert_allclose(hetlif.draw_cells(kept).q, q)
    with pytest.warns(hetlif.HetlifWarning, match="far from all usual"):
        hetlif.network(with_cells(str(path), 100, **CELL))
