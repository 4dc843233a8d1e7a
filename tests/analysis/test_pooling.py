"""Statistics that pool short realizations, on trains and networks whose values are known."""

import numpy as np
import pytest
import xarray as xr
from scipy.special import gammainc, stdtrit

import hetlif
from handmade_sweeps import make_sweep
from hetlif.analysis import pooling, spikes
from hetlif.analysis.batches import join_runs
from hetlif.networks.parameters import Simulation
from hetlif.presets.translator import blueprint_of
from hetlif.simulation.train_sums import SpikeStatistics

UNCOUPLED = hetlif.regime("asynchronous", n_e=300, n_i=20, connection_probability=0)
SINE = {"stimulus_kind": "sine", "stimulus_e": 1, "stimulus_hz": 2}


def gamma_trains(shape, duration_s, realizations, cells=1000, hz=7, **network):
    """Return the counts, sums, edges and spikes of stationary renewal trains."""
    rng, runs = np.random.default_rng(1), []
    for _ in range(realizations):
        intervals = rng.gamma(shape, 1 / shape / hz, (cells, int(2 * hz * duration_s) + 60))
        intervals[:, 0] = rng.random(cells) * rng.gamma(shape + 1, 1 / shape / hz, cells)
        times_s = intervals.cumsum(axis=1)
        inside = times_s < duration_s
        meter = SpikeStatistics(
            blueprint_of(hetlif.Network(n_e=cells, **network)), Simulation(duration_s=duration_s)
        )
        meter.add(1000 * times_s[inside], inside.nonzero()[0])
        run = meter.dataset()
        runs.append((run.count_e, run.isi_sums_e, run.isi_edges_e, inside.sum(axis=1)))
    return [np.array(part) for part in zip(*runs, strict=True)]


def gamma_fano(shape, count):
    """Var N = m - m^2 + 2 sum_k E (m - S_k)+, for the mean count m and sums S_k of k intervals."""
    k = np.arange(1, 200)
    ahead = count * gammainc(k * shape, count * shape) - k * gammainc(k * shape + 1, count * shape)
    return 1 - count + 2 * ahead.sum() / count


def assert_is(values, expected, within=None):
    """The cells are independent, so their scatter gives the error of their mean. Allow 4 of it."""
    mean, error = pooling.estimate(values[~np.isnan(values)])
    assert np.isnan(values).mean() < 0.1 and abs(mean - expected) < 4 * error < (
        within or 0.03 * expected
    )


@pytest.mark.parametrize("shape", [0.5, 1, 4, 100])
def test_seven_spikes_a_realization_give_the_cv_and_fano_factor_of_gamma_trains(shape):
    counts, *of_intervals = gamma_trains(shape, 1, 10)
    for values, expected in (
        (pooling.isi_cvs(*of_intervals, False), shape**-0.5),
        (pooling.count_statistics(counts, False)[0], gamma_fano(shape, 0.7)),
        (pooling.count_statistics(counts, True)[0], gamma_fano(shape, 0.7)),
    ):
        value, error = pooling.estimate(values)
        assert_is(value, expected)
        # 1000 cells give an SD to 3%. The jackknife counts twice the variance that comes of pairs
        # of realizations, which is nearly all of it for driven clocks.
        assert 0.85 < np.sqrt(np.nanmean(error**2)) / np.nanstd(value) < 1.5


def test_the_cv_of_a_driven_run_and_of_a_lone_one():
    driven = gamma_trains(1, 3, 4, stimulus_kind="step")[1:]
    assert_is(pooling.isi_cvs(*driven, True).mean(axis=0), 1)
    counts, *of_intervals = gamma_trains(4, 40, 1, cells=200)
    assert_is(pooling.isi_cvs(*of_intervals, False)[0], 0.5)
    assert_is(pooling.count_statistics(counts, False)[0][0], gamma_fano(4, 0.7))


