"""Spike sources, and the synapses that they make easy to test, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor, ShortTerm
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.formula import Formula
from hetlif.networks.synapse_table import synapse_table
from hetlif.networks.wiring_rules import InDegree, Listed, Probability
from hetlif.simulation import realizations, stretches
from hetlif.simulation.mean_input import arrivals
from hetlif.simulation.wiring import draw_projection
from networks_by_hand import simulate_blueprint
from three_populations import CELLS
from with_traits import WITH_TRAITS, poisson_source, recorded_source

pytestmark = pytest.mark.filterwarnings("ignore:gains and phases", "ignore:a delay of 0")
DT_MS = 0.1
each_method = pytest.mark.parametrize("method", ["euler", "second_order"])


def listeners(name="a", size=1, tau_m=1.0):
    return Population(name, size, {"theta": 1e6, "tau_m": tau_m}, start=0)


def run_of(blueprint, duration_s, realizations=1, **options):
    options = {"warmup_s": 0.05} | options
    return simulate_blueprint(blueprint, xr.Dataset(), duration_s, realizations, DT_MS, **options)


def spikes_of(source, *inputs, duration_s, **options):
    """Return the times in ms and the cells of a source that follows a population of one cell."""
    blueprint = Blueprint((listeners(), source), (), (), inputs)
    run = run_of(blueprint, duration_s, record="spikes", **options)
    return run.spike_time_ms.values, run.spike_cell.values - 1


def arrived(run, method):
    """Return what jumps brought at the end of each step, on (cell, step), if tau_m is 1 ms."""
    v = run.voltage.values[0].astype(float)
    kept = 0.9 if method == "euler" else 0.9 + 0.1**2 / 2 - 0.1**3 / 6
    return v[:, 1:] - kept * v[:, :-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("rate_hz", "duration_s"), [(40, 50), (40_000, 0.05)])
def test_a_poisson_source_has_exponential_intervals_also_with_four_spikes_a_step(
    rate_hz, duration_s
):
    """It is not said to run away either: a warning would be an error here."""
    source = poisson_source("s", 4, f"{rate_hz} * index")
    times_ms, cells = spikes_of(*source, duration_s=duration_s)
    assert 0 not in cells
    for cell in (1, 2, 3):
        intervals = np.diff(times_ms[cells == cell]) * cell * rate_hz / 1000
        assert stats.kstest(intervals, "expon").pvalue > 1e-3
    # Two cells' counts are independent, within 4 standard errors.
    counts = [np.histogram(times_ms[cells == cell], 500)[0] for cell in (2, 3)]
    assert abs(np.corrcoef(counts)[0, 1]) < 4 / np.sqrt(500)


def test_a_poisson_source_follows_its_time_course_which_gives_it_a_gain_of_one():
    source, course = poisson_source("s", 50, "2000 + 100 * index", kind="sine", hz=10, depth=0.5)
    run = run_of(Blueprint((listeners(), source), (), (), (course,)), 2)
    # 445,000 spikes give a gain to 0.5%, and the rate to 0.15%.
    assert run.response_sin_s.mean() == pytest.approx(1, abs=0.02)
    assert run.response_cos_s.mean() == pytest.approx(0, abs=0.02)
    assert run.rate_s.mean() == pytest.approx(4450, rel=0.006)
    step = replace(course, kind="step", start_s=0.02, stop_s=0.03)
    times_ms, _ = spikes_of(source, step, duration_s=0.1)
    assert 20 <= times_ms.min() < 20.1 and 29.9 < times_ms.max() < 30


@each_method
def test_a_recorded_source_fires_at_its_times_within_the_run(method):
    times_s = [-9, -0.01, 0, 0.0003, 0.01234, 0.01237, 0.01237, 0.09999, 0.1, 9]
    source = recorded_source("s", 3, [0, 1, 2, 0, 1, 1, 2, 0, 1, 2], times_s)
    times_ms, cells = spikes_of(source, duration_s=0.1, method=method)
    between = [12.34, 12.37, 12.37, 99.99] if method == "second_order" else [12.3] * 3 + [99.9]
    assert times_ms == pytest.approx([0, 0.3, *between], abs=1e-6)
    assert list(cells) == [2, 0, 1, 1, 2, 0]


def test_sources_differ_between_realizations_but_not_with_stretches_or_divided_steps(monkeypatch):
    def spikes():
        run = simulate_blueprint(WITH_TRAITS, CELLS, 0.1, 2, DT_MS, warmup_s=0.02, record="spikes")
        return run.isel(spike=run.spike_cell >= WITH_TRAITS.slices()["lgn"].start), run

    usual, whole = spikes()
    assert (usual.rate_lgn[0] != usual.rate_lgn[1]).any()
    assert (usual.rate_tape[0] == usual.rate_tape[1]).all()
    monkeypatch.setattr(stretches, "_STEPS", 37)
    monkeypatch.setattr(stretches, "_SPIKES", 20)
    xr.testing.assert_equal(spikes()[1], whole)
    monkeypatch.setattr(realizations, "substeps_needed", lambda _: 4)
    divided, _ = spikes()
    assert (divided.substeps == 4).all()
    np.testing.assert_allclose(*(np.sort(x.spike_time_ms) for x in (divided, usual)), atol=1e-6)


@each_method
@pytest.mark.parametrize("substeps", [1, 4])
@pytest.mark.parametrize("size", [1, 40], ids=["targets", "rows"])
@pytest.mark.parametrize(("use", "recovery_ms", "facilitation_ms"), [(0.5, 80, 0), (0.1, 20, 150)])
def test_a_regular_train_through_a_plastic_synapse_has_its_closed_form(
    method, substeps, size, use, recovery_ms, facilitation_ms, monkeypatch
):
    """u, and x if u is constant, approach their fixed points geometrically."""
    if method == "second_order":
        monkeypatch.setattr(realizations, "substeps_needed", lambda _: substeps)
    period_ms, spike = 10, np.arange(80)
    train = recorded_source("s", 1, 0 * spike, (spike * period_ms + 0.09) / 1000)
    rule = ShortTerm(use, recovery_ms, facilitation_ms)
    link = Projection("s", "b", "r", InDegree(1), 2.0, 1.0, short_term=rule)
    blueprint = Blueprint((listeners(), listeners("b", size), train), (Receptor("r"),), (link,))
    run = run_of(blueprint, 0.8, method=method, record="voltage", voltage_cells=[size])
    strengths = arrived(run, method)[0, 10::100] / 2

    forgets = np.exp(-period_ms / recovery_ms)
    kept = (1 - use) * np.exp(-period_ms / facilitation_ms) if facilitation_ms else 0
    u = use * (1 - kept ** (spike + 1)) / (1 - kept)
    last_x = (1 - forgets) / (1 - (1 - u[-1]) * forgets)
    assert strengths[:2] == pytest.approx([use, u[1] * (1 - use * forgets)], rel=1e-4)
    assert strengths[-1] == pytest.approx(u[-1] * last_x, rel=1e-4)
    if not facilitation_ms:
        x = last_x + (1 - last_x) * ((1 - use) * forgets) ** spike
        assert strengths == pytest.approx(use * x, rel=1e-4)


@each_method
def test_two_cells_are_correlated_by_the_share_of_their_input_that_they_have_in_common(method):
    """By Campbell's theorem, a source adds its rate times its two weights to the covariance."""
    source, firing = poisson_source("s", 30, "100 + 20 * index")
    table = synapse_table(np.r_[0:20, 10:30], np.repeat([0, 1], 20), np.ones(40))
    link = Projection("s", "a", "r", Listed(40, table), Formula("0.01 * (40 - source.index)"))
    blueprint = Blueprint((listeners(size=2), source), (Receptor("r", 1),), (link,), (firing,))
    v = run_of(blueprint, 40, method=method, record="voltage", voltage_cells=[0, 1]).voltage[0]
    power = (100 + 20 * np.arange(30)) * (40 - np.arange(30)) ** 2
    expected = power[10:20].sum() / np.sqrt(power[:20].sum() * power[10:].sum())
    # 40 s hold about 16,000 independent samples, which give a correlation of 0.55 to 0.006.
    assert np.corrcoef(v)[0, 1] == pytest.approx(expected, abs=0.024)


