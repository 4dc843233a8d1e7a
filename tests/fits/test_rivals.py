"""Rivals and nuisances of any network, and what an explanation may claim."""

import warnings

import numpy as np
import pytest
import yaml

import hetlif
from hetlif.errors import InputError
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.fits.bank import requests_of, simulate_bank, with_cells
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.planning.priors import ADDED_INPUT, FOLLOWING, SKEW, nuisances_of, priors_of
from hetlif.fits.weighing import among_adequate
from hetlif.readers.network_file import shipped_networks
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.route import run_points
from lab_files import as_frame, gamma_trains

RATES = {"x": np.linspace(1, 9, 20)}
SHORT = {"duration_s": 1, "warmup_s": 0, "dt_ms": 0.5}
TRAITS = yaml.safe_load("""
parameters: {drive: 20, sd_tau: 0, gain: 2}
populations:
  e:
    size: 200
    traits: {hub: {lognormal: {mean: 1, sd: 0.2}}}
    tau_m_ms: {lognormal: {mean: 20, sd: sd_tau}}
    rest_mv: 0
    threshold_mv: {normal: {mean: 20, sd: 1}}
    reset_mv: threshold_mv - 10
    noise_mv: 4
    capacitance_pf: 200
    correlations: [{between: [hub, threshold_mv], value: 0.5}]
  i: {size: 100, tau_m_ms: 10, rest_mv: 40, threshold_mv: 20, reset_mv: 10, capacitance_pf: 200}
  lgn: {kind: poisson, size: 40, rate_hz: 10}
receptors: {ampa: {tau_decay_ms: 5}}
projections:
  - {from: lgn, to: e, receptor: ampa, in_degree: 10, weight_pa: gain * target.hub,
     short_term: {use: 0.5, tau_recovery_ms: 100}}
inputs:
  - {to: e, amplitude_mv: drive}
""")
LEAKY = {"size": 30, "tau_m_ms": 10, "rest_mv": 17, "threshold_mv": 20, "reset_mv": 10}
LEAKY = {"populations": {"e": LEAKY | {"noise_mv": 4, "tau_noise_ms": 5}}}


def plan_of(network, **keys):
    return planned(RATES, {"x": {"network": network}}, simulation=SHORT, **keys)


def request_of(bank, share=0.9, **settings):
    count = len(priors_of(bank.specification)) + len(nuisances_of(bank.specification))
    tables = {key: table.arrays for key, table in bank.tables.items()}
    (request,) = requests_of(bank.specification, tables, 0, [share] * count)
    return with_cells(request._replace(parameters=request.parameters | settings))


def differing(cells):
    return {name for name, x in cells.items() if x.ndim and np.ptp(x.values) > 1e-9}


def test_each_usual_rival_of_a_file_lets_one_thing_differ():
    expected = {
        "identical": set(),
        "wiring": set(),
        "thresholds": {"threshold_e_mv", "reset_e_mv"},
        "inputs": {"bias_e_mv"},
        "noise": {"noise_e_mv"},
        "strengths": {"q"},
        "hub": {"hub_e"},
    }
    banks = plan_of(TRAITS, rivals="usual").banks
    assert list(banks) == list(expected)
    for name, bank in banks.items():
        request = request_of(bank)
        assert differing(request.cells) == expected[name]
        np.testing.assert_allclose(request.cells.threshold_e_mv - request.cells.reset_e_mv, 10)
        (run,) = run_points([request])
        assert run.rate_e.mean() > 0
        degrees, _ = request.blueprint.draw_in_degrees(0, 1)
        assert (np.ptp(degrees) > 0) == (name == "wiring")


def test_a_spread_that_the_fit_states_stays_in_every_rival_and_is_named():
    found = plan_of(TRAITS, rivals="usual", fixed={"sd_tau": 2})
    assert found.labels["kept"] == ["tau_m_e_ms"]
    assert all("tau_m_e_ms" in differing(request_of(x).cells) for x in found.banks.values())
    keys = {"rivals": "usual", "simulation": SHORT, "fixed": {"n_e": 40, "n_i": 10}}
    condition = {"regime": "asynchronous", "cells": {"theta": np.linspace(0.8, 1.2, 40)}}
    measured = planned(RATES, {"x": condition}, **keys)
    assert list(measured.labels["left_out"]) == ["thresholds"]
    assert measured.labels["kept"] == ["theta"]


def test_the_background_takes_measured_thresholds_as_its_comment_says():
    file = yaml.safe_load(shipped_networks()["background"].read_text())
    cells = file["populations"]["e"]
    del cells["threshold_mv"]
    cells["cells"] = {"threshold_mv": np.linspace(-53, -47, 40)}
    cells["reset_mv"] = "threshold_mv - 10 ** log_gap"
    found = plan_of(file, rivals="usual")
    assert list(found.labels["left_out"]) == ["wiring", "thresholds"]
    assert found.labels["kept"] == ["threshold_e_mv"]
    assert differing(request_of(found.banks["identical"]).cells) == {"threshold_e_mv", "reset_e_mv"}


def test_a_files_nuisances_are_the_spreads_that_nothing_speaks_of():
    def names(**keys):
        found = nuisances_of(
            plan_of(TRAITS, free={"drive": [15, 25]}, **keys).banks[""].specification
        )
        return {name.removeprefix("spread of ") for name in found}

    of_e = {"q", "bias_e_mv", "noise_e_mv", "capacitance_e_pf", "in_degree_e"}
    of_i = {"threshold_i_mv", "bias_i_mv", "tau_m_i_ms", "capacitance_i_pf"}
    assert names() == of_e | of_i | {"tau_m_e_ms"}
    assert names(fixed={"sd_tau": 0}) == of_e | of_i
    assert not names(nuisance=False)