def test_too_few_spikes_give_nan():
    counts, sums, edges, fired = gamma_trains(1, 1, 2)
    fano, correlation = pooling.count_statistics(counts, False)
    cvs = pooling.isi_cvs(sums, edges, fired, False)
    assert np.isnan(cvs[:, fired.sum(axis=0) < 20]).all() and np.isfinite(cvs).any()
    for values in (correlation, *(pooling.mean_over_cells(x, fired) for x in (fano, cvs))):
        assert np.isnan(values).all()


@pytest.mark.parametrize("shared", [0, 0.4])
def test_a_signal_is_left_out_and_shared_noise_is_kept(shared):
    """A count is a Poisson part that all cells share and one of its own, both with the signal."""
    rng, signal = np.random.default_rng(1), 1 + np.sin(np.arange(10) * np.pi / 5)
    own = np.linspace(0.5, 3, 30)
    scales = (own + shared) ** -0.5
    expected = shared * np.outer(scales, scales)[np.triu_indices(30, 1)].mean()
    found = []
    for _ in range(200):
        counts = rng.poisson(own[:, None] * signal, (10, 30, 10))
        counts += rng.poisson(shared * signal, (10, 1, 10))
        fano, correlation = pooling.count_statistics(counts, True)
        found.append((fano.mean(), *pooling.estimate(correlation)))
    fanos, correlations, errors = np.transpose(found)
    assert_is(fanos, 1)
    assert abs(correlations.mean() - expected) < 4 * correlations.std() / np.sqrt(200) < 0.015
    # 200 trials give a coverage to 1.5%.
    assert np.mean(abs(correlations - expected) < stdtrit(9, 0.975) * errors) > 0.9


def test_the_correlation_is_the_plain_mean_of_pairs():
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.arange(1, 7)[:, None] * rng.gamma(2, 1, (2, 1, 50_000)))
    plain = np.corrcoef(counts[0] - counts[1].astype(float))[np.triu_indices(6, 1)].mean()
    assert pooling.count_statistics(counts, True)[1] == pytest.approx([plain])


def test_recorded_spikes_leave_out_the_signal():
    counts = np.random.default_rng(1).poisson(2 + 2 * np.sin(np.arange(20_000) / 40), (3, 20_000))
    # Three realizations of 400 windows give a variance to 5%, and of 20,000 bins to 0.7%.
    assert spikes.fano_factors(counts, [5, 50], is_driven=True) == pytest.approx(1, abs=0.2)
    found = spikes.autocorrelation(counts, 20, is_driven=True) / 2e6
    assert found == pytest.approx(np.eye(21)[0], abs=0.03)


@pytest.mark.parametrize("gain", [0, 1.5, 10])
def test_a_gain_is_not_raised_by_noise(gain):
    """Each component of the mean of the 10 repeats has an error of 1."""
    noise = np.sqrt(10) * np.random.default_rng(1).normal(size=(10, 4000, 2)) @ [1, 1j]
    gains, phases = pooling.gains_and_phases(gain * np.exp(3.1j) + noise, 0.025)
    bound = stdtrit(9, 0.975)
    assert -0.1 < gain - gains.value.mean() < (0.5 if gain == 1.5 else 0.1)
    assert np.mean(abs(gains.value - gain) < bound * gains.error) > 0.94
    if not gain:
        assert np.isnan(phases.value).mean() > 0.94
    if gain == 10:
        misses = np.angle(np.exp(1j * (phases.value - 3.1)))
        assert np.mean(abs(misses) < bound * phases.error) == pytest.approx(0.95, abs=0.015)


def summary_of(network, duration_s, realizations, record=("statistics",)):
    cells = hetlif.draw_cells(network)
    run = hetlif.simulate(network, cells, duration_s, realizations, warmup_s=0.2, record=record)
    return hetlif.summarize(run)


def test_short_realizations_give_what_long_ones_do():
    short, long = summary_of(UNCOUPLED, 1, 20), summary_of(UNCOUPLED, 20, 10)
    for name in ("mean_isi_cv_e", "mean_fano_e", "count_correlation_e"):
        error = np.hypot(short[f"{name}_se"], long[f"{name}_se"])
        assert abs(short[name] - long[name]) < 4 * error < 0.04, name


