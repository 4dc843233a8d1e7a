"""A sweep keeps all that its points hold, and a selected point is its run again."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hetlif
from handmade_sweeps import make_sweep
from hetlif.figures.activity_panels import raster
from hetlif.networks.blueprint import Blueprint
from hetlif.networks.wiring_rules import Listed
from hetlif.notes import note, with_notes
from hetlif.storage.netcdf import save
from hetlif.storage.selection import selectable
from hetlif.study.sweeps.assemble import assemble
from hetlif.study.sweeps.summary import summarize
from hetlif.tables import overview, parameters

AXES = {"sigma_q": {"sigma_q": [0.0, 1.0]}, "size": {"n_e": [30, 20], "n_i": [10, 5]}}


def small_run(sigma_q, n_e, n_i):
    network = hetlif.regime("asynchronous", n_e=n_e, n_i=n_i)
    cells = hetlif.draw_cells(network, sigma_q, 1)
    return hetlif.simulate(network, cells, 0.5, 2, warmup_s=0.1, record=["spikes"])


@pytest.fixture(scope="module")
def runs():
    return [small_run(q, *size) for q in (0, 1) for size in ((30, 10), (20, 5))]


def assembled(runs, predictions=None, axes=AXES):
    densities = [hetlif.conductance_density(run) for run in runs]
    densities = [one[["x0", "x1", "marginal_e", "marginal_i"]] for one in densities]
    attrs = {name: x for name, x in runs[0].attrs.items() if name != "warnings"} | {"sweep": "s"}
    return assemble(axes, runs, xr.concat(densities, "point"), predictions or {}, attrs)


@pytest.fixture(scope="module")
def sweep(runs):
    return assembled(runs)


@pytest.fixture(scope="module")
def stored(sweep, tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "s.nc"
    save(sweep, path)
    return path


def test_a_selected_point_has_its_own_spikes_only(runs, sweep, stored):
    for source in (sweep, hetlif.load(stored)):
        for point in (
            source.sel(sigma_q=1, size=1),
            source.isel(size=1).isel(sigma_q=-1),
            source.loc[{"sigma_q": [1], "size": [1]}],
        ):
            for name in ("spike_time_ms", "spike_cell", "spike_realization"):
                np.testing.assert_array_equal(point[name], runs[3][name])
            assert set(point.spike_point.values) == {3}
        assert set(source.isel(size=0).spike_point.values) == {0, 2}


def test_the_whole_sweep_still_lists_every_spike_by_its_point(runs, sweep):
    assert sweep.spike_cell.dims == ("spike",)
    np.testing.assert_array_equal(sweep.spike_cell[sweep.spike_point == 2], runs[2].spike_cell)


def test_a_point_is_exported_and_drawn_as_its_run_is(runs, sweep, stored):
    with xr.open_dataset(stored) as plain:
        points = [source.isel(sigma_q=1, size=1) for source in (sweep, plain.load())]
    block, dots = hetlif.to_neo(runs[3]), raster(Figure().subplots(), runs[3])
    assert len(dots) == (runs[3].spike_realization == 0).sum()
    for point in points:
        assert raster(Figure().subplots(), point).equals(dots)
        own = hetlif.to_neo(point)
        assert own.annotations["n_e"] == 20
        for ours, theirs in zip(*(b.segments[1].spiketrains for b in (own, block)), strict=True):
            np.testing.assert_array_equal(ours, theirs)
            assert ours.annotations == theirs.annotations


def test_one_realization_is_drawn_and_a_dropped_value_is_missed_only_if_needed(runs, sweep):
    point = sweep.isel(sigma_q=1, drop=True).isel(size=1)
    for one in (runs[3], point):
        dots = raster(Figure().subplots(), one.sel(realization=1))
        assert sorted(dots.cell) == sorted(runs[3].spike_cell[runs[3].spike_realization == 1])
    assert len(hetlif.to_neo(point).segments) == 2
    without_size = sweep.isel(sigma_q=1, size=1, drop=True)
    assert len(hetlif.to_neo(without_size).segments) == 2
    with pytest.raises(hetlif.InputError, match="dropped the value of n_"):
        hetlif.to_neo(without_size.drop_vars("blueprint"))  # as 0.3 stored it


def test_several_points_are_no_run(sweep):
    with pytest.raises(hetlif.InputError, match=r"one run.*isel\(size=0\)"):
        hetlif.to_neo(sweep.isel(sigma_q=0))


def test_a_file_without_point_numbers_gains_them(sweep):
    bare = xr.Dataset(sweep.data_vars, sweep.coords, sweep.attrs).drop_vars("point")
    xr.testing.assert_identical(selectable(bare), sweep)
    with pytest.raises(hetlif.InputError, match=r"hetlif\.load"):
        hetlif.to_neo(bare.isel(sigma_q=1, size=1))
    first = hetlif.load(Path(__file__).parents[1] / "stored/format_1/sweep.nc").isel(correlation=0)
    assert (
        sum(train.size for part in hetlif.to_neo(first).segments for train in part.spiketrains)
        == 200
    )


def test_a_selection_is_summarized_as_in_the_whole(sweep):
    part, whole = summarize(sweep.isel(sigma_q=1)), summarize(sweep).isel(sigma_q=1)
    names = ["mean_e", "range_i_se", "population_spectrum", "fano_factor"]
    xr.testing.assert_equal(part[names], whole[names])


def test_a_variable_of_any_name_is_kept_even_if_some_points_lack_it(runs):
    runs = [run.copy() for run in runs]
    runs[1]["mine"] = ("realization", [1.0, 3.0], {"long_name": "mine", "units": "Hz"})
    runs[3]["tau_m_i_ms"] = ("cell_i", np.arange(10.0, 15))
    sweep = assembled(runs)
    np.testing.assert_array_equal(sweep.mine[0], [[np.nan] * 2, [1, 3]])
    np.testing.assert_array_equal(sweep.tau_m_i_ms[1, 1, :6], [10, 11, 12, 13, 14, np.nan])
    np.testing.assert_array_equal(sweep.tau_m_i_ms[0, 1, :6], [20] * 5 + [np.nan])
    row = overview.build({"s": summarize(sweep)}).iloc[1]
    assert (row.mine_hz, row.mine_se_hz, row.cell_sd_tau_m_i_ms) == (2, 1, 0)


def test_theories_keep_their_i_rates_apart_and_may_lack_a_point(runs):
    by_cell = [run[["rate_e", "rate_i"]].mean("realization").assign(slope_q=2.0) for run in runs]
    pooled = [one.assign(rate_i=7.0, slope_q=3.0).drop_dims("cell_i") for one in by_cell]
    pooled[0] = xr.Dataset(attrs={"warnings": "it cannot handle delays"})
    sweep = assembled(runs, {"quasi_static": by_cell, "population": pooled})
    assert sweep.predicted_rate_i.dims == ("sigma_q", "size", "theory")
    np.testing.assert_array_equal(sweep.predicted_rate_i[0], [[np.nan, np.nan], [np.nan, 7]])
    np.testing.assert_array_equal(sweep.predicted_cell_rate_i[1, 1, 0, :5], by_cell[3].rate_i)
    assert sweep.predicted_rate[0, 0].notnull().all("cell").values.tolist() == [True, False]
    assert (sweep.slope_q[1, 1], sweep.population_slope_q[1, 1]) == (2, 3)
    assert "delays. This is so at 1 of 4 points (sigma_q = 0, n_e = 30" in sweep.attrs["warnings"]
    table = overview.build({"s": summarize(sweep)})
    np.testing.assert_allclose(table.quasi_static_range_i_hz, table.range_i_hz)
    np.testing.assert_allclose(table.quasi_static_mean_i_hz, table.mean_i_hz)
    assert table.population_mean_i_hz[1] == 7


def test_a_table_of_synapses_has_no_index(runs):
    drawn = Blueprint.from_json(runs[1].blueprint.item())
    listed = replace(
        drawn, projections=tuple(replace(x, rule=Listed(1)) for x in drawn.projections)
    )
    sweep = assembled([runs[0], runs[1].assign(blueprint=listed.as_json()), *runs[2:]])
    assert sweep.rhythm_index.notnull().any("cell").values.tolist() == [[True, False], [True, True]]


def test_a_theory_may_lack_every_point(runs):
    refusals = [xr.Dataset(attrs={"warnings": "it cannot handle delays"})] * 4
    summary = summarize(assembled(runs, {"adiabatic": refusals}))
    assert summary.attrs["warnings"].endswith("delays. This is so at all 4 points.")
    assert overview.build({"s": summary}).adiabatic_mean_hz.isna().all()


def test_each_kind_of_warning_is_told_once(runs):
    first, other = (note("rounded", what="delay", asked_ms=x, run_ms=0.4) for x in (0.5, 0.3))
    notes = [[first], [], [other, "gamma_ei has no effect"], []]
    sweep = assembled([with_notes(*pair) for pair in zip(runs, notes, strict=True)])
    rounded, vanished = sweep.attrs["warnings"].splitlines()
    assert rounded.startswith(f"sweep s: {first} This is so at 2 of 4 points (")
    assert rounded.endswith("the numbers are the first one's.")
    assert vanished.endswith("1 of 4 points (sigma_q = 1, n_e = 30, n_i = 10).")
    assert summarize(sweep).attrs["warnings"] == sweep.attrs["warnings"]


def test_regimes_are_labels_and_bring_their_parameters():
    sweep = make_sweep(vary={"regime": ["asynchronous", "sharp_rhythm"], "seed": [1, 2]})
    assert sweep.gamma_ee.dims == ("regime",)
    assert sweep.sel(regime="sharp_rhythm").g_det == 2
    assert not {"regime", "gamma_ee"} & set(sweep.attrs)
    summaries = {"s": summarize(sweep)}
    table = overview.build(summaries)
    assert list(table)[:3] == ["regime", "seed", "state"]
    assert table.gamma_ee.tolist() == [0.05, 0.05, 11.5, 11.5]
    listed = parameters.build(summaries).set_index("name")["sweep s"]
    assert (listed.regime, listed.g_det) == ("varied: asynchronous, sharp_rhythm", "varied: 0, 2")


def test_a_varied_method_is_selected_as_the_integrator():
    keys = {"fixed": {"n_e": 40, "n_i": 10}, "simulation": {"duration_s": 0.5}, "theories": []}
    sweep = hetlif.run_sweep("asynchronous", vary={"method": ["euler", "second_order"]}, **keys)
    default = hetlif.run_sweep("asynchronous", **keys)
    assert np.array_equal(sweep.sel(integrator="second_order").rate_e, default.rate_e)
    assert sweep["method"].dims == ("integrator",)
    assert not np.array_equal(sweep.sel(integrator="euler").rate_e, default.rate_e)
    assert overview.build({"s": summarize(sweep)}).method.tolist() == ["euler", "second_order"]
    assert hetlif.plot(sweep).axes


def test_a_dimension_named_like_a_result_is_refused(runs):
    with pytest.raises(hetlif.InputError, match="'spectrum' has the name of a result"):
        assembled(runs, axes={"spectrum": {"seed": [1, 2, 3, 4]}})
