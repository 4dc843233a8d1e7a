"""What the theories refuse, and where they give NaN as they are outside what they assume."""

from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
import xarray as xr

import hetlif
from hetlif.errors import HetlifWarning, UnsupportedError
from hetlif.presets.quantities import NAMES
from hetlif.theory.declared import THEORIES
from hetlif.theory.indices import noise_integral, rhythm_series
from hetlif.theory.quasi_static import rate_slopes
from theory_inputs import another_value, density_of, lift_limits, with_i_cells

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
every_theory = pytest.mark.parametrize("name", [x for x in THEORIES if not THEORIES[x].is_general])


@pytest.fixture(scope="module")
def density():
    return hetlif.conductance_density(hetlif.simulate(NETWORK, CELLS, 1, 1))


def predicted(name, network, cells, **attrs):
    traces = (("realization", "population", "time"), np.full((1, 2, 20), 0.2))
    sources = {
        "density": with_i_cells(density_of([0.2], [0.6])).assign_attrs(attrs),
        "conductances": xr.Dataset({"trace_g_e": traces, "trace_g_i": traces}, attrs=attrs),
    }
    theory = THEORIES[name]
    return resolve_name(theory.predict)(network, cells, sources.get(theory.source))


def simulated_and_predicted(network, duration_s=20, **options):
    cells = hetlif.draw_cells(network, 1, 1)
    run = hetlif.simulate(network, cells, duration_s, 1, seed=2, **options)
    return run.rate_e.mean("realization"), (network, cells, hetlif.conductance_density(run))


@every_theory
def test_whatever_a_theory_does_not_declare_is_refused_by_name(name):
    handles = {feature.partition(":")[0] for feature in THEORIES[name].handles}
    assert handles <= {*hetlif.Network.model_fields, *NAMES}
    for parameter in hetlif.Network.model_fields.keys() - handles:
        changes = {"stimulus_i": 1} if parameter.startswith("stimulus_") else {}
        network = NETWORK.replace(**changes | {parameter: another_value(parameter)})
        with pytest.raises(UnsupportedError, match=parameter):
            predicted(name, network, CELLS)
    for quantity in NAMES.keys() - handles:
        dim = "cell" if NAMES[quantity][1] == "e" else "cell_i"
        with pytest.raises(UnsupportedError, match=quantity):
            predicted(name, NETWORK, CELLS.assign({quantity: (dim, np.linspace(0.5, 1, 60))}))
    with pytest.raises(UnsupportedError, match="a table of synapses"):
        if THEORIES[name].source:
            predicted(name, NETWORK, CELLS, synapses="table")
        predicted(name, NETWORK, CELLS.assign_attrs(synapses="table"))


@every_theory
def test_a_parameter_added_later_is_refused(name):
    class Adapting(hetlif.Network):
        adaptation: float = 0.0

    with pytest.raises(UnsupportedError, match="adaptation"):
        predicted(name, Adapting(**dict(NETWORK), adaptation=1), CELLS)


def test_a_refusal_names_the_theories_that_can():
    with pytest.raises(UnsupportedError, match=r"noise_kind: white. Use the theory quasi_static.$"):
        predicted("adiabatic", NETWORK.replace(noise_kind="white"), CELLS)
    with pytest.raises(UnsupportedError, match=r"noise_correlation. No theory can"):
        predicted("adiabatic", NETWORK.replace(noise_correlation=0.1), CELLS)


@pytest.mark.parametrize("name", ["adiabatic", "population_driven"])
def test_what_has_no_effect_is_no_feature(name):
    cells = CELLS.assign(shared_e=0 * CELLS.q, tau_m_e_ms=20 + 0 * CELLS.q, group_e=CELLS.cell)
    control = predicted(name, NETWORK.replace(**SINE), cells)
    xr.testing.assert_equal(control, predicted(name, NETWORK, CELLS))


@pytest.mark.parametrize("index", INDICES.values(), ids=INDICES)
def test_the_indices_refuse_what_they_leave_out(index, density):
    for quantity in ("tau_m_e_ms", "tau_ref_e_ms", "noise_e", "shared_e"):
        with pytest.raises(UnsupportedError, match=quantity):
            index(NETWORK, CELLS.assign({quantity: CELLS.q / 2}), density)
    for changes in ({"noise_correlation": 0.5}, SINE | {"stimulus_e": 1}):
        with pytest.raises(UnsupportedError, match=list(changes)[-1]):
            index(NETWORK.replace(**changes), CELLS, density.assign_attrs(changes))
    with pytest.raises(UnsupportedError, match="table of synapses"):
        index(NETWORK, CELLS, density.assign_attrs(synapses="table"))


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
    with pytest.raises(hetlif.InputError, match=r"bias_e = 0.0"):
        hetlif.predict_rates(network.replace(bias_e=1), run, density)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"population": "both"}, "'E' or 'I'"), ({"theory": "population"}, "solve_population")],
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
