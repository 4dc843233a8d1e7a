"""The theories on network files, in their own names and units."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hetlif
from hetlif.study.predictions import predicted
from hetlif.theory.declared import THEORIES, default_file_theories, obstacles, rate_table_inputs
from hetlif.theory.quasi_static import rate_slopes
from theory_inputs import lift_limits

pytestmark = pytest.mark.filterwarnings("error::hetlif.errors.HetlifWarning")
REGIMES = {
    "asynchronous": {},
    "noisy_rhythm": {"gamma_ee": 12.25, "sigma_e": 2.5, "sigma_i": 3},
    "sharp_rhythm": {"gamma_ee": 11.5, "sigma_e": 2.55, "sigma_i": 0, "g_det": 2},
}
# The inhibitory cells and their receptor come first, and the two populations differ in everything.
CORTEX = {
    "populations": {
        "pv": {
            **{"size": 60, "capacitance_pf": 100, "leak_ns": 10, "tau_ref_ms": 1},
            **{"rest_mv": -65, "reset_mv": -58, "threshold_mv": -50, "bias_pa": 100},
            **{"noise_pa": 150, "tau_noise_ms": 3},
        },
        "pyr": {
            **{"size": 120, "capacitance_pf": 200, "leak_ns": 10, "tau_ref_ms": 2.5},
            **{"rest_mv": -70, "reset_mv": -62, "bias_mv": 22, "noise_mv": 18, "tau_noise_ms": 5},
            "threshold_mv": {"uniform": {"low": -52, "high": -48}},
        },
    },
    "receptors": {
        "gaba": {"tau_rise_ms": 1, "tau_decay_ms": 8, "reversal_mv": -80},
        "ampa": {"tau_decay_ms": 4, "reversal_mv": 0},
    },
    "projections": [
        {"from": "pyr", "to": "pyr", "receptor": "ampa", "in_degree": 60, "weight_ns": 0.1},
        {"from": "pyr", "to": "pv", "receptor": "ampa", "in_degree": 90, "weight_ns": 0.25},
        {"from": "pv", "to": ["pyr", "pv"], "receptor": "gaba", "in_degree": 40, "weight_ns": 0.25},
    ],
}
for projection in CORTEX["projections"]:
    projection["delay_ms"] = 0


def cortex(pyr=None, **parts):
    """Return the network with other keys of its pyramidal cells, or with more of some parts."""
    file = copy.deepcopy(CORTEX) | {"inputs": []}
    file["populations"]["pyr"] |= pyr or {}
    for name, more in parts.items():
        file[name] = file[name] + more if isinstance(more, list) else file[name] | more
    return hetlif.network(file)


def poisson(rate_hz, weight_ns, receptor="ampa"):
    return [{"to": "pyr", "receptor": receptor, "poisson_hz": rate_hz, "weight_ns": weight_ns}]


def simulated(network, duration_s=100):
    cells = hetlif.draw_cells(network)
    run = hetlif.simulate(network, cells, duration_s, 1)
    return run.isel(realization=0), (network, cells, hetlif.conductance_density(run))


@pytest.mark.parametrize("name", REGIMES)
def test_a_regime_and_its_file_give_the_same_rates_and_predictions(name):
    preset, file = hetlif.regime(name), hetlif.network("ly2015", **REGIMES[name])
    # Two kinds of cell keep the theories quick.
    q, theta = np.tile([0.7, 1.3], 400), np.tile([1.1, 0.95], 400)
    own_cells = hetlif.draw_cells(file).assign(q=("cell", q), threshold_e_mv=("cell", theta))
    found = []
    for network, cells in (
        (preset, hetlif.draw_cells(preset, q=q, theta=theta)),
        (file, own_cells),
    ):
        run = hetlif.simulate(network, cells, 0.5, 1, warmup_s=0.2, record=["conductances"])
        density, short = hetlif.conductance_density(run), {"duration_s": 0.1, "warmup_s": 0.05}
        solutions = [
            hetlif.solve_population(network, cells, **short, **options)
            for options in ({}, {"closure": "poisson"}, {"drive": run})
        ]
        found.append(
            [run.rate_e, run.rate_i]
            + [
                hetlif.predict_rates(network, cells, density, x)
                for x in ("adiabatic", "quasi_static")
            ]
            + [rate_slopes(network, cells, density).to_array()]
            + [index(cells, density) for index in (hetlif.rhythm_index, hetlif.asynchronous_index)]
            + [np.append(one.rate_e, one.rate_i) for one in solutions]
        )
    for of_preset, of_file in zip(*found, strict=True):
        # A run in nS sums its conductances to 64 times 2^-22, and its bins lie a little apart.
        assert_allclose(of_file, of_preset, rtol=2e-3, equal_nan=False)
    for of_preset, of_file in zip(found[0][:2], found[1][:2], strict=True):
        np.testing.assert_array_equal(of_file, of_preset)


def test_a_sweep_of_a_file_gets_the_quasi_static_theory_within_five_percent():
    sweep = hetlif.run_sweep(
        network=cortex({"bias_mv": 12}, inputs=poisson(4000, 0.1)),
        simulation={"duration_s": 50, "realizations": 2},
        cores=1,
    )
    assert sweep.theory.values.tolist() == ["self_consistent", "quasi_static"]
    point = sweep.sel(theory="quasi_static")
    for name in ("pyr", "pv"):
        # 1,500 spikes or more leave about 2% of counting noise in the median.
        rates_hz = point[f"rate_{name}"].mean("realization")
        assert abs(point[f"predicted_cell_rate_{name}"] / rates_hz - 1).median() < 0.05
    # The line's slope has a standard error of about 3%.
    slope = np.polyfit(point.threshold_pyr_mv, point.rate_pyr.mean("realization"), 1)[0]
    assert point.slope_theta_pyr.item() == pytest.approx(slope, rel=0.12)
    assert point.slope_theta_pyr.units == "Hz/mV"


def test_cells_may_differ_in_their_reset_leak_and_noise_and_in_their_inputs():
    def around(mean, width):
        return {"uniform": {"low": mean - width, "high": mean + width}}

    spreads = {"reset_mv": around(-62, 3), "rest_mv": around(-70, 2), "leak_ns": around(10, 2)}
    spreads |= {"tau_noise_ms": around(5, 2), "bias_mv": 12}
    run, point = simulated(cortex(spreads, inputs=poisson(4000, around(0.1, 0.02))))
    # As above. The rates themselves differ far more.
    rates_hz = hetlif.predict_rates(*point, population="pyr")
    assert abs(rates_hz / run.rate_pyr - 1).median() < 0.05 < 0.2 < rates_hz.std() / rates_hz.mean()


def test_the_population_theory_takes_any_two_coupled_populations():
    run, (network, cells, _) = simulated(cortex())
    solution = hetlif.solve_population(network, cells, 0.1, warmup_s=0.2)
    # As above.
    assert abs(solution.rate_pyr / run.rate_pyr - 1).median() < 0.05
    assert solution.rate_pv.item() == pytest.approx(run.rate_pv.values.mean(), rel=0.05)
    assert solution.v.units == "mV" and -52 < solution.v.max() < -48


def test_large_fast_events_give_nan_where_the_rates_would_be_far_too_high(monkeypatch):
    run, point = simulated(cortex({"bias_mv": 0, "noise_mv": 18}, inputs=poisson(250, 2)), 20)
    with pytest.warns(hetlif.HetlifWarning, match="NaN for pyr cells.*flicker"):
        assert hetlif.predict_rates(*point, population="pyr").isnull().all()
    lift_limits(monkeypatch)
    assert hetlif.predict_rates(*point, population="pyr").mean() > 1.15 * run.rate_pyr.mean()


def test_a_density_that_a_few_strong_inputs_blur_gives_nan(monkeypatch):
    cell = CORTEX["populations"]["pyr"] | {"bias_mv": 70, "noise_mv": 30}
    link = {"from": "e", "to": "e", "receptor": "gaba", "probability": 0.04, "weight_ns": 18}
    receptors = {"gaba": {"tau_decay_ms": 13, "reversal_mv": -80}}
    file = {"populations": {"e": cell}, "receptors": receptors}
    run, point = simulated(hetlif.network(file | {"projections": [link | {"delay_ms": 1}]}), 5)
    with pytest.warns(hetlif.HetlifWarning, match="NaN for E cells"):
        assert hetlif.predict_rates(*point).isnull().all()
    lift_limits(monkeypatch)
    assert abs(hetlif.predict_rates(*point) - run.rate_e).median() > 0.3 * run.rate_e.mean()


def test_the_self_consistent_theory_takes_the_papers_network_without_its_floor():
    network = hetlif.regime("asynchronous", voltage_floor=False)
    run, (_, cells, _) = simulated(network, 5)
    prediction = hetlif.self_consistent_rates(network, cells)
    for name in ("rate_e", "rate_i"):  # 15,000 spikes or more give a mean to 1%
        assert prediction[name].values.mean() == pytest.approx(run[name].values.mean(), rel=0.05)


def test_beside_the_noisy_rhythms_bursts_the_self_consistent_theory_gives_nan():
    with pytest.warns(hetlif.HetlifWarning, match="come in bursts"):
        sweep = hetlif.run_sweep(
            "noisy_rhythm",
            fixed={"voltage_floor": False, "sigma_q": 1, "sigma_theta": 1},
            simulation={"duration_s": 10, "realizations": 1},
            theories=["self_consistent"],
        )
    assert sweep.predicted_rate.isnull().all()


NMDA = {"nmda": {"tau_decay_ms": 50, "reversal_mv": 0}}
CURRENT = [{"to": "pyr", "receptor": "flat", "poisson_hz": 10, "weight_pa": 1}]


@pytest.mark.parametrize(
    ("changes", "theory", "words"),
    [
        ({"receptors": NMDA, "inputs": poisson(1, 1, "nmda")}, "quasi_static", "more than two"),
        ({"receptors": {"flat": {"tau_decay_ms": 2}}, "inputs": CURRENT}, "adiabatic", "flat"),
        ({"pyr": {"floor_mv": -55}}, "quasi_static", "above reset"),
        ({"inputs": poisson(1, 1)}, "population", "Poisson input"),
        ({"populations": {"sst": {"like": "pv"}}}, "population", "but two"),
        ({"pyr": {"adaptation_pa": 1, "tau_adaptation_ms": 9}}, "self_consistent", "adaptation"),
    ],
)
def test_a_refusal_says_what_is_in_the_way(changes, theory, words):
    network = cortex(**changes)
    (found,) = obstacles(THEORIES[theory].needs, network.blueprint, {})
    refusal = predicted(theory, network.blueprint, 1, hetlif.draw_cells(network), None)
    assert words in found and found in refusal.attrs["warnings"] and not refusal.data_vars
    assert rate_table_inputs(theory, network.blueprint) is None


@pytest.mark.parametrize(
    ("name", "theories"),
    [("ly2015", ["quasi_static"]), ("coba", ["self_consistent"]), ("adex", [])],
)
def test_a_file_gets_by_default_the_theories_that_apply(name, theories):
    assert default_file_theories([hetlif.network(name).blueprint]) == theories
