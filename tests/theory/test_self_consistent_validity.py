"""The self-consistent theory gives NaN where its assumptions fail, and only there."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import hetlif
from hetlif.notes import notes_of
from hetlif.theory.self_consistent.firing import rate_hz
from hetlif.theory.self_consistent.linear_response import response_of
from theory_inputs import one_voltage

pytestmark = pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning", "error::RuntimeWarning")

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text()
TUTORIAL = yaml.safe_load(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
CELL = {"size": 200, "tau_m_ms": 20, "tau_ref_ms": 2, "capacitance_pf": 200}
CELL |= {"rest_mv": 0, "reset_mv": 10, "threshold_mv": 20}


def predicted(file, **parameters):
    """Return the prediction, and the code of the cause for each population that has one."""
    network = hetlif.network(file, **parameters)
    prediction = hetlif.self_consistent_rates(network, hetlif.draw_cells(network))
    return prediction, {one.values["population"]: one.code for one in notes_of(prediction)}


def kicked(weight_mv, poisson_hz):
    train = {"to": "one", "receptor": "jump", "poisson_hz": poisson_hz, "weight_mv": weight_mv}
    return {"populations": {"one": CELL}, "receptors": {"jump": {}}, "inputs": [train]}


def link(source, target, weight_mv, delay_ms=1):
    keys = {"receptor": "jump", "in_degree": 100, "weight_mv": weight_mv, "delay_ms": delay_ms}
    return {"from": source, "to": target} | keys


def inhibited(delay_ms):
    return {
        "populations": {"one": CELL | {"size": 1000, "bias_mv": 25, "noise_mv": 2}},
        "receptors": {"jump": {}},
        "projections": [link("one", "one", -0.5, delay_ms)],
    }


@pytest.mark.parametrize(("mean", "sigma"), [(12, 4), (19, 2), (30, 3)])
def test_a_slow_sine_moves_the_rate_by_the_slope_of_siegerts(mean, sigma):
    def cell(mean, variance):
        return one_voltage(mean, np.sqrt(variance / 2), tau_ref_ms=0)

    def slope(of_mean, of_variance):
        up, down = (cell(mean + h * of_mean, sigma**2 + h * of_variance) for h in (1e-4, -1e-4))
        return np.log(rate_hz(up) / rate_hz(down)).item() / 2e-4

    response = response_of(cell(mean, sigma**2), np.array([1e-6j]))
    # The integration has 32 steps, and the limits that rest on it need no more than this.
    assert response.to_mean.item() == pytest.approx(slope(1, 0), rel=0.1)
    assert response.to_variance.item() == pytest.approx(slope(0, 1), rel=0.1, abs=0.005)


def test_the_power_at_low_frequencies_is_the_squared_cv_of_simulated_intervals():
    network = hetlif.network({"populations": {"e": CELL | {"bias_mv": 22, "noise_mv": 4}}})
    run = hetlif.simulate(network, hetlif.draw_cells(network), 5, 1, record=["spikes"])
    spikes = run[["spike_cell", "spike_time_ms"]].to_pandas()
    intervals = spikes.groupby("spike_cell").spike_time_ms.diff()
    power = response_of(one_voltage(22, 4 / np.sqrt(2)), np.array([1e-3j])).power.item()
    # 30,000 intervals give the squared CV to about 1.5%, and the integration adds a few percent.
    assert power == pytest.approx(intervals.var() / intervals.mean() ** 2, rel=0.1)


@pytest.mark.parametrize("threshold_sd_mv", [0, 2])
def test_the_tutorials_network_keeps_its_rates(threshold_sd_mv):
    prediction, causes = predicted(TUTORIAL, threshold_sd_mv=threshold_sd_mv)
    assert not causes
    assert prediction.rate_pyr.notnull().all()


def test_the_tutorials_network_has_none_at_a_weak_drive():
    prediction, causes = predicted(TUTORIAL, drive_hz=850)
    assert causes["pyr"] == "rare_spikes"
    assert prediction.rate_pyr.isnull().all()
    assert prediction.rate_pv.isnull().all()


SLOW = {"populations": {"one": CELL | {"bias_mv": 16, "noise_mv": 4, "tau_noise_ms": 40}}}
CLOCKS = {
    "populations": {"one": CELL | {"bias_mv": 42}, "clocks": CELL | {"bias_mv": 60, "noise_mv": 1}},
    "receptors": {"jump": {}},
    "projections": [link("clocks", "one", -0.08)],
}


@pytest.mark.parametrize(
    ("file", "code"),
    [
        (kicked(5, 150), "large_events"),
        (SLOW, "slow_input"),
        (inhibited(delay_ms=8), "unstable"),
        (CLOCKS, "timed_input"),
    ],
)
def test_a_failed_assumption_gives_nan_with_its_name(file, code):
    prediction, causes = predicted(file)
    assert causes == {"one": code}
    assert prediction.rate_one.isnull().all()
    assert "NaN for one cells" in prediction.attrs["warnings"]


def test_the_same_inhibition_is_stable_with_a_short_delay():
    assert not predicted(inhibited(delay_ms=0.2))[1]


@pytest.mark.parametrize("order", [1, -1])
def test_a_failure_reaches_only_the_populations_that_hear_it(order):
    noisy = CELL | {"bias_mv": 18, "noise_mv": 4}
    populations = {"one": CELL, "near": noisy, "far": noisy, "deaf": noisy, "silent": CELL}
    file = kicked(5, 150) | {
        "populations": dict(list(populations.items())[::order]),
        "projections": [
            link("one", "near", 0.01),
            link("near", "far", 0.01),
            link("one", "deaf", 0),
        ],
    }
    prediction, causes = predicted(file)
    assert causes == {"one": "large_events", "near": "failed_source", "far": "failed_source"}
    alone, _ = predicted({"populations": {"deaf": noisy}})
    np.testing.assert_allclose(prediction.rate_deaf, alone.rate_deaf, rtol=1e-6)
    assert prediction.rate_far.isnull().all()
    assert (prediction.rate_silent == 0).all()
