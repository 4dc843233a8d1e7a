"""Table 3 and the claims table: every verdict can go either way, and none rests on a NaN."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import spearmanr

from claim_summaries import ideal_summaries
from handmade_sweeps import make_sweep
from hetlif.errors import InputError
from hetlif.paper import printed as paper
from hetlif.paper.claims.trend import trend
from hetlif.paper.tables import claims, table3
from hetlif.sweep.summary import summarise

YES, NO, OPEN = "reproduced", "not reproduced", "undetermined"
IDEAL = ideal_summaries()
ENDS = ("min", "max")


def changed(kind, changes, regimes=paper.REGIME_NAMES):
    """Return the ideal summaries with some variables replaced by functions of themselves."""
    return IDEAL | {
        name: IDEAL[name].assign({key: change(IDEAL[name][key]) for key, change in changes.items()})
        for name in (f"{regime}_{kind}" for regime in regimes)
    }


def row(summaries, words):
    table = claims.build(summaries)
    (found,) = table[table.claim.str.contains(words, regex=False)].itertuples()
    return found


def flipped(along):
    return lambda values: values.copy(data=values.isel({along: slice(None, None, -1)}).values)


def if_heterogeneous(factor):
    return lambda values: values * (1 + (factor - 1) * values.sigma_q)


def test_a_network_that_does_what_the_paper_says_reproduces_every_claim():
    table = claims.build(IDEAL)
    assert list(table) == ["claim", "source", "criterion", "paper", "measured", "verdict"]
    assert set(table.verdict) == {YES}
    assert table.claim.is_unique
    assert table.source.str.contains("used to choose the reading").sum() == 12


# The claims that must fail (a pattern), the sweeps to spoil, and how.
FAULTS = [
    ("rates of the E", "draws", {"mean_e": lambda x: x * 1.1}),
    ("rates of the I", "draws", {"range_i": lambda x: x + 1}),
    ("is flat", "example", {"population_spectrum": lambda x: x.where(x.frequency > 5, x / 3)}),
    ("has a peak", "example", {"population_spectrum": lambda x: x.clip(max=0.035)}),
    ("lie above", "example", {"cell_spectrum": lambda x: x.where(x.frequency > 20, 1e-3)}),
    ("tends to its rate", "example", {"cell_rate": lambda x: x * 1.15}),
    ("Fano", "example", {"fano_factor": lambda x: x.where(x.window_ms != 50, 0.79)}),
    ("moves the mean", "draws", {"mean_e": if_heterogeneous(1.16)}),
    ("moves the population spectrum", "example", {"population_spectrum": if_heterogeneous(1.6)}),
    ("moves the autocorrelation", "example", {"autocorrelation": if_heterogeneous(0.6)}),
    ("range grows with sigma_q", "sigma", {"range_e": flipped("sigma_q")}),
    ("range grows with sigma_theta", "sigma", {"range_e": lambda x: x.where(x.sigma_q < 1, 5)}),
    ("the range (?:rises|falls) with", "correlation", {"range_e": flipped("correlation")}),
    ("other draws", "trend", {"range_e": lambda x: x.where(x.seed > 2, flipped("correlation"))}),
    ("spans", "correlation", {"range_e": lambda x: x / 2.1}),
    ("theory's range grows", "sigma", {"predicted_range": flipped("sigma_q")}),
    ("theory's range (?:rises|falls)", "correlation", {"predicted_range": flipped("correlation")}),
    ("fits the sharp", "correlation", {f"predicted_{end}": lambda x: x / 1.5 for end in ENDS}),
    ("net input", "draws", {"x1": lambda x: x / 10}),
    ("range of q x1", "correlation", {"rhythm_index_range": flipped("correlation")}),
    ("range of theta", "correlation", {"asynchronous_index_range": flipped("correlation")}),
    ("Bare", "correlation", {"asynchronous_index_range": lambda x: x + x.correlation**2}),
    ("x1 hardly", "correlation", {"x1": lambda x: x * (1 + x.correlation / 8)}),
    ("mean of q / theta", "correlation", {"theta": lambda x: x * (1 + x.correlation / 5)}),
]


@pytest.mark.parametrize("pattern, kind, changes", FAULTS, ids=[fault[0] for fault in FAULTS])
def test_each_claim_fails_when_its_subject_is_spoiled(pattern, kind, changes):
    table = claims.build(changed(kind, changes))
    assert set(table.verdict[table.claim.str.contains(pattern)]) == {NO}


def test_the_factor_may_be_met_in_either_sweep():
    narrow = {"range_e": lambda x: x + 100}
    without_sigma, without_correlation = changed("sigma", narrow), changed("correlation", narrow)
    neither = without_sigma | {k: v for k, v in without_correlation.items() if "correlation" in k}
    for words in ("about 3 times", "almost 10 times"):
        assert row(without_sigma, words).verdict == row(without_correlation, words).verdict == YES
        assert row(neither, words).verdict == NO
    assert row(without_sigma, "almost 10").measured.startswith("10.0 times over correlation, 1.2")


def test_every_claim_is_shown_to_fail_above():
    patterns = "|".join([*(fault[0] for fault in FAULTS), "range changes"])
    assert claims.build(IDEAL).claim.str.contains(patterns).all()


@pytest.mark.parametrize(
    "regime, variable, allowed_hz",
    [
        ("noisy_rhythm", "mean_e", 2 * 0.2),
        ("asynchronous", "mean_e", 0.03 * 7.4),
        ("sharp_rhythm", "mean_e", 0.05 * 33.6),
        ("sharp_rhythm", "range_e", 2 * 0.2),
    ],
)
def test_a_row_of_table_3_turns_at_its_stated_limit(regime, variable, allowed_hz):
    words = f"{paper.REGIME_NAMES[regime]}: rates of the E cells, homogeneous"
    # The paper's rounding adds 0.05 Hz.
    for miss_hz, verdict in ((allowed_hz + 0.04, YES), (-allowed_hz - 0.06, NO)):
        shifted = changed("draws", {variable: lambda x, miss_hz=miss_hz: x + miss_hz})
        assert row(shifted, words).verdict == verdict


@pytest.mark.parametrize("factor, verdict", [(1, OPEN), (3, OPEN), (4, NO), (0.5, NO)])
def test_short_runs_leave_a_range_open_unless_counting_noise_cannot_explain_it(factor, verdict):
    summaries = changed("draws", {"range_e": lambda x: x + (factor - 1) * 3.5})
    summaries["sharp_rhythm_draws"].attrs["duration_s"] = 10.0
    assert row(summaries, "Sharp rhythm: rates of the E cells, homogeneous").verdict == verdict


def test_one_draw_cannot_judge_the_noisy_rhythm():
    summaries = IDEAL | {"noisy_rhythm_draws": IDEAL["noisy_rhythm_draws"].isel(seed=[1])}
    assert row(summaries, "Noisy rhythm: rates of the E cells, homogeneous").verdict == OPEN


def test_the_draws_that_agree_are_counted():
    summaries = changed("trend", {"range_e": lambda x: x.where(x.seed > 1, flipped("correlation"))})
    found = row(summaries, "Asynchronous: the range rises in other draws")
    assert found.verdict == YES and "9 of 10 draws" in found.measured


def test_missing_numbers_decide_nothing():
    blank = {name: summary.map(lambda x: x * np.nan) for name, summary in IDEAL.items()}
    blank = {name: summary.assign_attrs(IDEAL[name].attrs) for name, summary in blank.items()}
    assert set(claims.build(blank).verdict) == {OPEN}


def test_the_order_of_a_study_s_values_changes_no_verdict():
    backwards = dict.fromkeys(["level", "correlation", "sigma_q", "seed"], slice(None, None, -1))
    summaries = {k: v.isel(backwards, missing_dims="ignore").transpose() for k, v in IDEAL.items()}
    assert set(claims.build(summaries).verdict) == {YES}
    np.testing.assert_array_equal(table3.build(summaries).max_hz, table3.build(IDEAL).max_hz)


def test_a_study_without_the_paper_s_level_is_told_so():
    summaries = IDEAL | {"asynchronous_draws": IDEAL["asynchronous_draws"].isel(level=[0])}
    with pytest.raises(InputError, match=r"'asynchronous_draws' has no level .* at 1"):
        table3.build(summaries)


def test_the_rank_correlation_is_spearman_s_even_with_ties():
    values = np.random.default_rng(0).integers(0, 6, (5, 10)).astype(float)
    found = trend(xr.DataArray(values, {"x": np.arange(10)}, ("curve", "x")), "x")
    np.testing.assert_allclose(found.ranks, [spearmanr(range(10), row)[0] for row in values])


def test_the_printed_table_is_consistent_with_itself():
    for rates in paper.TABLE_3.values():
        assert rates.min < rates.mean < rates.max
        assert rates.range == pytest.approx(rates.max - rates.min, abs=0.11)


@pytest.fixture(scope="module")
def sweeps():
    """One tiny simulated sweep of each kind. It stands in for all three regimes."""
    levels = {"sigma_q": [0, 1], "sigma_theta": [0, 1]}
    ends = {"correlation": [-0.9, 0.9]}
    theory = {"theories": ["adiabatic"]}
    return {
        "example": make_sweep(vary={"level": levels}, record=["spikes"], realizations=1),
        "draws": make_sweep(vary={"level": levels, "seed": [1, 2]}, realizations=1),
        "sigma": make_sweep(vary=levels, **theory),
        "correlation": make_sweep(
            vary={"level": {"sigma_q": [1], "sigma_theta": [1]}, **ends}, **theory
        ),
        "trend": make_sweep(vary={"seed": [1, 2], **ends}, sigma_q=1, sigma_theta=1),
    }


def as_summaries(sweeps):
    summaries = {kind: summarise(sweep) for kind, sweep in sweeps.items()}
    return {f"{r}_{kind}": one for r in paper.REGIME_NAMES for kind, one in summaries.items()}


def test_both_tables_are_built_from_real_summaries(sweeps):
    summaries = as_summaries(sweeps)
    assert not claims.build(summaries).measured.str.contains(r"\bnan").any()

    table = table3.build(summaries).set_index(["regime", "population", "cells"])
    assert list(table)[:4] == ["mean_hz", "min_hz", "max_hz", "range_hz"] and len(table) == 12
    found = table.loc["asynchronous", "I", "heterogeneous"]
    rates = sweeps["example"].rate_i.isel(level=1).values
    ranges = np.ptp(sweeps["draws"].rate_i.isel(level=1, realization=0).values, axis=-1)
    expected = {
        "mean_hz": rates.mean(),
        "min_hz": rates.min(),
        "max_hz": rates.max(),
        "range_hz": np.ptp(rates),
        "paper_max_hz": 21.2,
        "draws": 2,
        "draws_range_hz": ranges.mean(),
        "draws_range_sd_hz": ranges.std(ddof=1),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_silent_network_reproduces_nothing_about_its_spikes():
    levels = {"level": {"sigma_q": [0, 1], "sigma_theta": [0, 1]}}
    silent = summarise(make_sweep(vary=levels, record=["spikes"], sigma_e=0, sigma_i=0))
    table = claims.build(IDEAL | {f"{regime}_example": silent for regime in paper.REGIME_NAMES})
    about_spikes = table.claim.str.contains("spectr|Fano|autocorrelation")
    assert set(table.verdict[about_spikes]) == {OPEN}
