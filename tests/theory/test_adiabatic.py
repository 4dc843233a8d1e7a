"""The paper's reduced theory and its indices, against adaptive quadrature."""

import math
from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import hetlif
from hetlif.theory.indices import noise_integral, rhythm_series
from theory_inputs import cells_of, density_of, lift_limits, with_i_cells

adiabatic = partial(hetlif.predict_rates, theory="adiabatic")


@pytest.fixture(autouse=True)
def arithmetic_only(monkeypatch):
    """These made-up networks are outside the theory's assumptions."""
    lift_limits(monkeypatch)


def printed_rate_hz(network, q, theta, g_e, g_i, g_det=0, constant=0):
    """Sec. 2.6 at one pair of conductances, as printed, by adaptive quadrature."""
    leak = 1 + g_det + q * (g_e + g_i)
    drive = (
        g_det * network.reversal_det
        + constant
        + q * (g_e * network.reversal_e + g_i * network.reversal_i)
    )

    def rate_hz(eta):
        total = drive + network.sigma_e * eta
        if total <= theta * leak:
            return 0.0
        r0 = leak / (network.tau_m_ms * math.log(total / (total - theta * leak)))
        return 1000 * r0 / (1 + r0 * network.tau_ref_ms)

    if network.sigma_e == 0:
        return rate_hz(0)
    first = max((theta * leak - drive) / network.sigma_e, -8)
    integral, _ = quad(
        lambda eta: rate_hz(eta) * math.exp(-(eta**2)), first, max(first, 0) + 8, epsabs=0
    )
    return integral / math.sqrt(math.pi)


@pytest.mark.parametrize("sigma_e", [0, 0.01, 0.3, 2.5, 100])
@pytest.mark.parametrize("tau_ref_ms", [0, 2, 50])
def test_matches_adaptive_quadrature(sigma_e, tau_ref_ms):
    rng = np.random.default_rng(1)
    network = hetlif.Network(
        n_e=4, connection_probability=0, sigma_e=sigma_e, tau_ref_ms=tau_ref_ms
    )
    q, theta = [0, 0.5, 1, 2], [1, 0.2, 1.1, 3]
    for g_e, g_i in [(0, 0), (1 / 5.4, 0), *10 ** rng.uniform(-2, 2, (20, 2))]:
        rates = adiabatic(network, cells_of(q, theta), density_of([g_e], [g_i]))
        expected = [
            printed_rate_hz(network, *cell, g_e, g_i) for cell in zip(q, theta, strict=True)
        ]
        np.testing.assert_allclose(rates, expected, rtol=5e-4, atol=1e-200)


@pytest.mark.parametrize("population", ["E", "I"])
def test_each_cell_has_its_own_numbers(population):
    network = hetlif.Network(
        n_e=3, n_i=2, connection_probability=1, g_det=1.5, bias_e=0.3, bias_i=-1
    )
    spreads = ("cv_tau_m", "cv_tau_ref", "cv_noise", "sd_offset")
    levels = {f"{name}_{kind}": 0.5 for name in spreads for kind in "ei"}
    cells = hetlif.draw_cells(network, 1, 1, sigma_q_i=1, sigma_theta_i=1, **levels)
    density = with_i_cells(density_of([0.4], [0.7])).assign(i_cells_centre_e=("bin", [0.2]))
    kind, suffix, g_e, g_det = ("e", "", 0.4, 0) if population == "E" else ("i", "_i", 0.2, 1.5)
    names = (f"q{suffix}", f"theta{suffix}", f"offset_{kind}", f"noise_{kind}")
    columns = (cells[name].values for name in (*names, f"tau_m_{kind}_ms", f"tau_ref_{kind}_ms"))
    expected = []
    for q, theta, offset, noise, tau_m_ms, tau_ref_ms in zip(*columns, strict=True):
        own = network.replace(sigma_e=noise, tau_m_ms=tau_m_ms, tau_ref_ms=tau_ref_ms)
        constant = offset + getattr(network, f"bias_{kind}")
        expected.append(printed_rate_hz(own, q, theta, g_e, 0.7, g_det, constant))
    rates = adiabatic(network, cells, density, population=population)
    assert rates.dims == (f"cell{suffix}",)
    np.testing.assert_allclose(rates, expected, rtol=5e-4)


@pytest.mark.parametrize(
    ("sigma_e", "sigma_q", "sigma_theta"),
    [(2.5, 1, 1), (2.5, 0, 1), (2.5, 1, 0), (2.5, 0, 0), (1, 2, 4), (0.02, 1, 1), (0, 1, 1)],
)
def test_every_cell_is_right_whether_interpolated_or_not(sigma_e, sigma_q, sigma_theta):
    network = hetlif.Network(n_e=300, sigma_e=sigma_e)
    cells = hetlif.draw_cells(network, sigma_q, sigma_theta)
    bins = [(0.05, 0.6, 0.7), (0.4, 0.7, 0.25), (3, 2, 0.05)]
    rates = adiabatic(network, cells, density_of(*zip(*bins, strict=True)))
    expected = [
        sum(mass * printed_rate_hz(network, q, theta, g_e, g_i) for g_e, g_i, mass in bins)
        for q, theta in zip(cells.q.values, cells.theta.values, strict=True)
    ]
    np.testing.assert_allclose(rates, expected, rtol=2e-3)
    assert (rates.dims, rates.units) == (("cell",), "Hz")


