"""The open questions: measures with known values, and every shipped study's figure and table."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import hetlif
from hetlif.figures.style import styled
from hetlif.paper.questions import curve_numbers, figure, table
from hetlif.paper.questions.outputs import OUTPUTS
from hetlif.paper.questions.views import VIEWS
from hetlif.study.checking import load_study
from hetlif.study.figure_settings import FigureStyle

STUDIES = Path(__file__).parents[2] / "config" / "questions"


def curve(*values):
    return xr.DataArray(list(values), {"x": np.arange(len(values)) * 2.0})


def test_a_line_has_its_slope_and_no_bend():
    assert curve_numbers.slope(curve(1, 4, 7), "x") == 1.5
    assert curve_numbers.bend(curve(1, 4, 7), "x") == pytest.approx(0, abs=1e-12)


def test_the_bend_of_a_parabola():
    # The line through 0, 1, 4 rises by 4, and misses by 1/3, -2/3 and 1/3.
    assert curve_numbers.bend(curve(0, 1, 4), "x") == pytest.approx(100 * np.sqrt(2 / 9) / 4)


def test_an_onset_is_the_first_crossing_and_is_never_extrapolated():
    assert curve_numbers.onset(curve(1, 2, 8, 1, 9), "x", 4) == pytest.approx(3)
    for values in ((5, 6), (1, 2), (1, np.nan, 8)):
        assert np.isnan(curve_numbers.onset(curve(*values), "x", 4))


def summary_of(sd, **attrs):
    """Return a sweep in which the mean rate and the SD of rates have these values."""
    names = " ".join(sd.dims)
    found = {"variance_corrected_e": sd**2, "mean_e": sd, "state": xr.full_like(sd, "", object)}
    return xr.Dataset(found, attrs={"dimensions": names, "varied": names} | attrs)


@pytest.fixture
def noise():
    """Heterogeneity raises the rate by 20% at the least noise and by 5% at the most, +- 1 point."""
    coords = {"sigma_e": [2.0, 5.0], "level": [0, 1], "seed": [1, 2, 3]}
    grid = xr.Dataset(coords=coords)
    rise = xr.DataArray([20, 5], dims="sigma_e") + grid.seed - 2
    free = summary_of(10 * grid.sigma_e * (1 + grid.level * rise / 100))
    matched = summary_of(
        3 + 0 * grid.sigma_e + grid.seed, match_by="bias_e", match_rate="e", match_to_hz=7.5
    )
    return {
        "free_noise": free,
        "held_noise": free.swap_dims(sigma_e="noise"),
        "matched_noise": matched,
    }


def test_a_change_is_paired_by_draw_and_states_its_control(noise):
    rows = table.build(noise)
    assert rows["where"].tolist()[:3] == [
        "at sigma_e = 2",
        "at sigma_e = 5",
        "from sigma_e = 2 to sigma_e = 5",
    ]
    np.testing.assert_allclose(rows.change[:3], [20, 5, -15])
    assert rows.high[0] == pytest.approx(20 + 4.303 / np.sqrt(3), abs=0.01)  # tabulated t
    assert rows.high[2] == -15
    assert rows.finding.iloc[-2].endswith("as the mean E rate goes from 24 to 52.5 Hz.")
    assert rows.finding.iloc[-1].endswith("at a matched mean E rate of 7.5 Hz.")


@pytest.mark.parametrize("state", ["runaway", "unmatched"])
def test_a_change_needs_every_draw(noise, state):
    noise["matched_noise"].state[0, 1] = state
    row = table.build(noise).iloc[-1]
    assert (row.trend, np.isnan(row.change)) == ("unresolved", True)


def test_the_figure_shows_means_and_intervals(noise):
    with styled():
        drawn, _ = figure.draw(noise, FigureStyle())
    marks, _, (bars,) = drawn.axes[0].containers[0]
    np.testing.assert_allclose(marks.get_xydata(), [[2, 20], [5, 5]])
    np.testing.assert_allclose(bars.get_segments()[0][:, 1], [17.516, 22.484], atol=1e-3)


def test_counting_noise_gives_identical_cells_no_sd_that_rises(noise):
    # Estimates that scatter about 0, more widely at one end. Their own roots would average 1 Hz.
    noise["matched_noise"].variance_corrected_e[:] = [[0, 0, 0], [9, -4, -5]]
    row = table.build(noise).iloc[-1]
    assert (row.measure, row.trend) == ("SD of E rates (Hz)", "unresolved")
    assert row.change == pytest.approx(0, abs=1e-12)
    assert row.high == pytest.approx(np.sqrt(4.303 * np.std([9, -4, -5], ddof=1) / 3**0.5), 1e-3)


@pytest.mark.parametrize("regime", ["asynchronous", "sharp_rhythm"])
def test_the_file_with_a_leak_is_the_papers_network(regime):
    point = load_study([STUDIES / "time_constant.yaml"]).sweeps[f"proxy_{regime}"].points[0]
    network = point.network.with_parameters(bias=0, rho=0)
    papers = hetlif.regime(regime)
    cells = hetlif.draw_cells(network)
    own = hetlif.draw_cells(papers, q=cells.q.values, theta=cells.threshold_e_mv.values)
    ours, theirs = (hetlif.simulate(*pair, 5, 1) for pair in ((network, cells), (papers, own)))
    for name in ("rate_e", "rate_i"):  # other wiring and noise move a mean by about 1%
        assert ours[name].values.mean() == pytest.approx(theirs[name].values.mean(), rel=0.04)


@pytest.mark.parametrize("name", OUTPUTS)
def test_each_study_is_converged_has_a_control_and_fits_six_panels(name):
    sweeps = load_study([STUDIES / f"{name}.yaml"]).sweeps
    shown = {curve.sweep for view in VIEWS[name] for curve in view.curves}
    assert set(sweeps) == set(OUTPUTS[name].sweeps) == shown
    assert any(sweep.match for sweep in sweeps.values())
    assert sum(view.is_drawn for view in VIEWS[name]) <= 6
    for sweep in sweeps.values():
        assert {point.simulation.method for point in sweep.points} == {"second_order"}
        assert len({point.seed for point in sweep.points}) >= 3
