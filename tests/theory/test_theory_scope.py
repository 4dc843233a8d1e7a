"""What the theories refuse, and where they give NaN as they are outside what they assume."""

from dataclasses import fields, make_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hetlif
from hetlif.errors import HetlifWarning, UnsupportedError
from hetlif.presets.regime_cells import network_and_cells
from hetlif.study.predictions import predicted
from hetlif.theory.declared import THEORIES, applies, obstacles
from hetlif.theory.indices import noise_integral, rhythm_series
from hetlif.theory.quasi_static import rate_slopes
from theory_inputs import density_of, lift_limits, with_i_cells

NETWORK = hetlif.regime("asynchronous", n_e=60, n_i=60)
CELLS = hetlif.draw_cells(NETWORK, 1, 1)
SINE = {"stimulus_kind": "sine", "stimulus_hz": 5}
INDICES = {
    "rhythm_index": lambda _, *given: hetlif.rhythm_index(*given),
    "rhythm_series": lambda _, *given: rhythm_series(*given),
    "asynchronous_index": lambda _, *given: hetlif.asynchronous_index(*given),
    "noise_integral": noise_integral,
}
OF_A_NETWORK = {
    "adiabatic": lambda *point: hetlif.predict_rates(*point, "adiabatic"),
    "quasi_static": hetlif.predict_rates,
    "rate_slopes": rate_slopes,
    "noise_integral": noise_integral,
}
REDUCED = {"adiabatic", "quasi_static"}
POPULATIONS = {"population", "population_poisson", "population_driven"}


@pytest.fixture(scope="module")
def density():
    return hetlif.conductance_density(hetlif.simulate(NETWORK, CELLS, 1, 1))


def predicted_from_steady_inputs(name, network, cells):
    traces = (("realization", "population", "time"), np.full((1, 2, 20), 0.2))
    sources = {
        "density": with_i_cells(density_of([0.2], [0.6])),
        "conductances": xr.Dataset({"trace_g_e": traces, "trace_g_i": traces}),
    }
    named, cells = network_and_cells(network, cells)
    return predicted(name, named.blueprint, 1, cells, sources[THEORIES[name].source])


def simulated_and_predicted(network, duration_s=20, **options):
    cells = hetlif.draw_cells(network, 1, 1)
    run = hetlif.simulate(network, cells, duration_s, 1, seed=2, **options)
    return run.rate_e.mean("realization"), (network, cells, hetlif.conductance_density(run))


@pytest.mark.parametrize(
    ("changes", "spread", "words", "able"),
    [
        ({}, None, "a voltage floor", REDUCED | POPULATIONS),
        ({"delay_ms": 1}, None, "delay_ms", REDUCED | {"population_driven"}),
        ({"noise_kind": "white"}, None, "white noise", {"quasi_static"}),
        ({"cv_in_degree": 0.1}, None, "in-degrees", REDUCED),
        ({"voltage_floor": False}, "q_i", "differ in q_i", REDUCED | {"self_consistent"}),
        ({}, "offset_e", "differ in offset_e", REDUCED),
        ({}, "shared_i", "shared noise", set()),
        ({"noise_correlation": 0.1}, None, "shared noise", set()),
        (SINE | {"stimulus_i": 1}, None, "changes in time", set()),
    ],
)
def test_each_theory_takes_only_the_networks_with_its_structure(changes, spread, words, able):
    cells = CELLS
    if spread:
        dimension = "cell" if spread.endswith("_e") else "cell_i"
        cells = CELLS.assign({spread: (dimension, np.linspace(0.5, 1, 60))})
    named, cells = network_and_cells(NETWORK.replace(**changes), cells)
    assert {name for name in THEORIES if applies(name, named.blueprint, cells)} == able
    refusals = [predicted(x, named.blueprint, 1, cells, None) for x in THEORIES.keys() - able]
    assert not any(one.data_vars for one in refusals)
    assert any(words in one.attrs["warnings"] for one in refusals)


def test_a_field_that_is_added_to_the_blueprint_later_is_refused():
    def extended(part, value):
        kind = make_dataclass("Later", [("new", int, 0)], bases=(type(part),), frozen=True)
        return kind(**{one.name: getattr(part, one.name) for one in fields(part)}, new=value)

    plain = network_and_cells(NETWORK.replace(**SINE), CELLS)[0].blueprint
    for value, found in ((0, []), (1, ["new"])):
        changed = [extended(plain, value)]
        for name in ("populations", "receptors", "projections", "inputs"):
            *others, last = getattr(plain, name)
            changed.append(replace(plain, **{name: (*others, extended(last, value))}))
        link = plain.projections[0]
        changed.append(
            replace(plain, projections=(replace(link, rule=extended(link.rule, value)),))
        )
        assert [obstacles((), one, {}) for one in changed] == [found] * 6


