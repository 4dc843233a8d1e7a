"""What a population's cells do rests on their own keys, and on no other's."""

import re

import numpy as np
import pytest

import hetlif
from hetlif.networks.format.result_names import result_names

CELL = {"size": 4, "tau_m_ms": 20, "rest_mv": -70, "reset_mv": -70, "threshold_mv": 0}


def run_of(file, duration_s, **options):
    network = hetlif.network(file)
    return hetlif.simulate(network, hetlif.draw_cells(network), duration_s, 1, **options)


def voltages(populations):
    cells = range(4 * len(populations))
    run = run_of({"populations": populations}, 20, record="voltage", voltage_cells=cells)
    return run.voltage.values[0]


def test_white_noise_moves_every_cell_alike_whatever_its_tau_m():
    """The SD of v is noise_mv / sqrt(2). 20 s hold 250 times 2 tau_m, which give it to 4.5%."""
    tau_m_ms = {"uniform": {"low": 1, "high": 40}}
    v_mv = voltages({"e": CELL | {"noise_mv": 4, "tau_m_ms": tau_m_ms}})
    np.testing.assert_allclose(v_mv.std(axis=1), 4 / np.sqrt(2), rtol=0.14)


def test_cells_share_noise_at_any_time_constants_unless_their_sources_differ():
    """Processes with one white input have the correlation 2 sqrt(a b) / (a + b).

    A cell with a tau_m of 0.25 ms follows its noise, which lifts that by about 0.015. 20 s give a
    correlation to 0.02.
    """
    cell = CELL | {"tau_m_ms": 0.25, "noise_mv": 4, "shared": 0.9}
    fast, slow = cell | {"tau_noise_ms": 3}, cell | {"tau_noise_ms": 12}
    apart = fast | {"shared_from": "thalamus"}
    found = np.corrcoef(voltages({"a": fast, "b": slow, "c": apart, "d": apart}))[::4, 1::4]
    expected = [[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]]
    np.testing.assert_allclose(found, 0.9 * np.array(expected), atol=0.06)


def test_own_keys_and_tables_win_over_inherited_ones(tmp_path):
    (tmp_path / "a.csv").write_text("threshold_mv,tau_m_ms\n-52,10\n-48,30\n")
    (tmp_path / "b.csv").write_text("q\n2\n3\n")
    first = {"size": 2, "rest_mv": -70, "reset_mv": -70, "capacitance_pf": 100}
    first |= {"cells": str(tmp_path / "a.csv"), "q": {"uniform": {"low": 0, "high": 1}}}
    numbers = {"threshold_mv": -30, "tau_m_ms": 5}
    populations = {
        "a": first,
        "leak": {"like": "a", "leak_ns": 10},
        "later": {"like": "leak", "threshold_mv": {"uniform": {"low": -40, "high": -39}}},
        "table": {"like": "a", "cells": str(tmp_path / "b.csv"), **numbers},
        "none": {"like": "a", "cells": None, **numbers},
    }
    cells = hetlif.draw_cells(hetlif.network({"populations": populations}))
    assert cells.threshold_leak_mv.values.tolist() == [-52, -48]
    assert (cells.threshold_later_mv > -40).all() and cells.q_table.values.tolist() == [2, 3]
    assert not {"tau_m_leak_ms", "tau_m_later_ms", "threshold_none_mv"} & set(cells)
    both = hetlif.network({"populations": {"a": first | {"tau_m_ms": 7}}})
    assert "tau_m_ms: 7 is not used" in both.table_warnings()[0]


def test_lockstep_in_a_later_population_blanks_the_theory():
    steady = CELL | {"size": 200, "threshold_mv": -50, "bias_mv": 22, "noise_mv": 3}
    clocks = steady | {"noise_mv": 0.01, "start_mv": -70}
    keys = {"simulation": {"duration_s": 2, "realizations": 2}, "theories": ["self_consistent"]}
    with pytest.warns(hetlif.HetlifWarning, match="lockstep"):
        sweep = hetlif.run_sweep(network={"populations": {"e": steady, "i": clocks}}, **keys)
    assert sweep.predicted_rate.isnull().all()
    assert hetlif.summarize(sweep).state_i == "rhythmic"


@pytest.mark.parametrize("name", ["corrected_e", "e_pull", "on_e", "fano_e", "g_r", "time"])
def test_a_name_that_would_claim_anothers_result_is_refused(name):
    for populations in ({"e": CELL, name: CELL}, {name: CELL, "e": CELL}):
        with pytest.raises(hetlif.InputError, match=rf"would be called \w*{name}.*Rename it"):
            hetlif.network({"populations": populations, "receptors": {"r": {}}})


def test_the_check_of_names_knows_every_result():
    cell = CELL | {"size": 20, "capacitance_pf": 200, "bias_mv": 75, "noise_mv": 4}
    cell |= {"q": {"uniform": {"low": 1, "high": 2}}}
    link = {"from": "e", "to": ["e", "P"], "receptor": "R", "in_degree": 5, "weight_ns": 1}
    file = {
        "populations": {"e": cell, "P": cell},
        "receptors": {"R": {"tau_decay_ms": 5, "reversal_mv": -80}},
        "projections": [link],
        "inputs": [{"to": ["e", "P"], "amplitude_mv": 1, "sine": {"hz": 5}}],
    }
    sweep = hetlif.run_sweep(
        network=file,
        simulation={"duration_s": 1, "realizations": 3},
        record=["spikes", "statistics", "conductances"],
        cores=1,
    )
    known = set().union(*(names for *_, names in result_names(hetlif.network(file).blueprint)))
    for name in {*sweep.variables, *hetlif.summarize(sweep).variables} - known:
        # Other names hold no part's, or begin with a population's, where no measure's can.
        is_of_a_part = re.search(r"_(P|R)(_|$)", name) and not name.startswith("P_cells_")
        assert not is_of_a_part, name


def test_arithmetic_on_numbers_may_miss_a_whole_number_by_a_rounding():
    link = {"from": "e", "to": "e", "receptor": "r", "weight_mv": 0.1, "delay_ms": 0}
    file = {"populations": {"e": CELL | {"size": 50}}, "receptors": {"r": {}}}
    with pytest.warns(hetlif.HetlifWarning, match="Give it a delay_ms of one step or more"):
        run_of(file | {"projections": [link | {"in_degree": "0.29 * 100"}]}, 0.01)
    with pytest.raises(hetlif.InputError, match=r"29\.5 is not a whole number"):
        hetlif.network(file | {"projections": [link | {"in_degree": "0.295 * 100"}]})
