"""The quasi-static theory, against one simulated cell, its two limits, and the network."""

import math
from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad
from scipy.special import erfcx

import hetlif
from hetlif.presets.regime_cells import network_and_cells
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.predictions import predicted as predicted_at_point
from hetlif.theory import rate_table as tables
from hetlif.theory.frozen_noise import frozen_noise_rate_hz
from hetlif.theory.quasi_static import rate_slopes
from hetlif.theory.rate_table import rate_table
from hetlif.theory.stationary import ScaledCell, passage_times
from paper_runs import paper_point, paper_run
from single_cell import simulated_rate_hz
from theory_inputs import cells_of, density_of, plain_cell, rate_function, with_i_cells

NETWORK = hetlif.Network()
simulated_once = cache(simulated_rate_hz)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "table.nc"
    save(rate_table(NETWORK), path)
    return load(path)


def predict(network, cells, density, table=None):
    named, cells = network_and_cells(network, cells)
    return predicted_at_point("quasi_static", named.blueprint, 1, cells, density, table)


def rates_hz(network, leak, drive, theta=1.0, table=None):
    leak, drive = np.broadcast_arrays(*np.atleast_1d(np.float64(leak), np.float64(drive)))
    return rate_function(network, table)(plain_cell(network, theta), leak, drive)


@pytest.mark.parametrize(
    ("changes", "leak", "drive", "theta"),
    [
        ({}, 1, 0.2, 1),
        ({}, 1.8, 0.9, 1.2),
        ({}, 8, 8, 0.8),
        ({}, 5, 12, 1.1),
        ({"sigma_e": 8}, 2, -0.5, 1),
        ({"sigma_e": 8, "voltage_floor": False}, 2, -0.5, 1),
        ({"sigma_e": 8, "reversal_i": 0, "tau_ref_ms": 0}, 1, 0, 3),
        ({"sigma_e": 0.1, "tau_noise_ms": 40, "tau_ref_ms": 10}, 1.5, 0.45, 0.3),
        ({"sigma_e": 5, "tau_noise_ms": 1, "tau_m_ms": 10}, 1, 0.2, 1),
    ],
)
def test_matches_one_simulated_cell(changes, leak, drive, theta):
    network = hetlif.Network(**changes)
    simulated, error = simulated_rate_hz(network, leak, drive, theta, spikes=40_000)
    # The 2% that is promised is over 2.5 standard errors of the simulation.
    assert error < 0.008
    assert rates_hz(network, leak, drive, theta) == pytest.approx(simulated, rel=0.02)


@pytest.mark.parametrize(
    ("own", "leak", "drive", "theta"),
    [
        ({"tau_m_ms": 8, "tau_ref_ms": 0.5, "sigma_e": 3.1}, 2, 0.4, 1.15),
        ({"tau_m_ms": 45, "tau_ref_ms": 6, "sigma_e": 1.7}, 5, 4.5, 0.85),
        ({"tau_ref_ms": 0, "tau_noise_ms": 9}, 8, 7, 1),
    ],
)
@pytest.mark.parametrize("sigma_e", [2.5, 0])
def test_a_cell_unlike_the_network_matches_its_simulation(own, leak, drive, theta, sigma_e):
    alone = hetlif.Network(**own)
    simulated, error = simulated_once(alone, leak, drive, theta, spikes=40_000)
    rate_hz = rate_function(hetlif.Network(sigma_e=sigma_e))
    rate = rate_hz(plain_cell(alone, theta), np.array([leak], float), np.array([drive], float))
    # As above, and 1% more for the second lattice.
    assert error < 0.008
    assert rate == pytest.approx(simulated, rel=0.03)


@pytest.mark.parametrize("tau_m_ms", [20, 9])
def test_white_noise_gives_siegerts_rate_above_a_floor(tau_m_ms):
    network = hetlif.Network(noise_kind="white", sigma_e=0.9)
    leak, drive = 2.0, np.array([0.0, 1.2, 2.0, 4.0])
    width = 0.9 * math.sqrt(20 / tau_m_ms / leak)

    def period_ms(mean):
        floor = math.erf((-0.5 - mean) / width)
        limits = -mean / width, (1 - mean) / width
        integral = quad(lambda x: math.exp(x * x) * (math.erf(x) - floor), *limits)[0]
        return 2 + tau_m_ms / leak * math.sqrt(math.pi) * integral

    cell = plain_cell(network)._replace(tau_m_ms=tau_m_ms)
    rates = rate_function(network)(cell, np.full(4, leak), drive)
    np.testing.assert_allclose(rates, [1000 / period_ms(mean) for mean in drive / leak], rtol=0.01)


def test_tends_to_the_papers_theory_for_slow_noise():
    drive = np.array([-0.5, 1.0, 2.0, 4.0])
    frozen = frozen_noise_rate_hz(plain_cell(NETWORK), np.full(4, 2.0), drive)
    errors = [
        abs(rates_hz(hetlif.Network(tau_noise_ms=slow), 2, drive) / frozen - 1)
        for slow in (1e2, 1e5)
    ]
    assert errors[1].max() < 0.005 < errors[0].max()


