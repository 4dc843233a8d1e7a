"""`simulate` as its user sees it: what it returns, what it costs, and what it refuses."""

import signal
import threading
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import welch

import hetlif
from hetlif.analysis.batches import join_runs
from hetlif.errors import HetlifWarning
from hetlif.simulation import realizations
from hetlif.simulation.recording import Recorder

SMALL = hetlif.regime("sharp_rhythm", n_e=90, n_i=25)
CELLS = hetlif.draw_cells(SMALL, sigma_q=1, sigma_theta=1)
EVERYTHING = ["spikes", "conductances"]
HISTOGRAM = ["conductance_count", "conductance_sum_e", "conductance_sum_i"]


def simulate(**changes):
    return hetlif.simulate(SMALL, CELLS, **{"duration_s": 1, "realizations": 1} | changes)


@pytest.fixture(scope="module")
def run():
    """Long enough to span several stretches of the core."""
    return simulate(duration_s=10, realizations=4, record=EVERYTHING)


@pytest.mark.parametrize(
    ("regime", "level", "paper_e_hz", "paper_i_hz", "tolerance"),
    [
        ("asynchronous", 0, 7.4, 19.6, 0.03),
        ("asynchronous", 1, 7.7, 19.7, 0.03),
        ("sharp_rhythm", 0, 33.6, 26.0, 0.05),
        ("sharp_rhythm", 1, 34.1, 26.8, 0.05),
    ],
)
def test_means_over_draws_match_table_3(regime, level, paper_e_hz, paper_i_hz, tolerance):
    """Ly (2015) gives one draw, and draws differ by about 1% and 2% in these two regimes."""
    network, means = hetlif.regime(regime), []
    for seed in range(1, 11):
        cells = hetlif.draw_cells(network, level, level, seed=seed)
        run = hetlif.simulate(network, cells, duration_s=8, realizations=1, seed=seed)
        means.append((run.rate_e.mean(), run.rate_i.mean()))
    assert np.mean(means, axis=0) == pytest.approx([paper_e_hz, paper_i_hz], rel=tolerance)


def test_a_run_says_what_it_holds(run):
    assert run.rate_e.dims == ("realization", "cell") and run.rate_e.shape == (4, 90)
    assert run.rate_i.dims == ("realization", "cell_i") and run.rate_i.shape == (4, 25)
    for name, variable in run.variables.items():
        assert variable.attrs["units"] and variable.attrs["long_name"], name
    assert hetlif.Network.pick(run.attrs) == SMALL
    assert (run.duration_s, run.dt_ms, run.seed, run.sigma_q) == (10, 0.2, 1, 1)


def test_rates_are_the_recorded_spikes_over_the_duration(run):
    counts = np.zeros((4, 115))
    np.add.at(counts, (run.spike_realization.values, run.spike_cell.values), 1)
    np.testing.assert_allclose(np.hstack([run.rate_e, run.rate_i]), counts / 10)
    assert 0 <= run.spike_time_ms.min() < 100 and 9900 < run.spike_time_ms.max() < 10_000


def test_recording_changes_nothing(run):
    bare = simulate(duration_s=10, realizations=4)
    xr.testing.assert_identical(bare, run[list(bare)])


def test_threads_change_no_bit(run):
    threaded = simulate(duration_s=10, realizations=4, record=EVERYTHING, threads=3)
    xr.testing.assert_identical(threaded, run)


def test_batches_change_no_bit(run):
    batches = [
        simulate(duration_s=10, realizations=count, first_realization=first, record=EVERYTHING)
        for first, count in ((0, 1), (1, 3))
    ]
    for name in ("realization", "rate_e", "rate_i", "spectrum", "spike_time_ms", "trace_g_e"):
        assert np.array_equal(np.concatenate([batch[name] for batch in batches]), run[name]), name
    xr.testing.assert_equal(batches[0][HISTOGRAM] + batches[1][HISTOGRAM], run[HISTOGRAM])


@pytest.mark.parametrize("method", ["euler", "second_order"])
def test_joined_batches_are_the_whole_run_whatever_it_holds(method):
    sine = {"stimulus_kind": "sine", "stimulus_hz": 10, "stimulus_e": 0.2}
    network = SMALL.replace(**sine, noise_correlation=0.1, delay_ms=1)
    options = {"record": [*EVERYTHING, "statistics", "voltage"], "voltage_cells": range(88, 92)}
    whole, *batches = (
        hetlif.simulate(network, CELLS, 1, count, method=method, first_realization=first, **options)
        for first, count in ((0, 3), (0, 1), (1, 2))
    )
    xr.testing.assert_identical(join_runs(batches), whole)
    assert {"voltage", "count_i", "response_sin_i", "i_cells_conductance_count"} <= set(whole)
    for name, variable in whole.variables.items():
        assert variable.attrs["units"] and variable.attrs["long_name"], name


