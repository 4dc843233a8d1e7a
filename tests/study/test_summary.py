"""Summaries, their cautions and their tidy table, against the sweeps that they come from."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hetlif
from handmade_sweeps import make_sweep
from hetlif.errors import InputError
from hetlif.figures.plot import plot
from hetlif.notes import notes_of
from hetlif.presets.quantities import NAMES
from hetlif.storage.loading import load
from hetlif.storage.netcdf import save
from hetlif.study.sweeps.cautions import cautions
from hetlif.study.sweeps.effects import effects
from hetlif.study.sweeps.spike_summary import RASTER_SPIKES
from hetlif.study.sweeps.summary import summarize
from hetlif.tables.overview import build

CELLS = {"sigma_q": 1, "sigma_theta": 1}


@pytest.fixture(scope="module")
def sweep():
    vary = {"size": {"n_e": [40, 24], "n_i": [10, 6]}, "correlation": [0.5, None, 0]}
    settings = {"duration_s": 2, "realizations": 3}
    return make_sweep(vary=vary, theories=["adiabatic"], record=["spikes"], **CELLS, **settings)


@pytest.fixture(scope="module")
def summary(sweep):
    return summarize(sweep)


@pytest.fixture(scope="module")
def recorded():
    """Every recording, a sine that starts late, and E and I cells that differ."""
    sine = {"stimulus_kind": "sine", "stimulus_e": 1, "stimulus_hz": 5, "stimulus_start_s": 0.4}
    levels = {"sigma_q": 1, "sigma_theta_i": 1, "realizations": 3, "duration_s": 5}
    record = {"record": ["statistics", "voltage"], "voltage_cells": [0, 45]}
    return make_sweep(vary={"cv_tau_m_e": [0, 0.4]}, **sine, **levels, **record)


def test_a_summary_is_compact_labelled_and_survives_a_file(sweep, summary, tmp_path):
    assert not {"realization", "spike", "g_e"} & set(summary.dims)
    for name in set(summary.variables) - set(sweep.coords):
        assert {"units", "long_name"} <= set(summary[name].attrs), name
    for name, variable in summary.data_vars.items():
        assert variable.dims[:2] == ("size", "correlation"), name
        assert variable.dtype == np.float32 or name.startswith(("state", "blueprint"))
    save(summary, tmp_path / "summary.nc")
    xr.testing.assert_identical(load(tmp_path / "summary.nc"), summary)


def test_the_manual_names_every_variable(summary, recorded):
    manual = (Path(__file__).parents[2] / "docs/variables.md").read_text("utf-8")
    documented = set(re.findall(r"`(\w+)`", manual))
    for name in (*summary.data_vars, *summarize(recorded).data_vars):
        plain = re.sub(r"^(cell_mean|cell_sd|rate_correlation)_.*", r"\1_X", name)
        plain = re.sub(r"_(se|pull)$", "", plain)
        general = re.sub(r"(?<![^_])(mean|min|max|range|sd|p\d+)(?![^_])", "STAT", plain, count=1)
        as_e = [re.sub(r"_i(?![^_])", "_e", form) for form in (plain, general)]
        assert name in NAMES or {plain, general, *as_e} & documented, name


def test_statistics_are_of_the_mean_rates_without_padding(sweep, summary):
    for kind, cell in (("e", "cell"), ("i", "cell_i")):
        mean = sweep[f"rate_{kind}"].mean("realization")
        np.testing.assert_allclose(summary[f"mean_{kind}"], mean.mean(cell), 1e-6)
        np.testing.assert_allclose(summary[f"range_{kind}"], mean.max(cell) - mean.min(cell), 1e-6)
    np.testing.assert_allclose(summary.spectrum, sweep.spectrum.mean("realization"), 0.004, 1e-20)
    np.testing.assert_allclose(summary.predicted_sd, sweep.predicted_rate.std("cell"), 1e-5)


def test_the_indices_take_each_levels_input_from_correlation_zero(sweep, summary):
    point, zero = sweep.isel(size=1, correlation=0), sweep.isel(size=1, correlation=2)
    q, theta = point.q.values[:24], point.theta.values[:24]
    found = summary.isel(size=1, correlation=0)
    assert found.rhythm_index_range == pytest.approx(np.ptp(q * zero.x1.item() / theta))
    assert found.asynchronous_index_range == pytest.approx(np.ptp(theta * (1 + q * zero.x0.item())))
    without_zero = summarize(sweep.isel(correlation=[0]).drop_dims("spike"))
    own = np.ptp(q * point.x1.item() / theta)
    assert without_zero.rhythm_index_range[1, 0] == pytest.approx(own)
    assert own != pytest.approx(found.rhythm_index_range.item())


def test_spike_measures_belong_to_each_points_first_realization(sweep, summary):
    first = sweep.isel(realization=0)
    # The simulator takes this spectrum on its own, while it runs.
    np.testing.assert_allclose(summary.population_spectrum[..., 1:], first.spectrum[..., 1:], 1e-3)
    np.testing.assert_allclose(summary.cell_rate[..., -1], first.rate_e.max("cell"))
    # No cell fires twice in a bin, so its spectrum averages r (1 - r * 1 ms) over all frequencies.
    level = (first.rate_e * (1 - first.rate_e / 1000)).mean("cell")
    np.testing.assert_allclose(summary.mean_cell_spectrum[..., 1:].mean("frequency"), level, 3e-3)
    own = (sweep.spike_point == 4) & (sweep.spike_realization == 0) & (sweep.spike_time_ms < 1000)
    shown = summary.raster_cell[1, 1].dropna("raster_spike")
    np.testing.assert_array_equal(shown, sweep.spike_cell[own])


def test_a_crowded_raster_keeps_whole_trains_of_fewer_cells():
    sweep = make_sweep(gamma_ee=25, n_e=200, n_i=50, record=["spikes"], realizations=1)
    cells, counts = np.unique(summarize(sweep).raster_cell.values.astype(int), return_counts=True)
    assert counts.sum() < 1.05 * RASTER_SPIKES < sweep.sizes["spike"]
    np.testing.assert_array_equal(counts, np.bincount(sweep.spike_cell)[cells])


def test_a_point_without_any_spike():
    summary = summarize(make_sweep(sigma_e=0, sigma_i=0, record=["spikes"]))
    assert (summary.state, summary.range_e, summary.sd_corrected_e) == ("silent", 0, 0)
    for name in ("fano_factor", "raster_cell", "peak_ratio", "modulation", "peak_frequency"):
        assert summary[name].isnull().all()
    assert str(cautions(summary)[0]).startswith(
        "sweep mine: the E cells are silent (below 0.1 Hz). "
    )
    assert len(build({"mine": summary})) == 1


@pytest.mark.parametrize(
    ("state", "other", "fixed"),
    [("silent", "runaway", {"bias_e": -9, "bias_i": -9}), ("runaway", "silent", {"bias_e": 50})],
)
def test_only_an_expected_state_gives_no_warning(state, other, fixed, recwarn):
    def warned(expected):
        recwarn.clear()
        sweep = hetlif.run_sweep(
            "asynchronous",
            fixed={"n_e": 40, "n_i": 10} | fixed,
            simulation={"duration_s": 0.5, "warmup_s": 0.1, "realizations": 2},
            theories=[],
            expected_warnings=expected,
        )
        summary = summarize(sweep)
        assert summary.state == state
        assert bool(recwarn) == bool(notes_of(summary))
        return {one.code for one in notes_of(summary)}

    assert warned(other) == {state}
    assert warned(state) == set()


def test_a_sound_sweep_has_no_cautions(summary):
    assert cautions(summary) == []
    assert "warnings" not in summary.attrs


def test_cautions_name_each_population_that_ran_away_and_its_points():
    sweep = make_sweep(vary={"gamma_ee": [0, 25, 400]}, dt_ms=0.2)
    # Each run warned of its own runaway too, and that adds no line.
    warnings = summarize(sweep).attrs["warnings"]
    assert sweep.attrs["warnings"] == warnings
    for line, label in zip(warnings.splitlines(), "EI", strict=True):
        assert f"away at 2 of 3 points (gamma_ee = 25; gamma_ee = 400): its {label} cells" in line


def test_the_table_has_one_row_per_point(sweep, summary):
    table = build({"mine": summary})
    assert list(table)[:5] == ["size", "n_e", "n_i", "correlation", "state"]
    assert table.n_e.tolist() == [40] * 3 + [24] * 3
    np.testing.assert_array_equal(table.correlation, [0.5, np.nan, 0] * 2)
    point, row = sweep.isel(size=1, correlation=0), table.iloc[3]
    assert row.p95_e_hz == pytest.approx(point.rate_e.mean("realization").quantile(0.95).item())
    assert row.adiabatic_max_hz == pytest.approx(point.predicted_rate.max().item())


def test_each_quantity_is_described_and_set_against_its_own_populations_rates(recorded):
    table, point = build({"mine": summarize(recorded)}), recorded.isel(cv_tau_m_e=1)
    assert table.cell_sd_tau_m_e_ms.tolist() == [0, pytest.approx(point.tau_m_e_ms.std().item())]
    assert (table.cell_mean_tau_m_e_ms[0], np.isnan(table.rate_correlation_tau_m_e_ms[0])) == (
        20,
        1,
    )
    covariances = np.cov(np.vstack([point.tau_m_e_ms, point.rate_e]), ddof=0)
    between = covariances[1:, 1:][np.triu_indices(3, 1)].mean()
    expected = covariances[0, 1:].mean() / np.sqrt(covariances[0, 0] * between)
    assert table.rate_correlation_tau_m_e_ms[1] == pytest.approx(expected, rel=1e-5)
    shift_hz = 0 * recorded.rate_i + recorded.realization  # or the realizations would be copies
    following = recorded.assign(rate_i=shift_hz + 30 - 10 * recorded.theta_i)
    np.testing.assert_allclose(summarize(following).rate_correlation_theta_i, -1, 1e-5)


def test_the_indices_are_blank_only_where_they_do_not_describe_the_cells():
    summary = summarize(make_sweep(vary={"cv_tau_m_e": [0.4, 0], "bias_e": [0, 1]}, sigma_theta=1))
    assert summary.rhythm_index_range.isnull().values.tolist() == [[True, True], [False, False]]
    point = summary.isel(cv_tau_m_e=1, bias_e=1)
    expected = np.ptp(((point.x1 + 1) / point.theta).values)
    assert point.rhythm_index_range.item() == pytest.approx(expected, rel=1e-5)


def test_the_load_is_that_of_the_most_loaded_cell(recorded):
    point = recorded.isel(cv_tau_m_e=1)
    largest = sum(point[f"g_{k}"][point[f"marginal_{k}"] > 0].max().item() for k in "ei")
    expected = 0.2 * largest * (point.q / point.tau_m_e_ms).max().item()
    summary = summarize(point)
    assert summary.euler_load.item() == pytest.approx(expected, rel=1e-6)
    # A sweep that was stored without `substeps` is judged by its loads.
    (caution,) = cautions(summary.drop_vars("substeps").assign(euler_load_i=2))
    assert "Lower dt_ms" in str(caution)


def test_a_point_whose_euler_step_is_too_long_gives_no_result():
    driven = {"drive": {"gamma_ei": [10, 200], "bias_i": [0, 50]}}
    sweep = make_sweep(vary=driven, method="euler", record=["spikes"])
    summary = summarize(sweep)
    assert summary.state[1] == "overloaded" != summary.state[0]
    table = build({"mine": summary})
    for name in ("mean_e_hz", "mean_i_hz", "sd_corrected_e_hz", "range_e_hz"):
        assert table[name].isna().tolist() == [False, True]
    assert table.euler_load[1] > 1
    assert set(effects(summary).trend) == {"overloaded"}
    assert "step too long" in str([*plot(summary).legends[0].get_texts()])
    assert not plot(summary.isel(drive=1)).axes[0].has_data()
    assert plot(summary, "activity").axes


def test_recordings_reach_the_table_with_their_errors(recorded):
    row, point = build({"mine": summarize(recorded)}).iloc[1], recorded.isel(cv_tau_m_e=1)
    of_realizations = {
        "rate_off_e{}_hz": point.psth_e.sel(psth_time=slice(0, 400)).mean("psth_time"),
        "rate_on_i{}_hz": point.psth_i.sel(psth_time=slice(400, None)).mean("psth_time"),
    }
    for name, values in of_realizations.items():
        expected = values.mean().item(), stats.sem(values)
        assert (row[name.format("")], row[name.format("_se")]) == pytest.approx(expected, rel=1e-5)
    assert row.count_correlation_i_se == summarize(point).count_correlation_i_se > 0
    assert row.voltage_sd == pytest.approx(point.voltage.std().item(), rel=1e-4)


def test_a_summary_is_not_summarized_again(summary):
    with pytest.raises(InputError, match="which a summary lacks"):
        summarize(summary)