def test_a_refusal_names_the_theories_that_can():
    with pytest.raises(UnsupportedError, match=r"white noise. Use the theory quasi_static.$"):
        hetlif.solve_population(NETWORK.replace(noise_kind="white"), CELLS)
    with pytest.raises(UnsupportedError, match=r"shared noise. No theory can"):
        hetlif.solve_population(NETWORK.replace(noise_correlation=0.1), CELLS)


def test_the_density_of_a_table_of_synapses_is_refused():
    rows = pd.DataFrame({"source": [0, 119], "target": [119, 0], "weight": 0.1})
    run = hetlif.simulate(NETWORK, CELLS, 0.1, 1, synapses=rows)
    density = hetlif.conductance_density(run)
    for function in (OF_A_NETWORK | INDICES).values():
        for one in (density, density.drop_vars("blueprint")):  # as 0.3 stored it
            with pytest.raises(UnsupportedError, match="table of synapses"):
                function(NETWORK, CELLS, one)


@pytest.mark.parametrize("name", ["adiabatic", "population_driven"])
def test_what_has_no_effect_is_no_feature(name):
    cells = CELLS.assign(shared_e=0 * CELLS.q, tau_m_e_ms=20 + 0 * CELLS.q, group_e=CELLS.cell)
    control = predicted_from_steady_inputs(name, NETWORK.replace(**SINE), cells)
    assert control.rate_e.min() > 0
    xr.testing.assert_equal(control, predicted_from_steady_inputs(name, NETWORK, CELLS))


@pytest.mark.parametrize("index", INDICES.values(), ids=INDICES)
def test_the_indices_refuse_what_they_leave_out(index, density):
    for quantity in ("tau_m_e_ms", "tau_ref_e_ms", "noise_e", "shared_e"):
        with pytest.raises(UnsupportedError, match=f"{quantity}|shared noise"):
            index(NETWORK, CELLS.assign({quantity: CELLS.q / 2}), density)
    for changes in ({"noise_correlation": 0.5}, SINE | {"stimulus_e": 1}):
        stored = density.drop_vars("blueprint").assign_attrs(changes)
        with pytest.raises(UnsupportedError, match=r"shared noise|changes in time"):
            index(NETWORK.replace(**changes), CELLS, stored)


@pytest.mark.parametrize("function", (OF_A_NETWORK | INDICES).values(), ids=OF_A_NETWORK | INDICES)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: xr.concat([d, d], "g_e", data_vars="minimal"), "sums to 2"),
        (lambda d: d.sel(g_i=slice(0.7)), "sums to 0"),
        (lambda d: d.assign(probability=d.probability.where(d.g_e > 0)), "NaN"),
        (lambda d: d.assign(probability=-d.probability), "negative"),
        (lambda d: d.assign(centre_i=d.centre_i.where(d.g_i > 0.7)), "NaN"),
        (lambda d: d.drop_vars("centre_e"), "not a whole"),
        (lambda d: d.probability, "conductance_density"),
    ],
)
def test_a_spoiled_density_is_refused(function, density, spoil, message):
    with pytest.raises(hetlif.InputError, match=message):
        function(NETWORK, CELLS, spoil(density))


@pytest.mark.parametrize("function", OF_A_NETWORK.values(), ids=OF_A_NETWORK)
def test_another_networks_density_is_refused(function, density):
    for changes in ({"gamma_ee": 1.0}, {"voltage_floor": False}, {"delay_ms": 1.0}):
        with pytest.raises(hetlif.InputError, match=f"simulated with {next(iter(changes))}"):
            function(NETWORK.replace(**changes), CELLS, density)


def test_only_an_index_takes_several_densities(density):
    both = xr.concat([density, density], "run")
    assert hetlif.rhythm_index(CELLS, both).dims == ("cell", "run")
    for several in (both, both.assign(probability=both.probability / 2)):
        with pytest.raises(hetlif.InputError, match="more than one density"):
            hetlif.predict_rates(NETWORK, CELLS, several)


