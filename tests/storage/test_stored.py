"""Files of an earlier release still open, and are still of use. Never rewrite the samples."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import hetlif
from hetlif.analysis.packing import unpack_density
from hetlif.figures import overview
from hetlif.figures.style import styled
from hetlif.networks.blueprint import Blueprint
from hetlif.study.checking import load_study
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.sweeps.grid import setting
from hetlif.study.sweeps.summary import summarize

FOLDER = Path(__file__).parents[1] / "stored/format_1"

# Each file's number of variables, and the largest value of one, as read when it was stored.
KNOWN = {
    "cells": (9, "theta", 1.19291),
    "batch": (21, "trace_g_e", 0.399693),
    "density": (11, "x0", 1.03094),
    "adiabatic": (2, "rate_e", 24.3448),
    "quasi_static": (4, "rate_e", 13.5814),
    "population": (16, "rate_e", 14.5724),
    "rate_table": (4, "log_passage", 3.40672),
    "sweep": (32, "rate_e", 23.3333),
    "summary": (81, "cell_rate", 23.3333),
}


def stored(kind):
    return hetlif.load(FOLDER / f"{kind}.nc")


@pytest.mark.parametrize("kind", KNOWN)
def test_a_stored_file_opens_whole(kind):
    variables, name, largest = KNOWN[kind]
    dataset = stored(kind)
    assert len(dataset.variables) >= variables
    assert float(dataset[name].max()) == pytest.approx(largest, rel=1e-5)


@pytest.mark.parametrize("kind", ["sweeps", "summaries"])
def test_a_file_of_0_3_keeps_every_value_and_gets_its_blueprint(kind):
    path = FOLDER.parent / f"release_0_3/results/old/{kind}/by_correlation.nc"
    now = hetlif.load(path)
    with xr.open_dataset(path) as then:
        xr.testing.assert_identical(now.drop_vars("blueprint"), then)
    cells = Blueprint.from_json(now.blueprint.values.item(0)).population("e")
    assert (cells.size, cells.value("noise")) == (now.n_e, now.sigma_e)
    assert cells.correlations[0].correlation == now.correlation.values.item(0)
    assert hetlif.plot(now).axes


def test_the_stored_study_file_is_valid():
    assert (
        load_study([FOLDER / "study.yaml"]).sweeps["scan"].points[0].network.parameters["n_e"] == 20
    )


def test_a_stored_batch_has_its_spikes_and_gives_the_stored_density():
    batch = stored("batch")
    assert batch.sizes["spike"] == round(0.3 * float(batch.rate_e.sum() + batch.rate_i.sum()))
    density, then = hetlif.conductance_density(batch), unpack_density(stored("density"), 0)
    for name in ("probability", "x0", "x1"):
        np.testing.assert_allclose(density[name], then[name], rtol=1e-12)


def test_a_stored_sweep_can_be_summarised():
    sweep = stored("sweep")
    assert summarize(sweep).mean_e.item() == pytest.approx(sweep.rate_e.values.mean())


def test_a_file_from_before_there_was_a_choice_of_method_was_made_by_euler():
    assert setting(stored("sweep"), "method") == "euler"


def test_the_dimension_method_of_0_2_opens_as_the_integrator():
    path = FOLDER / "sweep_of_methods.nc"
    with xr.open_dataset(path) as file:
        for method in ("euler", "second_order"):
            then, now = file.sel({"method": method}), hetlif.load(path).sel(integrator=method)
            xr.testing.assert_equal(now.drop_vars(["integrator", "blueprint"]), then)
    assert summarize(hetlif.load(path)).mean_e.dims == ("integrator",)


def test_a_stored_summary_can_be_drawn():
    style = FigureStyle()
    with styled(style):
        figure, numbers = overview.draw({"scan": stored("summary")}, style)
        figure.draw_without_rendering()
    assert figure.axes
    assert len(numbers) >= 20
