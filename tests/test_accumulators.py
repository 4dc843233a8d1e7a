"""The statistics and the response that are gathered while a network runs."""

import tracemalloc

import neo
import numpy as np
import pytest
import quantities as pq
from elephant import statistics as elephant
from elephant.conversion import BinnedSpikeTrain
from elephant.spike_train_correlation import correlation_coefficient

import hetlif
from hetlif.model.parameters import Simulation
from hetlif.simulation import statistics
from hetlif.simulation.response import Response
from hetlif.simulation.statistics import SpikeStatistics

NETWORK = hetlif.Network(n_e=12, n_i=6)


def poisson_spikes(rate_hz, duration_s, cells=18, highest_hz=100):
    """Thin Poisson trains to `rate_hz(times_s, cells)`; return times in ms, and cells."""
    rng = np.random.default_rng(1)
    count = rng.poisson(highest_hz * duration_s * cells)
    times_s, owners = np.sort(rng.uniform(0, duration_s, count)), rng.integers(cells, size=count)
    kept = rng.uniform(0, highest_hz, count) < rate_hz(times_s, owners)
    return 1000 * times_s[kept], owners[kept]


def swinging(times_s, cells):
    return (5 + 2 * cells) * (1 + np.sin(7 * times_s + 0.1 * cells))


def gathered(kind, network, times_ms, cells, stretches=7, **simulation):
    accumulator = kind(network, Simulation(**simulation))
    for part in np.array_split(np.arange(cells.size), stretches):
        accumulator.add(times_ms[part], cells[part])
    return accumulator.dataset()


def counts_of(times_ms, cells, windows, window_ms=100):
    edges = np.arange(19), window_ms * np.arange(windows + 1)
    return np.histogram2d(cells, times_ms, edges)[0]


def mean_of_pairs(matrix):
    return matrix[np.triu_indices(len(matrix), 1)].mean()


def assert_equal_to_elephants(found, times_ms, cells, duration_ms, window_ms):
    for population, members in (("e", range(12)), ("i", range(12, 18))):
        trains = [neo.SpikeTrain(times_ms[cells == j], duration_ms, "ms") for j in members]
        cvs = [elephant.cv(elephant.isi(train).magnitude) for train in trains]
        np.testing.assert_allclose(found[f"isi_cv_{population}"], cvs, rtol=1e-9)
        binned = BinnedSpikeTrain(trains, bin_size=window_ms * pq.ms)
        fanos = [elephant.fanofactor([np.zeros(n) for n in row]) for row in binned.to_array()]
        np.testing.assert_allclose(found[f"fano_{population}"], fanos, rtol=1e-9)
        correlation = mean_of_pairs(correlation_coefficient(binned))
        assert found[f"count_correlation_{population}"].item() == pytest.approx(correlation)


@pytest.mark.filterwarnings("ignore:Binning discarded")
@pytest.mark.parametrize("window_ms", [100, 70])
def test_statistics_equal_elephants(window_ms):
    spikes = poisson_spikes(swinging, 20)
    found = gathered(SpikeStatistics, NETWORK, *spikes, duration_s=20, count_window_ms=window_ms)
    assert found.count_correlation_e > 0.2
    assert_equal_to_elephants(found, *spikes, 20_000, window_ms)


@pytest.mark.parametrize("stretches", [1, 50])
def test_a_run_of_many_blocks_comes_near_the_plain_mean_of_pairs(stretches):
    spikes = poisson_spikes(swinging, 500)
    found = gathered(SpikeStatistics, NETWORK, *spikes, stretches, duration_s=500)
    counts = counts_of(*spikes, 5000)[:12]
    np.testing.assert_allclose(found.fano_e, counts.var(axis=1) / counts.mean(axis=1))
    # Weights off by 2%, times a scatter of 0.07 between 12 cells' mean correlations: 8e-4.
    plain = mean_of_pairs(np.corrcoef(counts))
    assert found.count_correlation_e.item() == pytest.approx(plain, abs=2.5e-3)


def test_cells_that_wake_late_are_in_the_weighted_mean_that_is_stated(monkeypatch):
    monkeypatch.setattr(statistics, "BLOCK_WINDOWS", 50)
    spikes = poisson_spikes(lambda t, cells: swinging(t, cells) * ((cells > 3) | (t > 6)), 20)
    counts = counts_of(*spikes, 200)[:12]
    first_sds = np.append(counts[:4, :100].std(axis=1), counts[4:, :50].std(axis=1))
    weights = np.outer(*2 * [counts.std(axis=1) / first_sds])
    expected = mean_of_pairs(weights * np.corrcoef(counts)) / mean_of_pairs(weights)
    found = gathered(SpikeStatistics, NETWORK, *spikes, duration_s=20)
    assert found.count_correlation_e.item() == pytest.approx(expected)


def test_too_few_spikes_give_nan_and_a_clock_gives_zero():
    clock = np.arange(0, 5000, 250) * 0.2
    times_ms, cells = np.append([10, 10, 420], clock), np.append([0, 1, 1], [2] * 20)
    found = gathered(SpikeStatistics, NETWORK, times_ms, cells, duration_s=1)
    np.testing.assert_allclose(found.isi_cv_e[:4], [np.nan, np.nan, 0, np.nan])
    np.testing.assert_allclose(found.fano_e[:4], [0.9, 0.8, 0, np.nan])
    assert found.count_correlation_e.item() == pytest.approx(2 / 3)  # cells 0 and 1 alone
    assert np.isnan(found.count_correlation_i) and "warnings" not in found.attrs
    short = gathered(SpikeStatistics, NETWORK, times_ms[:2], cells[:2], duration_s=0.15)
    assert np.isnan(short.fano_e).all() and "fewer than two" in short.attrs["warnings"]