EXTREMES = st.sampled_from([0, 1e-300, 1e-9, 0.3, 1, 40, 1e6])


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=150)
@given(EXTREMES, EXTREMES, EXTREMES, EXTREMES, EXTREMES, st.sampled_from([1e-6, 1, 1e3]))
def test_is_finite_at_every_input(sigma_e, tau_ref_ms, q, g_e, g_i, theta):
    network = hetlif.Network(
        n_e=1, connection_probability=0, sigma_e=sigma_e, tau_ref_ms=tau_ref_ms
    )
    rate = adiabatic(network, cells_of([q], [theta]), density_of([g_e], [g_i])).item()
    assert math.isfinite(rate)
    assert 0 <= rate * tau_ref_ms <= 1000.1


def test_refuses_what_it_cannot_use():
    network, cells, density = (
        hetlif.Network(n_e=3),
        cells_of([1] * 3, [1] * 3),
        density_of([1], [1]),
    )
    with pytest.raises(hetlif.InputError, match="Did you mean 'adiabatic'"):
        adiabatic(network, cells, density, theory="adiabatc")
    with pytest.raises(hetlif.InputError, match="conductance_density"):
        adiabatic(network, cells, cells)
    with pytest.raises(hetlif.InputError, match="draw_cells"):
        adiabatic(hetlif.Network(), cells, density)
    with pytest.raises(hetlif.InputError, match="draw_cells"):
        hetlif.rhythm_index(density, cells)
    with pytest.raises(hetlif.InputError, match="conductance_density"):
        hetlif.asynchronous_index(cells, cells)


def test_indices_broadcast_and_have_no_unit():
    cells = cells_of([0.5, 1.5], [0.8, 1.25])
    means = xr.Dataset({"x0": ("level", [0.0, 2.0]), "x1": ("level", [-1.0, 4.0])})
    rhythm = hetlif.rhythm_index(cells, means)
    asynchronous = hetlif.asynchronous_index(cells, means)
    np.testing.assert_allclose(rhythm, [[-0.625, 2.5], [-1.2, 4.8]])
    np.testing.assert_allclose(asynchronous, [[0.8, 1.6], [1.25, 5]])
    assert rhythm.dims == asynchronous.dims == ("cell", "level")
    assert rhythm.units == asynchronous.units == "1"


def test_indices_count_a_constant_input_wherever_it_is_recorded():
    cells = cells_of([2], [0.5]).assign(offset_e=("cell", [0.25]))
    means = xr.Dataset({"x0": 1.0, "x1": 3.0})
    swept = means.assign_coords(bias_e=[0.75]).assign_attrs(varied="bias_e", dimensions="bias_e")
    for density in (means.assign_attrs(bias_e=0.75), swept):
        assert hetlif.rhythm_index(cells, density).item() == (2 * 3 + 1) / 0.5
        assert hetlif.asynchronous_index(cells, density).item() == 0.5 * 3 - 1
    # A dimension of the user's own that only bears the name.
    assert hetlif.rhythm_index(cells, swept.drop_attrs()).item() == (2 * 3 + 0.25) / 0.5


def test_series_errs_by_its_next_term():
    z, leak = np.array([0.01, 0.03, 0.1]), 3
    means = xr.Dataset({"x0": leak - 1, "x1": ("z", leak * (1 + 1 / z))})
    error = leak / np.log1p(z) - rhythm_series(cells_of([1], [1]), means).values[0]
    # The term after that one is 19 z / 30 times as large.
    np.testing.assert_allclose(error, leak * z**2 / 24, rtol=0.07)


@pytest.mark.filterwarnings("error")
def test_series_is_nan_where_it_does_not_hold():
    means = xr.Dataset({"x0": 1.0, "x1": ("z", [-1, 0, 1, 2, 3, 4, 4.1])})
    series = rhythm_series(cells_of([1], [1]), means)
    assert np.isnan(series.values[0]).tolist() == [True] * 6 + [False]


def test_noise_integral_matches_adaptive_quadrature():
    network, (g_e, g_i) = hetlif.regime("asynchronous"), (0.01, 0.8)
    means = xr.Dataset({"x0": g_e + g_i, "x1": 6.5 * g_e - 0.5 * g_i})
    integral = noise_integral(network, cells_of([0.7], [1.1]), means)
    rate_hz = printed_rate_hz(network.replace(tau_ref_ms=0), 0.7, 1.1, g_e, g_i)
    assert integral.item() == pytest.approx(rate_hz * network.tau_m_ms / 1000, rel=5e-4)
