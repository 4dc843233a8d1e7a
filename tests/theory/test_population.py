"""The population density solver, against Monte Carlo, the network and closed forms."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import hetlif
from hetlif.errors import HetlifWarning
from hetlif.theory.arguments import given_case
from hetlif.theory.population.discretisation import (
    discretise,
    initial_densities,
    noise_levels,
    place_nodes,
    rates_of_cells,
)
from hetlif.theory.population.kernel import Log, advance_driven
from hetlif.theory.population.model import model_of
from hetlif.theory.population.moments import Synapse
from paper_runs import paper_point, paper_run
from poisson_ensemble import poisson_ensemble
from theory_inputs import cells_of

REGIMES = ("noisy_rhythm", "asynchronous", "sharp_rhythm")


def steady_drive(g_e, g_i, duration_ms=1000):
    dims, shape = ("realization", "population", "time"), (1, 2, duration_ms)
    return xr.Dataset(
        {"trace_g_e": (dims, np.full(shape, g_e)), "trace_g_i": (dims, np.full(shape, g_i))}
    )


def discretised(network, cells):
    _, case = given_case("population", network, cells, None)
    return discretise(model_of(case), 1)


def noiseless_rate_hz(leak, drive, theta, tau_ref_ms):
    target = drive / leak
    return 1000 / (tau_ref_ms + 20 / leak * np.log(target / (target - theta)))


def assert_probability_is_kept(solution):
    dv = float(solution.v[1] - solution.v[0])
    for kind in "ei":
        density = solution[f"density_{kind}"]
        assert density.min() >= 0
        assert_allclose(
            density.sum("v") * dv + solution[f"refractory_{kind}"], 1, atol=1e-9, rtol=0
        )


@pytest.fixture(scope="module")
def short_run():
    network, cells = paper_point("sharp_rhythm")
    run = hetlif.simulate(network, cells, 0.3, 2, first_realization=3, record=["conductances"])
    return run[["trace_g_e", "trace_g_i"]]


@pytest.mark.parametrize(
    ("name", "tolerance", "copies"),
    [("noisy_rhythm", 0.05, 24), ("asynchronous", 0.05, 8), ("sharp_rhythm", 0.1, 8)],
)
@pytest.mark.slow
def test_agrees_with_the_poisson_ensemble(name, tolerance, copies):
    # The tolerances are the closure's targets. The ensemble's mean rates have an error near 1%,
    # and those of a quarter of its cells (5,000 spikes or more) under 2%. The noisy rhythm
    # amplifies the ensemble's fluctuations, so it takes more copies.
    network, cells = paper_point(name)
    solution = hetlif.solve_population(network, cells, duration_s=1, closure="poisson")
    rate_e, rate_i, voltages = poisson_ensemble(network, cells, copies, duration_s=1, warmup_s=0.2)
    for group in np.split(np.argsort(solution.rate_e.values), 4):
        assert solution.rate_e[group].mean() == pytest.approx(rate_e[group].mean(), rel=tolerance)
    assert solution.rate_i == pytest.approx(rate_i, rel=tolerance)
    assert "warnings" not in solution.attrs
    assert_allclose(solution.population_rate_e.mean(), solution.rate_e.mean(), rtol=1e-3)
    assert_probability_is_kept(solution)

    # 6,000 voltages of SD 0.4 give their mean to 0.005.
    nodes = discretised(network, cells)[1]
    density = nodes.weights.mean(axis=0) @ solution.density_e.values
    assert np.average(solution.v, weights=density) == pytest.approx(voltages.mean(), abs=0.025)


@pytest.mark.parametrize(
    ("changes", "correlation"),
    [({"voltage_floor": False}, 0.99), ({"tau_ref_ms": 0, "reversal_i": 0}, -0.99)],
)
def test_other_networks_agree_with_the_poisson_ensemble(changes, correlation):
    # At least 15,000 spikes in each population: an error near 1%. The floor alone moves I by 10%.
    network, cells = paper_point("asynchronous", correlation, **changes)
    solution = hetlif.solve_population(network, cells, 0.1, warmup_s=0.3, closure="poisson")
    rate_e, rate_i, _ = poisson_ensemble(network, cells, 6, duration_s=0.7, warmup_s=0.15)
    assert solution.rate_e.mean() == pytest.approx(rate_e.mean(), rel=0.04)
    assert solution.rate_i == pytest.approx(rate_i, rel=0.04)
    assert_probability_is_kept(solution)


@pytest.mark.parametrize("name", REGIMES)
@pytest.mark.slow
def test_a_run_as_drive_gives_its_rates(name):
    # 5% is the target. A cell fires 600 times or more on average, so counting alone gives 3%.
    run = paper_run(name).isel(realization=0)
    # Without a rhythm, any 5 s of the conductances give the mean rate to 0.3%.
    duration_s = 5 if name == "asynchronous" else None
    solution = hetlif.solve_population(*paper_point(name), duration_s, run)
    assert abs(solution.rate_e / run.rate_e - 1).median() < 0.05
    assert_probability_is_kept(solution)


@pytest.mark.parametrize(
    ("name", "driven"), [*((name, False) for name in REGIMES), ("sharp_rhythm", True)]
)
def test_halving_the_grid_moves_no_rate_by_two_percent(name, driven, short_run):
    drive = short_run.sel(realization=3) if driven else None
    coarse, fine = (
        hetlif.solve_population(
            *paper_point(name), 0.2, drive, warmup_s=0.2, refinement=level, closure="poisson"
        )
        for level in (1, 2)
    )
    assert fine.dt_ms == coarse.dt_ms / 2
    assert (fine.sizes["v"], fine.sizes["node"]) == (
        2 * coarse.sizes["v"],
        4 * coarse.sizes["node"],
    )
    assert_allclose(coarse.rate_e, fine.rate_e, rtol=0.02)
    assert_allclose(coarse.rate_i, fine.rate_i, rtol=0.02)


@pytest.mark.parametrize(
    ("g_e", "tau_ref_ms"), [(0.6, 2), (0.6, 0), (0.6, 0.2), (0.6, 3.3), (15, 2)]
)
def test_noiseless_cells_fire_at_the_closed_form_rate(g_e, tau_ref_ms):
    # At g_E = 15 the way from reset to threshold takes less than one step.
    network = hetlif.regime(
        "sharp_rhythm", sigma_e=0, connection_probability=0, tau_ref_ms=tau_ref_ms
    )
    cells = hetlif.draw_cells(network, 0.5, 0.5)
    solution = hetlif.solve_population(network, cells, drive=steady_drive(g_e, 0.3), warmup_s=0.1)
    q, drive = cells.q.values, 6.5 * g_e - 0.5 * 0.3
    expected_e = noiseless_rate_hz(1 + q * (g_e + 0.3), q * drive, cells.theta.values, tau_ref_ms)
    expected_i = noiseless_rate_hz(3 + g_e + 0.3, drive + 2 * 0.9, 1, tau_ref_ms)
    assert_allclose(solution.rate_e, expected_e, rtol=0.02)
    assert_allclose(solution.rate_i, expected_i, rtol=0.02)
    assert_allclose(solution.refractory_i, solution.rate_i * tau_ref_ms / 1000, atol=0.005)


@pytest.mark.parametrize("bias_i", [2.0, -3.0])
def test_a_bias_drives_each_population(bias_i):
    network = hetlif.Network(
        sigma_e=0, sigma_i=0, connection_probability=0, voltage_floor=False, bias_e=3, bias_i=bias_i
    )
    solution = hetlif.solve_population(network, hetlif.draw_cells(network), 1, warmup_s=0.2)
    assert_allclose(solution.rate_e, noiseless_rate_hz(1, 3, 1, 2), rtol=0.02)
    if bias_i > 0:
        assert_allclose(solution.rate_i, noiseless_rate_hz(1, bias_i, 1, 2), rtol=0.02)
    else:
        assert np.average(solution.v, weights=solution.density_i) == pytest.approx(-3, abs=0.011)


def test_a_network_with_no_noise_and_no_drive_comes_to_rest():
    network = hetlif.regime("sharp_rhythm", sigma_e=0)
    solution = hetlif.solve_population(network, hetlif.draw_cells(network), duration_s=0.1)
    assert solution.sizes["node"] == 1
    assert max(solution.rate_e.max(), solution.rate_i) < 1e-9
    # To within a bin: E at rest, and I at g_det E_det / (1 + g_det).
    assert np.average(solution.v, weights=solution.density_e[0]) == pytest.approx(0, abs=0.011)
    assert np.average(solution.v, weights=solution.density_i) == pytest.approx(0.6, abs=0.011)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    sigma=st.sampled_from([0, 0.3, 4]),
    tau_ref_ms=st.floats(0, 4),
    reversal_i=st.sampled_from([0, -0.5, -2]),
    floor=st.booleans(),
    strength=st.sampled_from([0, 0.1, 3, 1e4]),
)
def test_every_step_keeps_probability(sigma, tau_ref_ms, reversal_i, floor, strength):
    network = hetlif.Network(
        sigma_e=sigma, tau_ref_ms=tau_ref_ms, reversal_i=reversal_i, voltage_floor=floor
    )
    equation, _ = discretised(network, cells_of([0.0, 1.0] * 400, [1.0, 0.7] * 400))
    state, rng = initial_densities(equation, 1), np.random.default_rng(0)
    log = Log(np.zeros((1, 2)), np.zeros(len(state.fired)), np.zeros_like(state.mass[:, 0, 0]))
    for _ in range(30):
        inputs = strength * rng.random((1, 2, 2, 3)) ** 4 + [0, 0, 6]
        advance_driven(equation, state, inputs, log)
        for mass, last in zip(state.mass[:, 0], equation.intervals, strict=True):
            parts = np.hstack([np.diff(mass[:, : last + 1], prepend=0), mass[:, last + 1 :]])
            assert parts.min() > -1e-15
            assert parts.sum() == pytest.approx(1, abs=1e-12)


def test_noise_levels_have_the_variance_and_drift_of_the_process():
    z, up, down = noise_levels(20)
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
    assert_allclose(generator @ z, -z, atol=1e-8)
    stationary = np.linalg.svd(generator.T)[2][-1]
    assert np.average(z**2, weights=stationary) == pytest.approx(1)
    assert np.average(z**4, weights=stationary) == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize(("rise_ms", "decay_ms"), [(1, 5), (10, 2)])
def test_synaptic_moments_follow_campbells_theorem(rise_ms, decay_ms):
    synapse, dt = Synapse(rise_ms, decay_ms), 0.02
    t = (np.arange(10_000) + 0.5) * dt
    response = rise_ms / (decay_ms - rise_ms) * (np.exp(-t / decay_ms) - np.exp(-t / rise_ms))
    rate = 0.1 * np.exp(-(((t - 30) / 3) ** 2))
    mean = np.convolve(rate, response)[: t.size] * dt
    variance = np.convolve(rate, response**2)[: t.size] * dt

    carry, gain = synapse.propagator(dt)
    moments = [np.zeros(5)]
    for value in rate:
        moments.append(carry @ moments[-1] + gain[:, 0] * value)
    assert_allclose(np.array(moments)[1:, 0], mean, atol=1e-3 * mean.max())
    assert_allclose(np.array(moments)[1:, 1], variance, atol=1e-3 * variance.max())
    assert_allclose(synapse.variance_about(mean, dt), variance, atol=1e-3 * variance.max())

    covariance = np.correlate(response, response, "full")
    time_ms = covariance.sum() * dt / 2 / covariance.max()
    assert synapse.correlation_time_ms == pytest.approx(time_ms, rel=1e-3)


def test_widely_spread_cells_get_the_rates_that_they_have_alone():
    network = hetlif.regime("asynchronous")
    spread = np.random.default_rng(0).lognormal(0, [[0.8], [0.3]], (2, network.n_e))

    def rates(q, theta):
        cells = xr.Dataset({"q": ("cell", q), "theta": ("cell", theta)})
        drive = steady_drive(0.1, 0.6, duration_ms=50)
        return hetlif.solve_population(network, cells, drive=drive, warmup_s=0.2).rate_e.values

    together = rates(*spread)
    for cell in (0, 1, *spread.argmin(axis=1), *spread.argmax(axis=1)):
        alone = rates(*np.repeat(spread[:, [cell]], network.n_e, axis=1))
        assert together[cell] == pytest.approx(alone[0], rel=0.02, abs=0.05)


def test_few_kinds_of_cell_are_their_own_nodes():
    q = np.array([0.0, 1.5, 1.5, 0.0])
    nodes = place_nodes(q, np.ones(4), spacing=0.35, refinement=1)
    assert_allclose(nodes.q, [0, 1.5], atol=1e-5)
    assert_allclose(rates_of_cells(nodes, np.array([3.0, 7.0])), [3, 7, 7, 3])


def test_a_drive_is_followed_in_every_realization(short_run, tmp_path):
    point = paper_point("sharp_rhythm")
    whole = hetlif.solve_population(*point, duration_s=9, drive=short_run, warmup_s=0.1)
    assert whole.duration_s == 0.3
    assert whole.realization.values.tolist() == [3, 4]
    part = hetlif.solve_population(*point, 0.1, short_run.sel(realization=[4]), warmup_s=0.1)
    assert_allclose(part.population_rate_e[0], whole.population_rate_e[1, :100], rtol=1e-9)
    assert_allclose(whole.population_rate_i.mean(), whole.rate_i)

    assert all({"units", "long_name"} <= set(one.attrs) for one in whole.variables.values())
    whole.to_netcdf(tmp_path / "solution.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "solution.nc"), whole)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda run: run.drop_vars(["trace_g_e", "trace_g_i"]), r'record=\["conductances"\]'),
        (lambda run: run.trace_g_e, "no recorded conductances"),
        (lambda run: run.assign_attrs(gamma_ee=1.0), "gamma_ee = 1.0"),
        (lambda run: run.expand_dims(correlation=[0, 0.5]), "Select one point"),
        (lambda run: run.isel(time=slice(None, None, 2)), "bins of 1 ms"),
        (lambda run: run.isel(time=slice(0)), "at least 1 ms"),
        (lambda run: run.where(run.time < 100), "finite"),
    ],
)
def test_a_drive_that_cannot_serve_is_refused(short_run, spoil, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.solve_population(*paper_point("sharp_rhythm"), drive=spoil(short_run))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"duration_s": 0}, "duration_s"),
        ({}, {"warmup_s": -1}, "warmup_s"),
        ({}, {"refinement": 1.5}, "refinement"),
        ({}, {"closure": "gaussian"}, "closure"),
        ({"tau_noise_ms": 1e-4}, {}, "tau_noise_ms"),
        ({"tau_ref_ms": 1e6}, {}, "grid points"),
    ],
)
def test_what_cannot_be_solved_is_refused(changes, options, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.solve_population(*paper_point("asynchronous", **changes), **options)


@pytest.mark.parametrize(
    ("changes", "g_e", "message"),
    [
        ({"wiring": "bernoulli"}, 0.1, "needs 80 inputs of each kind, but a cell has only 40 I"),
        ({"connection_probability": 0.005}, 0.1, "only 4 E"),
        ({"connection_probability": 0.005}, 0.1, "only 1 I"),
        ({"tau_ref_ms": 0}, 20, "faster than"),
        ({"sigma_e": 0, "connection_probability": 0}, 0.25, "too sharply"),
    ],
)
def test_a_failure_is_nan_with_its_cause(changes, g_e, message):
    point = paper_point("asynchronous", **changes)
    with pytest.warns(HetlifWarning, match=message):
        solution = hetlif.solve_population(*point, drive=steady_drive(g_e, 0.2, 200), warmup_s=0.1)
    assert message in solution.attrs["warnings"]
    assert {name for name in solution if solution[name].notnull().any()} == {"q", "theta"}
    assert solution.rate_e.units == "Hz"


@pytest.mark.parametrize(
    "changes",
    [
        {"wiring": "bernoulli", "connection_probability": 0.8},
        {"connection_probability": 0.04},
        {"tau_ref_ms": 0, "bias_e": 20, "connection_probability": 0},
        {"tau_decay_i_ms": 1500},
    ],
)
def test_short_of_its_limits_it_gives_the_networks_rates(changes):
    # 10% is the limits' aim. Counting 220 spikes or more leaves 4.5% in the median.
    network, cells = paper_point("asynchronous", **changes)
    run = hetlif.simulate(network, cells, 1 if "bias_e" in changes else 30, 1, warmup_s=8)
    solution = hetlif.solve_population(network, cells, duration_s=0.2)
    assert abs(solution.rate_e / run.rate_e.mean("realization") - 1).median() < 0.1


@pytest.mark.parametrize(("level", "correlation"), [(0, None), (1, -0.9), (1, 0.9)])
def test_the_own_variance_keeps_the_sharp_rhythm(level, correlation):
    network = hetlif.regime("sharp_rhythm")
    cells = hetlif.draw_cells(network, level, level, correlation)
    simulated = hetlif.summarize(hetlif.simulate(network, cells, 30, 2))
    solution = hetlif.solve_population(network, cells, duration_s=1)
    # 5% and 15% are the targets. 60 s give a mean to 0.3%, and the broad peak's place to 2%.
    assert solution.rate_e.values.mean() == pytest.approx(simulated.mean_e.item(), rel=0.05)
    assert solution.rate_i.item() == pytest.approx(simulated.mean_i.item(), rel=0.05)
    assert solution.rhythm_frequency.item() == pytest.approx(
        simulated.peak_frequency.item(), rel=0.07
    )
    assert np.ptp(solution.rate_e.values) == pytest.approx(
        level * simulated.range_e.item(), rel=0.15
    )
    assert_probability_is_kept(solution)


@pytest.mark.slow
def test_the_sharp_rhythm_converges_in_the_grid():
    network = hetlif.regime("sharp_rhythm")
    coarse, middle, fine = (
        hetlif.solve_population(
            network, hetlif.draw_cells(network), 1, warmup_s=0.3, refinement=k
        ).rhythm_frequency.item()
        for k in (1, 2, 3)
    )
    assert abs(middle - fine) < abs(coarse - fine) / 2 < 0.02 * fine


def test_a_steady_network_has_no_frequency_and_hardly_feels_the_closure():
    own, poisson = (
        hetlif.solve_population(*paper_point("asynchronous"), 0.1, warmup_s=0.3, closure=closure)
        for closure in (None, "poisson")
    )
    assert np.isnan(own.rhythm_frequency)
    assert_allclose(own.rate_e, poisson.rate_e, rtol=0.03)  # the target for this regime


def test_beside_a_simulation_with_bursts_only_the_papers_closure_keeps_its_numbers():
    with pytest.warns(HetlifWarning, match="bursts of a finite one.*regime = noisy_rhythm"):
        sweep = hetlif.run_sweep(
            vary={"regime": ["noisy_rhythm", "asynchronous"]},
            simulation={"duration_s": 10, "realizations": 1},
            theories=["population", "population_poisson"],
            cores=1,
        )
    assert sweep.predicted_rate_i.isnull().values.tolist() == [[True, False], [False, False]]
