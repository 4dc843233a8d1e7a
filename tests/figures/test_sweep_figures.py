"""The default figures, for sweeps of every shape."""

from io import BytesIO
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.image import imread

from handmade_sweeps import make_sweep
from hetlif import InputError, draw_cells, load, regime, run_sweep
from hetlif.figures import activity, overview
from hetlif.figures.activity_panels import rate_histogram
from hetlif.figures.legends import wrapped
from hetlif.figures.plot import plot
from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.figures.sweep_panels import statistic_curves, statistic_map
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.summary import summarize

SIZE = {"n_e": [40, 20], "n_i": [10, 5]}
WIRING = ["fixed_in_degree", "bernoulli"]
OF_E = r"(mean|sd_corrected)_e|predicted_[a-z]+"
SHAPES = {
    "point": ({}, "rate_hz", 2 * 40),
    "one value": ({"seed": [3]}, "rate_hz", 2 * 40),
    "words": ({"wiring": WIRING}, "value", 2 * 4),
    "named words": ({"name": {"wiring": WIRING, "voltage_floor": [True, False]}}, "value", 2 * 4),
    "padded": ({"size": SIZE}, "value", 2 * 4),
    "map": ({"correlation": [0.5, None], "voltage_floor": [True, False]}, "value", 4 * 4),
    "slices": ({"size": SIZE, "seed": [1, 2], "dt_ms": [0.2, 0.3]}, "value", 8 * 4),
}


def summary_of(vary, **settings):
    return summarize(make_sweep(vary=vary, **{"sigma_q": 1, "sigma_theta": 1} | settings))


def drawn(module, summary):
    with styled():
        figure, numbers = module.draw({"mine": summary}, FigureStyle())
        figure.draw_without_rendering()
    return figure, numbers