def test_joined_batches_keep_each_warning_once():
    batches = [simulate(first_realization=first) for first in range(3)]
    batches[1].attrs["warnings"], batches[2].attrs["warnings"] = "one\ntwo", "two\nthree"
    assert join_runs(batches).attrs["warnings"] == "one\ntwo\nthree"


ONE_SYNAPSE = pd.DataFrame({"source": [0], "target": [114], "weight": [0.1], "delay_ms": [0.33]})


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"tau_ref_ms": 0.5, "gamma_ee": 0}, {}, "refractory period of 0.5 ms runs as 0.4 ms"),
        ({"delay_ms": 0.05}, {}, "delay of 0.05 ms runs as 0 ms"),
        ({}, {"synapses": ONE_SYNAPSE}, "delay of 0.33 ms runs as 0.4 ms"),
        ({"gamma_ee": 60}, {}, "ran away"),
    ],
)
def test_a_departure_is_raised_and_kept(changes, options, message):
    with pytest.warns(HetlifWarning, match=message) as raised:
        run = hetlif.simulate(SMALL.replace(**changes), CELLS, 1, 2, method="euler", **options)
    assert run.attrs["warnings"].splitlines() == [str(one.message) for one in raised]
    assert raised[0].filename == __file__


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {}),
        ({"tau_ref_ms": 0.3, "delay_ms": 0.7}, {"dt_ms": 0.1}),
        ({"tau_ref_ms": 0.5, "delay_ms": 0.05}, {"method": "second_order"}),
        ({"connection_probability": 0}, {}),
        (
            {"n_i": 4, "connection_probability": 0.1, "gamma_ee": 0, "gamma_ei": 0, "gamma_ii": 0},
            {},
        ),
    ],
)
def test_a_sound_network_gives_no_warning(changes, options):
    with warnings.catch_warnings(action="error"):
        run = hetlif.simulate(SMALL.replace(**changes), CELLS, 1, 1, **options)
    assert "warnings" not in run.attrs


def test_recorded_spikes_are_bounded_over_all_realizations(monkeypatch):
    spikes = simulate(record="spikes").sizes["spike"]
    monkeypatch.setattr(realizations, "MAX_RECORDED_SPIKES", 3 * spikes)
    simulate(realizations=2, record="spikes")
    simulate(realizations=10, record="statistics")
    with pytest.raises(hetlif.InputError, match="record statistics"):
        simulate(realizations=10, record="spikes", threads=2)


def test_the_authors_conventions_refuse_the_second_order_method():
    with pytest.raises(hetlif.InputError, match=r"conventions: author.*second_order"):
        hetlif.simulate(SMALL.replace(conventions="author"), CELLS, method="second_order")


def test_realizations_and_seeds_differ(run):
    rates = np.vstack([run.rate_e, simulate(duration_s=10, seed=2).rate_e])
    assert len(np.unique(rates, axis=0)) == 5


