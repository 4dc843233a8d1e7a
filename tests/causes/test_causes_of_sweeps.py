"""`causes: true` in a sweep: its cached files, its summary, its table, its figure and its page."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from scipy import stats

import hetlif
from hetlif.figures.causes import draw
from hetlif.study.figure_settings import FigureStyle
from hetlif.tables.causes import build, causes_html
from study_folder import StudyFolder

pytestmark = pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")

NETWORK = """
parameters: {spread_mv: 1, drive_mv: 15}
populations:
  few: {size: 10, tau_m_ms: 20, tau_ref_ms: 2, rest_mv: 0, reset_mv: 0,
        threshold_mv: 10, bias_mv: 15}
  pyr:
    like: few
    size: 200
    traits: {zone: {uniform: {low: 0, high: 1}}}
    bias_mv: drive_mv + 3 * zone
    threshold_mv: {normal: {mean: 10, sd: spread_mv, low: 5}}
simulation: {duration_s: 2, warmup_s: 0.1, realizations: 2}
"""
KEYS = {"vary": {"spread_mv": [0, 1], "seed": [1, 2, 3]}, "theories": [], "causes": True}


@pytest.fixture(scope="module")
def network():
    return hetlif.network(yaml.safe_load(NETWORK))


@pytest.fixture(scope="module")
def summary(network):
    return hetlif.summarize(hetlif.run_sweep(network=network, cores=1, **KEYS))


def test_each_point_has_the_causes_of_its_run(summary, network):
    run = hetlif.simulate(network, hetlif.draw_cells(network, seed=2), seed=2)
    point = summary.sel(spread_mv=1, seed=2)
    for name, found in hetlif.causes(run).items():
        np.testing.assert_allclose(point[name], found, rtol=1e-6, err_msg=name)
    assert summary.cause.values.tolist() == ["threshold_mv", "zone", "wiring"]
    assert summary.share_pyr.sel(spread_mv=0, cause="threshold_mv").isnull().all()
    assert "the few cells' causes are NaN at all 6 points" in summary.attrs["warnings"]
    assert all({"units", "long_name"} <= set(one.attrs) for one in summary.variables.values())


def test_intervals_are_students_over_the_draws(summary):
    shares = summary.share_pyr.sel(spread_mv=1, cause="zone").values.astype(float)
    low, high = stats.t.interval(0.95, 2, shares.mean(), stats.sem(shares))
    pooled = hetlif.causes(summary).sel(spread_mv=1, cause="zone")
    assert pooled.share_pyr + pooled.share_pyr_ci == pytest.approx(high)
    table = build({"scan": summary}).query("spread_mv == 1 and measure == 'share'")
    row = table.set_index("cause").loc["zone"]
    assert [row.low, row.high] == pytest.approx([low, high])

    page = causes_html(summary, "<scan>")
    assert f"{shares.mean():.0%} [{int(100 * low)}, {int(100 * high) + 1}] to their zone" in page
    assert "&lt;scan&gt; at spread_mv = 1" in page and "hold the rest of the network fixed" in page


def test_a_draw_without_a_result_leaves_no_mean(summary):
    failed = summary.assign(state=summary.state.where(summary.seed != 2, "runaway"))
    assert hetlif.causes(failed).share_pyr.isnull().all()
    assert hetlif.causes(summary.isel(seed=[0, 1])).share_pyr_ci.isnull().all()


def test_the_figure_shows_the_shares_and_the_cells(summary):
    _, numbers = draw({"scan": summary}, FigureStyle())
    bars = numbers[numbers.panel == "A"].groupby("series").share_percent.sum()
    assert bars.tolist() == pytest.approx([100, 100], abs=1e-3)
    cells, point = numbers[numbers.series == "cells"], summary.sel(spread_mv=1, seed=1)
    assert set(cells.cause) == {"threshold_mv and zone"}
    np.testing.assert_array_equal(cells.second_cause, point.zone_pyr)
    np.testing.assert_array_equal(cells.rate_hz, point.rate_pyr)


@pytest.mark.parametrize("fixed", [{"spread_mv": 0}, {"drive_mv": 0}], ids=["one cause", "none"])
def test_a_run_is_drawn_too(fixed):
    network = hetlif.network(yaml.safe_load(NETWORK), **fixed)
    figure = hetlif.plot(hetlif.simulate(network, hetlif.draw_cells(network)), "causes")
    figure.savefig(io.BytesIO(), dpi=30)
    assert [ax.get_xlabel() for ax in figure.axes][-1] == ("Zone" if "spread_mv" in fixed else "")


def test_what_cannot_have_causes_is_refused_at_once(network):
    with pytest.raises(hetlif.InputError, match="causes: needs 2 realizations"):
        hetlif.run_sweep(network=network, causes=True, simulation={"realizations": 1})
    plots = {"p": {"x": "seed", "y": "explained_pyr"}}
    with pytest.raises(hetlif.InputError, match="needs causes: true"):
        hetlif.run_sweep(network=network, vary={"seed": [1, 2]}, plots=plots)


@pytest.mark.slow
def test_the_workflow_adds_causes_without_simulating_again(tmp_path, summary, compiled_core):
    sweep = KEYS | {"network": "net", "causes": False, "figures": False}
    sweep["vary"] = {"spread_mv": [1], "seed": [1]}
    study = {
        "study": "why",
        "networks": {"net": yaml.safe_load(NETWORK)},
        "sweeps": {"scan": sweep},
    }
    study["figures"] = {"formats": "png"}
    folder = StudyFolder.create(tmp_path, yaml.safe_dump(study, sort_keys=False))
    folder.run()
    folder.edit_study("causes: false", "causes: true")
    assert folder.jobs() == {"causes": 1, "sweep": 1, "figure": 1, "table": 2}

    stored = folder.load("results/why/summaries/scan.nc")
    xr.testing.assert_equal(stored.share_pyr, summary.share_pyr.sel(sweep["vary"]))
    table = pd.read_csv(tmp_path / "results/why/tables/scan_causes.csv")
    assert set(table.measure) == {"explained", "share", "slope", "correlation_effect"}
    page = (tmp_path / "results/why/index.html").read_text()
    assert re.search(r"the pyr cells owe \d+% to their threshold and \d+% to their zone", page)

    folder.edit_study("seed:\n      - 1", "seed:\n      - 1\n      - 2")
    assert folder.due()["causes"] == 1
