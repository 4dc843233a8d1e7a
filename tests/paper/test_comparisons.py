"""The theory comparison, the convergence study and the reversal map, where the answer is known."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from handmade_sweeps import make_sweep
from hetlif.analysis import rates
from hetlif.errors import InputError
from hetlif.figures.style import styled
from hetlif.paper import convergence, reversal_map, theory_comparison
from hetlif.paper.convergence import rate_shift
from hetlif.paper.spread_change import spread_change
from hetlif.paper.theory_comparison import median_error
from hetlif.presets.parameters import REGIMES
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.summary import summarize

# Out of order, as a study may list them.
CORRELATIONS = [0.9, -0.9, 0.0]


def summary_of(coords, realizations=10, **variables):
    """Return a summary whose variables are broadcast over the dimensions `coords`."""
    shape = [len(values) for values in coords.values()]
    variables = {"state": "asynchronous", "range_e_se": 0.1, "sd_corrected_e_se": 0.1} | variables
    sd = np.array(variables.get("sd_corrected_e", np.nan))
    variables = {"variance_corrected_e": sd**2, "variance_corrected_e_se": 0.2 * sd} | variables
    names = " ".join(coords)
    return xr.Dataset(
        {
            name: (list(coords), np.broadcast_to(values, shape).copy(), {"units": "Hz"})
            for name, values in variables.items()
        },
        coords,
        {"sweep": "mine", "dimensions": names, "varied": names, "realizations": realizations},
    )


def spreads(changes):
    """Return spreads around 10 Hz that change by so much from correlation -0.9 to 0.9."""
    return 10 + np.multiply.outer(changes, [0.5, -0.5, 0])


def test_a_change_runs_from_the_lowest_correlation_to_the_highest():
    summary = summary_of(
        {"correlation": [0.9, np.nan, -0.9, 0]},
        range_e=[3, 50, 9, 20],
        range_e_se=[0.3, 9, 0.4, 9],
        sd_corrected_e=[2, 50, 1, 20],
        sd_e=[5, 5, 5, 5],
    )
    found = {name: float(value) for name, value in spread_change(summary, "range").items()}
    assert found == pytest.approx({"change": -6, "change_se": 0.5, "contrast": -0.5, "sign": -1})
    assert spread_change(summary, "sd").change == 1


@pytest.mark.parametrize(("realizations", "bound"), [(2, 12.706), (10, 2.262)])  # tabulated t
def test_a_change_is_resolved_beyond_students_bound(realizations, bound):
    changes = bound * np.hypot(0.1, 0.1) * np.array([-1.01, -0.99, 0.99, 1.01])
    coords = {"seed": range(4), "correlation": CORRELATIONS}
    summary = summary_of(coords, realizations, range_e=spreads(changes))
    assert spread_change(summary, "range").sign.values.tolist() == [-1, 0, 0, 1]


@pytest.mark.parametrize("statistic", ["sd", "range"])
def test_counting_noise_alone_is_seldom_called_a_trend(statistic):
    trials, realizations, duration_s = 400, 6, 25
    true_hz = np.linspace(3, 14, 100)
    counts = np.random.default_rng(1).poisson(true_hz * duration_s, (trials, 2, realizations, 100))
    rates_hz = counts / duration_s
    errors = rates.standard_errors(rates_hz)
    variance, variance_se = rates.corrected_variance(rates_hz)
    summary = summary_of(
        {"seed": range(trials), "correlation": [-0.9, 0.9]},
        realizations,
        range_e=np.ptp(rates_hz.mean(axis=-2), axis=-1),
        range_e_se=errors["range"],
        sd_corrected_e=rates.corrected_sd(rates_hz)[0],
        variance_corrected_e=variance,
        variance_corrected_e_se=variance_se,
    )
    # The rule promises at most 5%. Being cautious, it should stay under that without any slack.
    assert (spread_change(summary, statistic).sign != 0).mean() <= 0.05


def test_one_correlation_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="mine sets too few correlations"):
        spread_change(summary_of({"correlation": [0.0, np.nan]}, range_e=1), "range")


@pytest.fixture
def plane():
    """Return two rows of four networks. a is zero between the second column and the third."""
    state = np.full((2, 4, 3), "asynchronous")
    state[:, 3] = "rhythmic"
    state[1, 3, 1] = "runaway"  # at one end only
    state[0, 0, 0] = "rhythmic"  # not at correlation 0, so it does not count
    slope = np.full((2, 4, 3), 99.0)
    slope[..., 2] = [-3, -1, 3, 5]
    return summary_of(
        {"sigma_e": [2.5, 3.5], "gamma_ee": [0, 4, 8, 10], "correlation": CORRELATIONS},
        state=state,
        slope_q=slope,
        sd_corrected_e=spreads([[2, 2, -2, -2], [2, 0.01, -2, -2]]),
        range_e=spreads([[2, 2, 2, -2], [-2, 2, 2, -2]]),
    )


def test_the_predictors_are_scored_on_resolved_trends_only(plane):
    plane.state[0, 2:] = "fluctuating"
    table = reversal_map.build({"reversal": plane}).set_index(["statistic", "predictor"])
    columns = ["silent_or_runaway", "unresolved", "resolved", "matches", "disputed"]
    assert table[[*columns, "disputed_matches"]].T.to_dict("list") == {
        ("sd", "slope_q"): [1, 1, 6, 6, 3, 3],
        ("sd", "rhythm"): [1, 1, 6, 3, 3, 0],
        ("sd", "not_flat"): [1, 1, 6, 5, 1, 0],
        ("range", "slope_q"): [1, 0, 7, 4, 3, 1],
        ("range", "rhythm"): [1, 0, 7, 5, 3, 2],
        ("range", "not_flat"): [1, 0, 7, 5, 1, 1],
    }


def test_the_map_puts_its_lines_and_marks_on_the_right_tiles(plane):
    ax = Figure().subplots()
    numbers = reversal_map.trend_map(ax, plane.isel(gamma_ee=[2, 0, 3, 1]), "sd")
    drawn = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert ax.collections[1].get_paths()[0].vertices[:, 0] == pytest.approx(5)
    assert drawn["rhythm begins"][:2].tolist() == [[9, 2], [9, 3]]
    assert len(drawn["rhythm begins"]) == 3  # and no edge beside the runaway tile
    assert drawn["runaway (no value)"].tolist() == [[10, 3.5]]
    assert drawn["unresolved"].tolist() == [[4, 3.5]]
    assert ax.collections[0].get_array()[0].tolist() == pytest.approx([0.1, 0.1, -0.1, -0.1])
    assert numbers.query("gamma_ee == 8").trend.tolist() == pytest.approx([-0.1, -0.1])


def test_a_rhythm_that_begins_with_more_noise_has_a_level_edge(plane):
    plane.state[1, 0] = "rhythmic"
    ax = Figure().subplots()
    reversal_map.trend_map(ax, plane.isel(gamma_ee=[0]))
    (edge,) = (line for line in ax.lines if line.get_label() == "rhythm begins")
    assert edge.get_xydata()[:2].tolist() == [[-0.5, 3], [0.5, 3]]


def test_shifts_and_survival_are_judged_against_the_largest_step():
    summary = summary_of(
        {"dt_ms": [0.05, 0.2, 0.1], "correlation": CORRELATIONS},
        mean_e=[[11], [10], [10]],
        mean_e_se=[[0], [0.3], [0.4]],
        mean_i=[[19], [20], [21]],
        mean_i_se=0,
        range_e=spreads([-2, 2, 2]),
        sd_corrected_e=spreads([-2, -2, -0.01]),
    )
    assert rate_shift(summary).percent_se[:, 0].values == pytest.approx([3.3, 0, 5])
    table = convergence.build({f"{regime}_convergence": summary for regime in REGIMES})
    rows = table[table.regime == "sharp_rhythm"].to_dict("list")
    assert rows["dt_ms"] == [0.2, 0.1, 0.05]
    assert (rows["e_shift_percent"], rows["i_shift_percent"]) == ([0, 0, 10], [0, 5, -5])
    assert rows["range_trend"] == ["widens", "widens", "narrows"]
    assert rows["range_trend_survives"] == ["", "yes", "no"]
    assert rows["sd_trend_survives"] == ["", "unresolved", "yes"]


def test_each_method_gets_the_interval_of_its_own_trend():
    summary = summary_of(
        {"integrator": ["euler", "second_order"], "seed": range(3), "correlation": CORRELATIONS},
        mean_e=[[[10]], [[9]]],
        mean_i=20,
        range_e=spreads([[3, 4, 5], [-1, 1, 3]]),
        sd_corrected_e=spreads([[-3, -4, -5]] * 2),
    )
    table = convergence.methods({f"{regime}_method": summary for regime in REGIMES})
    rows = table[table.regime == "asynchronous"].to_dict("list")
    assert rows["mean_e_hz"] == [10, 9]
    assert rows["range_change_low_hz"] == [1.52, -3.97]  # t is 4.303, and the SDs are 1 and 2
    assert (rows["range_trend"], rows["sd_trend"]) == (["widens", "unresolved"], ["narrows"] * 2)


def test_the_error_is_a_median_over_the_cells_that_fired():
    simulated = [[10, 20, 40, 0, np.nan], [0, 0, 0, 0, 0]]
    summary = xr.Dataset(
        {
            "rate_e": (("seed", "cell"), simulated),
            "predicted_rate": (("theory", "cell"), [[11, 14, 400, 5, 5]]),
        },
        {"theory": ["adiabatic"]},
        {"sweep": "mine"},
    )
    np.testing.assert_allclose(median_error(summary, "adiabatic"), [30, np.nan])
    with pytest.raises(InputError, match="lacks the population theory"):
        median_error(summary, "population")


def with_theories(sweep, **factors):
    """Summarise a sweep, with theories that are each wrong by a known factor."""
    rates_hz = sweep.rate_e.mean("realization")
    predicted = xr.concat([rates_hz * factor for factor in factors.values()], "theory")
    return summarize(sweep.assign(predicted_rate=predicted.assign_coords(theory=list(factors))))


def drawn(module, summaries):
    with styled():
        figure, numbers = module.draw(summaries, FigureStyle())
        figure.draw_without_rendering()
    return figure, numbers


def test_each_theory_is_judged_on_its_own_sweep():
    level = {"sigma_q": [0.5, 1], "sigma_theta": [0.5, 1]}
    sweep = make_sweep(vary={"level": level, "correlation": CORRELATIONS})
    growing = xr.DataArray([1.1, 1.2, 1.6], dims="correlation")
    kinds = {
        "correlation": with_theories(sweep, adiabatic=growing, quasi_static=0.95),
        "population": with_theories(
            make_sweep(vary={"correlation": [0]}, sigma_q=1, sigma_theta=1),
            adiabatic=9,
            population=2,
        ).assign(predicted_rate_i=(("correlation", "theory"), [[np.nan, 17]])),
    }
    summaries = {f"{regime}_{kind}": kinds[kind] for regime in REGIMES for kind in kinds}
    rows = theory_comparison.build(summaries).query("regime == 'asynchronous'").to_dict("list")
    assert rows["theory"] == ["adiabatic", "quasi_static", "population"]
    assert rows["points"] == [6, 6, 1]
    assert rows["typical_error_percent"] == [20, 5, 100]
    assert rows["worst_error_percent"] == [60, 5, 100]
    assert rows["theory_e_hz"][2] == pytest.approx(2 * rows["network_e_hz"][2], abs=0.02)
    np.testing.assert_array_equal(rows["theory_i_hz"], [np.nan, np.nan, 17])

    figure, numbers = drawn(theory_comparison, summaries)
    notes = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert notes == ["adiabatic: 60% error", "quasi-static: 5.0% error"]
    cells = numbers.query("panel == 'A' and series == 'adiabatic theory'")
    np.testing.assert_allclose(cells.simulated_hz, sweep.rate_e[1, 2].mean("realization"))
    np.testing.assert_allclose(cells.predicted_hz, 1.6 * cells.simulated_hz, rtol=1e-6)


TINY = {"realizations": 1, "duration_s": 0.5, "sigma_q": 1, "sigma_theta": 1}


@pytest.mark.filterwarnings("error")
def test_one_short_realization_is_drawn_and_resolves_no_convergence():
    vary = {"correlation": [-0.9, 0.9], "dt_ms": [0.2, 0.1]}
    summary = summarize(make_sweep(vary=vary, **TINY))
    summaries = {f"{regime}_convergence": summary for regime in REGIMES}
    assert set(convergence.build(summaries).sd_trend) == {"unresolved"}
    _, numbers = drawn(convergence, summaries)
    assert numbers.query("panel == 'G'").value.isna().tolist() == [True] * 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("sigma_e", "silent"), [([0, 3.5], 2), ([0], 2), ([3.5], 0)])
def test_one_short_realization_is_drawn_and_resolves_no_reversal(sigma_e, silent):
    vary = {"gamma_ee": [0, 1], "sigma_e": sigma_e, "correlation": [-0.9, 0.9]}
    summary = summarize(make_sweep(vary=vary, **TINY))
    with pytest.raises(InputError, match="lacks the quasi_static theory"):
        reversal_map.build({"reversal": summary})
    summaries = {"reversal": summary.assign(slope_q=-summary.mean_e)}
    table = reversal_map.build(summaries)
    assert set(table.resolved) == {0}
    assert set(table.silent_or_runaway) == {silent}
    figure, numbers = drawn(reversal_map, summaries)
    assert figure.axes[0].get_title() == "Noise-corrected SD of E rates"
    assert numbers.query("panel == 'A'").trend.isna().all()
    assert numbers.query("panel == 'B'").trend.isna().sum() == silent
