"""Figures 1 to 5 draw the summaries' numbers, in the panels that the paper's captions give."""

from string import ascii_uppercase

import numpy as np
import pytest
from matplotlib.figure import Figure

from handmade_sweeps import make_sweep
from hetlif.errors import InputError
from hetlif.figures import activity_panels
from hetlif.figures import range_panels as panels
from hetlif.figures.style import styled
from hetlif.paper.figures import figure1, figure2, figure3, figure4, figure5
from hetlif.paper.printed import REGIME_NAMES
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.summary import summarize

# Levels and values are out of order on purpose.
SWEEPS = {
    "example": {"level": {"sigma_q": [1, 0], "sigma_theta": [1, 0]}},
    "sigma": {"sigma_theta": [1, 0], "sigma_q": [1, 0]},
    "correlation": {
        "level": {"sigma_q": [4 / 9, 1], "sigma_theta": [4 / 9, 1]},
        "correlation": [0.9, -0.9, 0],
    },
}


@pytest.fixture(scope="module")
def summaries():
    """No test tells the regimes' sweeps over the sigmas apart, so one serves for all."""

    def summary(regime, kind):
        extra = {"record": ["spikes"]} if kind == "example" else {"theories": ["adiabatic"]}
        name = f"{regime}_{kind}"
        return summarize(make_sweep(regime, SWEEPS[kind], name=name, n_e=100, n_i=25, **extra))

    sigma = summary("asynchronous", "sigma")
    return {
        f"{regime}_{kind}": sigma if kind == "sigma" else summary(regime, kind)
        for regime in REGIME_NAMES
        for kind in SWEEPS
    }


def drawn(draw, summaries, **settings):
    style = FigureStyle(**settings)
    with styled(style):
        figure, numbers = draw(summaries, style)
        figure.draw_without_rendering()
        return figure, numbers, figure.get_tightbbox()


@pytest.mark.parametrize(
    ("draw", "count", "width_mm"),
    [
        (figure1, 9, 174),
        (figure2, 4, 174),
        (figure3, 4, 85),
        (figure4, 4, 174),
        (figure5, 6, 85),
    ],
)
def test_panels_are_lettered_and_fit_on_the_page(draw, count, width_mm, summaries):
    figure, numbers, ink = drawn(draw, summaries, width_mm=width_mm)
    letters = [text for ax in figure.axes for text in ax.texts if text.get_weight() == "bold"]
    assert sorted(text.get_text() for text in letters) == list(ascii_uppercase[:count])
    assert numbers.panel.unique().tolist() == list(ascii_uppercase[:count])
    assert (ink.min >= 0).all()
    assert (ink.max <= figure.get_size_inches()).all()


def test_figure1_shows_the_heterogeneous_raster_and_every_cell(summaries):
    _, numbers, _ = drawn(figure1, summaries)
    cells = summaries["sharp_rhythm_example"].raster_cell[0].dropna("raster_spike").values
    raster = numbers[numbers.panel == "C"]
    np.testing.assert_array_equal(raster[raster.series == "E"].cell, cells[cells < 100])
    np.testing.assert_array_equal(raster[raster.series == "I"].cell, cells[cells >= 100])
    totals = numbers[numbers.panel >= "G"].groupby(["panel", "series"]).cells.sum()
    assert totals.tolist() == [100] * 6


def test_panel_a_dashes_the_slowest_cell(summaries):
    summary, ax = summaries["asynchronous_sigma"], Figure().subplots()
    panels.extremes_against_sigma(ax, summary, heterogeneous=False)
    line = summary.sel(sigma_q=0, sigma_theta=[0, 1], theory="adiabatic")
    for curve, name in zip(
        ax.lines, ["min_e", "predicted_min", "max_e", "predicted_max"], strict=True
    ):
        assert curve.get_xdata().tolist() == [0, 1]
        assert curve.get_linestyle() == ("--" if "min" in name else "-")
        np.testing.assert_array_equal(curve.get_ydata(), line[name])
    top = ax.collections[1].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((line.max_e + line.max_e_sd).max().item())


def test_panel_b_has_the_colours_of_its_colour_bar(summaries):
    figure, *_ = drawn(figure3, summaries)
    *_, bar = figure.axes
    (shades,) = (one for one in bar.collections if one.get_array() is not None)
    (ax,) = (ax for ax in figure.axes if ax.get_title() == "Simulation")
    for line, sigma_q in zip(ax.lines, (0, 1), strict=True):
        ranges_hz = summaries["asynchronous_sigma"].range_e.sel(sigma_q=sigma_q, sigma_theta=[0, 1])
        np.testing.assert_array_equal(line.get_ydata(), ranges_hz)
        assert line.get_color() == shades.to_rgba(sigma_q)


def test_panel_d_shows_the_top_level_with_the_papers_error_bars(summaries):
    summary, ax = summaries["sharp_rhythm_correlation"], Figure().subplots()
    numbers = panels.range_against_correlation(ax, summary)
    line = summary.isel(level=1).sortby("correlation")
    simulated = numbers[numbers.series == "simulation"]
    np.testing.assert_array_equal(simulated.value, line.range_e)
    np.testing.assert_array_equal(ax.lines[-1].get_ydata(), line.range_e)
    np.testing.assert_array_equal(
        numbers[numbers.series == "adiabatic theory"].value, line.predicted_range[:, 0]
    )
    bars = [np.ptp(bar[:, 1]) / 2 for bar in ax.collections[0].get_segments()]
    np.testing.assert_allclose(bars, np.hypot(line.min_e_sd, line.max_e_sd), atol=1e-4)


def test_figure5_pairs_each_regime_with_its_index(summaries):
    figure, numbers, _ = drawn(figure5, summaries)
    assert len(figure.axes) == 6  # both levels are on one axis
    for panel, regime, index in zip(
        "BDF", REGIME_NAMES, ["rhythm", "asynchronous", "rhythm"], strict=True
    ):
        expected = summaries[f"{regime}_correlation"].sortby("correlation")[f"{index}_index_range"]
        np.testing.assert_array_equal(
            numbers[numbers.panel == panel].value, expected[::-1].values.flat
        )


def test_a_sweep_of_the_wrong_shape_is_refused_with_the_remedy(summaries):
    ax, summary = Figure().subplots(), summaries["asynchronous_correlation"]
    with pytest.raises(InputError, match="asynchronous_correlation does not vary 'sigma_q'"):
        panels.range_against_sigma(ax, summary)
    with pytest.raises(InputError, match="lacks the adiabatic theory"):
        panels.range_against_correlation(ax, summary.drop_dims("theory"))
    with pytest.raises(InputError, match="needs 2 levels"):
        panels.range_at_two_levels(ax, summary.isel(level=0))
    with pytest.raises(InputError, match=r"record: \[spikes\]"):
        activity_panels.raster(ax, summary.isel(level=0, correlation=0))
    with pytest.raises(InputError, match=r"isel\(level=0\)"):
        activity_panels.raster(ax, summaries["asynchronous_example"])
    with pytest.raises(InputError, match="Add 0 to sweep asynchronous_correlation"):
        drawn(figure5, summaries | {"asynchronous_correlation": summary.isel(correlation=[0, 1])})
