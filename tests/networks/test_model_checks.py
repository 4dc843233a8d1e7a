"""Tables of synapses, the stimulus's time course, and what a simulation refuses at once."""

import numpy as np
import pytest

import hetlif
from hetlif.networks.cells import values_of
from hetlif.networks.limits import check_result_size, check_time_step
from hetlif.networks.parameters import Simulation
from hetlif.networks.stimuli import checked_waveform
from hetlif.networks.synapse_table import synapse_table
from hetlif.presets.contradictions import check_synapses
from hetlif.presets.parameters import Heterogeneity
from hetlif.presets.translator import blueprint_of, regime_network
from hetlif.study.feasibility import check_points
from hetlif.study.points import Point
from networks_by_hand import as_tables

NETWORK = hetlif.regime("asynchronous")
SMALL = NETWORK.replace(n_e=3, n_i=2, connection_probability=1)
ROWS = np.array([[4, 0, 0.5, 1], [0, 1, 0.25, 2], [0, 1, 0.5, 1], [0, 1, 0.125, 1], [1, 4, 2, 0]])
RAMP = checked_waveform(np.array([1, 2]), np.array([2, 4]))


def test_the_order_of_synapses_does_not_matter():
    for order in ([0, 1, 2, 3, 4], [4, 2, 0, 3, 1]):
        table = synapse_table(*ROWS[order].T)
        assert np.array_equal(np.transpose([*table.columns().values()]), ROWS[[3, 2, 1, 4, 0]])
    parts = [
        one.rule.mean_input(0, 3 if one.target == "e" else 2)
        for one in blueprint_of(SMALL, tables=as_tables(synapses=table)).projections
    ]
    from_e, from_i = np.hstack(parts[::2]), np.hstack(parts[1::2])
    assert (from_e.tolist(), from_i.tolist()) == ([0, 0.875, 0, 0, 2], [0.5, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (0, 5, "source is 5.*0 to 4"),
        (1, 7, "target is 7"),
        (0, -1, "source is -1"),
        (1, 0.5, "target is 0.5.*whole"),
        (2, -1, "weight is -1.*sign"),
        (2, np.nan, "weight is missing"),
        (3, np.inf, "delay_ms is inf"),
    ],
)
def test_a_bad_synapse_is_named_by_its_first_row_in_the_file(column, value, message):
    rows = ROWS.copy()
    rows[[0, 3], column] = value
    with pytest.raises(hetlif.InputError, match=f"wiring.csv, row 2: {message}"):
        check_synapses(synapse_table(*rows.T, row=np.arange(2, 7), origin="wiring.csv"), SMALL)


def test_two_kinds_of_delay_and_too_many_synapses_are_refused():
    with pytest.raises(hetlif.InputError, match="delay_ms: 1 has no effect"):
        check_synapses(synapse_table(*ROWS.T), SMALL.replace(delay_ms=1))
    with pytest.raises(hetlif.InputError, match="limit of 50,000,000"):
        synapse_table(*np.broadcast_to(0, (3, 50_000_001)))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"kind": "none"}, [0, 0, 0, 0]),
        ({"kind": "step"}, [0, 1, 1, 1]),
        ({"kind": "step", "start_s": -0.25, "stop_s": 1.5}, [0.25, 1, 1, 0]),
        ({"kind": "sine", "hz": 0.25, "start_s": 1}, [0, 0, 1, 0.5**0.5]),
        ({"kind": "waveform"}, [0, 0, 2.5, 3.5 / 3]),
        ({"kind": "waveform", "start_s": 1.2}, [0, 0, 0.6 * 2.7, 3.5 / 3]),
    ],
)
def test_each_step_gets_its_mean_of_the_time_course(settings, expected):
    network = NETWORK.replace(**{f"stimulus_{name}": x for name, x in settings.items()})
    edges_s = np.array([-1, 0, 1, 1.5, 3])
    tables = as_tables(waveform=RAMP if settings["kind"] == "waveform" else None)
    courses = (one.course(edges_s) for one in blueprint_of(network, tables=tables).inputs)
    np.testing.assert_allclose(sum(courses), expected)


