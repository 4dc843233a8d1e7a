"""Each theory reads traits, expressions and spike sources, or says that it cannot."""

import copy

import numpy as np
import pandas as pd
import pytest
import yaml

import hetlif
from hetlif import HetlifWarning, UnsupportedError
from hetlif.theory.declared import THEORIES, applies, obstacles

# Every theory takes this network. The traits and all changes are on its second population.
PLAIN = yaml.safe_load("""
populations:
  i: {size: 200, tau_m_ms: 20, tau_ref_ms: 2, capacitance_pf: 200, rest_mv: -70, reset_mv: -60,
      threshold_mv: -50, bias_mv: 20, noise_mv: 12, tau_noise_ms: 2}
  e:
    like: i
    size: 300
    traits: {hub: {uniform: {low: 0.4, high: 1.6}}, x: index / size}
receptors:
  ampa: {tau_decay_ms: 3, tau_rise_ms: 0.5, reversal_mv: 0}
  gaba: {tau_decay_ms: 10, reversal_mv: -80}
projections:
  - {from: i, to: e, receptor: gaba, in_degree: 40, weight_ns: 0.15, delay_ms: 0}
  - {from: e, to: i, receptor: ampa, in_degree: 40, weight_ns: 0.3, delay_ms: 0}
  - {from: e, to: e, receptor: ampa, in_degree: 40, weight_ns: 0.1, delay_ms: 0}
inputs: []
""")
FROM_I = {"from": "i", "to": "e", "receptor": "gaba", "weight_ns": 0.15}
TRAIN = {"to": "e", "receptor": "ampa", "poisson_hz": 1000, "weight_ns": 0.2}
SOURCES = {"kind": "poisson", "size": 100, "rate_hz": {"gamma": {"mean": 30, "sd": 30}}}
FROM_SOURCES = {"from": "lgn", "to": "e", "receptor": "ampa", "in_degree": 10, "weight_ns": 1}
UNEQUAL_I = {"populations.i.traits": {"hub": {"uniform": {"low": 0, "high": 2}}}}
UNEQUAL_I |= {"populations.i.bias_mv": "14 + 6 * hub"}
TIES = [(["hub", "threshold_mv"], -0.5), (["q", "hub"], 0.3), (["q", "threshold_mv"], 0.2)]

OF_A_DENSITY = {"self_consistent", "quasi_static", "adiabatic"}
ALONE = {"self_consistent"}
# Each part's changes to the file, and the theories that take it.
PARTS = {
    "threshold": ({"populations.e.threshold_mv": "-52 + 3 * hub"}, set(THEORIES)),
    "reset": (
        {"populations.e.reset_mv": "threshold_mv - 12 * hub", "populations.e.bias_mv": 26},
        OF_A_DENSITY,
    ),
    "correlations": (
        {
            "populations.e.q": {"uniform": {"low": 0.5, "high": 1.5}},
            "populations.e.threshold_mv": {"uniform": {"low": -52, "high": -48}},
            "populations.e.bias_mv": "18 + 3 * hub",
            "populations.e.correlations": [{"between": x, "value": value} for x, value in TIES],
        },
        OF_A_DENSITY,
    ),
    "weight": (UNEQUAL_I | {"projections.0.weight_ns": "0.1 * source.hub * target.hub"}, ALONE),
    "sum": ({"projections.0.weight_ns": "0.15 * target.hub + 1e-4 * source.index"}, ALONE),
    "in_degree": ({"projections.0.in_degree": "40 * target.hub"}, ALONE),
    "prefer": (UNEQUAL_I | {"projections.0.prefer": "exp(source.hub * (4 * target.x - 2))"}, ALONE),
    "total": (
        UNEQUAL_I | {"projections.0": FROM_I | {"total": 9000, "prefer": "source.hub"}},
        ALONE,
    ),
    "probability": ({"projections.0": FROM_I | {"probability": "0.1 + 0.2 * target.x"}}, ALONE),
    "delay": (
        {"projections.0.delay_ms": "1 + target.x", "populations.e.threshold_mv": "-52 + 3 * x"},
        OF_A_DENSITY | {"population_driven"},
    ),
    "amplitude": ({"inputs": [{"to": "e", "amplitude_pa": "40 * target.hub"}]}, ALONE),
    "poisson_hz": ({"inputs": [TRAIN | {"poisson_hz": "1000 * target.hub"}]}, ALONE),
    "input weight": ({"inputs": [TRAIN | {"weight_ns": "0.2 * target.hub"}]}, ALONE),
    "decay": ({"receptors.gaba.tau_decay_ms": "10 * target.hub"}, ALONE),
    "rise": ({"receptors.ampa.tau_rise_ms": "0.3 + 2 * target.x", "inputs": [TRAIN]}, ALONE),
    "sources": ({"populations.lgn": SOURCES, "projections.2": FROM_SOURCES}, ALONE),
}  # fmt: skip
# An expression of a receptor is computed for every population that it reaches.
for name in ("decay", "rise"):
    PARTS[name][0]["populations.i.traits"] = {"hub": "1 + 0 * index", "x": "0 * index"}


