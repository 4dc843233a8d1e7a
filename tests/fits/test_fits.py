"""Fits: the inference against a closed form, then whole fits of small networks."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hetlif
from hetlif.analysis.trains import MEASURES
from hetlif.errors import HetlifWarning, InputError
from hetlif.figures.fit import draw
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.fits import fitter, inference, parameter_estimates
from hetlif.fits.adequacy import adequacy, largest_misses
from hetlif.fits.bank import requests_of, simulate_bank, with_cells
from hetlif.fits.compared_statistics import Statistic, transformed
from hetlif.fits.conclusions import concluded
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.fitter import _with_own_nuisances
from hetlif.fits.planning.priors import nuisances_of, parameters_at
from hetlif.fits.posterior import Posterior, Samples
from hetlif.fits.redrawing import redrawn
from hetlif.fits.samples import Sampler
from hetlif.study import route
from hetlif.study.figure_settings import FigureStyle
from hetlif.tables.fit import table

CELLS, SD_HZ, DRAWS = 25, 2.0, 600
ESTIMATES = ["median", "low", "high"]


def as_draws(specification, shares, rates_hz, fano=1.0):
    dims = ("draw", "condition", "cell")
    unknown = dict.fromkeys(list(MEASURES)[1:], (dims, rates_hz * np.nan))
    return xr.Dataset(
        {
            "share": (("draw", "setting"), shares),
            "rate": (dims, rates_hz),
            "slow_fano": (dims[:2], np.full(rates_hz.shape[:2], fano)),
            "problem": ("draw", np.full(len(shares), "", dtype=object)),
        }
        | unknown,
        {"draw": range(len(shares))},
        {"specification": json.dumps(specification)},
    )


def normal_plan(rates, duration_s=20):
    """Rates are normal around g_det, and alpha_i has no effect. Both are free, from 10 to 20."""
    keys = {"free": {"alpha_i": [10, 20], "g_det": [10, 20]}, "nuisance": False}
    keys |= {
        "fixed": {"n_e": 2 * len(rates)},
        "simulation": {"duration_s": duration_s, "dt_ms": 0.01},
    }
    return planned({"$a": rates}, {"$a": "asynchronous"}, **keys)


def normal_draws(shares):
    means_hz = 10 + 10 * shares[:, 1, None, None]
    rates = np.random.default_rng(len(shares)).normal(means_hz, SD_HZ, (len(shares), 1, 2 * CELLS))
    return as_draws(normal_plan(NORMAL_RATES).banks[""].specification, shares, abs(rates))


def normal_bank():
    return normal_draws(np.random.default_rng(1).random((DRAWS, 2)))


def explained(rates, bank):
    def simulate_draws(_specification, _tables, parts, *_):
        return [normal_draws(np.array([*part.values()])) for part in parts]

    found = normal_plan(rates)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitter, "simulate_draws", simulate_draws)
        return concluded(
            [inference.infer([bank], found.banks[""].recorded, None, {})], found.labels
        )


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
    found = normal_fit.sel(parameter="alpha_i")
    assert not found.identified and found.high - found.low > 8  # the prior's own is 9 wide
    # Three standard errors of a share of 0.9 among 600.
    np.testing.assert_allclose(normal_fit.coverage, 0.9, atol=0.037)


def test_the_intervals_of_small_banks_cover_new_recordings():
    rng, covered = np.random.default_rng(3), []
    for _ in range(20):
        shares = rng.random((400, 3))
        statistics = shares @ rng.normal(size=(3, 11)) + rng.normal(size=(400, 11))
        bank = Samples(statistics[:192], shares[:192], np.arange(192))
        low, high = parameter_estimates._interval(Posterior(bank).draws(statistics[192:]), axis=1)
        covered.append((low <= shares[192:]) & (shares[192:] <= high))
    # Each of the 60 coverages errs by about 0.035, so this is four standard errors of their mean.
    assert np.mean(covered) == pytest.approx(0.9, abs=0.018)


def test_rates_of_another_shape_are_inadequate_though_mean_and_sd_fit():
    skewed = np.r_[np.full(CELLS - 1, 13.6), 23.6]
    fit = explained(skewed, normal_bank())
    assert not fit.adequate and not fit.identified.any()
    first = fit.attrs["warnings"].splitlines()[0]
    assert "Inadequate" in first and "kurtosis of the log rates in '$a'" in first
    assert "mean rate" not in first
    assert table(fit).iloc[0, 0] == first
    with styled():
        figure, numbers = draw({"": fit}, FigureStyle())
    assert figure.get_suptitle().startswith("Inadequate") and numbers.iloc[0, 0] == first

    assert all(fit[name].isnull().all() for name in ("posterior", *ESTIMATES))
    assert table(fit)[ESTIMATES].isna().all(axis=None) and "posterior" not in numbers.values
    assert [ax.get_title() for ax in figure.axes[:2]] == ["no estimate"] * 2
    assert all(fit[name].notnull().all() for name in ("miss", "coverage", "model_rate"))


def test_one_true_recording_in_twenty_is_inadequate_even_with_heavy_tails():
    def statistics(values):
        return [Statistic(str(at), "1", x, x) for at, x in enumerate(values.T)]

    trials = np.random.default_rng(4).standard_t(4, (600, 60, 3))
    rejected = [not adequacy(statistics(x[:1]), statistics(x[1:])).adequate for x in trials]
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.027)  # three standard errors


def test_a_rejection_names_no_statistic_that_lies_within_the_models_range():
    scatter = np.random.default_rng(4).normal(0, 1, 59)
    # As after `at_same_guess`, the judged values scatter less than the model's own.
    simulated = [Statistic(name, "1", 10 * scatter, scatter) for name in ("inside", "outside")]

    def named(*values):
        pairs = zip(simulated, np.array(values)[:, None], (8, 4), strict=True)
        fit = adequacy([Statistic(x.name, "1", y, np.array([z])) for x, y, z in pairs], simulated)
        assert not fit.adequate
        return largest_misses(fit)

    assert named(8, 30).startswith("the outside is 30") and "side" not in named(8, 4)


@pytest.mark.parametrize("fano", [0.2, 1, 1.8])
def test_a_long_table_and_a_short_simulation_get_the_same_counting_noise(fano):
    def rates_hz(seconds, *shape):
        counts = np.random.default_rng(5).normal(10 * seconds, (10 * seconds * fano) ** 0.5, shape)
        return np.rint(counts) / seconds

    model = normal_plan(rates_hz(2400, 1000), 2400).banks[""]
    assert model.specification["simulation"]["duration_s"] == 20
    sampler = Sampler(model.specification, model.recorded, None)
    simulated, _ = sampler.of_draws(
        as_draws({}, np.zeros((10, 2)), rates_hz(20, 10, 1, 2000), fano)
    )
    # Each variance rests on 20,000 values, so their ratio errs by 1.4%.
    assert sampler.samples[:, 0].var() == pytest.approx(simulated[:, 0].var(), rel=0.05)


def test_redrawn_cells_keep_their_values_and_their_tie_but_change_places():
    cells = hetlif.draw_cells(hetlif.regime("asynchronous", n_e=5000), 1, 1, 0.6)
    one, other = (redrawn(cells, 0.3, np.random.default_rng(seed)) for seed in (1, 2))
    np.testing.assert_array_equal(np.sort(one.theta), np.sort(cells.theta))
    # A correlation among 5,000 errs by 0.01, and ranks are not quite values.
    assert xr.corr(one.theta, other.theta) == pytest.approx(0.7, abs=0.04)
    assert xr.corr(one.q, one.theta) == pytest.approx(0.6, abs=0.04)


def test_a_parameter_whose_intervals_miss_too_often_has_no_estimate(monkeypatch, normal_fit):
    def with_misses(*given):
        found = held_out(*given)
        found.truth[: DRAWS // 5, 1] = -1
        return found

    held_out = parameter_estimates._held_out
    monkeypatch.setattr(parameter_estimates, "_held_out", with_misses)
    fit = explained(NORMAL_RATES, normal_bank())
    assert fit.adequate and not fit.identified.any()
    assert fit.attrs["warnings"].startswith("g_det has no estimate")
    sound, unsound = table(fit).set_index("parameter").loc[["alpha_i", "g_det"]].itertuples()
    assert not sound.warning and sound.median == normal_fit["median"].sel(parameter="alpha_i")
    assert unsound.warning == fit.attrs["warnings"] and np.isnan(unsound[2:5]).all()
    with styled():
        title = draw({"": fit}, FigureStyle())[0].axes[1].get_title()
    assert title == f"no estimate:\ncoverage {unsound.coverage:.0%}"


def test_a_few_refused_draws_are_left_out_and_many_refuse_the_fit():
    bank = normal_bank().isel(draw=slice(64))
    bank.rate[:3], bank.problem[:3] = np.nan, "dt_ms is too large."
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


def plan(rates=None, **changes):
    rates = pd.DataFrame({"quiet": range(12), "driven": range(12)}) if rates is None else rates
    return planned(rates, **SMALL | changes).banks[""]


@pytest.mark.slow
def test_a_hidden_parameter_is_found_and_impossible_rates_are_not_fitted(monkeypatch, tmp_path):
    rates = recording(sigma_theta=2)
    fit = hetlif.fit(rates, **SMALL, cores=1)
    assert fit.adequate and fit.identified.all() and fit.low < 2 < fit.high
    assert list(table(fit))[:5] == ["parameter", "median", "low", "high", "identified"]
    np.testing.assert_allclose(fit.recorded_rate.T, rates)

    runs, simulate = [], route.run_blueprint
    monkeypatch.setattr(route, "run_blueprint", lambda *x, **y: runs.append(1) or simulate(*x, **y))
    regimes = {"driven": {"base": "asynchronous", "bias_e": 1}}
    named = SMALL | {"conditions": {"quiet": "asynchronous", "driven": "driven"}}
    assert hetlif.fit(rates, **named, regimes=regimes, cores=1).equals(fit)
    assert len(runs) == 2 * 59  # only the posterior's, and no bank
    run = hetlif.simulate_fit(fit, "driven")
    assert run.bias_e == 1 and fit.low - 0.3 < run.sigma_theta < fit.high + 0.3
    nearest = fit.model_rate.sel(condition="driven")[0]
    np.testing.assert_allclose(np.sort(run.rate_e[0]), np.sort(nearest))
    with pytest.warns(HetlifWarning, match="Inadequate.*the mean rate in 'driven' is"):
        wrong = hetlif.fit(rates.assign(driven=rates.driven + 40), **SMALL, cores=1)
    for one in (fit, wrong):
        with styled(style := FigureStyle(width_mm=85, font_size_pt=9)), warnings.catch_warnings():
            warnings.simplefilter("error")  # as for text that is clipped or overlaps
            save_figure(draw({"": one}, style)[0], [tmp_path / "fit.svg"], style)


def test_draws_are_the_same_however_they_are_split_and_conditions_share_no_noise():
    twice = {"quiet": "asynchronous", "driven": {"regime": "asynchronous", "free": {"n_i": [8, 9]}}}
    specification = plan(conditions=twice, fixed={"n_e": 40}, nuisance=True).specification
    whole = bank_of(specification, 0, 3)
    parts = [bank_of(json.loads(json.dumps(specification)), *x) for x in ((0, 1), (1, 3))]
    xr.testing.assert_identical(xr.concat(parts, "draw"), whole)
    sizes = [[one["n_i"] for one in parameters_at(specification, x)] for x in whole.share.values]
    assert set(np.ravel(sizes)) == {8, 9, 200}
    same = plan(conditions=dict.fromkeys(twice, "asynchronous")).specification
    first, second = bank_of(same, 0, 1).rate.values[0]
    assert (first != second).mean() > 0.5


def test_a_table_of_rates_that_states_no_duration_is_refused():
    with pytest.raises(InputError, match=r"simulation\.duration_s: is missing"):
        plan(simulation={"dt_ms": 0.5})


def test_the_method_is_second_order_unless_named_or_implied_by_the_conventions():
    assert plan().specification["simulation"]["method"] == "second_order"
    author = plan(fixed=SMALL["fixed"] | {"conventions": "author"}, nuisance=True).specification
    assert author["simulation"]["method"] == "euler"
    assert bank_of(author, 0, 1).rate.notnull().all()


def test_each_spread_that_is_neither_free_nor_fixed_is_a_nuisance_with_a_cv_up_to_a_fifth():
    conditions = {"quiet": "asynchronous", "driven": "sharp_rhythm"}
    fixed = {"n_e": 4000, "n_i": 4000, "cv_tau_m_e": 0}
    found = plan(conditions=conditions, fixed=fixed, nuisance=True)
    shares = [0] + [1] * len(nuisances_of(found.specification))
    requests = requests_of(found.specification, {}, 0, shares)
    for column, request in zip(found.recorded["conditions"], requests, strict=True):
        request = with_cells(request._replace(parameters=request.parameters | {"sigma_theta": 0}))
        cells = request.cells.drop_vars("reset_i")  # a few are lowered, under the lowest thresholds
        spreads = {
            name: float(x.std() / (1 if "offset" in name else x.mean()))
            for name, x in cells.items()
            if x.ndim and x.std() > 0
        }
        expected = "q tau_ref_e_ms noise_e offset_e q_i theta_i tau_m_i_ms tau_ref_i_ms offset_i"
        expected += " noise_i" * (column == "quiet")  # the sharp rhythm's I cells have no noise
        # An SD of 4,000 values errs by 1.3%.
        assert spreads == pytest.approx(dict.fromkeys(expected.split(), 0.2), rel=0.05)
        degrees = [link.rule.in_degree for link in request.blueprint.projections]
        assert [x.width / x.centre for x in degrees] == pytest.approx([0.2] * 4)
        assert request.parameters["redrawn"] == 0.5
    assert not nuisances_of(plan().specification)


@pytest.mark.slow
def test_intervals_cover_where_cells_differ_in_noise_only_with_nuisances():
    def samples(draws, **changes):
        settings = SMALL["simulation"] | {"duration_s": 4}
        rates = {"quiet": np.arange(40.0)}
        found = plan(rates, conditions={"quiet": "asynchronous"}, simulation=settings, **changes)
        bank = bank_of(found.specification, 0, draws)
        sampler = Sampler(found.specification, found.recorded, None)
        simulated, draw = sampler.of_draws(bank)
        return Samples(transformed(sampler.statistics(simulated)), bank.share.values, draw)

    recordings = samples(64, fixed=SMALL["fixed"] | {"cv_noise_e": 0.1}, seed=2)

    def coverage(nuisance):
        found = Posterior(samples(128, nuisance=nuisance)).draws(recordings.statistics)[..., :1]
        low, high = np.quantile(found, [0.05, 0.95], axis=1, method="weibull")
        return ((low <= recordings.shares) & (recordings.shares <= high)).mean()

    # A share of 0.9 among 64 has a standard error of 0.04, and this is three of them below it.
    assert coverage(nuisance=False) < 0.78 < coverage(nuisance=True)


def test_more_cells_than_the_network_has_and_a_floor_on_both_sides():
    rates = {name: np.linspace(0, 20, 201) for name in SMALL["conditions"]}
    model = plan(rates, min_rate_hz=8)
    sampler = Sampler(model.specification, model.recorded, None)
    simulated, _ = sampler.of_draws(bank_of(model.specification, 0, 4))
    for samples in (sampler.samples, simulated):
        assert samples.shape[-1] == 40 and np.nanmin(samples[:, 0].mean(axis=1)) >= 8
    assert np.unique(sampler.samples[:, 0]).size == 121  # every recorded cell above it counts


@pytest.mark.slow
def test_a_fit_takes_a_network_file_and_any_of_its_populations():
    cell = {"tau_m_ms": 20, "rest_mv": 0, "reset_mv": 0, "noise_mv": 5, "size": 60}
    spread = {"threshold_mv": {"normal": {"mean": 20, "sd": "spread", "low": 5}}, "bias_mv": 20}
    file = {"parameters": {"spread": 2}}
    file["populations"] = {"a": cell | {"threshold_mv": 20}, "b": cell | spread}
    network, simulation = hetlif.network(file), {"duration_s": 5, "warmup_s": 0, "dt_ms": 0.5}
    rates = hetlif.simulate(
        network, hetlif.draw_cells(network), realizations=1, **simulation
    ).rate_b
    keys = {"population": "b", "draws": 64, "simulation": simulation, "cores": 1}
    fit = hetlif.fit({"x": rates.values[0]}, {"x": {"network": file}}, {"spread": [0.2, 6]}, **keys)
    assert fit.identified.all() and fit.low < 2 < fit.high
    assert hetlif.plot(fit).axes[0].get_xlabel() == "Spread"


@pytest.mark.slow
def test_a_fit_takes_measured_cells_and_a_table_of_synapses_and_keeps_them(tmp_path):
    cells = {"theta": np.linspace(0.7, 1.3, 40)}
    synapses = {"source": np.arange(50), "target": np.arange(50)[::-1], "weight": np.ones(50) / 9}
    condition = {"regime": "asynchronous", "cells": cells, "synapses": synapses}
    network = hetlif.regime("asynchronous", bias_e=-1, **SMALL["fixed"])
    given = hetlif.draw_cells(network, measured=cells)
    run = hetlif.simulate(network, given, realizations=1, synapses=synapses, **SMALL["simulation"])
    keys = SMALL | {"conditions": {"x": condition}, "free": {"bias_e": [-2, 1]}, "nuisance": True}
    fit = hetlif.fit({"x": run.rate_e.values[0]}, **keys, cores=1)
    # One 90% interval in ten misses. Its whole width is 3.3 SDs of the posterior.
    assert fit.identified.all() and abs(fit["median"] + 1) < fit.high - fit.low
    fit.to_netcdf(tmp_path / "fit.nc")
    again = hetlif.simulate_fit(hetlif.load(tmp_path / "fit.nc"), duration_s=1)
    np.testing.assert_allclose(again.theta, cells["theta"])
    assert again.synapses == "table" and again.duration_s == 1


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
        ({"free": {"sigma_q": [0, 6]}}, "negative q.*, at sigma_q = 3"),
        ({"free": {"bias_e": [0, 1]}}, "conditions.driven: bias_e is both fixed and free"),
        ({"conditions": {"quiet": "asynchronus"}}, "quiet.regime: .*Did you mean"),
        ({"conditions": {"quite": "asynchronous"}}, "no column is named 'quite'.*needs a column"),
        ({"conditions": list("abcdefghi")}, "conditions: takes from 1"),
        ({"conditions": None}, "conditions: .*2 of its columns could hold rates"),
        ({"free": {"redrawn": [0, 2]}}, "free.redrawn: 2 is no share"),
        ({"population": "x"}, "population: there is no population 'x'"),
        ({"rivals": "usual"}, "each rival has its own `free`"),
        ({"simulation": {"duration": 2}}, "simulation: .*Did you mean 'duration_s'"),
        ({"draws": 63}, "draws: 63 are too few"),
        ({"draws": 0}, "draws: 0 are too few"),
        ({"free": {"sigma_q": [0, 1], "sigma_theta": [0, 1]}, "draws": 127}, "Use 128 or more"),
        ({"free": {"correlation": [-0.9, 0.9]}, "nuisance": True}, "^correlation: undefined"),
        ({"rates": pd.DataFrame({"quiet": range(12), "driven": 5})}, "every cell has the rate 5"),
    ],
)
def test_a_bad_entry_is_refused_before_any_simulation(changes, message):
    with pytest.raises(InputError, match=message):
        plan(**changes)


def bank_of(specification, first, stop):
    (part,) = simulate_bank(specification, {}, [range(first, stop)])
    return part


def test_a_model_that_tolerates_no_nuisance_is_checked_without_any():
    # A fifth of the bank has none of four nuisances. Any one of them lifts the second statistic.
    rng = np.random.default_rng(1)
    parameter, has_some = rng.random(1000), rng.random(1000) < 0.8
    nuisances = rng.random((1000, 4)) * has_some[:, None]
    statistics = np.c_[parameter, has_some] + rng.normal(0, 0.02, (1000, 2))
    bank = Samples(statistics, np.c_[parameter, nuisances], np.arange(1000))
    shares = _with_own_nuisances(Posterior(bank), bank, np.array([0.5, 0]), 1)
    # The 200 nearest lend their errors, and most of them are of the recording's kind.
    assert (shares[:, 1:] == 0).all(axis=1).mean() > 0.5
    assert np.median(shares[:, 0]) == pytest.approx(0.5, abs=0.02)  # one SD of the noise
