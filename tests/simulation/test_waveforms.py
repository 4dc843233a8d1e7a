"""A waveform acts by its whole area, however fine it is, and only while it is on."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import hetlif
from hetlif.networks.stimuli import Waveform

QUIET = dict.fromkeys(["gamma_ee", "gamma_ei", "gamma_ie", "gamma_ii", "sigma_e", "sigma_i"], 0)
QUIET |= {"n_e": 2, "n_i": 1, "connection_probability": 0, "stimulus_kind": "waveform"}


def test_the_areas_are_those_of_a_numerical_integral():
    rng = np.random.default_rng(0)
    waveform = Waveform(np.sort(rng.random(30)), rng.normal(size=30))
    edges_s = np.sort([*np.linspace(-0.2, 1.2, 12), waveform.time_s[7]])
    expected = [
        quad(lambda t: np.interp(t, *waveform, 0, 0), *step, points=waveform.time_s, limit=99)[0]
        for step in pairwise(edges_s)
    ]
    np.testing.assert_allclose(waveform.areas(edges_s), expected, atol=1e-12)
    np.testing.assert_array_equal(waveform.areas(edges_s[4:9]), waveform.areas(edges_s)[4:8])


@pytest.mark.parametrize("method", ["euler", "second_order"])
@pytest.mark.parametrize("shift_ms", [0.01, 0.08, 0.17])
def test_a_pulse_shorter_than_a_step_fires_a_cell_wherever_it_falls(method, shift_ms):
    # A pulse's area is 0.04 ms, so it lifts v by 600 x 0.04 / 20 = 1.2 thresholds.
    starts_ms = np.array([10, 40, 70]) + shift_ms
    times_s = (starts_ms[:, None] + [0, 0.04, 0.08]).ravel() / 1000
    network = hetlif.regime("asynchronous", **QUIET, stimulus_e=600)
    run = hetlif.simulate(
        *(network, hetlif.draw_cells(network), 0.1, 1),
        **{"waveform": (times_s, [0, 1, 0] * 3), "record": ["spikes"], "method": method},
    )
    fired_ms = run.spike_time_ms[run.spike_cell == 0]
    np.testing.assert_allclose(fired_ms, starts_ms + 0.06, atol=0.2)


@pytest.mark.parametrize("padding", [0, 1])
@pytest.mark.parametrize("is_file", [False, True])
def test_the_rate_during_a_short_waveform_leaves_out_the_rest_of_the_run(
    tmp_path, is_file, padding
):
    samples = ["0,0"] * padding + ["0.5,0", "0.5001,1", "1,1", "1.0001,0"] + ["2,0"] * padding
    (path := tmp_path / "w.csv").write_text("\n".join(["time_s,value", *samples]))
    timing = {"simulation": {"duration_s": 2, "realizations": 1}, "theories": []}
    if is_file:
        cell = {"tau_m_ms": 20, "tau_ref_ms": 2, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 1}
        inputs = [{"to": "e", "amplitude_mv": 3, "waveform": str(path)}]
        network = {"populations": {"e": cell | {"size": 2}}, "inputs": inputs}
        sweep = hetlif.run_sweep(network=network, **timing)
    else:
        fixed = QUIET | {"stimulus_e": 3}
        sweep = hetlif.run_sweep("asynchronous", fixed=fixed, waveform=path, **timing)
    summary = hetlif.summarize(sweep)
    # One spike more or less in the half second is 2 Hz.
    assert summary.rate_on_e == pytest.approx(1000 / (2 + 20 * np.log(1.5)), abs=2)
    assert summary.rate_off_e == 0
