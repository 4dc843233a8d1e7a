"""Each population's gain refers to its own sine, or is NaN with the cause."""

import numpy as np
import pytest

import hetlif
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.parameters import Simulation
from hetlif.simulation.response import Response

CELL = {"size": 2, "tau_m_ms": 20, "capacitance_pf": 200, "rest_mv": 0, "reset_mv": 0}
CELL |= {"threshold_mv": 20, "bias_mv": 22, "noise_mv": 2, "groups": 2}
POISSON = {"poisson_hz": 100, "receptor": "jump", "weight_mv": 0.1}


def sine(to, hz=5, **keys):
    return {"to": to, "sine": {"hz": hz} | keys.pop("shape", {})} | keys


def definition(*inputs, **more):
    receptors = {"receptors": {"jump": {}}} if any("receptor" in one for one in inputs) else {}
    return {"populations": {"e": CELL, "i": CELL}, "inputs": list(inputs)} | receptors | more


def measured(inputs):
    """A spike at each peak of a sine of f Hz is a rate whose first harmonic has the size 2 f."""
    blueprint = hetlif.network(definition(*inputs)).blueprint
    response = Response(blueprint, values_of_each_cell(blueprint, {}), Simulation(duration_s=4))
    for cell, hz in enumerate([5, 5, 8, 8]):
        response.add(1000 * (np.arange(4 * hz) + 0.25) / hz, np.full(4 * hz, cell))
    return response.dataset()


ON_I = sine("i", 8, amplitude_pa=4)
CASES = {
    "own frequency and unit": ([sine("e", amplitude_mv=2)], [5, 5], "Hz/mV", ""),
    "two that add": ([sine("e", amplitude_mv=x) for x in (2, 3)], [2, 2], "Hz/mV", ""),
    "one of no amplitude": (
        [sine("e", 3, amplitude_pa=0), sine("e", amplitude_mv=2)],
        *([5, 5], "Hz/mV", ""),
    ),
    "a Poisson rate": ([sine("e", shape={"depth": 0.5}, **POISSON)], [0.2, 0.2], "Hz/Hz", ""),
    "not reached": ([], [np.nan] * 2, "Hz/pA", "E cells that no sine reaches"),
    "one group": ([sine("e", amplitude_mv=2, groups=[1])], [np.nan, 5], "Hz/mV", "no sine reaches"),
    "two frequencies": (
        [sine("e", hz, amplitude_mv=2) for hz in (5, 7)],
        *([np.nan] * 2, "Hz/mV", "sines differ"),
    ),
    "two units": (
        [sine("e", amplitude_mv=2), sine("e", amplitude_pa=2)],
        *([np.nan] * 2, "Hz/mV", "sines differ"),
    ),
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("case", CASES)
def test_a_gain_is_per_unit_of_a_cells_own_sine_in_any_order(case, order):
    inputs, gains, unit, cause = CASES[case]
    found = measured([*inputs, ON_I][::order])
    np.testing.assert_allclose(found.response_sin_e.values.mean(axis=1), gains, rtol=1e-5)
    np.testing.assert_allclose(found.response_sin_i, 4, rtol=1e-5)
    assert (found.response_sin_e.units, found.response_sin_i.units) == (unit, "Hz/pA")
    warnings = found.attrs.get("warnings", "")
    assert cause in warnings and bool(cause) == bool(warnings)


@pytest.mark.parametrize("order", [1, -1])
def test_a_list_of_targets_gives_each_its_own_amplitude(order):
    found = measured([sine(["e", "i"][::order], amplitude_mv=[2, 7][::order])])
    np.testing.assert_allclose(found.response_sin_e, 5, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
def test_a_sweep_names_the_one_cause_of_each_missing_gain():
    inputs = sine("e", amplitude_mv="mv"), sine("e", amplitude_pa="pa")
    sweep = hetlif.run_sweep(
        network=definition(*inputs, parameters={"mv": 0, "pa": 0}),
        vary={"kind": {"mv": [0, 0, 2], "pa": [0, 20, 0]}},
        simulation={"duration_s": 1, "realizations": 2},
        theories=[],
        cores=1,
    )
    currents, mixed = hetlif.summarize(sweep.isel(kind=[0, 1])), hetlif.summarize(sweep)
    assert currents.population_gain_e.notnull().values.tolist() == [False, True]
    assert currents.population_gain_e.units == "Hz/pA"
    assert currents.population_gain_i.isnull().all() and mixed.population_gain_e.isnull().all()
    assert "unit of their sine differs" in mixed.warnings and "few repeats" not in mixed.warnings
