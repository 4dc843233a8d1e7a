"""State labels, on populations with a known modulation and on the paper's networks."""

import numpy as np
import pytest

from handmade_sweeps import make_sweep
from hetlif.analysis.spikes import FREQUENCIES_HZ, power_spectrum
from hetlif.analysis.state import classify
from hetlif.sweep.summary import summarise


def poisson_state(cells, duration_s, depth=0.0, rate_hz=10.0, seed=0):
    """Classify Poisson cells that share the rate r (1 + depth sin(2 pi 40 Hz t))."""
    time_s = np.arange(round(1000 * duration_s)) / 1000
    expected = cells * rate_hz * (1 + depth * np.sin(2 * np.pi * 40 * time_s)) / 1000
    counts = np.random.default_rng(seed).poisson(expected)
    return classify(
        np.array([counts.sum() / cells / duration_s]),
        power_spectrum(counts, cells),
        FREQUENCIES_HZ,
        cells=cells,
        duration_s=duration_s,
        tau_ref_ms=2,
    )


@pytest.mark.parametrize("cells", [10, 800, 100_000])
@pytest.mark.parametrize("duration_s", [0.2, 1, 10])
def test_chance_makes_no_rhythm_at_any_size_or_duration(cells, duration_s):
    states = {poisson_state(cells, duration_s, seed=seed).state for seed in range(50)}
    assert states == {"asynchronous"}


@pytest.mark.parametrize(("cells", "duration_s"), [(100, 10), (800, 0.5), (100_000, 2)])
def test_a_rhythm_is_found_with_its_frequency_and_depth(cells, duration_s):
    found = poisson_state(cells, duration_s, depth=0.8)
    assert found.state == "rhythmic"
    assert found.peak_frequency == pytest.approx(40, abs=0.5)
    # A sine's SD is its amplitude over sqrt(2). From 4,000 spikes its estimate has an SD of 3%.
    assert found.modulation == pytest.approx(0.8 / np.sqrt(2), rel=0.1)


def test_a_faint_ripple_is_no_rhythm_however_clear_a_large_network_makes_it():
    found = poisson_state(100_000, 10, depth=0.1)
    assert found.peak_ratio > 100
    assert found.state == "asynchronous"
    assert np.isnan(found.peak_frequency)


@pytest.mark.parametrize(
    ("rates_hz", "tau_ref_ms", "state"),
    [
        ([0], 2, "silent"),
        ([0.09], 2, "silent"),
        ([0.11], 2, "asynchronous"),
        ([190], 2, "asynchronous"),
        ([210], 0, "runaway"),
        ([60], 10, "runaway"),
        ([10, 10, 10, 400], 2, "runaway"),
    ],
)
def test_rate_criteria(rates_hz, tau_ref_ms, state):
    flat = np.full(FREQUENCIES_HZ.size, np.mean(rates_hz) / 800)
    settings = {"cells": 800, "duration_s": 10, "tau_ref_ms": tau_ref_ms}
    assert classify(np.array(rates_hz), flat, FREQUENCIES_HZ, **settings).state == state


@pytest.mark.parametrize(
    ("regime", "state"),
    [("noisy_rhythm", "rhythmic"), ("asynchronous", "asynchronous"), ("sharp_rhythm", "rhythmic")],
)
def test_the_papers_regimes_get_their_names(regime, state):
    sweep = make_sweep(regime, {"sigma_q": [0, 1]}, n_e=800, n_i=200, duration_s=10)
    assert summarise(sweep).state.values.tolist() == [state] * 2