def test_factors_reach_the_targets_of_a_second_block():
    size, train = 2**16 + 40, recorded_source("s", 20, [7, 19], [0.001, 0.001])
    weight = Formula("(1 + source.index) * (1 + target.index / 1000)")
    for rule in (InDegree(20), Probability(0.07)):
        blueprint = Blueprint(
            (listeners(size=size), train),
            (Receptor("r"),),
            (Projection("s", "a", "r", rule, weight),),
        )
        drawn = draw_projection(blueprint, values_of_each_cell(blueprint, {}), 0, 1)
        heard = np.isin(drawn.source, [7, 19])
        chosen = drawn.target[heard][[0, -1]]
        options = {"method": "euler", "warmup_s": 0, "record": "voltage", "voltage_cells": chosen}
        came = arrived(run_of(blueprint, 0.002, **options), "euler").sum(axis=1)
        sums = np.bincount(drawn.target[heard], 1 + drawn.source[heard])[chosen]
        assert chosen[1] >= 2**16 and came == pytest.approx(sums * (1 + chosen / 1000), rel=1e-5)


@pytest.mark.parametrize(
    "rule",
    [
        InDegree(Formula("20 + target.index")),
        InDegree(20, prefer=Formula("source.index + 1")),
        Probability(Formula("0.6 * exp(-abs(source.index - 10 * target.index) / 200)")),
    ],
)
def test_the_input_by_which_a_step_is_judged_is_the_one_that_cells_get(rule):
    source, firing = poisson_source("s", 600, "1 + index / 10")
    weight = Formula("(source.index + 5 * target.index) / 500")
    link = Projection("s", "a", "r", rule, weight, short_term=ShortTerm(0.4, 50))
    blueprint = Blueprint((listeners(size=60), source), (Receptor("r"),), (link,), (firing,))
    run = run_of(blueprint, 2, method="euler", record="voltage", voltage_cells=range(60))
    values, rates_hz = values_of_each_cell(blueprint, {}), {"s": run.rate_s.values[0]}
    ((_, estimate),) = arrivals(
        blueprint, blueprint.populations[0], values, np.arange(60), rates_hz
    )
    per_ms = arrived(run, "euler").mean(axis=1) / DT_MS
    # The draw of 600 or more synapses gives each half's mean to about 2%.
    for half in (slice(30), slice(30, 60)):
        assert estimate.up[half].mean() == pytest.approx(per_ms[half].mean(), rel=0.08)