def lines_of(ax):
    return [line for line in ax.lines if line.get_linestyle() != "None"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_shows_all_its_points_with_the_theory(shape):
    vary, column, count = SHAPES[shape]
    summary = summary_of(vary, theories=["adiabatic"], connection_probability=0.8)
    _, numbers = drawn(overview, summary)
    of_e = numbers.panel == "B" if column == "rate_hz" else numbers.variable.str.fullmatch(OF_E)
    assert numbers[of_e][column].count() == count
    assert (~of_e).any()
    assert {"simulation", "adiabatic theory"} <= set(numbers.series)


def test_a_figure_says_that_it_leaves_out_a_theory_that_does_not_hold():
    summary = summary_of({"wiring": WIRING}, theories=["adiabatic"])
    assert "few inputs" in summary.attrs["warnings"]
    figure, numbers = drawn(overview, summary)
    assert numbers[numbers.variable == "predicted_mean"].value.isna().tolist() == [False, True]
    assert "does not hold" in figure.legends[0].get_title().get_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", ["words", "map"])
@pytest.mark.parametrize("realizations", [1, 2])
def test_no_default_figure_shows_a_spread_with_counting_noise(shape, realizations):
    summary = summary_of(SHAPES[shape][0], realizations=realizations, duration_s=0.2)
    figure, numbers = drawn(overview, summary)
    spreads = {name for name in numbers.variable if not name.startswith(("mean_", "rate_corr"))}
    assert spreads == ({"sd_corrected_e", "sd_corrected_i"} if realizations > 1 else set())
    assert ("One realization" in figure.legends[0].get_title().get_text()) == (realizations == 1)


def test_a_stored_summary_shows_its_corrected_sd_and_not_its_diluted_correlations():
    summary = load(Path(__file__).parents[1] / "stored/release_0_2/summary.nc")
    _, numbers = overview.draw({"old": summary.isel(seed=0)}, FigureStyle())
    assert set(numbers.variable) == {"mean_e", "sd_corrected_e", "mean_i", "sd_corrected_i"}


@pytest.mark.parametrize(
    ("first", "shown"),
    [("asynchronous", ["simulation", "rhythmic"]), ("rhythmic", ["simulation: rhythmic"])],
)
def test_the_legend_has_only_marks_that_are_drawn(first, shown):
    summary = summary_of({"gamma_ee": [0, 1]})
    summary["state"] = summary["state_i"] = "gamma_ee", [first, "rhythmic"]
    figure, _ = drawn(overview, summary)
    assert [text.get_text() for text in figure.legends[0].texts] == shown


def test_a_curve_passes_through_a_silent_point_and_through_no_runaway_one():
    summary = summary_of({"gamma_ee": [0, 1, 2, 3, 4]}, theories=["adiabatic"])
    summary.state[[1, 3]] = ["silent", "runaway"]
    ax = Figure().subplots()
    numbers = statistic_curves(ax, summary, "range_e")
    assert len(lines_of(ax)) == 2
    for line in lines_of(ax):
        assert np.isnan(line.get_ydata()).tolist() == [False, False, False, True, False]
    marks = {line.get_label(): line.get_xdata().tolist() for line in ax.lines}
    assert marks["runaway (no value)"] == [3]
    assert (numbers.value.isna() == (numbers.state == "runaway")).all()


@pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")
def test_low_rates_are_drawn_and_a_silent_first_population_hides_no_other():
    cell = {"size": 50, "tau_m_ms": 20, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 20}
    cell |= {"noise_mv": 4}
    populations = {"quiet": cell | {"bias_mv": 9}, "pv": cell | {"bias_mv": "drive"}}
    sweep = run_sweep(
        network={"parameters": {"drive": 0}, "populations": populations},
        vary={"drive": [0, 20], "seed": [1, 2, 3]},
        simulation={"duration_s": 2, "realizations": 2, "warmup_s": 0.1},
        theories=[],
        cores=1,
    )
    summary = summarize(sweep)
    assert (summary.state == "silent").all() and summary.mean_quiet.any()
    _, numbers = overview.draw({"mine": summary}, FigureStyle())
    for name in ("mean_quiet", "mean_pv"):
        own = numbers[numbers.variable == name]
        np.testing.assert_allclose(own.value, summary[name].mean("seed"), rtol=1e-6)
    assert (own.state == "silent").tolist() == [True, False]
    figure, _ = overview.draw({"mine": summary.isel(drive=1, seed=0)}, FigureStyle())
    assert figure.axes[0].get_ylabel() == "Number of pv cells"
    assert figure.get_suptitle().endswith("quiet cells silent")


def test_numbers_are_sorted_and_none_stands_apart():
    summary, ax = summary_of({"correlation": [0.5, None, -0.5, 0]}), Figure().subplots()
    numbers = statistic_curves(ax, summary, "mean_e")
    np.testing.assert_array_equal(numbers.value, summary.mean_e[[2, 3, 0, 1]])
    assert [label.get_text() for label in ax.get_xticklabels()] == ["-0.5", "0", "0.5", "none"]
    (line,) = lines_of(ax)
    assert np.isnan(line.get_ydata()).tolist() == [False, False, False, True]


def test_two_steps_that_swap_values_are_numbered():
    swap = {"tau_rise_e_ms": [1, 2], "tau_decay_e_ms": [2, 1]}
    numbers = statistic_curves(Figure().subplots(), summary_of({"swap": swap}), "mean_e")
    assert numbers.swap.tolist() == [0, 1]


def test_a_map_has_uneven_values_at_their_places_and_spans_wide_ones_logarithmically():
    values = [0.05, 1, 2, 4, 5, 5.5, 6]
    summary = summary_of(
        {"gamma_ee": values, "gamma_ii": [1, 2, 4, 8, 16, 32, 64]}, duration_s=0.1, warmup_s=0
    )
    summary.attrs["vary_order"] = "gamma_ee gamma_ii"
    summary.mean_e[0, 0], summary.sd_corrected_e[0, 0] = 0.2, 1e-15
    figure, _ = drawn(overview, summary)
    ax = figure.axes[0]
    corners = ax.collections[0].get_coordinates()
    np.testing.assert_allclose(corners[0, 1:, 0], [0.525, 1.5, 3, 4.5, 5.25, 5.75, 6.25])
    np.testing.assert_allclose(np.log2(corners[:, 0, 1]), np.arange(-0.5, 7))
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert isinstance(ax.collections[0].norm, LogNorm)
    assert not isinstance(figure.axes[1].collections[0].norm, LogNorm)


def test_seeds_are_not_joined():
    ax = Figure().subplots()
    statistic_curves(ax, summary_of({"seed": [1, 2]}), "mean_e")
    (line,) = lines_of(ax)
    assert np.isnan(line.get_ydata()).all()


def test_a_map_puts_each_value_on_its_tile_and_blanks_the_rest():
    summary, ax = summary_of({"gamma_ee": [25, 0, 4], "sigma_e": [3, 0]}), Figure().subplots()
    statistic_map(ax, summary, "mean_e")
    tiles = ax.collections[0].get_array()
    assert tiles.mask.tolist() == [[False, False, True]] * 2
    assert tiles[0, 0] == summary.mean_e.sel(sigma_e=0, gamma_ee=0) < 0.1
    np.testing.assert_array_equal(tiles[1, :2], summary.mean_e.sel(sigma_e=3, gamma_ee=[0, 4]))
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert [0, 0] in marks["silent"]
    assert [25, 3] in marks["runaway (no value)"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("vary", [{}, {"gamma_ii": [1, 2]}, {"gamma_ii": [1, 2], "seed": [1, 2]}])
def test_a_wholly_silent_sweep_says_so(vary):
    figure, _ = drawn(overview, summary_of(vary, sigma_e=0, realizations=1))
    said = [figure.get_suptitle(), *(text.get_text() for text in figure.legends[0].get_texts())]
    assert any("silent" in text for text in said)


def test_too_many_slices_are_cut_and_the_figure_says_so():
    vary = {
        "gamma_ee": [0, 1],
        "gamma_ii": [3, 4],
        "wiring": WIRING,
        "voltage_floor": [True, False],
    }
    figure, numbers = drawn(overview, summary_of(vary, duration_s=0.2))
    assert numbers.groupby(["wiring", "voltage_floor"]).ngroups == 3
    assert "3 of 4 slices" in figure.legends[0].get_title().get_text()


@pytest.mark.filterwarnings("error")
def test_activity_shows_a_capped_number_of_points_of_any_size_and_state(monkeypatch):
    monkeypatch.setattr(activity, "MOST_POINTS", 2)
    summary = summary_of({"size": SIZE, "sigma_e": [3, 0]}, record=["spikes"])
    figure, numbers = drawn(activity, summary)
    assert "2 of 4 points" in figure.legends[0].get_title().get_text()
    assert numbers.groupby("point").cells.sum().to_dict() == {0: 40, 3: 5}  # only I cells fire
    title = figure.axes[4].texts[0].get_text()
    assert title == "E cells = 20, I cells = 5, E noise = 0: E cells silent"


def test_histogram_bins_hold_equally_many_possible_rates():
    point = summary_of({}, n_e=90, duration_s=3, realizations=1)
    point["rate_e"] = point.rate_e.copy(data=np.arange(90, dtype=np.float32) / 3)
    assert set(rate_histogram(Figure().subplots(), point).cells) == {3}


@pytest.mark.parametrize("inches", [2.5, 3, 3.5, 4])
def test_a_line_never_breaks_between_a_name_and_its_value(inches):
    settings = ["n_e = 80,", "n_i = 20,", "connection_probability = 0.2"]
    with styled():
        lines = wrapped(Figure(figsize=(inches, 1)), " ".join(["size 0:", *settings])).splitlines()
    assert all(any(setting in line for line in lines) for setting in settings)


def test_a_maps_axes_follow_the_study_and_bear_their_labels():
    summary = summary_of({"gamma_ee": [0, 1, 2], "tau_m_ms": [10, 20]}, duration_s=0.2)
    for order, shape in (("gamma_ee tau_m_ms", (2, 3)), ("tau_m_ms gamma_ee", (3, 2))):
        statistic_map(ax := Figure().subplots(), summary.assign_attrs(vary_order=order), "mean_e")
        assert ax.collections[0].get_array().shape == shape
    assert ax.get_xlabel().endswith(r"$\tau_m$ (ms)")
    assert ax.get_ylabel().endswith(r"$\gamma_{EE}$")


def test_regimes_are_compared_in_one_panel():
    vary = {"regime": ["asynchronous", "sharp_rhythm"], "gamma_ii": [4, 5]}
    summary = summary_of(vary, duration_s=0.2)
    _, numbers = overview.draw({"mine": summary}, FigureStyle())
    means = numbers[numbers.panel == "A"].set_index(["regime", "gamma_ii"]).value
    np.testing.assert_array_equal(means.to_xarray(), summary.mean_e)


def test_the_main_recordings_are_drawn_and_a_sine_over_its_cycle():
    sine = {"stimulus_kind": "sine", "stimulus_e": 1, "stimulus_hz": 5, "cv_noise_i": 0.3}
    record = {"record": ["statistics", "voltage"], "voltage_cells": [3]}
    summary = summary_of({"gamma_ii": [4, 5]}, realizations=8, **sine, **record)
    summary["psth_e"][:] = 9 + np.sin(2 * np.pi * 5 * summary.psth_time / 1000)
    _, numbers = overview.draw({"mine": summary}, FigureStyle())
    assert "population_gain_e" in set(numbers.variable)
    assert set(numbers[numbers.series == "voltage"].cell) == {3}
    psth = numbers[numbers.series == "E PSTH"]
    # A 24th of a cycle flattens a sine by 0.3%.
    np.testing.assert_allclose(psth.rate_hz, 9 + np.sin(2 * np.pi * psth.time_cycles), atol=0.005)
    _, numbers = overview.draw({"mine": summary.isel(gamma_ii=0)}, FigureStyle())
    assert set(numbers.series) >= {"E PSTH", "voltage", "simulation"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["sharp_rhythm_example", "asynchronous_sigma"])
def test_nothing_is_cut_off_in_a_single_column(name):
    summary = load(Path(__file__).parents[2] / f"results/published/paper/summaries/{name}.nc")
    kind = "activity" if "raster_cell" in summary else "overview"
    pixels = imread(BytesIO(plot(summary, kind, width_mm=85, font_size_pt=9)._repr_png_()))
    assert min(pixels[:, [0, -1], :3].min(), pixels[[0, -1], :, :3].min()) > 0.9


def test_plot_gives_the_workflows_figure_whatever_the_users_settings(tmp_path):
    sweep, style = make_sweep(duration_s=0.2), FigureStyle()
    with styled(style):
        figure, _ = overview.draw({"mine": summarize(sweep)}, style)
        save_figure(figure, [tmp_path / "workflow.png"], style)
    with mpl.rc_context({"font.size": 20, "mathtext.default": "it", "font.family": "serif"}):
        plot(sweep).savefig(tmp_path / "notebook.png")
    assert (tmp_path / "notebook.png").read_bytes() == (tmp_path / "workflow.png").read_bytes()


def test_plot_refuses_what_it_cannot_draw():
    with pytest.raises(InputError, match="neither a run nor a sweep"):
        plot(draw_cells(regime("asynchronous")))
