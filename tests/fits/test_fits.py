"""Fits: the inference against a closed form, then whole fits of small networks."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hetlif
from hetlif.errors import HetlifWarning, InputError
from hetlif.figures.fit import draw
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.fits import inference
from hetlif.fits.bank import simulate_bank
from hetlif.fits.inference import _inadequacy, infer
from hetlif.fits.posterior import Posterior
from hetlif.presets.parameters import REGIMES
from hetlif.study import route
from hetlif.study.cells import cells_of
from hetlif.study.fits.nuisances import draw_shares
from hetlif.study.fits.plan import plan_fit
from hetlif.study.fits.priors import parameters_at
from hetlif.study.fits.schema import Fit
from hetlif.study.style import FigureStyle
from hetlif.tables.fit import table

CELLS, SD_HZ, DRAWS = 25, 2.0, 600
ESTIMATES = ["median", "low", "high"]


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


def test_the_intervals_of_small_banks_cover_new_recordings():
    rng, covered = np.random.default_rng(3), []
    for _ in range(20):
        shares = rng.random((400, 3))
        statistics = shares @ rng.normal(size=(3, 11)) + rng.normal(size=(400, 11))
        bank = inference.Samples(statistics[:192], shares[:192], np.arange(192))
        low, high = inference._interval(Posterior(bank).explain(statistics[192:]).shares, axis=1)
        covered.append((low <= shares[192:]) & (shares[192:] <= high))
    # Each of the 60 coverages errs by about 0.035, so this is four standard errors of their mean.
    assert np.mean(covered) == pytest.approx(0.9, abs=0.018)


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

    assert all(fit[name].isnull().all() for name in ("posterior", *ESTIMATES))
    assert table(fit)[ESTIMATES].isna().all(axis=None) and "posterior" not in numbers.values
    assert [ax.get_title() for ax in figure.axes[:2]] == ["no estimate"] * 2
    assert all(fit[name].notnull().all() for name in ("miss", "coverage", "model_rate"))


def test_a_miss_beyond_the_whole_bank_is_given_as_a_bound(normal_fit):
    flat = {
        name: xr.zeros_like(normal_fit.miss) + 5 for name in ("statistic_low", "statistic_high")
    }
    beyond = normal_fit.assign(**flat, miss=normal_fit.miss + 9)
    assert "Hz, where the model gives at most 5" in str(_inadequacy(beyond.isel(statistic=[0])))


def test_a_parameter_whose_intervals_miss_too_often_has_no_estimate(monkeypatch, normal_fit):
    def with_misses(samples):
        found = held_out(samples)
        found.truth[: DRAWS // 5, 1] = -1
        return found

    held_out = inference._held_out
    monkeypatch.setattr(inference, "_held_out", with_misses)
    fit = explained(NORMAL_RATES, normal_bank())
    assert fit.adequate and not fit.identified.any()
    assert fit.attrs["warnings"].startswith("g_det has no estimate")
    sound, unsound = table(fit).set_index("parameter").loc[["alpha_e", "g_det"]].itertuples()
    assert not sound.warning and sound.median == normal_fit["median"].sel(parameter="alpha_e")
    assert unsound.warning == fit.attrs["warnings"] and np.isnan(unsound[2:5]).all()
    with styled():
        title = draw(fit, FigureStyle())[0].axes[1].get_title()
    assert title == f"no estimate:\ncoverage {unsound.coverage:.0%}"


def test_a_few_refused_draws_are_left_out_and_many_refuse_the_fit():
    bank = normal_bank().isel(draw=slice(64))
    bank.rate_e[:3], bank.problem[:3] = np.nan, "dt_ms is too large."
    fit = explained(NORMAL_RATES, bank)
    assert fit.attrs["draws"] == 61 and "3 of 64 draws" in fit.attrs["warnings"]
    with pytest.raises(InputError, match=r"dt_ms is too large\. That is too many"):
        explained(NORMAL_RATES, bank.isel(draw=slice(40)))


SMALL = {
    "conditions": {
        "quiet": {"regime": "asynchronous"},
        "driven": {"regime": "asynchronous", "fixed": {"bias_e": 1}},
    },
    "fixed": {"n_e": 40, "n_i": 10},
    "free": {"sigma_theta": [0.1, 3]},
    "simulation": {"duration_s": 2, "warmup_s": 0.1, "dt_ms": 0.5},
    "draws": 128,
    "nuisance": False,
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


def plan(rates=None, study=(), **changes):
    rates = pd.DataFrame({"quiet": range(12), "driven": range(12)}) if rates is None else rates
    regimes = {name: hetlif.regime(name) for name in REGIMES}
    entry, study = Fit(file="", **SMALL | changes), {"realizations": 10, **dict(study)}
    return plan_fit(entry, regimes, study, 1, None, rates)


def test_a_hidden_parameter_is_found_and_impossible_rates_are_not_fitted(monkeypatch, tmp_path):
    rates = recording(sigma_theta=2)
    fit = hetlif.fit(rates, **SMALL, cores=1)
    assert fit.adequate and fit.identified.all() and fit.low < 2 < fit.high
    assert list(table(fit))[:5] == ["parameter", "median", "low", "high", "identified"]
    np.testing.assert_allclose(fit.recorded_rate.T, rates)

    monkeypatch.setattr(route, "simulate", None)  # a second table simulates nothing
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
    specification = plan(conditions=twice, fixed={"n_e": 40}, nuisance=True).specification
    whole = bank_of(specification, 0, 3)
    parts = [bank_of(json.loads(json.dumps(specification)), *x) for x in ((0, 1), (1, 3))]
    xr.testing.assert_identical(xr.concat(parts, "draw"), whole)
    assert set(whole.value.values[:, 1]) == {8, 9}
    same = plan(conditions=dict.fromkeys(twice, "asynchronous")).specification
    first, second = bank_of(same, 0, 1).rate_e.values[0]
    assert (first != second).mean() > 0.5


@pytest.mark.parametrize("study", [{}, {"duration_s": 20}])
def test_a_fit_that_states_no_duration_of_its_own_is_refused(study):
    with pytest.raises(InputError, match=r"simulation\.duration_s: is missing"):
        plan(study=study, simulation={"dt_ms": 0.5})


def test_the_method_is_second_order_unless_named_or_implied_by_the_conventions():
    def method(**changes):
        return plan(**changes).specification["simulation"]["method"]

    author = {"conventions": "author"}
    assert method() == "second_order"
    assert method(study={"method": "euler"}) == method(fixed=author) == "euler"
    specification = plan(fixed=SMALL["fixed"] | author, nuisance=True).specification
    assert bank_of(specification, 0, 1).rate_e.notnull().all()
    with pytest.raises(InputError, match="Use method: euler"):
        method(
            conditions={
                "quiet": "asynchronous",
                "driven": {"regime": "asynchronous", "fixed": author},
            }
        )


def test_each_spread_that_is_neither_free_nor_fixed_is_a_nuisance_with_a_cv_up_to_a_fifth():
    conditions = {"quiet": "asynchronous", "driven": "sharp_rhythm"}
    fixed = {"n_e": 4000, "n_i": 4000, "cv_tau_m_e": 0}
    found = plan(conditions=conditions, fixed=fixed, nuisance=True)
    largest = dict.fromkeys(draw_shares(np.random.default_rng(0)), 1)
    points = parameters_at(found.specification, [0], largest)
    for column, values in zip(found.recorded["conditions"], points, strict=True):
        cells = cells_of(values | {"seed": 1}, {})
        spreads = {
            name: float(x.std() / (1 if "offset" in name else x.mean()))
            for name, x in cells.items()
            if x.ndim and x.std() > 0
        }
        expected = "q tau_ref_e_ms noise_e offset_e q_i theta_i tau_m_i_ms tau_ref_i_ms offset_i"
        expected += " noise_i" * (column == "quiet")  # the sharp rhythm's I cells have no noise
        # The cut takes 5% from the SD of thresholds, and an SD of 4,000 values errs by 1.3%.
        assert spreads == pytest.approx(dict.fromkeys(expected.split(), 0.2), rel=0.09)
    assert Fit(file="", conditions=conditions).nuisance
    assert not any(one["nuisances"] for one in plan().specification["conditions"])


def test_intervals_cover_where_cells_differ_in_noise_only_with_nuisances():
    def samples(draws, **changes):
        settings = SMALL["simulation"] | {"duration_s": 4}
        found = plan(conditions={"quiet": "asynchronous"}, simulation=settings, **changes)
        bank = bank_of(found.specification, 0, draws)
        statistics = inference._transformed(inference.statistics_of(bank.rate_e.values, ["quiet"]))
        return inference.Samples(statistics, (bank.value.values - 0.1) / 2.9, np.arange(draws))

    recordings = samples(64, fixed=SMALL["fixed"] | {"cv_noise_e": 0.1}, seed=2)

    def coverage(nuisance):
        found = Posterior(samples(128, nuisance=nuisance)).explain(recordings.statistics)
        low, high = np.quantile(found.shares, [0.05, 0.95], axis=1, method="weibull")
        return ((low <= recordings.shares) & (recordings.shares <= high)).mean()

    # A share of 0.9 among 64 has a standard error of 0.04, and this is three of them below it.
    assert coverage(nuisance=False) < 0.78 < coverage(nuisance=True)


def test_the_bank_depends_on_no_table_name_or_order():
    renamed = {"b": SMALL["conditions"]["driven"], 2: {"regime": "Asynchronous"}}
    rates = pd.DataFrame({"b": range(20), 2: range(1, 21)})
    other = plan(rates, conditions=renamed, free={"sigma_theta": ("0.1", "3")}, draws=256)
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
        ({"draws": 63}, "draws: 63 are too few"),
        ({"free": {"sigma_q": [0, 1], "sigma_theta": [0, 1]}, "draws": 127}, "Use 128 or more"),
        ({"free": {"correlation": [-0.9, 0.9]}, "nuisance": True}, "^correlation: undefined"),
        ({"rates": pd.DataFrame({"quiet": range(12), "driven": 5})}, "every cell has the rate 5"),
    ],
)
def test_a_bad_entry_is_refused_before_any_simulation(changes, message):
    with pytest.raises(InputError, match=message):
        plan(**changes)


def bank_of(specification, first, stop):
    (part,) = simulate_bank(specification, [range(first, stop)])
    return part
