"""The table of effects, and repeats that are copies."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import hetlif
from handmade_sweeps import make_sweep, summary_of_means
from hetlif import HetlifWarning, InputError, effects
from hetlif.analysis import rates
from hetlif.study.sweeps.estimates import change, over_draws, sample_of

CLOCK = {"size": 20, "tau_m_ms": 20, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 20}
CLOCK |= {"bias_mv": "drive", "start_mv": 0}
NOISY = CLOCK | {"noise_mv": 4}


def row_of(summary, measure="mean_e"):
    (row,) = effects(summary, measure).itertuples()
    return row


def simulated(populations, vary, realizations=3, **keys):
    network = {"parameters": {"drive": 25}, "populations": populations} | keys.pop("network", {})
    timing = {"duration_s": 1, "warmup_s": 0.1, "realizations": realizations}
    sweep = hetlif.run_sweep(
        network=network, vary=vary, simulation=timing, theories=[], cores=1, **keys
    )
    return hetlif.summarize(sweep)


def test_a_change_has_a_direction_only_outside_its_interval_and_always_both_values():
    # Student's t with 9 degrees of freedom is 2.262, so two errors of 0.1 leave 0.452.
    rising, unclear = (summary_of_means([x, 9, 5], 0.1, sigma_q=[2, 1, 0]) for x in (5.46, 5.45))
    assert effects(rising).iloc[0, :6].tolist() == ["sigma_q", "mean_e", 0, 2, 5, 5.46]
    assert (row_of(rising).trend, row_of(rising).low) == ("rises", pytest.approx(0.008, abs=1e-3))
    assert (row_of(unclear).trend, row_of(unclear).after) == ("unresolved", 5.45)


def test_draws_of_the_network_give_a_paired_interval():
    means = [[5, 7, 9, 6], [4.2, 5.9, 8.3, 4.8]]
    row = row_of(summary_of_means(means, 1e-3, sigma_q=[0, 1], seed=[1, 2, 3, 4]))
    expected = stats.ttest_rel(means[1], means[0]).confidence_interval()
    assert (row.low, row.high, row.trend) == (*map(pytest.approx, expected), "falls")


@pytest.mark.parametrize(
    "means",
    [[[5, 6], [13.3, 14.3001]], [[5, 5, 5], [6, 7, 6.5]], [[5, 6, 8], [5.25, 6.25, 8.25]]],
    ids=["two draws", "copies at one end", "tied differences"],
)
def test_draws_that_agree_by_chance_or_as_copies_give_no_interval(means):
    row = row_of(summary_of_means(means, 0.1, sigma_q=[0, 1], seed=range(len(means[0]))))
    assert (row.before, row.after) == pytest.approx(np.mean(means, axis=1))
    assert (row.trend, np.isnan(row.low)) == ("no interval", True)


def test_all_rows_hold_together_and_a_runaway_point_is_compared_with_nothing():
    summary = summary_of_means([[5] * 3, [1, 5.5, 300]], 0.1, gamma_ee=[0, 1], low=[1, 2, 3])
    summary.state[1, 2] = "runaway"
    table = effects(summary.assign_attrs(vary_order="gamma_ee low"))
    assert table.trend.tolist() == ["falls", "unresolved", "runaway", "unresolved", "runaway"]
    assert table["parameter low"][:3].tolist() == [1, 2, 3]
    assert table.gamma_ee[3:].tolist() == [0, 1]
    assert table.high[0] == pytest.approx(-4 + 0.2 * stats.t.ppf(1 - 0.025 / 5, 9))
    assert (table.after[2], np.isnan(table.change[2])) == (300, True)


def test_each_label_is_compared_with_the_first():
    table = effects(summary_of_means([5, 9, 1], 0.1, cells=["control", "drug", "wash"]))
    assert table[["to", "trend"]].values.tolist() == [["drug", "rises"], ["wash", "falls"]]
    with pytest.raises(InputError, match="no measure 'mean'"):
        effects(summary_of_means([5, 9], 0.1, cells=["a", "b"]), ["mean"])


def counted_summary(true_hz, draws, realizations, random):
    """Return a summary of Poisson cells, with a row of true rates for each of two points."""
    shape = (2, draws, realizations, true_hz.shape[-1])
    rates_hz = random.poisson(10 * true_hz[:, None, None], shape) / 10
    summary = summary_of_means(
        np.ones(shape[:2]), 1, realizations, sigma_e=[2, 5], seed=range(draws)
    )
    variance, error = ((summary.mean_e.dims, x) for x in rates.corrected_variance(rates_hz))
    summary = summary.assign(variance_corrected_e=variance, variance_corrected_e_se=error)
    return summary.assign(sd_corrected_e=summary.variance_corrected_e.clip(0) ** 0.5)


@pytest.mark.parametrize(("draws", "realizations"), [(1, 4), (20, 2)])
@pytest.mark.parametrize("sd_hz", [0, 2])
def test_the_interval_of_a_change_in_the_sd_holds_the_truth(draws, realizations, sd_hz):
    # Counting noise alone takes the raw SD from 0.2 or 0.3 Hz to four times that.
    true_hz = np.stack([np.full(100, 2), 30 + sd_hz * np.resize([-1, 1], 100)])
    random, misses, rises = np.random.default_rng(1), 0, 0
    for _ in range(20):
        row = row_of(counted_summary(true_hz, draws, realizations, random), "sd_corrected_e")
        misses, rises = misses + (not row.low <= sd_hz <= row.high), rises + (row.trend == "rises")
    assert misses <= 4  # of 20 at 5%, more have a chance of 0.3%
    assert rises == 20 if sd_hz else rises <= misses


def test_three_draws_raise_no_more_false_alarms_about_an_sd_than_its_share():
    """Each of 20,000 trials has variances that are noise about 0, as among identical cells."""
    variances = np.random.default_rng(1).standard_normal((2, 20_000, 3))
    summary = summary_of_means(1 + 0 * variances, 1, sigma_e=[2, 5], k=range(20_000), seed=range(3))
    summary["variance_corrected_e"] = summary.mean_e.dims, variances
    sample = sample_of(summary, "sd_corrected_e", 16)
    size, reach = change(*(sample.isel(sigma_e=end, drop=True) for end in (0, 1)), 16)
    # One of 16 rows may err in 62 trials, give or take 8.
    assert 10 < (abs(size) > reach).sum() < 62 + 3 * 8


def test_identical_uncoupled_cells_have_no_spread_to_change():
    alone = dict.fromkeys(("gamma_ee", "gamma_ei", "gamma_ie", "gamma_ii"), 0)
    sweep = make_sweep(vary={"sigma_e": [2.5, 5]}, **alone, n_e=200, realizations=4)
    summary = hetlif.summarize(sweep)
    assert summary.sd_e[1] - summary.sd_e[0] > 3.2 * summary.sd_e_se.sum()  # the raw SD would rise
    assert effects(sweep).trend[:2].tolist() == ["rises", "unresolved"]


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
@pytest.mark.parametrize("seeds", [[1], [1, 2, 3]])
def test_silence_is_a_rate_and_hides_no_other_population(seeds):
    populations = {"quiet": NOISY | {"bias_mv": 0}, "pv": NOISY}
    table = effects(simulated(populations, {"drive": [0, 25], "seed": seeds})).set_index("measure")
    assert table.loc["mean_quiet", ["before", "after", "trend"]].tolist() == [0, 0, "unresolved"]
    assert table.loc["mean_pv", ["before", "trend"]].tolist() == [0, "rises"]


@pytest.mark.parametrize("order", [["clock", "noisy"], ["noisy", "clock"]])
def test_realizations_that_are_copies_give_what_one_would(order):
    populations = {name: {"clock": CLOCK, "noisy": NOISY}[name] for name in order}
    step = {"inputs": [{"to": order, "amplitude_mv": 10, "step": {"start_s": 0.5}}]}
    keys = {"vary": {"drive": [25, 40]}, "record": ["statistics"]}
    with pytest.warns(HetlifWarning) as caught:
        three, one = (simulated(populations, realizations=n, network=step, **keys) for n in (3, 1))
    assert any("clock cells fire alike" in str(warning.message) for warning in caught)
    for name in (name for name in three if "_clock" in name and name != "state_clock"):
        if name.endswith("_pull"):
            assert three[name].isnull().all(), name
        else:
            np.testing.assert_allclose(three[name], one[name], rtol=1e-6, err_msg=name)
    trends = effects(three).set_index("measure").trend
    assert (trends.mean_clock, trends.mean_noisy) == ("no interval", "rises")

    # Release 0.3 stored errors and pulls of 0 for them.
    zeros = {name: three[name].fillna(0) for name in three if name.endswith(("_se", "_pull"))}
    old = three.assign(zeros).assign(sd_corrected_clock=three.sd_clock)
    assert row_of(old, "mean_clock").trend == "no interval"


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
def test_seeds_give_an_interval_only_if_they_draw_something():
    drawn = CLOCK | {"threshold_mv": {"uniform": {"low": 18, "high": 22}}}
    summary = simulated({"same": CLOCK, "drawn": drawn}, {"drive": [25, 40], "seed": [1, 2, 3]})
    assert effects(summary).trend.tolist() == ["no interval", "rises"]
    pooled = over_draws(summary)
    assert pooled.mean_same_ci.isnull().all() and (pooled.mean_drawn_ci > 0).all()


def test_a_summary_of_release_0_2_has_its_effects_but_no_interval_for_its_biased_sd():
    summary = hetlif.load(Path(__file__).parents[1] / "stored/release_0_2/summary.nc")
    table = effects(summary).set_index("measure")
    for name in ("mean_e", "sd_corrected_e"):
        ends = table.loc[name, ["before", "after"]].tolist()
        assert ends == pytest.approx(summary[name].mean("seed").values)
    assert (table.trend.mean_e, table.trend.sd_corrected_e) == ("falls", "no interval")


@pytest.mark.filterwarnings("ignore::hetlif.errors.HetlifWarning")
def test_a_summary_with_only_the_first_populations_state_shows_a_later_ones_runaway():
    cell = {"size": 20, "tau_m_ms": 20, "rest_mv": -70, "reset_mv": -60, "threshold_mv": -50}
    populations = {"a": cell | {"noise_mv": 5, "bias_mv": 17}, "z": {"like": "a", "bias_mv": "b"}}
    sweep = hetlif.run_sweep(
        network={"parameters": {"b": 25}, "populations": populations},
        vary={"b": [20, 400]},
        simulation={"duration_s": 0.5, "realizations": 3},
        theories=[],
    )
    today = hetlif.summarize(sweep)
    old = today.assign(state=today.state_a).drop_vars(["state_a", "state_z"])
    assert "runaway" not in old.state and "runaway" in today.state
    assert hetlif.effects(old).equals(hetlif.effects(today))