def test_the_warm_up_is_simulated_and_dropped():
    whole = simulate(duration_s=1.3, warmup_s=0, record=EVERYTHING)
    late = simulate(duration_s=1, warmup_s=0.3, record=EVERYTHING)
    kept = whole.isel(spike=whole.spike_time_ms.values >= 300, time=slice(300, None))
    assert np.array_equal(late.spike_cell, kept.spike_cell)
    np.testing.assert_allclose(late.spike_time_ms + 300, kept.spike_time_ms)
    np.testing.assert_allclose(late.trace_g_e, kept.trace_g_e, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("dt_ms", [0.2, 0.125])
def test_the_spectrum_is_that_of_the_recorded_e_spikes(dt_ms):
    run = simulate(duration_s=10, dt_ms=dt_ms, record="spikes")
    bins = run.spike_time_ms.values[run.spike_cell < SMALL.n_e].astype(int)
    rate_hz = np.bincount(bins, minlength=10_000) * 1000 / SMALL.n_e
    frequency_hz, power = welch(rate_hz, 1000, "boxcar", 2000, 0, return_onesided=False)
    np.testing.assert_allclose(run.frequency, np.abs(frequency_hz[:1001]))
    np.testing.assert_allclose(run.spectrum[0], power[:1001], rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("dt_ms", [0.2, 0.3])
def test_uncoupled_cells_have_the_shot_noise_of_their_rate(dt_ms):
    """Far above 1 / tau_ref a spectrum tends to rate / N, and no dt may beat against the bins."""
    network = SMALL.replace(connection_probability=0, sigma_e=3, tau_ref_ms=0)
    run = hetlif.simulate(network, hetlif.draw_cells(network), 41, 2, dt_ms)
    relative = (run.spectrum / (run.rate_e.mean("cell") / network.n_e)).mean("realization")
    # Sharing a step between two bins smooths, by at most 2 / 3 dt / bin at 500 Hz. Each value is
    # the mean of 42 exponential ones, which passes 2 once in ten million.
    assert relative.sel(frequency=slice(200, 300)).mean() == pytest.approx(1, abs=0.1)
    assert relative.sel(frequency=slice(200, 499)).max() < 2


def test_a_silent_network_gives_zeros():
    network = SMALL.replace(sigma_e=0)
    run = hetlif.simulate(network, hetlif.draw_cells(network), 0.5, 1, record=EVERYTHING)
    assert run.sizes["spike"] == 0
    assert not (run.rate_e.any() or run.rate_i.any() or run.spectrum.any())


@pytest.mark.filterwarnings("ignore:the network ran away")
def test_no_spike_is_lost_when_every_cell_fires_in_every_step():
    network = SMALL.replace(n_i=500, reversal_det=1000, tau_ref_ms=0, gamma_ii=0, gamma_ei=0)
    run = hetlif.simulate(network, CELLS, 0.4, 1, warmup_s=0)
    np.testing.assert_allclose(run.rate_i, 5000)


def test_memory_does_not_grow_with_duration(run):
    def peak_bytes(duration_s):
        tracemalloc.start()
        try:
            simulate(duration_s=duration_s)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping one byte for each step would add 1.9 MB.
    assert peak_bytes(400) < peak_bytes(20) + 300_000


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_stops_a_long_run(monkeypatch, threads):
    stretches, add = [], Recorder.add

    def add_and_interrupt(recorder, log):
        stretches.append(recorder)
        if stretches[0] is recorder and stretches.count(recorder) == 2:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        assert len(stretches) < 1000, "the run went on"
        add(recorder, log)

    monkeypatch.setattr(Recorder, "add", add_and_interrupt)
    before = set(threading.enumerate())
    # A shell starts its background jobs with SIGINT ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simulate(duration_s=100_000, realizations=6, threads=threads)
    finally:
        signal.signal(signal.SIGINT, handler)
    # The pool does not wait for a thread that the interrupt caught in the middle of starting.
    for thread in set(threading.enumerate()) - before:
        if thread.is_alive() and not thread.daemon:
            thread.join()
    assert len(stretches) < 1000


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"duration_s": 0}, "duration_s"),
        ({"duration_s": 1e-5}, "shorter than one step"),
        ({"duration_s": 1e6}, "steps"),
        ({"dt_ms": 0.6}, "tau_rise_e_ms"),
        ({"realizations": 0}, "realizations"),
        ({"realizations": 1.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"record": ["voltages"]}, "record"),
        ({"record": "voltage"}, "voltage_cells"),
        ({"record": "voltage", "voltage_cells": [115]}, "no cell 115"),
        ({"record": "voltage", "voltage_cells": [0.5]}, "whole number"),
        ({"record": "voltage", "voltage_cells": [0, 1], "duration_s": 20_000}, "limit"),
        ({"method": "rk4"}, "method"),
        ({"synapses": ONE_SYNAPSE.assign(target=115)}, "target is 115"),
        ({"waveform": ([0, 1], [0, 1])}, "stimulus_kind"),
    ],
)
def test_impossible_settings_are_refused(changes, message):
    with pytest.raises(hetlif.InputError, match=message):
        simulate(**changes)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (CELLS.isel(cell=slice(50)), "90 E cells"),
        (CELLS.assign(q=-CELLS.q), "negative"),
        (CELLS.assign(theta=CELLS.theta.where(CELLS.cell > 0)), "finite"),
    ],
)
def test_cells_that_do_not_suit_the_network_are_refused(cells, message):
    with pytest.raises(hetlif.InputError, match=message):
        hetlif.simulate(SMALL, cells)
