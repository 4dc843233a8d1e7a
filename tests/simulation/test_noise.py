"""The core's increments of noise, the coloured noise that they drive, and the rates that follow.

Every bound is in standard errors under the hypothesis of independent increments, and is set so that
a true generator would fail its test less than once in 1,000 seeds.
"""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hetlif
from core_cases import Case, plain_increments
from hetlif.networks.parameters import Simulation
from hetlif.simulation.circuit import GIVEN_SPIKE
from hetlif.simulation.core import advance
from hetlif.simulation.slots import slots_of_cells
from hetlif.simulation.stretches import Experiment, empty_log
from plain_simulator import count_spikes

NETWORK = hetlif.regime("asynchronous", connection_probability=0)
CASE = Case(NETWORK, hetlif.draw_cells(NETWORK))
WHITE = CASE._replace(network=NETWORK.replace(noise_kind="white"))
SLOTS = slots_of_cells(CASE.blueprint())


def noise(steps, seed=1, realization=0, one=WHITE):
    """Return the core's eta on (step, cell), in increments. White noise is the bare increments."""
    circuit, state = one.circuit(), one.start(realization, seed)
    log = empty_log(Experiment(one.blueprint(), {}, Simulation(), circuit, (), ()), state)
    values, no_stimulus = np.empty((steps, SLOTS.size), np.float32), np.zeros((1, 0), np.float32)
    for step, row in enumerate(values):
        advance(circuit, state, log, step, no_stimulus, np.empty(0, GIVEN_SPIKE))
        row[:] = state.eta[SLOTS]
    return values


def squares(normals):
    """Return x^2 with mean 0 and variance 1. It shows a shared size, which x itself hides."""
    return (normals**2 - 1) / 2**0.5


def standard_errors_from_zero(products):
    return abs(products.mean(dtype=float)) * np.sqrt(products.size)


@pytest.fixture(scope="module")
def normals():
    return noise(10_000)


both_powers = pytest.mark.parametrize("function", [np.asarray, squares], ids=["values", "squares"])


def test_the_generators_are_xoshiro128_plus(normals):
    expected = plain_increments(WHITE.start(seed=1).generators, 100)[:, SLOTS]
    np.testing.assert_allclose(normals[:100], expected, rtol=1e-6)


def test_the_increments_are_equally_likely_and_have_seven_moments_of_a_normal(normals):
    levels, counts = np.unique(normals, return_counts=True)
    assert levels.size == 256 and stats.chisquare(counts).pvalue > 1e-3
    for order in range(1, 8):
        moment = np.mean(levels.astype(float) ** order)
        assert moment == pytest.approx(stats.norm.moment(order), rel=1e-5, abs=1e-9)


def test_cells_that_seldom_fire_have_the_rate_that_true_normals_give():
    network = NETWORK.replace(n_e=1000, n_i=1, sigma_e=1.25)
    one = Case(network, xr.Dataset({"q": 1.0}))
    core = 4 * one.run(4000, 8).rate_e.values.sum()
    plain = count_spikes(one.plain_model(), 20_000, np.random.default_rng(1))[:1000].sum()
    assert 0.1 < plain / 4000 < 1
    # Rare spikes are nearly Poisson; bursts raise the variance of their count by under half.
    assert abs(core / 8 - plain) < 3.3 * np.sqrt(1.5 * plain * (1 + 1 / 8))


@both_powers
def test_steps_are_independent(normals, function):
    values = function(normals)
    for lag in (1, 2, 3, 4, 5, 8, 16, 25, 64, 1000):
        assert standard_errors_from_zero(values[lag:] * values[:-lag]) < 4.2, lag


@both_powers
@pytest.mark.parametrize("lag", [0, 1])
def test_no_two_cells_are_correlated(normals, function, lag):
    values = function(normals)
    steps = len(values) - lag
    z = values[lag:].T @ values[:steps] / np.sqrt(steps)
    z = z.ravel() if lag else z[np.triu_indices_from(z, 1)]
    # The largest of a million normals is near 5 SD; products of squares have a longer tail.
    assert np.abs(z).max() < 6.8
    assert abs(z.std() - 1) < 0.01


@both_powers
def test_the_sum_over_cells_has_no_common_part(normals, function):
    """A correlation of 1e-4 between all pairs would raise this variance by a tenth."""
    sums = function(normals).sum(axis=1) / np.sqrt(SLOTS.size)
    assert abs(sums.var() - 1) < 4 * np.sqrt(2 / sums.size)


@both_powers
@pytest.mark.parametrize(("seed", "realization"), [(1, 1), (2, 0), (0, 1)])
def test_realizations_and_seeds_are_independent(normals, function, seed, realization):
    other = noise(2000, seed, realization)
    assert standard_errors_from_zero(function(normals[:2000]) * function(other)) < 4


def test_a_realization_starts_with_uniform_voltages_and_stationary_noise():
    starts = [CASE.start(realization) for realization in range(50)]
    v, eta = np.hstack([(one.v[SLOTS], one.eta[SLOTS]) for one in starts])
    assert stats.kstest(v, stats.uniform.cdf).pvalue > 1e-3
    assert stats.kstest(eta, stats.norm(0, (1 - 0.96**2) ** -0.5).cdf).pvalue > 1e-3


@pytest.mark.parametrize("dt_ms", [0.5, 0.2, 0.1, 0.025])
def test_the_noise_has_variance_one_half_and_its_time_constant(dt_ms):
    steps, h = 10_000, dt_ms / NETWORK.tau_noise_ms
    eta = np.sqrt(h) * noise(steps, one=CASE._replace(dt_ms=dt_ms))
    # Euler's step gives 1 / (2 - h). A cell gives one independent value of eta^2 each tau_n.
    error = 0.5 * np.sqrt(2 / (h * eta.size))
    assert np.mean(eta**2, dtype=float) == pytest.approx(1 / (2 - h), abs=4 * error)
    lag = round(1 / h)
    covariance = np.mean(eta[lag:] * eta[:-lag], dtype=float)
    assert covariance == pytest.approx((1 - h) ** lag / (2 - h), abs=4 * error)