def test_tends_to_siegerts_formula_for_fast_noise():
    white, drive = 0.5, np.array([0.0, 0.6, 1.0, 2.0])
    integrals = [quad(lambda x: erfcx(-x), -mu / white, (1 - mu) / white)[0] for mu in drive]
    siegert = 1000 / (2 + 20 * math.sqrt(math.pi) * np.array(integrals))
    errors = []
    for fast in (1e-2, 1e-6):
        sigma_e = white * math.sqrt(20 / fast)
        network = hetlif.Network(tau_noise_ms=fast, sigma_e=sigma_e, reversal_i=-10)
        errors.append(abs(rates_hz(network, 1, drive) / siegert - 1).max())
    # The difference falls as the root of tau_noise_ms, so a hundredfold here.
    assert errors[1] < 0.005 < errors[0]


def test_without_noise_it_is_the_closed_form():
    expected = [0, 0, 0, 1000 / (2 + 10 * math.log(3))]
    for sigma_e in (0, 1e-300, 1e-4):
        rates = rates_hz(hetlif.Network(sigma_e=sigma_e), 2, [-1, 0, 1.9, 3])
        np.testing.assert_allclose(rates, expected, rtol=1e-3, atol=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("changes", "leak", "theta"),
    [
        *[({}, leak, theta) for leak in (1, 2.9, 14, 60) for theta in (0.7, 1.3)],
        ({}, 200, 1),
        ({}, 1e15, 1),
        ({"sigma_e": 0}, 3, 1),
        ({"sigma_e": 100, "tau_ref_ms": 0, "reversal_i": 0}, 1, 0.01),
        ({"sigma_e": 1e3, "tau_noise_ms": 1e-6, "tau_m_ms": 1e6, "voltage_floor": False}, 1, 1e-3),
    ],
)
def test_is_finite_and_rises_with_the_drive(changes, leak, theta):
    drive = leak * np.concatenate([[-1e3, -30], np.linspace(-3, 6.5, 5000)])
    rates = rates_hz(hetlif.Network(**changes), leak, drive, theta)
    assert np.isfinite(rates).all()
    assert 0 <= rates[0] < rates[-1]
    assert (np.diff(rates) >= 0).all()


@pytest.mark.parametrize(
    ("cell", "tau_ref"),
    [
        (ScaledCell(mean=0, noise=2.5, tau_noise=0.25, floor=-0.5), 0.1),
        (ScaledCell(mean=0.5, noise=0.25, tau_noise=2.5, floor=-0.5), 1),
        (ScaledCell(mean=0, noise=20, tau_noise=1e-3, floor=-math.inf), 0),
        (ScaledCell(mean=1, noise=1e-3, tau_noise=1e3, floor=0), 400),
        (ScaledCell(mean=2e7, noise=5e3, tau_noise=1e9, floor=0), 0),
    ],
)
def test_halving_the_grids_changes_little(cell, tau_ref):
    coarse, fine = (passage_times(cell, [tau_ref], refinement) for refinement in (1, 2))
    assert coarse == pytest.approx(fine, rel=0.005)


def test_a_table_saves_the_solving_and_changes_nothing(table, monkeypatch):
    cells, density = hetlif.draw_cells(NETWORK, 1, 1), density_of([0, 0.3, 3], [0.5, 1, 8])
    density = with_i_cells(density)
    without = predict(NETWORK, cells, density)
    assert "rate_i" in without
    monkeypatch.delattr(tables, "entry")
    assert predict(NETWORK, cells, density, table).identical(without)


def test_a_table_does_not_serve_i_cells_of_other_noise(table):
    network, density = NETWORK.replace(sigma_i=4), with_i_cells(density_of([0.1], [0.5]))
    point = (network, hetlif.draw_cells(network), density)
    assert predict(*point, table).identical(predict(*point))


def test_cells_beyond_the_table_are_solved(table):
    leak, drive, theta = 300, 1500, 2.5
    noiseless = 1000 / (2 + 20 / leak * math.log(drive / (drive - theta * leak)))
    period_ms = 1000 / rates_hz(NETWORK, leak, drive, theta, table)
    assert period_ms - 2 == pytest.approx(1000 / noiseless - 2, rel=0.002)


@pytest.mark.parametrize(
    "changes",
    [{"tau_m_ms": 10}, {"tau_ref_ms": 1}, {"noise_kind": "white"}, {"voltage_floor": False}],
)
def test_the_table_of_other_cells_is_never_used(table, changes):
    other = NETWORK.replace(**changes)
    assert rates_hz(other, 2, 1, table=table) == rates_hz(other, 2, 1) != rates_hz(NETWORK, 2, 1)
    with pytest.raises(hetlif.InputError, match="made for cells with another"):
        hetlif.predict_rates(other, hetlif.draw_cells(other), density_of([1], [1]), table=table)


