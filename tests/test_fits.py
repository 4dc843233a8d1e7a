"""Fits: the inference against a closed form, then whole fits of small networks."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hetlif
from hetlif.errors import HetlifWarning, InputError
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.fits import run
from hetlif.fits.bank import simulate_bank
from hetlif.fits.figure import draw
from hetlif.fits.inference import _inadequacy, infer
from hetlif.fits.plan import plan_fit
from hetlif.fits.schema import Fit
from hetlif.fits.table import table
from hetlif.model.parameters import REGIMES
from hetlif.study.style import FigureStyle

CELLS, SD_HZ, DRAWS = 25, 2.0, 600


def normal_bank():
    """Rates are normal around g_det, and alpha_e has no effect. Both are free, from 10 to 20."""
    rng = np.random.default_rng(1)
    values = rng.uniform(10, 20, (DRAWS, 2))
    free = {"alpha_e": [10, 20], "g_det": [10, 20]}
    specification = {"seed": 1, "simulation": {}, "free": free, "conditions": [{"free": {}}]}
    rates = rng.normal(values[:, 1, None, None], SD_HZ, (DRAWS, 1, 2 * CELLS))
    return xr.Dataset(
        {
            "value": (("draw", "parameter"), values),
            "rate_e": (("draw", "condition", "cell"), rates),
            "problem": ("draw", np.full(DRAWS, "", dtype=object)),
        },
        {"draw": range(DRAWS)},
        {"specification": json.dumps(specification)},
    )


def explained(rates, bank):
    recorded = {
        "source": "t.csv",
        "conditions": ["$a"],
        "shown": ["$a"],
        "rates_hz": {"$a": rates},
        "warnings": [],
    }
    return infer([bank], recorded)


NORMAL_RATES = np.random.default_rng(2).normal(14, SD_HZ, CELLS)


@pytest.fixture(scope="module")
def normal_fit():
    return explained(NORMAL_RATES, normal_bank())


def test_the_posterior_of_a_normal_mean_is_the_known_one(normal_fit):
    found, error = normal_fit.sel(parameter="g_det"), SD_HZ / np.sqrt(CELLS)
    expected = NORMAL_RATES.mean() + error * np.array([-1.645, 0, 1.645])
    # A 5% quantile of 240 draws errs by 0.14 SD, and the learnt spread by about as much.
    np.testing.assert_allclose([found.low, found["median"], found.high], expected, atol=error / 2)
    assert found.identified and normal_fit.adequate and "warnings" not in normal_fit.attrs


def test_a_parameter_with_no_effect_keeps_its_prior_and_intervals_cover(normal_fit):
    found = normal_fit.sel(parameter="alpha_e")
    assert not found.identified and found.high - found.low > 8  # the prior's own is 9 wide
    # Three standard errors of a share of 0.9 among 600.
    np.testing.assert_allclose(normal_fit.coverage, 0.9, atol=0.037)


def test_rates_of_another_shape_are_inadequate_though_mean_and_sd_fit():
    skewed = np.r_[np.full(CELLS - 1, 13.6), 23.6]
    fit = explained(skewed, normal_bank())
    assert not fit.adequate and not fit.identified.any()
    first = fit.attrs["warnings"].splitlines()[0]
    assert "Inadequate" in first and "kurtosis in '$a'" in first and "mean rate" not in first
    assert table(fit).iloc[0, 0] == first
    with styled():
        figure, numbers = draw(fit, FigureStyle())
    assert figure.get_suptitle().startswith("Inadequate") and numbers.iloc[0, 0] == first


def test_a_miss_beyond_the_whole_bank_is_given_as_a_bound(normal_fit):
    flat = {
        name: xr.zeros_like(normal_fit.miss) + 5 for name in ("statistic_low", "statistic_high")
    }
    beyond = normal_fit.assign(**flat, miss=normal_fit.miss + 9)
    assert "Hz, where the model gives at most 5" in _inadequacy(beyond.isel(statistic=[0]))


def test_the_figure_shows_a_coverage_only_where_it_is_unsound(normal_fit):
    def title(coverage):
        with styled():
            fit = normal_fit.assign(coverage=xr.full_like(normal_fit.coverage, coverage))
            return draw(fit.sel(parameter=["g_det"]), FigureStyle())[0].axes[0].get_title()

    assert "coverage 80%" in title(0.8) and "coverage" not in title(0.88)


def test_refused_draws_are_left_out_and_counted():
    bank = normal_bank().isel(draw=slice(40))
    bank.rate_e[:3], bank.problem[:3] = np.nan, "dt_ms is too large."
    fit = explained(NORMAL_RATES, bank)
    assert fit.attrs["draws"] == 37 and "3 of 40 draws" in fit.attrs["warnings"]
    with pytest.raises(InputError, match="dt_ms is too large"):
        explained(NORMAL_RATES, bank.isel(draw=slice(33)))


SMALL = {
    "conditions": {
        "quiet": {"regime": "asynchronous"},
        "driven": {"regime": "asynchronous", "fixed": {"bias_e": 1}},
    },
    "fixed": {"n_e": 40, "n_i": 10},
    "free": {"sigma_theta": [0.1, 3]},
    "simulation": {"duration_s": 2, "warmup_s": 0.1, "dt_ms": 0.5},
    "draws": 64,
}


def recording(sigma_theta):
    """Rates from the public interface alone, with a seed that the bank does not use."""
    rates = {}
    for index, (name, bias) in enumerate({"quiet": 0, "driven": 1}.items()):
        network = hetlif.regime("asynchronous", bias_e=bias, **SMALL["fixed"])
        cells = hetlif.draw_cells(network, sigma_theta=sigma_theta, seed=7)
        settings = SMALL["simulation"] | {"realizations": 1, "first_realization": index}
        rates[name] = hetlif.simulate(network, cells, seed=7, **settings).rate_e.values[0]
    return pd.DataFrame(rates)


def plan(rates=None, **changes):
    rates = pd.DataFrame({"quiet": range(12), "driven": range(12)}) if rates is None else rates
    regimes = {name: hetlif.regime(name) for name in REGIMES}
    return plan_fit(Fit(file="", **SMALL | changes), regimes, {"realizations": 10}, 1, None, rates)


def test_a_hidden_parameter_is_found_and_impossible_rates_are_not_fitted(monkeypatch, tmp_path):
    rates = recording(sigma_theta=2)
    fit = hetlif.fit(rates, **SMALL, cores=1)
    assert fit.adequate and fit.identified.all() and fit.low < 2 < fit.high
    assert list(table(fit))[:5] == ["parameter", "median", "low", "high", "identified"]
    np.testing.assert_allclose(fit.recorded_rate.T, rates)

    monkeypatch.setattr(run, "simulate_bank", None)  # a second table simulates nothing
    regimes = {"driven": {"base": "asynchronous", "bias_e": 1}}
    named = SMALL | {"conditions": {"quiet": "asynchronous", "driven": "driven"}}
    assert hetlif.fit(rates, **named, regimes=regimes, cores=1).equals(fit)
    with pytest.warns(HetlifWarning, match="Inadequate.*misses: the mean rate in 'driven' is"):
        wrong = hetlif.fit(rates.assign(driven=rates.driven + 40), **SMALL, cores=1)
    for one in (fit, wrong):
        with styled(style := FigureStyle(width_mm=85, font_size_pt=9)), warnings.catch_warnings():
            warnings.simplefilter("error")  # as for text that is clipped or overlaps
            save_figure(draw(one, style)[0], [tmp_path / "fit.svg"], style)


def test_draws_are_the_same_however_they_are_split_and_conditions_share_no_noise():
    twice = {"quiet": "asynchronous", "driven": {"regime": "asynchronous", "free": {"n_i": [8, 9]}}}
    specification = plan(conditions=twice, fixed={"n_e": 40}).specification
    whole = simulate_bank(specification, 0, 3)
    parts = [simulate_bank(json.loads(json.dumps(specification)), *x) for x in ((0, 1), (1, 3))]
    xr.testing.assert_identical(xr.concat(parts, "draw"), whole)
    assert set(whole.value.values[:, 1]) == {8, 9}
    same = plan(conditions=dict.fromkeys(twice, "asynchronous")).specification
    first, second = simulate_bank(same, 0, 1).rate_e.values[0]
    assert (first != second).mean() > 0.5


def test_a_fit_that_names_no_duration_is_told_which_it_gets():
    assert not plan().warnings
    assert "counted over 100 s" in plan(simulation={}).warnings[0]


def test_the_bank_depends_on_no_table_name_or_order():
    renamed = {"b": SMALL["conditions"]["driven"], 2: {"regime": "Asynchronous"}}
    rates = pd.DataFrame({"b": range(20), 2: range(1, 21)})
    other = plan(rates, conditions=renamed, free={"sigma_theta": ("0.1", "3")}, draws=128)
    assert other.specification == plan().specification
    names = dict(zip(plan().recorded["conditions"], other.recorded["conditions"], strict=True))
    assert names == {"quiet": "2", "driven": "b"}
    assert other.specification["simulation"]["realizations"] == 1
    assert plan(seed=2).specification != plan().specification


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"free": {}}, "free: has 0 parameters"),
        ({"free": {"sigma_qq": [0, 1]}}, "Did you mean 'sigma_q'"),
        ({"free": {"wiring": [0, 1]}}, "free.wiring: is not a number"),
        ({"free": {"dt_ms": [0.1, 0.2]}}, "free.dt_ms: belongs under"),
        ({"free": {"sigma_q": 1}}, "two bounds"),
        ({"free": {"sigma_q": [1, 0.5]}}, "1 is not below 0.5"),
        ({"free": {"sigma_q": [0, 3]}}, "reach sigma_q = 3, where .*negative q"),
        ({"free": {"correlation": [-0.9, 0.9]}}, "^correlation: undefined"),
        ({"free": {"gamma_ee": [0, 5000]}}, "reach gamma_ee = 5000, where dt_ms"),
        ({"free": {"bias_e": [0, 1]}}, "conditions.driven: bias_e is both fixed and free"),
        ({"conditions": {"quiet": "asynchronus"}}, "quiet.regime: .*Did you mean"),
        ({"conditions": {"quite": "asynchronous"}}, "no column is named 'quite'.*needs a column"),
        ({"conditions": {}}, "conditions: takes from 1"),
        ({"fixed": {"n_e": 11}}, "12 cells, but the network has only 11"),
        ({"simulation": {"duration": 2}}, "simulation: .*Did you mean 'duration_s'"),
        ({"draws": 4}, "draws: 4 is not allowed"),
    ],
)
def test_a_bad_entry_is_refused_before_any_simulation(changes, message):
    with pytest.raises(InputError, match=message):
        plan(**changes)
