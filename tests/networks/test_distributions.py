"""Distributions, against SciPy's own."""

import numpy as np
import pytest
from scipy import stats

from hetlif.networks.distributions import Distribution

SHARES = (np.arange(20_000) + 0.5) / 20_000


@pytest.mark.parametrize("kind", ["normal", "lognormal", "gamma"])
@pytest.mark.parametrize("mean", [3, -3])
def test_the_mean_and_sd_are_those_of_the_value(kind, mean):
    values = Distribution(kind, mean, 1.5).at(SHARES)
    # The quantiles leave out the furthest 1 / 40,000 of each tail.
    assert (values.mean(), values.std()) == pytest.approx((mean, 1.5), rel=2e-3)
    assert (np.diff(values) >= 0).all()
    assert kind == "normal" or np.sign(stats.skew(values)) == np.sign(mean)


@pytest.mark.parametrize(
    ("ours", "whole"),
    [
        (Distribution("normal", 3, 2, 2, 9), stats.norm(3, 2)),
        (Distribution("gamma", 4, 2, 2, 9), stats.gamma(4)),
        (Distribution("lognormal", np.e**0.5, (np.e**2 - np.e) ** 0.5, 2, 9), stats.lognorm(1)),
        (Distribution("lorentzian", -5, 1, 2, 9), stats.cauchy(-5, 1)),
        (Distribution("uniform", low=2, high=9), stats.uniform(2, 7)),
    ],
)
def test_bounds_truncate_and_do_not_clip(ours, whole):
    kept = whole.cdf(9) - whole.cdf(2)
    assert ours.kept_share() == pytest.approx(kept)
    assert (whole.cdf(ours.at(SHARES)) - whole.cdf(2)) / kept == pytest.approx(SHARES, abs=1e-6)