def test_memory_does_not_grow_with_the_run():
    def peak_bytes(seconds):
        tracemalloc.start()
        accumulator = SpikeStatistics(NETWORK, Simulation(duration_s=seconds))
        for start in range(0, seconds, 10):
            accumulator.add(1000 * start + np.arange(10_000.0), np.arange(10_000) % 17)
        accumulator.dataset()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(10)
    assert peak_bytes(3000) < 1.05 * peak_bytes(300)


@pytest.mark.parametrize(
    ("amplitudes", "used"), [({"e": 0.5, "i": 3}, 0.5), ({"i": 2}, 2), ({"e": -0.5}, -0.5)]
)
def test_gain_and_phase_are_those_of_the_rate(amplitudes, used):
    settings = amplitudes | {"kind": "sine", "hz": 3, "start_s": 100.1, "stop_s": 900}
    network = NETWORK.replace(**{f"stimulus_{name}": x for name, x in settings.items()})
    phases = np.linspace(-3, 3, 18)

    def rate_hz(times_s, cells):
        is_on = (times_s > 100.1) & (times_s < 900)
        return 50 + is_on * 40 * np.sign(used) * np.sin(6 * np.pi * times_s + phases[cells])

    found = gathered(Response, network, *poisson_spikes(rate_hz, 1000), duration_s=1000)
    # Each of the two components has the SD sqrt(2 r / T) = 0.35 Hz; allow 4 of them.
    np.testing.assert_allclose(np.append(found.gain_e, found.gain_i), 40 / abs(used), rtol=1.4 / 40)
    np.testing.assert_allclose(np.append(found.phase_e, found.phase_i), phases, atol=1.4 / 40)
    assert found.sizes["psth_time"] == 10_000


def test_only_whole_cycles_count():
    sine = NETWORK.replace(stimulus_kind="sine", stimulus_e=1, stimulus_hz=2)
    spikes = np.arange(0.0, 1250), np.zeros(1250, dtype=int)
    found = gathered(Response, sine, *spikes, duration_s=1.25)
    assert found.gain_e[0] < 1e-3 and found.gain_e[1] == 0 and np.isnan(found.phase_e[1])
    slow = gathered(Response, sine.replace(stimulus_hz=0.5), *spikes, duration_s=1.25)
    assert np.isnan(slow.gain_e).all() and "no whole cycle" in slow.attrs["warnings"]
    assert np.isnan(gathered(Response, sine.replace(stimulus_e=0), *spikes).gain_e).all()


@pytest.mark.parametrize(("dt_ms", "bin_ms"), [(0.2, 1), (0.3, 0.9)])
def test_a_cell_that_fires_in_every_step_gives_a_flat_psth(dt_ms, bin_ms):
    steps, step = np.arange(1001), NETWORK.replace(stimulus_kind="step")
    simulation = {"duration_s": 1.001 * dt_ms, "dt_ms": dt_ms}
    found = gathered(Response, step, steps * dt_ms, np.full(1001, 12), **simulation)
    assert set(found) == {"psth_e", "psth_i"} and not found.psth_e.any()
    np.testing.assert_allclose(found.psth_i, 1000 / dt_ms / 6)
    np.testing.assert_allclose(found.psth_time[:2], [bin_ms / 2, 1.5 * bin_ms])


@pytest.mark.filterwarnings("ignore:Binning discarded")
@pytest.mark.parametrize("method", ["euler", "second_order"])
def test_a_runs_statistics_are_elephants_of_its_spikes(method):
    network = hetlif.regime("asynchronous", n_e=12, n_i=6, bias_e=1, noise_correlation=0.3)
    record = ["spikes", "statistics"]
    run = hetlif.simulate(
        network, hetlif.draw_cells(network, 1, 1), 10, 2, method=method, record=record
    )
    last = run.isel(realization=1, spike=run.spike_realization == 1)
    times_ms, cells = last.spike_time_ms.values, last.spike_cell.values
    assert_equal_to_elephants(last, times_ms, cells, 10_000, 100)


@pytest.mark.parametrize("method", ["euler", "second_order"])
def test_noiseless_cells_follow_a_sine_as_the_closed_form_says(method):
    """A noiseless cell with the input m fires with the period P = tau ln(m / (m - 1)) + tau_ref.

    A small input exp(i w t) brings a spike forward by what it adds to v since the last reset, over
    the slope (m - 1) / tau, and by as much as the last spike came early. The sum of that series
    gives the rate i w / P * tau / (m - 1) * (1 - exp(-(1 / tau + i w) T)) / (1 + i w tau)
    / (1 - exp(-i w P)), with T = P - tau_ref.
    """
    drive, tau_s, omega = 2, 0.02, 2 * np.pi * 17
    rise_s = tau_s * np.log(drive / (drive - 1))
    period_s = rise_s + 0.002
    added = (1 - np.exp(-(1 / tau_s + 1j * omega) * rise_s)) / (1 + 1j * omega * tau_s)
    earlier = added * tau_s / (drive - 1) / (1 - np.exp(-1j * omega * period_s))
    expected = 1j * omega / period_s * earlier

    network = NETWORK.replace(connection_probability=0, sigma_e=0, sigma_i=0, bias_e=drive)
    network = network.replace(stimulus_kind="sine", stimulus_e=0.05, stimulus_hz=17)
    run = hetlif.simulate(network, hetlif.draw_cells(network), 40, 1, 0.05, method=method)
    found = (run.gain_e * np.exp(1j * run.phase_e)).mean().item()
    # A spike more or less moves a cell's result by 2 / (0.05 * 40 s) = 1 Hz, of 41.
    assert abs(found - expected) < 1
    assert run.psth_e.mean().item() == pytest.approx(run.rate_e.mean().item())
