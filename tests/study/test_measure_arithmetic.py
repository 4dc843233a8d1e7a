"""Arithmetic on measures: its values, units and intervals. Also the share of silent cells."""

import numpy as np
import pytest
from scipy import stats

import hetlif
from handmade_sweeps import make_sweep, summary_of_means
from hetlif import InputError, effects
from hetlif.analysis import rates
from hetlif.study.sweeps.asked_measures import with_measures
from hetlif.study.sweeps.coordinates import with_error, with_pulls
from hetlif.study.sweeps.estimates import change, level, sample_of

TRIALS, CELLS = 1000, 40


def counted(sds_hz, draws, realizations, trials=TRIALS):
    """Return trials of Poisson cells at 10 and at 20 Hz for 10 s, whose true rates have these SDs.

    Both ends and both populations share a drift of 3% in each realization. The I rate is 5 Hz.
    """
    random, shape = np.random.default_rng(1), (2, trials, draws, realizations, CELLS)
    true_hz = np.array([[10], [20]]) + np.outer(sds_hz, np.resize([-1, 1], CELLS))
    drift = 1 + 0.03 * random.standard_normal((*shape[1:-1], 1))
    e_hz = random.poisson(10 * true_hz[:, None, None, None] * drift, shape) / 10
    i_hz = random.poisson(50 * drift, shape) / 10
    grid = {"sigma_e": [2, 5], "trial": range(trials), "seed": range(draws)}
    summary = summary_of_means(np.ones(shape[:3]), 1, realizations, **grid)
    for name, (value, error), parts in (
        ("mean_e", mean_of(e_hz), e_hz.mean(axis=-1)),
        ("mean_i", mean_of(i_hz), i_hz.mean(axis=-1)),
        ("variance_corrected_e", rates.corrected_variance(e_hz), rates.variance_parts(e_hz)),
    ):
        summary.update(with_pulls(with_error(name, [*grid], value, error, "", "Hz"), name, parts))
    return summary.assign(sd_corrected_e=summary.variance_corrected_e.clip(0) ** 0.5)


def mean_of(rates_hz):
    means_hz = rates_hz.mean(axis=-1)
    return means_hz.mean(axis=-1), stats.sem(means_hz, axis=-1)


def changed(summary, text, at_once=1):
    sample = sample_of(with_measures(summary, [text]), text, at_once)
    return change(*(sample.isel(sigma_e=end, drop=True) for end in (0, 1)), at_once)


@pytest.mark.parametrize(("draws", "realizations"), [(1, 4), (3, 2)])
@pytest.mark.parametrize("sds_hz", [(0, 0), (0, 4), (2, 4), (2, 2)])
def test_intervals_hold_the_true_change_and_the_true_value(draws, realizations, sds_hz):
    """At 5%, 50 of 1,000 trials miss, give or take 7."""
    summary = counted(sds_hz, draws, realizations)
    truths = {"sd_corrected_e / mean_e": np.divide(sds_hz, [10, 20]), "mean_e / mean_i": [2, 4]}
    for text, (before, after) in truths.items():
        size, reach = changed(summary, text)
        assert (abs(size - (after - before)) > reach).sum() < 50 + 3 * 7, text
        value, reach = level(sample_of(with_measures(summary, [text]), text).isel(sigma_e=1))
        assert (abs(value - after) > reach).sum() < 50 + 3 * 7, text
        assert reach.count() > 0.9 * TRIALS


def test_noise_that_two_measures_share_leaves_their_ratio():
    summary = counted((2, 2), 1, 10)
    size, reach = changed(summary, "mean_e / mean_i")
    # Counting noise alone gives the change an SE of 0.032; the drift would add 0.11 to it.
    assert float(reach.mean()) / stats.t.ppf(0.975, 9) == pytest.approx(float(size.std()), rel=0.1)


@pytest.fixture(scope="module")
def summary():
    return hetlif.summarize(make_sweep(vary={"bias_e": [0, 1], "seed": [1, 2, 3]}, realizations=3))


def test_over_draws_each_has_its_own_ratio_and_is_paired_with_itself(summary):
    (row,) = effects(summary, "mean_e/mean_i").itertuples()
    before, after = (summary.mean_e / summary.mean_i).astype(float).transpose("bias_e", ...)
    expected = stats.ttest_rel(after, before).confidence_interval()
    assert (row.low, row.high) == pytest.approx(tuple(expected), rel=1e-5)
    assert (row.measure, row.before) == ("mean_e/mean_i", pytest.approx(float(before.mean())))


@pytest.mark.parametrize("seeds", [[0], [0, 1, 2]])
def test_a_multiple_of_a_measure_has_that_multiple_of_its_interval(summary, seeds):
    for name in ("mean_i", "sd_corrected_e", "range_e"):
        table = effects(summary.isel(seed=seeds), [name, f"-2 * {name}"])
        assert table.low[1] == pytest.approx(-2 * table.high[0], rel=1e-4), name


def test_a_ratio_has_no_interval_if_its_divisor_might_be_0_and_no_value_if_it_is():
    for means, trend in (([5, 9], "falls"), ([0.2, 9], "no interval"), ([0, 9], "no value")):
        assert effects(summary_of_means(means, 0.1, g=[0, 1]), "1 / mean_e").trend[0] == trend


def test_arithmetic_has_the_unit_that_follows_from_its_measures(summary):
    units = {"sd_e / mean_e": "", "mean_e - mean_i": "Hz", "mean_e * mean_i": "Hz2"}
    units |= {"sqrt(variance_corrected_e)": "Hz", "1 / mean_e": "1/Hz", "log(mean_e)": ""}
    units |= {"mean_e + variance_corrected_e": "", "max(mean_e, mean_i) * pi": "Hz"}
    assert effects(summary, list(units)).unit.tolist() == list(units.values())
    with pytest.raises(InputError, match="measures: there is no measure 'state'"):
        effects(summary, "state / 2")


def test_the_silent_share_counts_the_cells_below_a_tenth_of_a_hertz():
    sweep = make_sweep(vary={"n_i": [4, 10]}, duration_s=0.1)
    sweep.rate_i[0, :, :4] = [[0, 0.1, 0.2, 5], [0, 0.09, 0, 5]]
    sweep.rate_i[1] = 1
    assert hetlif.summarize(sweep).silent_share_i.values.tolist() == [0.5, 0]