def test_thresholds_with_resets_that_follow_fire_as_inputs_do():
    bank = plan_of(LEAKY, rivals="usual").banks["thresholds"]
    request = request_of(bank, 0.5, **{FOLLOWING: 1, SKEW: 0, ADDED_INPUT: 0})
    request = request._replace(parameters=request.parameters | {"duration_s": 10})
    (run,) = run_points([request])
    network = hetlif.network(LEAKY)
    cells = hetlif.draw_cells(network).assign(bias_e_mv=20 - run.threshold_e_mv.drop_attrs())
    keys = SHORT | {"duration_s": 10, "realizations": 1, "seed": request.parameters["seed"]}
    twin = hetlif.simulate(network, cells, **keys)
    # They have the same noise, so only rounding can move a spike.
    np.testing.assert_allclose(run.rate_e, twin.rate_e, atol=0.11)
    assert run.rate_e.std() > 5


def test_no_spread_of_thresholds_leaves_too_little_room_for_white_noise():
    noisy = {"populations": {"e": LEAKY["populations"]["e"] | {"noise_mv": 15}}}
    del noisy["populations"]["e"]["tau_noise_ms"]
    bank = plan_of(noisy, rivals="usual").banks["thresholds"]
    (run,) = run_points([request_of(bank, **{FOLLOWING: 0})])
    assert run.threshold_e_mv.min() < 10 and run.rate_e.mean() > 0


def test_recorded_cells_may_be_a_mixture_of_populations_in_any_order():
    banks = [
        plan_of(TRAITS, free={"drive": [0, 1]}, population=names, nuisance=False).banks[""]
        for names in (["e", "i"], ["I", "e"])
    ]
    assert banks[0].specification == banks[1].specification
    (part,) = simulate_bank(banks[0].specification, {}, [range(1)])
    is_fast = part.rate.values[0, 0] > 100  # as only the I cells are
    assert is_fast.size == 300 and is_fast.sum() == 100 and 0 < is_fast[:20].sum() < 20


def test_naming_a_number_changes_no_bank():
    unnamed = yaml.safe_load(yaml.dump(TRAITS, sort_keys=False).replace("gain *", "2 *"))
    del unnamed["parameters"]["gain"]
    first, second = (plan_of(x, free={"drive": [15, 25]}).banks[""] for x in (TRAITS, unnamed))
    assert first.specification == second.specification
    assert first.recorded["named"] == [{"gain": 2, "sd_tau": 0}]


def test_a_recording_alone_gets_the_background_and_the_rivals_that_it_can_have():
    spikes = as_frame(gamma_trains(12, 700, (0.3, 1)))
    epochs = {"a": [[0, 350]], "b": [[350, 700]]}
    for found in (
        planned(spikes, None, epochs=epochs),
        planned(hetlif.read_recording(spikes, epochs), None),
    ):
        assert found.labels["shown"] == ["a", "b"] and list(found.labels["left_out"]) == ["wiring"]
    banks = planned(spikes, None).banks
    assert list(banks) == ["identical", "thresholds", "inputs", "noise", "strengths"]
    assert banks["noise"].specification["simulation"]["duration_s"] == 300
    assert differing(request_of(banks["identical"]).cells) == set()
    assert differing(request_of(banks["inputs"]).cells) == {"bias_e_mv", "tau_noise_e_ms"}
    of_rates = planned({"unit": range(20), **RATES}, None, simulation={"duration_s": 300})
    assert of_rates.banks["noise"].specification == banks["noise"].specification


@pytest.mark.parametrize(
    "section, message",
    [
        ({"free": {"driv": [0, 1]}}, "fit.free: .*Did you mean 'drive'"),
        ({"free": {"drive": [1, 0]}}, "fit.free.drive: takes the two bounds"),
    ],
)
def test_a_files_bad_defaults_for_a_fit_are_refused(section, message):
    with pytest.raises(InputError, match=message):
        hetlif.network(TRAITS | {"fit": section})


def test_an_inadequate_rival_has_no_probability_and_hands_none_to_an_unlikely_one():
    found = among_adequate(np.array([0.55, 0.36, 0.09]), [False, True, True], 0.05)
    np.testing.assert_allclose(found, [0, 0.8, 0.2])
    assert np.isnan(among_adequate(np.array([0.98, 0.02]), [False, True], 0.05)).all()


@pytest.mark.slow
def test_bursts_that_no_rival_has_are_named_and_rule_no_cause_out(tmp_path):
    spikes = as_frame(gamma_trains(20, 40, (2, 20), cv=2))
    keys = {"window_s": 20, "draws": 64, "simulation": {"dt_ms": 1}, "cores": 1}
    found = hetlif.explain(spikes, {"x": {"network": LEAKY}}, **keys)
    assert found.rates_adequate.sel(rival=["identical", "inputs"]).values.tolist() == [False, True]
    assert not found.adequate.any() and not found.ruled_out.any()
    assert "the mean CV2 in 'x'" in found.answer or "the mean ISI CV in 'x'" in found.answer
    assert "no cause is ruled out" in found.answer and "intracellular" in found.answer
    assert "The rival wiring is left out" in found.answer
    with styled(style := FigureStyle()), warnings.catch_warnings(action="error"):
        save_figure(hetlif.plot(found), [tmp_path / "answer.svg"], style)