def test_a_run_of_format_1_predicts_e_cells_only():
    folder = Path(__file__).parents[1] / "stored" / "format_1"
    run = hetlif.load(folder / "batch.nc")
    network, density = hetlif.Network.pick(run.attrs), hetlif.conductance_density(run)
    rates = hetlif.predict_rates(network, run, density, "adiabatic")
    np.testing.assert_allclose(rates, hetlif.load(folder / "adiabatic.nc").rate_e[0], rtol=1e-9)
    table = hetlif.load(folder / "rate_table.nc")
    rates = hetlif.predict_rates(network, run, density, "quasi_static", table)
    np.testing.assert_allclose(rates, hetlif.load(folder / "quasi_static.nc").rate_e[0], rtol=1e-9)
    with pytest.raises(UnsupportedError, match="format 1"):
        hetlif.predict_rates(network, run, density, population="I")
    with pytest.raises(hetlif.InputError, match=r"rest_mv = 0.0"):
        hetlif.predict_rates(network.replace(bias_e=1), run, density)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"population": "both"}, "Choose from: E, I"), ({"theory": "population"}, "solve_population")],
)
def test_a_wrong_choice_is_explained(density, options, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.predict_rates(NETWORK, CELLS, density, **options)


WEAK_NOISE = {"sigma_e": 0.1, "bias_e": 2, "sigma_i": 0.1, "bias_i": 1}
WHITE = {"noise_kind": "white", "sigma_e": 1.2, "sigma_i": 1.4}


@pytest.mark.parametrize(
    ("regime", "changes", "cause"),
    [
        ("asynchronous", {"wiring": "bernoulli", "connection_probability": 0.02}, "few inputs"),
        ("sharp_rhythm", {"connection_probability": 0.02}, "few inputs"),
        ("asynchronous", WEAK_NOISE, "is weak"),
        ("asynchronous", WHITE, "Euler steps"),
    ],
)
def test_a_theory_gives_nan_where_it_would_be_far_off(regime, changes, cause, monkeypatch):
    simulated, point = simulated_and_predicted(hetlif.regime(regime, **changes), method="euler")
    with pytest.warns(HetlifWarning, match=f"NaN for E cells.*{cause}"):
        rates = hetlif.predict_rates(*point)
    assert rates.isnull().all() and cause in rates.attrs["warnings"]
    if cause == "few inputs":
        assert rate_slopes(*point).slope_theta < 0
    else:
        with pytest.warns(HetlifWarning, match=cause):
            assert rate_slopes(*point).to_array().isnull().all()

    lift_limits(monkeypatch)
    # The limits aim at 10%. Counting 150 spikes or more leaves 8% in the RMS, and so 13% with it.
    assert (
        np.sqrt(((hetlif.predict_rates(*point) - simulated) ** 2).mean()) > 0.13 * simulated.mean()
    )


@pytest.mark.filterwarnings("error::hetlif.errors.HetlifWarning")
@pytest.mark.parametrize(
    ("regime", "changes", "duration_s"),
    [
        ("asynchronous", {"wiring": "bernoulli"}, 60),
        ("noisy_rhythm", {"wiring": "bernoulli"}, 40),
        ("asynchronous", {"connection_probability": 0.02}, 60),
        ("asynchronous", {"delay_ms": 3, "conventions": "author"}, 60),
        ("asynchronous", WHITE, 60),
        ("sharp_rhythm", {"sigma_e": 0.5, "bias_e": 1}, 10),
    ],
)
def test_a_theory_gives_the_rates_and_their_spread_where_it_is_right(regime, changes, duration_s):
    simulated, point = simulated_and_predicted(hetlif.regime(regime, **changes), duration_s)
    rates = hetlif.predict_rates(*point)
    # The theory's targets. Counting 450 spikes leaves 3% in the median, and adds 2% to the SD.
    assert abs(rates / simulated - 1).median() < 0.06
    assert abs(rates.std() / simulated.std() - 1) < 0.1


def test_a_sweep_has_nan_and_the_cause_at_the_points_where_a_theory_fails():
    with pytest.warns(HetlifWarning, match="NaN for E cells"):
        sweep = hetlif.run_sweep(
            "asynchronous",
            fixed={"wiring": "bernoulli", "sigma_theta": 1, "n_e": 100, "n_i": 100},
            vary={"connection_probability": [0.02, 0.5]},
            simulation={"duration_s": 2, "realizations": 2},
        )
    summary = hetlif.summarize(sweep)
    assert summary.theory.values.tolist() == ["quasi_static"]
    assert summary.predicted_sd.isnull().values.ravel().tolist() == [True, False]
    (line,) = (one for one in summary.attrs["warnings"].splitlines() if "NaN for E" in one)
    assert "few inputs" in line and "at 1 of 2 points" in line
