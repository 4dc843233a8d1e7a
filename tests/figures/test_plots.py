"""A sweep's `plots`, means over draws, and the times and order of a raster."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from scipy import stats

import hetlif
from handmade_sweeps import make_sweep
from hetlif import InputError
from hetlif.figures import activity, chosen, overview
from hetlif.figures.style import STATE_COLOURS
from hetlif.presets.translator import blueprint_of
from hetlif.study import route
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.plots import Plot, check_measures
from hetlif.study.sweeps import spike_summary

VARY = {"gamma_ii": [5, 1], "level": {"sigma_q": [0, 1], "sigma_theta": [1, 0]}, "seed": [1, 2, 3]}
TINY = {"n_e": 40, "n_i": 10, "duration_s": 0.3, "warmup_s": 0, "realizations": 2}


@pytest.fixture(scope="module")
def summary():
    return hetlif.summarize(make_sweep(vary=VARY, duration_s=0.3))


def test_draws_give_means_with_students_intervals(summary):
    plot = {"x": "gamma_ii", "y": "sd_e", "by": "sigma_theta"}
    figure, numbers = chosen.draw({"mine": summary}, FigureStyle(), plot)
    row = numbers.query("gamma_ii == 1 and sigma_theta == 0").squeeze()
    draws = summary.sd_e.sel(gamma_ii=1, level=1)
    low, high = stats.ttest_1samp(draws, 0).confidence_interval()
    np.testing.assert_allclose([row.value - row.error, row.value + row.error], [low, high], 1e-5)
    assert len(figure.axes) == 1
    assert "95% intervals" in figure.legends[0].get_title().get_text()


def test_other_dimensions_give_panels_unless_the_plot_keeps_to_a_value(summary):
    figure = hetlif.plot(summary, x="gamma_ii", y=["mean_e", "mean_i"])
    titles = [f"input heterogeneity = {q},\nthreshold heterogeneity = {1 - q}" for q in (0, 1)]
    assert [ax.get_title() for ax in figure.axes] == titles * 2
    (ax,) = hetlif.plot(summary, x="seed", y="mean_e", at={"level": 1, "gamma_ii": "5.0"}).axes
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), summary.mean_e[0, 1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("width_mm", [85, 174])
@pytest.mark.parametrize("lengths", [(), (3,), (3, 2), (7, 7), (2, 2, 4), (7, 7, 4)])
def test_an_overview_has_six_panels_at_most_and_fits_a_page(lengths, width_mm):
    sine = {"stimulus_kind": "sine", "stimulus_e": 1, "stimulus_hz": 5, "sigma_q": 1}
    recorded = {"record": ["statistics", "voltage"], "voltage_cells": [3], "bias_e": 2}
    point = hetlif.summarize(make_sweep(duration_s=2, **sine, **recorded))
    steps = {
        name: np.arange(1.0, n + 1)
        for name, n in zip(("gamma_ee", "gamma_ii", "g_det"), lengths, strict=False)
    }
    names = " ".join(steps)
    summary = point.expand_dims(steps).assign_attrs(dimensions=names, varied=names)
    figure = hetlif.plot(summary, width_mm=width_mm)
    _, numbers = overview.draw({"mine": summary}, FigureStyle())
    assert 4 <= numbers.panel.nunique() <= 6
    assert 2.54 * figure.get_figheight() < 24


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": "gamma_ee"}, "plots.a.x: the sweep does not vary 'gamma_ee'. Did you mean"),
        ({"y": "sd_corected_e"}, "plots.a.y: .* Did you mean 'sd_corrected_e'"),
        ({"y": "mean_fano_e"}, r"needs record: \[statistics\]"),
        ({"y": "population_gain_e"}, "needs a sine"),
        ({"by": "gamma_ii"}, "already uses"),
        ({"y": "mean_e / mean_x"}, "plots.a.y: there is no measure 'mean_x'"),
        ({"y": "mean_fano_e / mean_e"}, "needs record"),
        ({"y": "mean_e ^ 2"}, "is not a number or arithmetic"),
        ({"y": "2 * pi"}, "names no measure"),
        ({"y": "state"}, "Give `map` in place of `x`"),
        ({"map": ["gamma_ii", "level"]}, "either `x`, for curves, or `map`"),
        ({"x": None, "map": "level"}, "plots.a.map: takes two"),
        ({"x": None, "map": ["sigma_q", "sigma_theta"]}, "plots.a.map: .* already uses"),
        ({"x": None, "map": ["gamma_ii", "level"], "by": "seed"}, "a map has no curves"),
        ({"x": None, "map": ["gamma_ii", "level"], "y": "state_x"}, "there is no state_x"),
        ({"at": {"sigma_q": 0.5}}, "at.sigma_q: 0.5 does not pick one of 0, 1"),
        ({"y": ["mean_e", "mean_i", "sd_e", "sd_i"]}, "8 panels .* Give level under"),
    ],
)
def test_a_bad_plot_is_refused_before_anything_runs(change, words, monkeypatch):
    monkeypatch.setattr(route, "run_blueprint", None)
    with pytest.raises(InputError, match=words):
        hetlif.run_sweep(
            "asynchronous", vary=VARY, plots={"a": {"x": "gamma_ii", "y": "sd_e"} | change}
        )


def test_the_check_admits_every_measure_that_a_summary_has():
    sine = {"stimulus_kind": "sine", "stimulus_e": 1, "stimulus_hz": 5}
    record = ["statistics", "voltage", "spikes"]
    summary = hetlif.summarize(make_sweep(record=record, voltage_cells=[3], sigma_q=1, **sine))
    names = [str(name) for name, one in summary.items() if not one.ndim and one.dtype.kind == "f"]
    plot = Plot(x="x", y=[name for name in names if not name.endswith(("_se", "_e_sd", "_i_sd"))])
    assert len(plot.y) > 50
    check_measures(plot, [blueprint_of(hetlif.regime("asynchronous", **sine))], record, False)


def test_a_notebooks_plots_are_drawn_by_name():
    plots = {"spread": {"x": "bias_e", "y": "range_e"}}
    sweep = hetlif.run_sweep(
        "asynchronous", fixed=TINY, vary={"bias_e": [0, 1]}, plots=plots, theories=[]
    )
    assert hetlif.plot(sweep, "spread").axes[0].get_ylabel() == "Range of E rates (Hz)"


def test_a_raster_shows_the_spikes_of_its_window():
    keys = {"fixed": TINY | {"duration_s": 3}, "record": ["spikes"], "theories": []}
    sweep = hetlif.run_sweep("asynchronous", raster_s=[2, 2.5], **keys)
    times_s = sweep.spike_time_ms[sweep.spike_realization == 0].values / 1000
    for data, asked, window_s in (
        (sweep, None, (2, 2.5)),
        (sweep, (1, 9), (1, 3)),
        (hetlif.summarize(sweep), (2.1, 2.2), (2.1, 2.2)),
    ):
        ax = hetlif.plot(data, "activity", raster_s=asked).axes[0]
        shown = np.sort(np.concatenate([line.get_xdata() for line in ax.lines]))
        inside = np.sort(times_s[(times_s >= window_s[0]) & (times_s < window_s[1])])
        np.testing.assert_allclose(shown, inside, rtol=1e-6)
        assert ax.get_xlim() == window_s
    with pytest.raises(InputError, match=r"only the spikes from 2 to 2\.5 s"):
        hetlif.plot(hetlif.summarize(sweep), "activity", raster_s=[0, 1])
    with pytest.raises(InputError, match="raster_s: the run ends at 3 s"):
        hetlif.run_sweep("asynchronous", raster_s=[5, 6], **keys)


@pytest.fixture(scope="module")
def spiking():
    fixed = TINY | {"sigma_q": 1, "sigma_theta": 1, "sigma_theta_i": 1, "duration_s": 1}
    del fixed["n_i"]
    keys = {"fixed": fixed, "record": ["spikes"], "theories": [], "sort_by": "q"}
    return hetlif.run_sweep("asynchronous", vary={"n_i": [10, 13]}, **keys)


@pytest.mark.parametrize(
    ("sort_by", "of_e", "of_i"),
    [(None, "q", None), ("threshold_mv", "theta", "theta_i"), ("rate", "rate_e", "rate_i")],
)
def test_a_sorted_raster_has_each_cell_at_its_rank_in_its_population(spiking, sort_by, of_e, of_i):
    point = hetlif.summarize(spiking.isel(n_i=0))
    lines = hetlif.plot(point, "activity", sort_by=sort_by).axes[0].lines
    cells = point.raster_cell.dropna("raster_spike").values.astype(int)
    for line, name, first, size in zip(lines, (of_e, of_i), (0, 40), (40, 10), strict=True):
        values = point[name].values[:size] if name else np.arange(size)
        own = cells[(cells >= first) & (cells < first + size)] - first
        expected = first + stats.rankdata(values, "ordinal")[own] - 1
        np.testing.assert_array_equal(line.get_ydata(), expected)


def test_what_cannot_sort_a_raster_is_refused(spiking, monkeypatch):
    monkeypatch.setattr(route, "run_blueprint", None)
    with pytest.raises(InputError, match=r"sort_by: .* Did you mean 'threshold_mv'"):
        hetlif.plot(spiking, "activity", sort_by="threshold")
    with pytest.raises(InputError, match="sort_by: the cells have no 'tau_m_ms'"):
        hetlif.run_sweep("asynchronous", record=["spikes"], sort_by="tau_m_ms")
    with pytest.raises(InputError, match="sort_by: a raster needs record"):
        hetlif.run_sweep("asynchronous", sort_by="rate")


@pytest.mark.parametrize("is_of_release_0_3", [False, True])
def test_the_rate_under_a_thinned_raster_is_that_of_its_cells(
    spiking, is_of_release_0_3, monkeypatch
):
    monkeypatch.setattr(spike_summary, "RASTER_SPIKES", 400)
    sweep = spiking.isel(n_i=1)
    point, cells = hetlif.summarize(sweep), np.arange(40, 53)
    assert np.nansum(point.raster_cell % 2) == 0
    if is_of_release_0_3:
        point, cells = point.drop_dims(["raster_time", "trace_time"]), cells[::2]
    figure, numbers = activity.draw({"mine": point}, FigureStyle())
    is_counted = sweep.spike_cell.isin(cells) & (sweep.spike_realization == 0)
    counts, _ = np.histogram(sweep.spike_time_ms[is_counted], np.arange(0, 1001, 5))
    shown_hz = numbers[numbers.series == "I population rate"].rate_hz
    np.testing.assert_allclose(shown_hz, counts / 0.005 / cells.size, rtol=1e-6)
    spikes, rates = figure.axes[:2]
    assert rates.get_xlim() == spikes.get_xlim()
    assert rates.get_position().y1 < spikes.get_position().y0


def test_a_map_shows_the_mean_over_draws_or_the_commonest_state(summary):
    summary = summary.copy(deep=True)
    summary.state[0, 1] = ["rhythmic", "silent", "rhythmic"]
    figure = hetlif.plot(summary, map=["sigma_q", "gamma_ii"], y=["mean_i / mean_e", "state"])
    ratio, states = (ax.collections[0] for ax in figure.axes[:2])
    expected = (summary.mean_i / summary.mean_e).mean("seed").sortby("gamma_ii")
    np.testing.assert_allclose(ratio.get_array(), expected.transpose("gamma_ii", ...), rtol=1e-6)
    assert tuple(states.to_rgba(states.get_array())[1, 1]) == to_rgba(STATE_COLOURS["rhythmic"])
    assert ratio.colorbar.ax.get_xlabel() == "Mean I rate / Mean E rate"


def test_a_stored_summary_gets_maps_arithmetic_and_silent_shares():
    old = hetlif.load(Path(__file__).parents[1] / "stored/release_0_2/summary.nc")
    old.rate_e[..., :2] = 0.09
    plot = {"map": ["correlation", "seed"], "y": ["100 * silent_share_e", "state_i"]}
    _, numbers = chosen.draw({"old": old}, FigureStyle(), plot)
    expected = 100 * (old.rate_e < 0.1).mean("cell").transpose("seed", ...)
    np.testing.assert_allclose(numbers.value.dropna(), expected.values.ravel())
    assert expected.min() > 0