@pytest.mark.parametrize(
    ("settings", "waveform", "message"),
    [
        ({"e": 1}, None, "stimulus_e: 1 has no effect"),
        ({"kind": "step"}, RAMP, "waveform has no effect"),
        ({"kind": "waveform"}, None, "needs a waveform"),
        ({"kind": "sine"}, None, "frequency above 0"),
        ({"kind": "sine", "hz": 2000}, None, "stimulus_hz: 2000 .* up to 1250"),
        ({"kind": "step", "hz": 5}, None, "no effect on a step"),
        ({"kind": "step", "start_s": 2, "stop_s": 1}, None, "stimulus_stop_s: .* never on"),
        ({"kind": "step", "start_s": 500}, None, "never on"),
        ({"kind": "waveform", "start_s": 3}, RAMP, "never on"),
    ],
)
def test_a_contradictory_stimulus_is_refused(settings, waveform, message):
    network = NETWORK.replace(**{f"stimulus_{name}": x for name, x in settings.items()})
    with pytest.raises(hetlif.InputError, match=message):
        named = regime_network(network, tables=as_tables(waveform=waveform))
        check_points([Point(named, Simulation(), 1)], 0)


@pytest.mark.parametrize(
    ("times", "values", "message"),
    [
        ([0], [1], "1 samples"),
        ([0, 1, 1], [0, 0, 0], "row 2: time_s does not rise"),
        ([0, 1], [0, np.nan], "row 1: value is missing"),
    ],
)
def test_a_bad_waveform_is_refused(times, values, message):
    with pytest.raises(hetlif.InputError, match=message):
        checked_waveform(np.array(times), np.array(values))


def check_step(network, dt_ms, held):
    blueprint = blueprint_of(network)
    check_time_step(blueprint, dt_ms, values_of(blueprint, held))


def test_a_step_too_small_for_float32_is_refused_and_the_smallest_is_right():
    with pytest.raises(hetlif.InputError, match=r"too small for tau_m_ms = 20.*Use 0\.002 or more"):
        check_step(SMALL, 0.0002, {})
    with pytest.raises(hetlif.InputError, match="too small for tau_decay_i_ms"):
        check_step(SMALL.replace(tau_decay_i_ms=1e5), 0.2, {})
    barely = SMALL.replace(bias_e=1.005, sigma_e=0, connection_probability=0)
    run = hetlif.simulate(
        barely, hetlif.draw_cells(barely), 0.3, 1, 0.002, warmup_s=0, record="spikes"
    )
    periods_ms = np.diff(run.spike_time_ms[run.spike_cell == 0])
    assert periods_ms.size and periods_ms == pytest.approx(2 + 20 * np.log(201), rel=1e-3)


def test_the_step_is_checked_cell_by_cell():
    with pytest.raises(hetlif.InputError, match=r"a cell's tau_m_i_ms = 0\.3"):
        check_step(SMALL, 0.2, {"tau_m_i_ms": np.array([20, 0.3])})


def test_a_points_cells_are_drawn_and_checked_as_far_as_the_budget_goes():
    def check(budget, **levels):
        check_points(
            [Point(regime_network(NETWORK, Heterogeneity(**levels)), Simulation(), 1)], budget
        )

    check(0, cv_tau_m_e=5)
    with pytest.raises(hetlif.InputError, match="tau_m_e_ms"):
        check(10**6, cv_tau_m_e=5)
    with pytest.raises(hetlif.InputError, match="below reset"):
        check(10**6, sigma_q=1, sigma_theta=4.9, correlation=0.7)


@pytest.mark.parametrize(
    ("record", "cells", "message"),
    [
        (["voltage"], [], "needs voltage_cells"),
        ([], [0], "no effect"),
        (["voltage"], [1000], "no cell 1000"),
        (["voltage"], [1, 1], "twice"),
        (["voltage"], [0], "samples"),
        (["spikes"], [], "Record fewer"),
    ],
)
def test_what_cannot_be_recorded_is_refused(record, cells, message):
    long = Simulation(duration_s=10_000)
    check_result_size(blueprint_of(NETWORK), long, ["statistics"])
    with pytest.raises(hetlif.InputError, match=message):
        check_result_size(blueprint_of(NETWORK), long, record, cells)


def test_the_authors_conventions_limit_the_method_and_the_size():
    author, second_order = NETWORK.replace(conventions="author"), Simulation(method="second_order")
    with pytest.raises(hetlif.InputError, match="method: euler"):
        check_points([Point(regime_network(author), second_order, 1)], 0)
    with pytest.raises(hetlif.InputError, match="author is limited to 20,000,000"):
        regime_network(author.replace(n_e=10_000))
