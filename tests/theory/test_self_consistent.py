"""The self-consistent theory, against closed forms, NNMT and simulations."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erfcx, zeta

import hetlif
from hetlif import HetlifWarning, InputError, UnsupportedError
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.distributions import typical
from hetlif.theory.self_consistent import fixed_points
from hetlif.theory.self_consistent.arrivals import drawn_wiring
from hetlif.theory.self_consistent.membranes import membranes_of

CELL = {"tau_m_ms": 20, "tau_ref_ms": 2, "rest_mv": 0, "reset_mv": 10, "threshold_mv": 20}
JUMP = {"receptor": "jump", "delay_ms": 1}


def siegert_hz(mean, sigma):
    integral = quad(lambda u: erfcx(-u), (10 - mean) / sigma, (20 - mean) / sigma)[0]
    return 1000 / (2 + 20 * np.sqrt(np.pi) * integral)


def predicted(file, seed=1):
    network = hetlif.network(file)
    return hetlif.self_consistent_rates(network, hetlif.draw_cells(network, seed=seed), seed)


def recurrent(weight_mv, size=200, in_degree=100, **cell):
    links = {"from": "e", "to": "e", "in_degree": in_degree, "weight_mv": weight_mv} | JUMP
    populations = {"e": CELL | {"size": size} | cell}
    return {"populations": populations, "receptors": {"jump": {}}, "projections": [links]}


def in_the_diffusion_approximation(file, monkeypatch):
    """Solve a network's equations for Poisson trains, with the textbook's rate of one cell."""

    def rate_hz(cells):
        sigma = np.sqrt(2 * (cells.variance * (1 + cells.slowness)).sum(axis=1))
        shift = -zeta(0.5) * np.sqrt(cells.slowness.max(axis=1) / 2)
        nodes, weights = np.polynomial.legendre.leggauss(40)
        low, high = ((x - cells.mean) / sigma + shift for x in (cells.reset, cells.threshold))
        u = np.minimum(low + (high - low) * (nodes[:, None] + 1) / 2, 20)
        integral = weights @ erfcx(-u) * (high - low) / 2
        return 1000 / (cells.tau_ref_ms + cells.tau_ms * np.sqrt(np.pi) * integral)

    monkeypatch.setattr(fixed_points, "rate_hz", rate_hz)
    blueprint = hetlif.network(file).blueprint
    values = values_of_each_cell(blueprint, {})
    network = blueprint, membranes_of(blueprint, values, 1), drawn_wiring(blueprint, values, 1)
    (rates_hz,) = fixed_points.RateEquations(*network).fixed_points()
    return rates_hz


def test_identical_cells_solve_brunels_equation(monkeypatch):
    def excess_hz(rate):
        arrivals = 0.02 * np.array([1000 * rate + 20_000, 250 * rate])
        return siegert_hz(arrivals @ [0.1, -0.5], np.sqrt(arrivals @ [0.01, 0.25])) - rate

    expected = brentq(excess_hz, 1, 100)
    assert expected == pytest.approx(37.95, abs=0.005)
    file = recurrent(0.1, size=1001, in_degree=1000)
    file["projections"].append(file["projections"][0] | {"in_degree": 250, "weight_mv": -0.5})
    file["inputs"] = [{"to": "e", "receptor": "jump", "poisson_hz": 20_000, "weight_mv": 0.1}]
    rates_hz = in_the_diffusion_approximation(file, monkeypatch)
    np.testing.assert_allclose(rates_hz, expected, rtol=1e-4)


def microcircuit_as_eight_cells():
    """Each cell stands for a population, and hears its mean in-degrees at the mean weights."""
    full = hetlif.network("microcircuit").blueprint
    cell = {"tau_m_ms": 10, "tau_ref_ms": 2, "capacitance_pf": 250, "size": 1}
    cell |= {"rest_mv": -65, "reset_mv": -65, "threshold_mv": -50}
    common = {"receptor": "current", "delay_ms": 1}
    return {
        "populations": {one.name: cell for one in full.populations},
        "receptors": {"current": {"tau_decay_ms": 0.5}},
        "projections": [
            {"from": x.source, "to": x.target, "total": count, "weight_pa": typical(x.weight)}
            | common
            for x in full.projections
            if (count := round(full.mean_input(x)))
        ],
        "inputs": [
            {"to": name, "receptor": "current", "poisson_hz": hz, "weight_pa": 87.81}
            for one in full.inputs
            for name, hz in one.amplitudes.items()
        ],
    }


def test_the_microcircuits_means_are_those_of_nnmt(monkeypatch):
    # From nnmt 1.3.0, lif.exp._firing_rates with method="shift", given this network.
    expected_hz = [0.7424, 2.7878, 4.4365, 5.8255, 7.2024, 8.4782, 1.1756, 7.7583]
    rates_hz = in_the_diffusion_approximation(microcircuit_as_eight_cells(), monkeypatch)
    np.testing.assert_allclose(rates_hz, expected_hz, rtol=1e-3)


CONDUCTANCES = {
    "populations": {
        "e": {"size": 400, "capacitance_pf": 200, "leak_ns": {"lognormal": {"mean": 10, "sd": 1}}}
        | {"tau_ref_ms": 2, "rest_mv": -70, "reset_mv": -60, "threshold_mv": -52}
    },
    "receptors": {
        "ampa": {"tau_decay_ms": 1, "reversal_mv": 0},
        "gaba": {"tau_rise_ms": 0.3, "tau_decay_ms": 2, "reversal_mv": -80},
    },
    "projections": [
        {"from": "e", "to": "e", "receptor": "gaba", "probability": 0.1, "delay_ms": 0.1}
        | {"weight_ns": {"lognormal": {"mean": 2, "sd": 1}}}
    ],
    "inputs": [{"to": "e", "receptor": "ampa", "poisson_hz": 4000, "weight_ns": 1.2}],
}
IN_DEGREES = recurrent(-0.2, 400, {"uniform": {"low": 30, "high": 70}}, bias_mv=22, noise_mv=4)


@pytest.mark.parametrize("file", [IN_DEGREES, CONDUCTANCES], ids=["jumps", "conductances"])
def test_each_cell_gets_the_rate_of_its_own_wiring(file):
    network = hetlif.network(file)
    run = hetlif.simulate(network, hetlif.draw_cells(network, seed=3), 20, 1, seed=3)
    simulated, rates_hz = run.rate_e.values[0], predicted(file, seed=3).rate_e.values
    # These are the theory's aims. Counting noise adds under 3% to the simulated SD.
    assert rates_hz.mean() == pytest.approx(simulated.mean(), rel=0.1)
    assert rates_hz.std() == pytest.approx(simulated.std(), rel=0.15)
    assert np.corrcoef(rates_hz, simulated)[0, 1] > 0.95
    assert np.corrcoef(predicted(file, seed=4).rate_e, simulated)[0, 1] < 0.2


def test_regular_sources_give_less_noise_than_poisson_trains_of_their_rate():
    def file(sources):
        link = {"from": "s", "to": "e", "receptor": "gaba", "in_degree": 20, "weight_pa": -20}
        cells = CELL | {"size": 100, "capacitance_pf": 200, "bias_mv": 26.5, "noise_mv": 2}
        receptors = {"gaba": {"tau_decay_ms": 5}}
        return {
            "populations": {"e": cells, "s": sources},
            "receptors": receptors,
            "projections": [link],
        }

    regular = file(CELL | {"size": 400, "bias_mv": 25, "noise_mv": 3})
    network = hetlif.network(regular)
    run = hetlif.simulate(network, hetlif.draw_cells(network), 10, 1)
    simulated_hz, prediction = run.rate_e.mean().item(), predicted(regular)
    # 10% is the theory's aim, and counting noise is about 1%.
    assert prediction.rate_e.mean() == pytest.approx(simulated_hz, rel=0.1)
    poisson = {"kind": "poisson", "size": 400, "rate_hz": prediction.rate_s.mean().item()}
    assert predicted(file(poisson)).rate_e.mean() > 1.1 * simulated_hz


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (recurrent(0.2, bias_mv=12, noise_mv=2), "more than one fixed point"),
        (recurrent(0.2, bias_mv=25, tau_ref_ms=0), "no fixed point"),
    ],
)
def test_no_single_fixed_point_gives_nan_with_the_cause(file, words):
    with pytest.warns(HetlifWarning, match=words):
        assert predicted(file).rate_e.isnull().all()


def test_clusters_that_can_hold_a_high_rate_get_no_numbers():
    # The even fixed point has a third of the simulated SD, and only a few clusters can leave it.
    with pytest.warns(HetlifWarning, match="fixed point"):
        assert predicted("clusters").rate_e.isnull().all()


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("adex", "exponential cells"),
        (recurrent(0) | {"inputs": [{"to": "e", "amplitude_mv": 1, "sine": {"hz": 5}}]}, "in time"),
    ],
)
def test_what_it_cannot_handle_is_refused(file, words):
    with pytest.raises(UnsupportedError, match=words):
        predicted(file)


def test_too_many_synapses_are_refused_before_any_is_drawn():
    with pytest.raises(InputError, match="The limit is 1,000,000,000 synapses"):
        predicted(recurrent(-0.01, size=200_000, in_degree=100_000))


def test_white_noise_scales_with_each_cells_own_time_constant():
    spread = {"uniform": {"low": 5, "high": 40}}
    file = recurrent(0, bias_mv=17, noise_mv=4, tau_m_ms=spread, tau_ref_ms=0)
    tau_m_ms = hetlif.draw_cells(hetlif.network(file)).tau_m_e_ms.values
    # Then tau_m is only the unit of time.
    passage_ms = (1000 / siegert_hz(17, 4) - 2) * tau_m_ms / 20
    np.testing.assert_allclose(predicted(file).rate_e, 1000 / passage_ms, rtol=1e-6)


def test_a_sweep_has_it_by_default_unless_the_cells_are_in_lockstep():
    file = recurrent(-0.05, bias_mv=30, noise_mv="noise", start_mv=10)
    keys = {"simulation": {"duration_s": 2, "realizations": 2}, "cores": 1}
    with pytest.warns(HetlifWarning, match=r"lockstep.* at 1 of 2 points \(noise = 0.01\)"):
        sweep = hetlif.run_sweep(
            network=file | {"parameters": {"noise": 5}}, vary={"noise": [0.01, 5]}, **keys
        )
    summary = hetlif.summarize(sweep).sel(theory="self_consistent")
    assert np.isnan(summary.predicted_mean[0])
    assert summary.predicted_mean[1].item() == pytest.approx(summary.mean_e[1].item(), rel=0.03)
    labels = [text.get_text() for text in hetlif.plot(sweep).legends[0].get_texts()]
    assert "self-consistent theory" in labels
    floored = hetlif.run_sweep(network=recurrent(0, bias_mv=30, floor_mv=0), **keys)
    assert "theory" not in floored.coords
