"""One check finds every error of a study, and each dimension that would change nothing."""

import re

import pytest
import yaml

import hetlif
from hetlif import InputError
from hetlif.study.axes import read_axes
from hetlif.study.checking import load_study

TABLES = {
    "noisy.csv": "noise_e,a,b\n2,0,0\n3,0,1\n2.5,1,1\n",
    "wiring.csv": "source,target,weight\n0,999,1\n",
}
NAMED = {
    "cells": {
        "noisy": {"file": "noisy.csv", "noise_e": "noise_e"},
        "a": {"file": "noisy.csv", "group_e": "a"},
        "b": {"file": "noisy.csv", "group_e": "b"},
    },
    "synapses": {"mine": "wiring.csv"},
    "regimes": {"strong": {"base": "asynchronous", "gamma_ee": 1}},
}
UNEQUAL = {"sigma_q": 1, "sigma_theta": 1, "cv_tau_m_e": 0.2}
STEP = {"stimulus_kind": "step", "stimulus_e": 1}
# What is varied, what makes it idle, what makes it act, and the cause.
IDLE = [
    ({"regime": ["asynchronous", "strong"]}, {"synapses": "mine"}, {}, "table of synapses"),
    ({"tau_noise_ms": [3, 5]}, {"noise_kind": "white"}, {}, "white"),
    ({"tau_noise_ms": [3, 5]}, {"sigma_e": 0, "sigma_i": 0}, {"sigma_e": 0}, "have no noise"),
    ({"sigma_e": [2, 3]}, {"cells": "noisy"}, {"cells_i": "noisy"}, "from their table"),
    ({"correlate": ["theta", "tau_m_e_ms"]}, UNEQUAL, UNEQUAL | {"correlation": 0}, "correlation"),
    ({"pairing": ["transform", "reorder"]}, UNEQUAL, UNEQUAL | {"correlation": 0}, "correlation"),
    ({"cells": ["a", "b"]}, {}, {"noise_correlation": 0.1}, "share no noise"),
    ({"cv_noise_i": [0, 0.2]}, {"sigma_i": 0}, {}, "mean of 0"),
    ({"cv_tau_ref_e": [0, 0.2]}, {"tau_ref_ms": 0}, {}, "mean of 0"),
    ({"reversal_det": [0, 1]}, {}, {"g_det": 1}, "g_det is 0"),
    ({"tau_decay_i_ms": [5, 9]}, {"alpha_i": 0}, {"gamma_ii": 0}, "receptor i"),
    ({"count_window_ms": [50, 100]}, {}, None, "statistics"),
    ({"stimulus_stop_s": [200, 300]}, STEP, STEP | {"duration_s": 250}, "outside the run"),
    ({"delay_ms": [1, 1.01]}, {"method": "euler"}, {}, "same network"),
]


@pytest.fixture
def checked(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)

    def checked(study):
        (tmp_path / "s.yaml").write_text(study if isinstance(study, str) else yaml.dump(study))
        return load_study([tmp_path / "s.yaml"])

    return checked


@pytest.mark.parametrize(("vary", "idle", "acting", "cause"), IDLE)
def test_a_dimension_that_changes_nothing_is_refused(checked, vary, idle, acting, cause):
    def study(fixed):
        regime = {} if "regime" in vary else {"regime": "asynchronous"}
        sweep = {"fixed": regime | (fixed or {}), "vary": vary | {"seed": [1, 2]}}
        return NAMED | {"sweeps": {"s": sweep | {"record": ["statistics"] * (fixed is None)}}}

    with pytest.raises(InputError, match=f"vary.{next(iter(vary))}: changes nothing.*{cause}"):
        checked(study(idle))
    checked(study(acting))


def test_a_dimension_may_be_idle_at_some_points_and_in_a_network_file(checked):
    vary = {"tau_noise_ms": [3, 5], "noise_kind": ["white", "coloured"]}
    checked({"sweeps": {"s": {"regime": "asynchronous", "vary": vary}}})
    cell = {"size": 9, "tau_m_ms": 20, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 1}
    network = {"parameters": {"tau": 5, "sd": 0}}
    network["populations"] = {"e": cell | {"noise_mv": "sd", "tau_noise_ms": "tau"}}
    sweep = {"network": "mine", "vary": {"tau": [3, 5]}}
    with pytest.raises(InputError, match=r"vary.tau: .*E cells have no noise"):
        checked({"networks": {"mine": network}, "sweeps": {"s": sweep}})
    checked({"networks": {"mine": network}, "sweeps": {"s": sweep | {"fixed": {"sd": 1}}}})


BROKEN = """\
sead: 2
simulation: {duration_s: -1, realisations: 3}
theories: [adiabatc]
regimes: {odd: {base: asynchronous, gamma_ee: much}}
cells: {lost: {file: lost.csv}}
sweeps:
  a: {regime: asyncronous, fixed: {sigma_qq: 1, correlation: 0.5}, vary: {n_e: [0], dt_ms: [x]}}
  b: {regime: asynchronous, fixed: {correlation: 0.5}}
  c: {regime: odd, cells: lost}
  d: {regime: asynchronous, recrod: spikes, fixed: {gamma_ee: -1}}
"""


def test_every_error_is_reported_once_and_none_that_only_follows(checked):
    with pytest.raises(InputError) as refusal:
        checked(BROKEN)
    lines = str(refusal.value).splitlines()
    expected = [
        *("'sead'", "duration_s: -1", "'realisations'", "adiabatc", "regimes.odd.gamma_ee"),
        *("cells.lost: ", "a.regime", "a.fixed.sigma_qq", "a.vary.n_e", "a.vary.dt_ms"),
        *("b: correlation: undefined", "'recrod'", "d.fixed.gamma_ee"),
    ]
    assert [sum(text in line for line in lines) for text in expected] == [1] * len(lines), lines
    assert all("s.yaml: " in line for line in lines)


def test_voltages_on_several_steps_count_as_the_one_axis_that_they_share(checked):
    sweep = {"regime": "asynchronous", "record": ["voltage"], "voltage_cells": [0, 1]}
    checked({"sweeps": {"s": sweep | {"vary": {"seed": [1, 2, 3, 4, 5, 6, 7]}}}})
    with pytest.raises(InputError, match="each dt_ms its own sweep"):
        checked({"sweeps": {"s": sweep | {"vary": {"dt_ms": [0.2, 0.21, 0.22, 0.23]}}}})


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
def test_no_dimension_can_take_the_name_of_a_result():
    sine = {"stimulus_kind": "sine", "stimulus_hz": 20, "stimulus_e": 1, "n_e": 30, "n_i": 10}
    sweep = hetlif.run_sweep(
        "asynchronous",
        fixed=UNEQUAL | sine | {"sigma_q_i": 1},
        simulation={"duration_s": 0.5, "realizations": 3},
        record=["spikes", "conductances", "statistics", "voltage"],
        voltage_cells=[0],
    )
    summary, free = hetlif.summarize(sweep), []
    for name in {*sweep.variables, *sweep.dims, *summary.variables, *summary.dims}:
        try:
            free += read_axes({name: {"gamma_ee": [1, 2]}}, 2)
        except InputError as error:
            assert re.search("cannot name|stands for", str(error))
    assert not free
