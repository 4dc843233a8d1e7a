"""`match`, and count windows that share a simulation."""

import numpy as np
import pytest

import hetlif
from hetlif import HetlifWarning, InputError
from hetlif.study import matching, route
from hetlif.study.search import Trial, search
from hetlif.tables.effects import basis

SMALL = {"n_e": 200, "n_i": 50, "sigma_q": 1, "sigma_theta": 1}
MATCH = {"rate": "e", "to_hz": 12, "by": "bias_e", "within": [-1, 2]}
CLOCKS = {
    "parameters": {"drive": 0, "tau": 20},
    "populations": {
        "pv": {"size": 50, "tau_m_ms": "tau", "rest_mv": 0, "reset_mv": 0, "threshold_mv": 20}
        | {"bias_mv": "drive"}
    },
}


def sweep_of(duration_s=8, realizations=2, **keys):
    timing = {"duration_s": duration_s, "warmup_s": 0.2, "realizations": realizations}
    keys = {"fixed": SMALL, "theories": [], "cores": 1} | keys
    return hetlif.run_sweep("asynchronous", simulation=timing, **keys)


def searched(rate, to_hz, noise, budget_s, random):
    """Return the relative miss (NaN if out of reach) and the time taken, for a known noise."""
    spent = []

    def attempt(value, seconds):
        spent.append(seconds)
        blocks = rate(value) * (1 + noise * np.sqrt(8 / seconds) * random.standard_normal(8))
        return Trial(value, seconds, max(blocks.mean(), 0), blocks.std(ddof=1) / np.sqrt(8))

    found = search(attempt, to_hz, [-1, 2], budget_s)
    return (rate(found.value) / to_hz - 1 if found.is_reached else np.nan), sum(spent)


@pytest.mark.parametrize(
    "rate",
    [lambda x: 8 + 5 * x, lambda x: 30 * np.exp(-2 * x), lambda x: max(0, 60 * (x - 1.2))],
    ids=["line", "falling", "threshold"],
)
def test_a_search_has_under_twice_the_error_of_the_sweep_and_keeps_to_its_budget(rate):
    random = np.random.default_rng(0)
    misses, spent_s = np.transpose([searched(rate, 10, 0.1, 60, random) for _ in range(60)])
    assert np.sqrt(np.mean(misses**2)) < 2 * 0.1 / np.sqrt(60)
    assert np.median(spent_s) <= 60 + 4 * 60 / 32 + 1e-9  # and mostly two short trials at each end


def test_a_search_stops_early_if_the_rate_is_steady_or_out_of_reach():
    random = np.random.default_rng(0)
    miss, spent_s = searched(lambda x: 8 + 5 * x, 10, 0.005, 1000, random)
    assert abs(miss) < 0.01
    assert spent_s < 50
    miss, spent_s = searched(lambda x: 8 + 5 * x, 100, 0.01, 1000, random)
    assert np.isnan(miss) and spent_s == 8


@pytest.mark.parametrize(("to_hz", "is_reached"), [(24, False), (2, False), (10, True)])
def test_noise_neither_brings_a_rate_within_reach_nor_takes_it_out(to_hz, is_reached):
    # The range gives 3 to 18 Hz, and a second of it is off by 20%.
    random = np.random.default_rng(0)
    misses = [searched(lambda x: 8 + 5 * x, to_hz, 0.2, 6, random)[0] for _ in range(40)]
    assert (~np.isnan(misses) == is_reached).all()


@pytest.mark.parametrize("warmup_s", [5, 0.5], ids=["settled", "still adapting"])
def test_a_match_allows_for_slow_adaptation(warmup_s):
    cell = CLOCKS["populations"]["pv"] | {"capacitance_pf": 200, "noise_mv": 2}
    cell |= {"adaptation_pa": 10, "tau_adaptation_ms": 1000}
    sweep = hetlif.run_sweep(
        network=CLOCKS | {"populations": {"pv": cell}},
        match={"to_hz": 8, "by": "drive", "within": [15, 30]},
        simulation={"duration_s": 6, "realizations": 2, "warmup_s": warmup_s},
        theories=[],
        cores=1,
    )
    # Even Poisson cells' 4,800 spikes would give the mean to 1.5%, and these are far more regular.
    assert hetlif.summarize(sweep).mean_pv.item() == pytest.approx(8, rel=0.02)


@pytest.mark.filterwarnings("ignore:.*fire alike")
def test_a_match_finds_the_closed_form_in_a_network_file():
    # A leaky cell with a constant drive fires every tau ln(drive / (drive - threshold)).
    sweep = hetlif.run_sweep(
        network=CLOCKS,
        vary={"tau": [10, 30]},
        match={"to_hz": 40, "by": "drive", "within": [15, 80]},
        simulation={"duration_s": 20, "realizations": 2, "warmup_s": 0.1},
        cores=1,
    )
    rates_hz = 1000 / (sweep.tau * np.log(sweep.matched / (sweep.matched - 20)))
    np.testing.assert_allclose(rates_hz, 40, rtol=0.02)
    np.testing.assert_allclose(sweep.rate_pv.mean(["realization", "cell_pv"]), 40, rtol=0.02)


def test_a_matched_sweep_is_the_plain_one_at_its_values_and_is_searched_with_other_noise(
    monkeypatch,
):
    trials = []

    def noted(requests, **options):
        trials.extend(requests)
        return route.run_points(requests, **options)

    monkeypatch.setattr(matching, "run_points", noted)
    sweep = sweep_of(vary={"sigma_e": [2.5, 4]}, match=MATCH)
    summary = hetlif.summarize(sweep)
    # Counting noise is 0.6% of a mean here, in the sweep and again in the search.
    np.testing.assert_allclose(summary.mean_e, 12, rtol=0.03)
    assert summary.matched[0] > summary.matched[1] + 0.3
    plain = sweep_of(fixed=SMALL | {"sigma_e": 4, "bias_e": sweep.matched[1].item()})
    np.testing.assert_array_equal(plain.rate_e, sweep.rate_e[1])
    assert min(one.realizations.start for one in trials) >= 2
    assert {one.parameters["warmup_s"] for one in trials} == {0.2}
    assert "at a matched mean E rate of 12 Hz, by bias_e" in basis(summary)


