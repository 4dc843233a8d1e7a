"""Drawing q and theta, giving them a correlation, and using measured ones."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hetlif

NETWORK = hetlif.regime("asynchronous")
LARGE = NETWORK.replace(n_e=100_000, connection_probability=0.001)


def correlation_of(cells):
    return np.corrcoef(cells.q, cells.theta)[0, 1]


def measured(rows, names=("q", "theta")):
    """Skewed values with a correlation of their own, all different."""
    rng = np.random.default_rng(rows)
    q = rng.lognormal(0, 0.3, rows)
    columns = {"q": q, "theta": 0.7 + 0.1 * q + rng.gamma(4, 0.05, rows)}
    return xr.Dataset({name: ("cell", columns[name]) for name in names})


def pairs(cells):
    return list(zip(cells.q.values, cells.theta.values, strict=True))


def test_homogeneous_cells_are_all_one():
    cells = hetlif.draw_cells(NETWORK)
    assert (cells.q == 1).all() and (cells.theta == 1).all()
    assert np.isnan(cells.correlation_reached)


def test_q_is_uniform_and_theta_a_cut_normal_and_they_are_independent():
    cells = hetlif.draw_cells(LARGE, sigma_q=1, sigma_theta=1)
    # At this size the test sees an error of 0.6% in the distribution function.
    assert stats.kstest(cells.q, stats.uniform(0.5, 1).cdf).pvalue > 1e-3
    assert stats.kstest(cells.theta, stats.truncnorm(-2.5, 2.5, 1, 0.08).cdf).pvalue > 1e-3
    assert 0.199 < abs(cells.theta - 1).max() <= 0.2
    assert abs(correlation_of(cells)) < 4 / np.sqrt(LARGE.n_e)  # 4 standard errors


def test_levels_scale_one_draw_which_only_the_seed_changes():
    full, part = hetlif.draw_cells(NETWORK, 1, 1), hetlif.draw_cells(NETWORK, 4 / 9, 0.25)
    np.testing.assert_allclose(part.q - 1, 4 / 9 * (full.q - 1), atol=1e-15)
    np.testing.assert_allclose(part.theta - 1, 0.25 * (full.theta - 1), atol=1e-15)
    xr.testing.assert_identical(full, hetlif.draw_cells(hetlif.regime("sharp_rhythm"), 1, 1))
    other = hetlif.draw_cells(NETWORK, 1, 1, seed=2)
    assert (other.q != full.q).all() and (other.theta != full.theta).all()


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    n_e=st.integers(3, 2000),
    sigma_q=st.floats(0.01, 2),
    sigma_theta=st.floats(0.01, 2),
    correlation=st.floats(-0.999, 0.999),
    seed=st.integers(0, 2**32),
)
def test_the_transform_is_exact(n_e, sigma_q, sigma_theta, correlation, seed):
    network = NETWORK.replace(n_e=n_e)
    drawn = hetlif.draw_cells(network, sigma_q, sigma_theta, seed=seed)
    cells = hetlif.draw_cells(network, sigma_q, sigma_theta, correlation, seed)
    assert np.array_equal(cells.q, drawn.q)
    assert abs(correlation_of(cells) - correlation) < 1e-12
    assert abs(cells.correlation_reached - correlation) < 1e-12
    assert abs(cells.theta.mean() - drawn.theta.mean()) < 1e-12
    assert abs(cells.theta.std() - drawn.theta.std()) < 1e-12


def test_the_transform_leaves_cells_that_have_the_correlation_already():
    drawn = hetlif.draw_cells(NETWORK, 1, 1)
    cells = hetlif.draw_cells(NETWORK, 1, 1, correlation_of(drawn))
    np.testing.assert_allclose(cells.theta, drawn.theta, rtol=0, atol=1e-12)


def test_the_transform_is_not_clipped():
    assert abs(hetlif.draw_cells(LARGE, 1, 1, correlation=0.7).theta - 1).max() > 0.21


@pytest.mark.parametrize("correlation", [-0.9, -0.3, 0, 0.5, 0.9])
@pytest.mark.parametrize(
    "source",
    [{"sigma_q": 1, "sigma_theta": 1, "pairing": "reorder"}, {"measured": measured(800)}],
    ids=["drawn", "measured"],
)
def test_re_pairing_keeps_every_value_and_nears_the_correlation(source, correlation):
    before = hetlif.draw_cells(NETWORK, **source)
    cells = hetlif.draw_cells(NETWORK, correlation=correlation, **source)
    assert np.array_equal(cells.q, before.q)
    assert np.array_equal(np.sort(cells.theta), np.sort(before.theta))
    ascending = np.sort(cells.q), np.sort(cells.theta)
    lowest = np.corrcoef(ascending[0], ascending[1][::-1])[0, 1]
    # Swapping two neighbours among 800 cells moves the correlation by far less than 1e-3.
    assert correlation_of(cells) == pytest.approx(max(correlation, lowest), abs=1e-3)
    assert cells.correlation_reached.item() == pytest.approx(correlation_of(cells), abs=1e-12)


def test_a_correlation_out_of_reach_is_refused_with_the_range_that_is_in_reach():
    q = np.where(np.arange(800) < 8, 3.0, 1.0)
    theta = np.sort(hetlif.draw_cells(NETWORK, sigma_theta=1).theta)
    low, high = (np.corrcoef(q, order)[0, 1] for order in (theta, theta[::-1]))
    with pytest.raises(hetlif.InputError, match=f"correlation of 0.9 .* {low:.2f} to {high:.2f}"):
        hetlif.draw_cells(NETWORK, sigma_theta=1, correlation=0.9, measured={"q": q})
    cells = hetlif.draw_cells(NETWORK, sigma_theta=1, correlation=high, measured={"q": q})
    assert correlation_of(cells) == pytest.approx(high, abs=1e-3)


def test_a_correlation_that_too_few_cells_step_over_is_refused():
    evenly = {"q": [0.5, 1, 1.5], "theta": [0.9, 1, 1.1]}  # these allow +-0.5 and +-1
    with pytest.raises(hetlif.InputError, match=r"nearest found is 0\.50"):
        hetlif.draw_cells(NETWORK.replace(n_e=3), correlation=0.7, measured=evenly)


def test_as_many_measured_cells_as_the_network_has_are_used_in_order():
    assert pairs(hetlif.draw_cells(NETWORK, measured=measured(800))) == pairs(measured(800))


def test_more_measured_cells_are_sampled_by_whole_rows_with_no_repeats():
    chosen = pairs(hetlif.draw_cells(NETWORK, measured=measured(1000)))
    assert len(set(chosen)) == 800
    assert set(chosen) < set(pairs(measured(1000)))
    assert set(chosen) != set(pairs(hetlif.draw_cells(NETWORK, seed=2, measured=measured(1000))))


def test_fewer_measured_cells_are_resampled_evenly_by_whole_rows():
    cells = hetlif.draw_cells(NETWORK, measured=measured(20))
    assert set(pairs(cells)) == set(pairs(measured(20)))
    assert stats.chisquare(np.unique(cells.q, return_counts=True)[1]).pvalue > 1e-3


def test_what_is_not_measured_is_drawn():
    cells = hetlif.draw_cells(NETWORK, sigma_q=1, measured=measured(800, ["theta"]))
    assert np.array_equal(cells.theta, measured(800).theta)
    assert np.array_equal(cells.q, hetlif.draw_cells(NETWORK, sigma_q=1).q)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma_q": 1, "correlation": 0}, "sigma_theta is 0"),
        ({"sigma_theta": 1, "correlation": 0.5}, "sigma_q is 0"),
        ({"sigma_q": 1, "sigma_theta": 1, "correlation": 1}, "correlation"),
        ({"sigma_q": 2.1}, "negative q"),
        ({"sigma_q": float("nan")}, "sigma_q"),
        ({"sigma_theta": 5}, "below reset"),
        ({"sigma_q": 1, "sigma_theta": 4.9, "correlation": 0.7}, "below reset"),
        ({"seed": -1}, "seed"),
        ({"sigma_q": 1, "measured": measured(30)}, "no effect"),
        ({"correlation": 0.3, "measured": measured(1)}, "same in every cell"),
        ({"measured": measured(30) * np.nan}, "no row is left"),
        ({"measured": xr.Dataset()}, "empty"),
    ],
)
def test_impossible_cells_are_refused(arguments, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.draw_cells(NETWORK, **arguments)
