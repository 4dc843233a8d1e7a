"""One cell's rate in the self-consistent theory, against its exact limits and simulations."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erfcx, zeta
from scipy.stats import norm

import hetlif
from hetlif.theory.self_consistent.firing import rate_hz
from theory_inputs import one_voltage

pytestmark = pytest.mark.filterwarnings("error")


def siegert_hz(mean, sd, tau_ref_ms=2):
    limits = (np.array([10, 20]) - mean) / (sd * np.sqrt(2))
    return 1000 / (tau_ref_ms + 20 * np.sqrt(np.pi) * quad(lambda u: erfcx(-u), *limits)[0])


@pytest.mark.parametrize("mean", [-30, 5, 15, 19.9, 25, 400])
@pytest.mark.parametrize("sd", [2, 5, 60])
def test_white_noise_gives_siegerts_integral(mean, sd):
    # The tables are linear between 4,096 points.
    assert rate_hz(one_voltage(mean, sd)).item() == pytest.approx(siegert_hz(mean, sd), rel=1e-4)


@pytest.mark.parametrize("mean", [12, 17, 20, 24])
def test_fast_noise_gives_fourcaud_and_brunels_shift(mean):
    slowness, sd = 1e-6, 3
    change_hz = rate_hz(one_voltage(mean, sd, slowness, tau_ref_ms=0)) - siegert_hz(mean, sd, 0)
    shifted_hz = siegert_hz(mean + zeta(0.5) * np.sqrt(slowness) * sd, sd, 0)
    # The next order is about 1% of this change, and the quadrature adds as much.
    assert change_hz.item() == pytest.approx(shifted_hz - siegert_hz(mean, sd, 0), rel=0.05)


@pytest.mark.parametrize("mean", [12, 17, 20, 24, 50])
def test_slow_noise_gives_the_mean_of_the_noiseless_rate(mean):
    def weighted_hz(level):
        return norm.pdf(level, mean, 3) * 1000 / (2 + 20 * np.log((level - 10) / (level - 20)))

    expected_hz = quad(weighted_hz, 20, 80)[0]
    # The rate's infinite slope at threshold limits the 16 nodes.
    assert rate_hz(one_voltage(mean, 3, 1e8)).item() == pytest.approx(expected_hz, rel=0.02)


def test_smooth_noise_far_below_threshold_gives_rices_rate():
    distance, slowness = 25, 0.5
    crossings_hz = 1000 / 20 * np.exp(-(distance**2) / 2) / (2 * np.pi * np.sqrt(slowness))
    # White noise would give 45 times as much. The limit is slow: here the next order is 15%.
    found_hz = rate_hz(one_voltage(20 - distance, 1, slowness)).item()
    assert 0.8 < found_hz / crossings_hz < 1


@pytest.mark.parametrize("event", [0, -3, 3])
@pytest.mark.parametrize("slowness", [0, 1e-3, 1e3])
def test_extreme_input_gives_a_rate_between_silence_and_the_refractory_limit(slowness, event):
    for sd in (0, 1e-9, 1, 1e9):
        for mean in (-1e15, -1e3, 19.999, 20, 21, 1e3, 1e15):
            assert 0 <= rate_hz(one_voltage(mean, sd, slowness, event * sd)).item() <= 500
    assert rate_hz(one_voltage(19.999, 0, slowness)).item() == 0
    noiseless_hz = 1000 / (2 + 20 * np.log(11))
    assert rate_hz(one_voltage(21, 0, slowness)).item() == pytest.approx(noiseless_hz, rel=1e-4)


@pytest.mark.parametrize(("bias_mv", "weight_mv", "poisson_hz"), [(4, 2, 200), (30, -1.5, 550)])
def test_large_jumps_give_the_simulated_rate(bias_mv, weight_mv, poisson_hz):
    cell = {"size": 400, "tau_m_ms": 20, "tau_ref_ms": 2, "bias_mv": bias_mv}
    cell |= {"rest_mv": 0, "reset_mv": 10, "threshold_mv": 20}
    train = {"to": "e", "receptor": "jump", "poisson_hz": poisson_hz, "weight_mv": weight_mv}
    network = hetlif.network(
        {"populations": {"e": cell}, "receptors": {"jump": {}}, "inputs": [train]}
    )
    cells = hetlif.draw_cells(network)
    simulated_hz = hetlif.simulate(network, cells, 10, 1).rate_e.mean().item()
    # 10% is the theory's aim, and counting noise is under 2%.
    found_hz = hetlif.self_consistent_rates(network, cells).rate_e.mean().item()
    assert found_hz == pytest.approx(simulated_hz, rel=0.1)
    arrivals = 0.02 * poisson_hz
    gaussian_hz = siegert_hz(bias_mv + arrivals * weight_mv, abs(weight_mv) * np.sqrt(arrivals / 2))
    assert gaussian_hz != pytest.approx(simulated_hz, rel=0.1)