def test_uncoupled_cells_under_a_sine_have_no_correlation_and_undriven_ones_no_gain():
    summary = summary_of(UNCOUPLED.replace(**SINE, n_i=300), 2, 10, ["statistics", "spikes"])
    assert abs(summary.count_correlation_e) < 4 * summary.count_correlation_e_se < 0.005
    # Independent cells have the Fano factor of each, and the signal would add 25 at 50 ms.
    assert summary.fano_factor.max() < 1.6
    assert_is(summary.gain_i.values.astype(float), 0, within=1)  # the size of a mean would be 2
    assert summary.population_gain_e > 20 * summary.population_gain_e_se
    assert summary.phase_i.isnull().mean() > 0.98 and "warnings" not in summary.attrs


def test_each_nan_has_its_cause():
    alone = summary_of(UNCOUPLED.replace(**SINE), 10, 1, ["statistics", "spikes"])
    for name in ("fano_e", "fano_i", "count_correlation_e", "fano_factor", "autocorrelation"):
        assert alone[name].isnull().all()
    assert "One realization cannot tell" in alone.attrs["warnings"] and alone.gain_e.notnull().all()
    short = summary_of(UNCOUPLED.replace(**SINE), 0.5, 1)
    assert short.mean_isi_cv_e.isnull() and "too few spikes" in short.attrs["warnings"]
    assert short.population_gain_e.isnull() and "too few repeats" in short.attrs["warnings"]


def test_batches_and_the_padding_of_a_sweep_change_no_number():
    vary = {
        "n_e": [24, 40],
        "duration_s": [4, 6],
        "drive": {key: [getattr(UNCOUPLED, key), value] for key, value in SINE.items()},
    }
    summary = hetlif.summarize(make_sweep(vary=vary, record=["statistics"], realizations=3))
    network = hetlif.regime("asynchronous", n_e=24, n_i=10, **SINE)
    options = {"warmup_s": 0.2, "record": ["statistics"]}
    batches = (
        hetlif.simulate(network, hetlif.draw_cells(network), 4, n, first_realization=k, **options)
        for k, n in ((0, 1), (1, 2))
    )
    alone = hetlif.summarize(join_runs(batches))
    point = summary.sel(n_e=24, duration_s=4, drive=1, cell=slice(23))
    for stem in ("isi_cv", "mean_fano", "count_correlation", "gain", "population_gain"):
        for name in (f"{stem}_e", f"{stem}_e_se"):
            assert alone[name].notnull().all()
            np.testing.assert_allclose(point[name], alone[name], rtol=1e-6)


@pytest.mark.parametrize(
    ("duration_s", "stimulus", "has_cv", "has_fano"),
    [(15, {}, True, True), (1, {}, False, False), (15, SINE, True, False)],
)
def test_the_estimates_of_release_0_2_stand_only_where_unbiased(
    duration_s, stimulus, has_cv, has_fano
):
    sweep = make_sweep(duration_s=duration_s, **stimulus)
    ones = xr.ones_like(sweep.rate_e)
    old = sweep.drop_dims("response_part", errors="ignore").assign(
        isi_cv_e=0.9 * ones, fano_e=0.8 * ones, count_correlation_e=0.2 * ones.mean("cell")
    )
    summary = hetlif.summarize(old.assign(gain_e=2 * ones, phase_e=ones))
    found = [
        summary[f"{stem}_e"].item() for stem in ("mean_isi_cv", "mean_fano", "count_correlation")
    ]
    np.testing.assert_allclose(
        found, np.where([has_cv, has_fano, has_fano], [0.9, 0.8, 0.2], np.nan), rtol=1e-6
    )
    assert ("Release 0.2" in summary.attrs.get("warnings", "")) != has_fano
    assert (summary.population_gain_e, summary.population_phase_e) == pytest.approx((2, 1))


def test_more_counts_than_the_limit_are_refused():
    with pytest.raises(hetlif.InputError, match="3,200,000,000 counts"):
        summary_of(UNCOUPLED, 1000, 1000)