def test_a_rate_out_of_reach_is_nan_and_is_compared_with_nothing():
    with pytest.warns(HetlifWarning, match=r"no bias_e from -0.2 to 0.2 .*sigma_e = 1\)"):
        sweep = sweep_of(
            vary={"sigma_e": [1, 3.5]}, match=MATCH | {"to_hz": 8, "within": [-0.2, 0.2]}
        )
    summary = hetlif.summarize(sweep)
    assert summary.matched.isnull().values.tolist() == [True, False]
    assert (summary.state[0], summary.sd_corrected_e.count()) == ("unmatched", 1)
    assert set(hetlif.effects(summary).trend) == {"unmatched"}


def test_an_end_of_the_range_that_overloads_the_step_does_not_stop_a_match():
    fixed = SMALL | {"method": "euler", "gamma_ei": 200}
    with pytest.warns(HetlifWarning, match="step is too long"):
        sweep_of(0.5, 1, fixed=fixed | {"bias_i": 50})
    sweep = sweep_of(4, fixed=fixed, match={"to_hz": 2, "by": "bias_i", "within": [-3, 50]})
    assert hetlif.summarize(sweep).mean_e.item() == pytest.approx(2, rel=0.1)  # 3,200 spikes: 2%


def test_a_step_is_matched_over_the_whole_run():
    step = {"stimulus_kind": "step", "stimulus_e": 1, "stimulus_start_s": 1}
    sweep = sweep_of(2, 8, fixed=SMALL | step, match=MATCH)
    summary = hetlif.summarize(sweep)
    assert summary.mean_e.item() == pytest.approx(12, rel=0.03)  # as above
    assert summary.rate_on_e > 14


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"by": "bias"}, "match.by: unknown parameter 'bias'. Did you mean"),
        ({"by": "sigma_q"}, "match.by: sigma_q is also fixed"),
        ({"by": "seed"}, "match.by: seed cannot be searched"),
        ({"by": "reversal_det"}, "match.by: changes nothing .* g_det is 0"),
        ({"by": "sigma_e"}, "match.within: -1.0 is not allowed"),
        ({"within": [1]}, "match.within: takes a lowest and a highest"),
        ({"rate": "pv"}, "match.rate: there is no population 'pv'"),
        ({"to_hz": 0}, "match.to_hz"),
        ({"to": 5}, "unknown key 'to'"),
    ],
)
def test_a_bad_match_is_refused_before_anything_runs(change, words, monkeypatch):
    monkeypatch.setattr(route, "run_blueprint", None)
    with pytest.raises(InputError, match=words):
        sweep_of(match=MATCH | change)


@pytest.mark.parametrize(("windows_ms", "runs"), [([20, 50, 300], 1), ([20, 33.3], 2)])
def test_count_windows_share_a_simulation_and_give_what_their_own_would(
    windows_ms, runs, monkeypatch
):
    calls, simulate = [], route.run_blueprint
    monkeypatch.setattr(
        route, "run_blueprint", lambda *x, **y: calls.append(1) or simulate(*x, **y)
    )
    keys = {"duration_s": 4, "record": ["statistics"]}
    sweep = sweep_of(vary={"count_window_ms": windows_ms}, **keys)
    assert len(calls) == runs
    for window_ms in windows_ms:
        alone = sweep_of(fixed=SMALL | {"count_window_ms": window_ms}, **keys)
        shared = sweep.sel(count_window_ms=window_ms).dropna("count_window")
        np.testing.assert_array_equal(shared.count_e, alone.count_e)


@pytest.mark.slow
def test_the_workflow_searches_once_and_gives_the_notebooks_numbers(fresh):
    match = "    match: {to_hz: 20, by: sigma_e, within: [2, 9]}\n    record: [statistics]\n"
    fresh.edit_study("    regime: small\n", "    regime: small\n" + match)
    fresh.edit_study("gamma_ee: [1]", "count_window_ms: [10, 30]")
    fresh.edit_study("theories: [adiabatic]", "theories: [quasi_static]")
    fresh.append("config/config.yaml", "    plots: {spread: {x: correlation, y: sd_e}}\n")
    jobs = fresh.jobs()
    assert (jobs["match"], jobs["cells"], jobs["simulate"], jobs["figure"]) == (2, 0, 4, 2)
    assert (fresh.path / "results/tiny/figures/scan_spread.png").exists()
    with pytest.warns(HetlifWarning):
        sweep = hetlif.run_sweep(
            "asynchronous",
            fixed=SMALL | {"n_e": 40, "n_i": 10},
            vary={"correlation": [-0.5, 0.5], "count_window_ms": [10, 30]},
            match={"to_hz": 20, "by": "sigma_e", "within": [2, 9]},
            simulation={"duration_s": 0.3, "warmup_s": 0.1, "realizations": 3},
            record=["statistics"],
            cores=1,
        )
    for name in ("matched", "rate_e", "count_i", "predicted_rate"):
        np.testing.assert_array_equal(fresh.load()[name], sweep[name])
    assert not fresh.due()
    fresh.edit_study("y: sd_e", "y: range_e")
    assert fresh.due() == {"figure": 1}
    assert "0 unused" in fresh.run("prune")
