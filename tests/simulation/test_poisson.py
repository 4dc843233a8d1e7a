"""Poisson input, against the Poisson distribution and Campbell's theorem."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hetlif
from hetlif.networks.blueprint import Blueprint, Population, Receptor
from hetlif.networks.distributions import Distribution
from hetlif.networks.formula import Formula
from hetlif.networks.stimuli import Stimulus
from networks_by_hand import simulate_blueprint

DT_MS, CELLS = 0.1, 70


def listened(receptor, rate_hz, duration_ms, method="euler", tau_m=1.0, **train):
    """Return a run of cells that never fire, and only hear their Poisson trains."""
    cells = Population("a", CELLS, {"theta": 1e6, "tau_m": tau_m}, start=0)
    given = Stimulus({"a": rate_hz}, **{"kind": "constant", "receptor": "r"} | train)
    options = {"record": ["voltage", "conductances"], "voltage_cells": range(CELLS)}
    blueprint = Blueprint((cells,), (receptor,), (), (given,))
    settings = {"method": method, "warmup_s": 0.03}
    return simulate_blueprint(
        blueprint, xr.Dataset(), duration_ms / 1e3, 1, DT_MS, **settings, **options
    )


def jumps(rate_hz, duration_ms, **options):
    """Return what came at the end of each step, on (cell, step). A step leaves 0.9 of v."""
    v = listened(Receptor("r"), rate_hz, duration_ms, **options).voltage.values[0].astype(float)
    return v[:, 1:] - 0.9 * v[:, :-1]


@pytest.mark.parametrize("is_own", [False, True])
@pytest.mark.parametrize("mean", [0.002, 0.3, 2, 15.9, 40, 500])
def test_counts_are_poisson_and_independent(mean, is_own):
    rate_hz, own = 1000 * mean / DT_MS, {}
    if is_own:  # which all happen to be equal, and are not the usual one
        rate_hz, own = rate_hz / 4, {"a": Formula(str(rate_hz))}
    counts = np.rint(jumps(rate_hz, 500, own_amplitudes=own)).astype(int)
    # The two ends are pooled, so that no bin expects fewer than about 35 of the 350,000.
    low, high = stats.poisson.interval(1 - 2e-4, mean)
    seen = np.bincount(np.clip(counts.ravel(), low, high).astype(int))[int(low) :]
    shares = np.diff([0, *stats.poisson.cdf(np.arange(low, high), mean), 1])
    assert stats.chisquare(seen, shares * counts.size).pvalue > 1e-3
    # Neighbours, cells that one generator serves, and successive steps; within 4 standard errors.
    for one, other in (
        (counts[1:], counts[:-1]),
        (counts[32:], counts[:-32]),
        (counts.T[1:], counts.T[:-1]),
    ):
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 4 / np.sqrt(one.size)


def test_each_cell_hears_its_own_rate_with_its_own_weight_under_a_time_course():
    own = {"own_amplitudes": {"a": Formula("20 * target.index ** 2")}, "kind": "step"}
    came = jumps(1, 500, weight=Formula("1 + target.index / 7"), start_s=0.1, **own)
    counts = came / (1 + np.arange(CELLS)[:, None] / 7)
    np.testing.assert_allclose(counts, np.rint(counts), atol=1e-3)
    counts = np.rint(counts)
    assert not counts[:, :999].any() and not counts[0].any()
    expected = 20 * np.arange(1, CELLS) ** 2 * 0.4
    chi_square = ((counts[1:].sum(axis=1) - expected) ** 2 / expected).sum()
    assert stats.chi2.sf(chi_square, expected.size) > 1e-3


def test_a_step_reaches_its_groups_in_its_time_with_each_cells_own_weight():
    weight = Distribution("uniform", low=1, high=2)
    options = {"kind": "step", "start_s": 0.01, "stop_s": 0.02, "weight": weight}
    cells = Population("a", CELLS, {"theta": 1e6, "tau_m": 1}, groups=7, start=0)
    given = Stimulus({"a": 2e5}, receptor="r", groups=(1, 6), **options)
    blueprint = Blueprint((cells,), (Receptor("r"),), (), (given,))
    recorded = {"record": "voltage", "voltage_cells": range(CELLS), "method": "euler"}
    v = simulate_blueprint(blueprint, xr.Dataset(), 0.03, 1, DT_MS, warmup_s=0, **recorded).voltage
    came = v.values[0, :, 1:] - 0.9 * v.values[0, :, :-1]
    cell, step = np.nonzero(came > 0.5)
    assert set(cell) == {*range(10, 20), *range(60, 70)} and set(step) == set(range(100, 200))
    # Each cell's 2,000 spikes give its weight to 2.2%.
    weights = came.sum(axis=1)[np.unique(cell)] / 2000
    assert 0.9 < weights.min() < 1.3 and 1.7 < weights.max() < 2.2


def test_a_sine_modulates_the_rate_by_its_depth():
    counts = jumps(2e4, 200, kind="sine", hz=50, depth=0.5).mean(axis=0)
    wave = np.sin(2 * np.pi * 50 * np.arange(counts.size) * DT_MS / 1000)
    # 280,000 spikes give the mean to 0.004, and the amplitude to 0.006.
    assert np.polyfit(wave, counts, 1) == pytest.approx([1, 2], abs=0.024)


@pytest.mark.parametrize("method", ["euler", "second_order"])
@pytest.mark.parametrize(("rise_ms", "area_ms", "square_ms"), [(None, 4, 2), (1, 1, 1 / 10)])
@pytest.mark.parametrize("own_ms", [None, Formula("4 + 0 * target.index", 4)])
def test_a_conductance_has_campbells_mean_and_variance(method, rise_ms, area_ms, square_ms, own_ms):
    """They are the rate times the integral of one spike's G, and of its square."""
    receptor = Receptor("r", 4, rise_ms, 0, own_ms)
    run = listened(receptor, 2000, 3000, method, tau_m=20, weight=0.5)
    density = hetlif.conductance_density(run)
    mass, g = density.a_cells_probability, density.a_cells_centre_r
    mean = (mass * g).sum().item()
    # The 420,000 spikes give the mean to 0.15%. Of the variance, the 120,000 samples are worth
    # about 20,000, which give it to 1%, and Euler adds up to dt / (2 (rise + decay)) more.
    assert mean == pytest.approx(2 * 0.5 * area_ms, rel=0.006)
    assert run.trace_g_r.mean() == pytest.approx(2 * 0.5 * area_ms, rel=0.006)
    assert (mass * (g - mean) ** 2).sum() == pytest.approx(2 * 0.25 * square_ms, rel=0.05)


def test_too_many_spikes_in_a_step_are_refused():
    with pytest.raises(hetlif.InputError, match="past the limit of 500 spikes a step"):
        jumps(4e6, 1, kind="sine", hz=5, depth=0.5)
