"""The statistics and the response that are gathered while a network runs."""

import numpy as np
import pytest

import hetlif
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.parameters import Simulation
from hetlif.presets.translator import blueprint_of
from hetlif.simulation.rate_trace import rate_traces
from hetlif.simulation.response import Response
from hetlif.simulation.train_sums import SpikeStatistics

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


def response(blueprint, simulation):
    return Response(blueprint, values_of_each_cell(blueprint, {}), simulation)


def gathered(kind, network, times_ms, cells, stretches=7, **simulation):
    accumulator = kind(blueprint_of(network), Simulation(**simulation))
    for part in np.array_split(np.arange(cells.size), stretches):
        accumulator.add(times_ms[part], cells[part])
    return accumulator.dataset()


def assert_are_those_of_the_spikes(found, times_ms, cells, duration_ms, window_ms):
    edges = np.arange(19), window_ms * np.arange(duration_ms // window_ms + 1)
    counts = np.histogram2d(cells, times_ms + 1e-6, edges)[0]
    np.testing.assert_array_equal(np.vstack([found.count_e, found.count_i]), counts)
    for cell in range(12):
        times = times_ms[cells == cell] / duration_ms
        intervals = np.diff(times)
        sums = [(intervals**power / np.maximum(1 - intervals, 0.5)).sum() for power in range(3)]
        np.testing.assert_allclose(found.isi_sums_e[cell], sums)
        np.testing.assert_allclose(found.isi_edges_e[cell], [times[0], 1 - times[-1]], atol=1e-9)


def response_of(found, kind="e"):
    return (found[f"response_sin_{kind}"] + 1j * found[f"response_cos_{kind}"]).values


@pytest.mark.parametrize("window_ms", [100, 70, 10_000])
def test_counts_and_sums_are_those_of_the_spikes(window_ms):
    spikes = poisson_spikes(swinging, 20)
    found = gathered(SpikeStatistics, NETWORK, *spikes, duration_s=20, count_window_ms=window_ms)
    assert_are_those_of_the_spikes(found, *spikes, 20_000, window_ms)


@pytest.mark.parametrize(
    ("amplitudes", "used"),
    [({"e": 0.5, "i": -3}, [0.5, -3]), ({"i": 2}, [2, 2]), ({"e": -0.5}, [-0.5, -0.5])],
)
def test_gain_and_phase_are_those_of_the_rate(amplitudes, used):
    settings = amplitudes | {"kind": "sine", "hz": 3, "start_s": 100.1, "stop_s": 900}
    network = NETWORK.replace(**{f"stimulus_{name}": x for name, x in settings.items()})
    phases, used = np.linspace(-3, 3, 18), np.repeat(used, [12, 6])

    def rate_hz(times_s, cells):
        is_on = (times_s > 100.1) & (times_s < 900)
        return 50 + is_on * 40 * np.sign(used[cells]) * np.sin(6 * np.pi * times_s + phases[cells])

    found = gathered(response, network, *poisson_spikes(rate_hz, 1000), duration_s=1000)
    # Each of the two components has the SD sqrt(2 r / T) = 0.35 Hz; allow 4 of them.
    responses = np.vstack([response_of(found), response_of(found, "i")]).mean(axis=1)
    np.testing.assert_allclose(responses, 40 / abs(used) * np.exp(1j * phases), rtol=1.4 / 40)


def test_only_whole_cycles_count():
    sine = NETWORK.replace(stimulus_kind="sine", stimulus_e=1, stimulus_hz=2)
    spikes = np.arange(0.0, 1250), np.zeros(1250, dtype=int)
    found = gathered(response, sine, *spikes, duration_s=1.25)
    np.testing.assert_allclose(abs(response_of(found)[:2]), [[0, np.nan, 0, np.nan]] * 2, atol=1e-3)
    slow = gathered(response, sine.replace(stimulus_hz=0.5), *spikes, duration_s=1.25)
    assert np.isnan(response_of(slow)).all() and "no whole cycle" in slow.attrs["warnings"]
    assert np.isnan(gathered(response, sine.replace(stimulus_e=0), *spikes).response_sin_e).all()


@pytest.mark.parametrize(("dt_ms", "bin_ms"), [(0.2, 1), (0.3, 0.9)])
def test_a_cell_that_fires_in_every_step_gives_a_flat_psth(dt_ms, bin_ms):
    blueprint = blueprint_of(NETWORK.replace(stimulus_kind="step"))
    _, psth = rate_traces(blueprint, Simulation(duration_s=1.001 * dt_ms, dt_ms=dt_ms))
    for stretch in np.array_split(np.tile([0, 1], (1001, 1)), 300):
        psth.add_steps(stretch)
    found = psth.labelled(psth.rates_hz()[None])
    assert set(found) == {"psth_e", "psth_i"} and not found.psth_e.any()
    np.testing.assert_allclose(found.psth_i, 1000 / dt_ms / 6)
    np.testing.assert_allclose(found.psth_time[:2], [bin_ms / 2, 1.5 * bin_ms])


def test_every_population_has_the_rate_trace_of_its_spikes_without_a_stimulus():
    network = hetlif.regime("asynchronous", n_e=12, n_i=6, bias_e=1)
    keys = {"method": "euler", "record": ["spikes"]}
    run = hetlif.simulate(network, hetlif.draw_cells(network), 9.003, 2, **keys)
    last = run.isel(realization=1, spike=run.spike_realization == 1)
    edges_ms = np.append(np.arange(0, 9001, 10), 9003)
    counts = np.histogram2d(last.spike_cell, last.spike_time_ms + 1e-6, ([0, 12, 18], edges_ms))[0]
    expected_hz = 1000 * counts / np.diff(edges_ms) / [[12], [6]]
    np.testing.assert_allclose([last.rate_trace_e, last.rate_trace_i], expected_hz, rtol=1e-6)
    assert "psth_e" not in run
    np.testing.assert_array_equal(hetlif.summarize(run).rate_trace_i, run.rate_trace_i[0])


@pytest.mark.parametrize("method", ["euler", "second_order"])
def test_a_runs_counts_and_sums_are_those_of_its_spikes(method):
    network = hetlif.regime("asynchronous", n_e=12, n_i=6, bias_e=1, noise_correlation=0.3)
    record = ["spikes", "statistics"]
    run = hetlif.simulate(
        network, hetlif.draw_cells(network, 1, 1), 10, 2, method=method, record=record
    )
    last = run.isel(realization=1, spike=run.spike_realization == 1)
    times_ms, cells = last.spike_time_ms.values, last.spike_cell.values
    assert_are_those_of_the_spikes(last, times_ms, cells, 10_000, 100)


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
    summary = hetlif.summarize(run)
    found = (summary.population_gain_e * np.exp(1j * summary.population_phase_e)).item()
    # A spike more or less moves a cell's result by 2 / (0.05 * 40 s) = 1 Hz, of 41.
    assert abs(found - expected) < 1
    assert run.psth_e.mean().item() == pytest.approx(run.rate_e.mean().item())