def test_a_table_of_release_0_3_is_read_whole(table, monkeypatch):
    made = {name: getattr(NETWORK, name) for name in ("tau_m_ms", "tau_ref_ms", "tau_noise_ms")}
    made |= {"sigma_e": 2.5, "sigma_i": 3.0, "reversal_i": -0.5, "voltage_floor": "true"}
    e_cells, i_cells = table.log_passage
    old = xr.Dataset({"log_passage": e_cells}, attrs=made | {"noise_kind": "coloured"})
    old["log_passage_i"] = i_cells.sel(theta=1, drop=True)
    point = NETWORK, hetlif.draw_cells(NETWORK, 1, 1), with_i_cells(density_of([0.3], [1]))
    monkeypatch.delattr(tables, "entry")
    assert predict(*point, old).identical(predict(*point, table))


def test_refuses_what_is_not_a_whole_table(table):
    cut = table.isel(z=slice(3, None)), table.isel(z=0), table.isel(reference=0)
    for wrong in (cells_of([1], [1]), *cut, "table.nc"):
        with pytest.raises(hetlif.InputError, match="rate_table"):
            rate_function(NETWORK, wrong)


def test_the_table_of_a_noiseless_network_can_be_saved_and_used(tmp_path):
    network = hetlif.Network(sigma_e=0)
    save(rate_table(network), tmp_path / "table.nc")
    rate = rates_hz(network, 1, 2, table=load(tmp_path / "table.nc"))
    assert rate == pytest.approx(1000 / (2 + 20 * math.log(2)))


def test_slopes_match_the_noiseless_closed_form():
    network, q, theta, x0, x1 = (
        hetlif.Network(n_e=2, sigma_e=0, connection_probability=0),
        1.2,
        0.9,
        1.5,
        6.25,
    )
    slopes = rate_slopes(network, cells_of([1, 1.4], [1, 0.8]), density_of([1], [0.5]))

    def rate_hz(q, theta):
        leak = 1 + q * x0
        return 1000 / (2 + 20 / leak * np.log(q * x1 / (q * x1 - theta * leak)))

    # A tiny imaginary step gives the derivative exactly.
    assert slopes.slope_q == pytest.approx(rate_hz(q + 1e-20j, theta).imag / 1e-20, rel=1e-3)
    assert slopes.slope_theta == pytest.approx(rate_hz(q, theta + 1e-20j).imag / 1e-20, rel=1e-3)


def test_slope_in_q_has_the_sign_of_the_input_even_at_zero_q():
    network, cells = hetlif.Network(n_e=1, connection_probability=0), cells_of([0], [1])
    assert rate_slopes(network, cells, density_of([1], [0])).slope_q > 0
    assert rate_slopes(network, cells, density_of([0], [1])).slope_q < 0


@pytest.mark.filterwarnings("error::hetlif.errors.HetlifWarning")
@pytest.mark.parametrize(
    ("name", "limit"), [("noisy_rhythm", 0.05), ("asynchronous", 0.05), ("sharp_rhythm", 0.07)]
)
def test_predicts_the_networks_rates_and_their_slopes(name, limit):
    # 1,200 spikes leave 2% of counting noise in the median.
    (network, cells), run = paper_point(name), paper_run(name)
    simulated, density = run.rate_e.mean("realization"), hetlif.conductance_density(run)
    predicted = hetlif.predict_rates(network, cells, density, "quasi_static")
    assert abs(predicted / simulated - 1).median() < limit
    if network.sigma_i:
        predicted_i = hetlif.predict_rates(network, cells, density, "quasi_static", population="I")
        assert abs(predicted_i / run.rate_i.mean("realization") - 1).median() < limit
    else:
        both = predict(network, cells, density)
        assert "NaN for I cells: their noise is weak" in both.attrs["warnings"]
        assert both.rate_i.isnull().all() and both.rate_e.notnull().all()

    terms = np.column_stack([cells.q, cells.theta, np.ones(network.n_e)])
    fitted = np.linalg.lstsq(terms, simulated.values)[0][:2]
    slopes = rate_slopes(network, cells, density)
    # A plane through all cells differs from the tangent at their mean by the rate's curvature.
    np.testing.assert_allclose([slopes.slope_q, slopes.slope_theta], fitted, rtol=0.15)


@pytest.mark.filterwarnings("error::hetlif.errors.HetlifWarning")
@pytest.mark.slow
def test_predicts_cells_that_differ_in_everything():
    # Each cell hears nearly all others, so that the wiring adds no spread of its own.
    network = hetlif.regime(
        "asynchronous", n_e=160, n_i=80, connection_probability=0.95, bias_e=0.5, g_det=0.5
    )
    spreads = {"cv_tau_m": 0.4, "cv_tau_ref": 0.5, "cv_noise": 0.2, "sd_offset": 0.3}
    levels = {f"{name}_{kind}": level for name, level in spreads.items() for kind in "ei"}
    cells = hetlif.draw_cells(network, 1, 1, sigma_q_i=1, sigma_theta_i=1, **levels)
    run = hetlif.simulate(network, cells, 100, 4, method="second_order")
    predicted = predict(network, cells, hetlif.conductance_density(run))
    # 4,000 spikes leave 1.1% in the median; the rates themselves vary by more than 50%.
    for name in ("rate_e", "rate_i"):
        assert abs(predicted[name] / run[name].mean("realization") - 1).median() < 0.03