def changed(changes):
    file = copy.deepcopy(PLAIN)
    for path, value in changes.items():
        *above, last = (int(key) if key.isdigit() else key for key in path.split("."))
        place = file
        for key in above:
            place = place[key]
        place[last] = value
    network = hetlif.network(file)
    return network, hetlif.draw_cells(network)


def assert_like_the_run(rates_hz, run):
    """10% and 15% are the theories' aims. The run gives the mean to 1%, and the SD to 3%."""
    first, second = run.rate_e.values
    assert rates_hz.mean() == pytest.approx(run.rate_e.mean().item(), rel=0.1)
    assert rates_hz.std() == pytest.approx(np.sqrt(np.cov(first, second)[0, 1]), rel=0.15)
    assert np.corrcoef(rates_hz, first + second)[0, 1] > 0.9


@pytest.mark.parametrize(("changes", "able"), PARTS.values(), ids=PARTS)
def test_each_part_gives_the_simulated_rates_or_is_refused(changes, able):
    network, cells = changed(changes)
    assert {x for x in THEORIES if applies(x, network.blueprint, cells.variables)} == able
    run = hetlif.simulate(network, cells, 10, 2, warmup_s=0.3)
    assert_like_the_run(hetlif.self_consistent_rates(network, cells).rate_e.values, run)
    density = hetlif.conductance_density(run)
    if "quasi_static" in able:
        rates_hz = hetlif.predict_rates(network, cells, density, population="e")
        simulated_hz = run.rate_e.mean("realization")
        # This theory's aim is a typical cell's error of under 10% of the mean.
        assert abs(rates_hz - simulated_hz).median() < 0.1 * simulated_hz.mean()
    else:
        with pytest.raises(UnsupportedError, match=r"(expression|sources). Use the theory self_c"):
            hetlif.predict_rates(network, cells, density)


def test_a_sweep_predicts_the_sources_own_rates():
    file = PLAIN | {"populations": PLAIN["populations"] | {"lgn": SOURCES}}
    file["projections"] = [*PLAIN["projections"], FROM_SOURCES]
    sweep = hetlif.run_sweep(network=file, simulation={"duration_s": 2, "realizations": 2}, cores=1)
    given_hz = hetlif.draw_cells(hetlif.network(file)).rate_lgn_hz
    summary = hetlif.summarize(sweep).sel(theory="self_consistent")
    assert summary.predicted_mean_lgn.item() == pytest.approx(given_hz.mean())
    assert summary.predicted_mean_i.item() == pytest.approx(summary.mean_i.item(), rel=0.1)


def test_no_theory_takes_plasticity_or_sources_that_change_in_time(tmp_path):
    path = tmp_path / "spikes.csv"
    pd.DataFrame({"unit": np.arange(400) % 20, "time_s": np.arange(400) / 40}).to_csv(
        path, index=False
    )
    refused = {
        "short-term plasticity": {"projections.0.short_term": {"use": 0.5, "tau_recovery_ms": 99}},
        "recorded spike sources": {"populations.lgn": {"kind": "recorded", "spikes": str(path)}},
        "an input that changes in time": {
            "populations.lgn": SOURCES | {"sine": {"hz": 5, "depth": 1}}
        },
    }
    for words, changes in refused.items():
        network, cells = changed(changes)
        for theory in THEORIES.values():
            assert words in obstacles(theory.needs, network.blueprint, cells.variables)


def ring(weight_mv):
    """Neighbours excite each other, and all inhibit each other."""
    cell = {"size": 400, "tau_m_ms": 20, "tau_ref_ms": 2, "bias_mv": 22, "noise_mv": 5}
    cell |= {"rest_mv": 0, "reset_mv": 10, "threshold_mv": 20, "traits": {"x": "index / size"}}
    link = {"from": "e", "to": "e", "receptor": "jump", "delay_ms": 0.2}
    near = "exp(-(ring(source.x - target.x) / 0.1) ** 2)"
    projections = [
        link | {"probability": near, "weight_mv": weight_mv},
        link | {"in_degree": 300, "weight_mv": -0.1},
    ]
    file = {"populations": {"e": cell}, "receptors": {"jump": {}}, "projections": projections}
    network = hetlif.network(file)
    return hetlif.self_consistent_rates(network, hetlif.draw_cells(network)).rate_e


def test_a_bump_that_can_stand_in_several_places_gets_no_numbers():
    assert ring(0.05).notnull().all()
    with pytest.warns(HetlifWarning, match="fixed point"):
        assert ring(0.3).isnull().all()
