"""The core against the plain simulator, against closed forms, and on a generic CPU."""

import itertools
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from crosscheck.agreement import difference_and_tolerance

import hetlif
from core_cases import (
    ALL_DIFFERENT,
    SEED,
    SMALL,
    Case,
    case,
    plain_increments,
    random_table,
    unlike_cells,
)
from hetlif.networks.stimuli import Waveform
from hetlif.simulation.circuit import ROWS, TARGETS, UNEQUAL
from hetlif.simulation.slots import slots_of_cells
from plain_simulator import count_spikes, history, history_in_place

pytestmark = pytest.mark.filterwarnings("ignore::hetlif.errors.HetlifWarning")

SPARSE = {"n_e": 8000, "n_i": 2000, "connection_probability": 0.005}
UNLIKE = SMALL | ALL_DIFFERENT | {"cells": unlike_cells}
STIMULUS = SMALL | {"stimulus_e": 0.8, "stimulus_i": -0.3}
AUTHOR = {"n_e": 41, "n_i": 13, "conventions": "author", "connection_probability": 0.5}
PROMPT_TABLE = partial(random_table, longest_delay_ms=0)
WAVEFORM = Waveform(np.array([0.02, 0.05, 0.11]), np.array([0.5, -1.0, 2.0]))
# name: regime, changes
CASES = {
    "noisy_rhythm": ("noisy_rhythm", {}),
    "asynchronous": ("asynchronous", {}),
    "sharp_rhythm": ("sharp_rhythm", {}),
    "odd_sizes": ("asynchronous", {"n_e": 97, "n_i": 33}),
    "few_cells": ("asynchronous", {"n_e": 5, "n_i": 2, "connection_probability": 1}),
    "in_degree_360": ("sharp_rhythm", {"n_e": 400, "n_i": 70, "connection_probability": 0.9}),
    "sparse_10000": ("asynchronous", SPARSE),
    "sparse_small": ("sharp_rhythm", SMALL | {"connection_probability": 0.06}),
    "dt_0.05": ("asynchronous", SMALL | {"dt_ms": 0.05}),
    "dt_0.3": ("sharp_rhythm", SMALL | {"dt_ms": 0.3}),
    "tau_ref_0.3": ("asynchronous", SMALL | {"tau_ref_ms": 0.3, "dt_ms": 0.1}),
    "tau_ref_0": ("asynchronous", SMALL | {"tau_ref_ms": 0}),
    "bernoulli": ("asynchronous", SMALL | {"wiring": "bernoulli"}),
    "no_floor": ("asynchronous", SMALL | {"voltage_floor": False}),
    "all_different": ("asynchronous", SMALL | ALL_DIFFERENT),
    "unlike_cells_and_delay": ("asynchronous", UNLIKE | {"delay_ms": 1.4}),
    "white_noise_and_table": (
        "asynchronous",
        UNLIKE | {"noise_kind": "white", "table": random_table},
    ),
}
# These are compared spike by spike only. The first has too many cells to number in 16 bits.
MORE_CASES = {
    "huge": ("asynchronous", {"n_e": 66_001, "n_i": 3000, "connection_probability": 4e-4}),
    "sparse_delay": ("sharp_rhythm", SMALL | {"connection_probability": 0.06, "delay_ms": 0.2}),
    "shared_by_e_alone": ("sharp_rhythm", SMALL | {"noise_correlation": 0.3}),
    "table_with_no_delay": ("asynchronous", SMALL | {"table": PROMPT_TABLE}),
    "table_with_one_delay": ("asynchronous", SMALL | {"table": PROMPT_TABLE, "delay_ms": 1}),
    "step": (
        "asynchronous",
        STIMULUS | {"stimulus_kind": "step", "stimulus_start_s": 0.03, "stimulus_stop_s": 0.09},
    ),
    "sine": ("asynchronous", STIMULUS | {"stimulus_kind": "sine", "stimulus_hz": 23}),
    "waveform": ("asynchronous", STIMULUS | {"stimulus_kind": "waveform", "waveform": WAVEFORM}),
    "author": ("sharp_rhythm", AUTHOR),
    "author_and_table": ("asynchronous", AUTHOR | {"cells": unlike_cells, "table": PROMPT_TABLE}),
}
# The time course of each kind of stimulus above, at times in ms.
COURSES = {
    "none": lambda t: 0.0,
    "step": lambda t: (t >= 30) & (t < 90),
    "sine": lambda t: np.sin(2 * np.pi * 0.023 * t),
    "waveform": lambda t: np.interp(t, [20, 50, 110], [0.5, -1, 2], left=0, right=0),
}


def prepare(name):
    regime, changes = (CASES | MORE_CASES)[name]
    return case(regime, **changes)


def history_with_the_cores_noise(one, steps):
    network, model = one.network, one.plain_model()
    state, slots, size = one.start(), slots_of_cells(one.blueprint()), model.cells.group.max() + 1
    processes = np.append(
        slots, np.resize(np.arange(state.v.size, state.eta.size), size - slots.size)
    )
    normals = plain_increments(state.generators, steps)[:, processes]
    # The core holds its noise in units of one increment.
    is_white = network.noise_kind == "white"
    variance = network.tau_m_ms / one.dt_ms if is_white else one.dt_ms / network.tau_noise_ms
    eta = np.sqrt(variance) * state.eta[processes].astype(float)
    # The core keeps only the sum of a cell's own process and its group's. Let the own start as it.
    own, shared = model.cells.own_noise, model.cells.group_noise
    eta[: slots.size] *= np.divide(np.hypot(own, shared), own, np.ones(own.size), where=own > 0)
    eta[slots.size :] = 0
    # The waveform is straight within each step, so its mean there is its value in the middle.
    times_ms = (np.arange(steps) + 0.5 * (network.stimulus_kind == "waveform")) * one.dt_ms
    course = COURSES[network.stimulus_kind](np.round(times_ms, 9))
    simulator = history_in_place if network.conventions == "author" else history
    return simulator(model, one.first_voltages(), eta, normals, course)


def raster(run, steps):
    fired = np.zeros((steps, run.sizes["cell"] + run.sizes["cell_i"]), dtype=bool)
    fired[np.rint(run.spike_time_ms.values / run.dt_ms).astype(int), run.spike_cell.values] = True
    return fired


def test_summing_the_inputs_first_changes_no_spike():
    model = prepare("unlike_cells_and_delay").plain_model()
    size, steps, rng = model.cells.group.max() + 1, 2000, np.random.default_rng(1)
    v, eta = rng.random(model.cells.theta.size), rng.normal(0, np.sqrt(0.5), size)
    as_printed = history(model, v, eta, rng.standard_normal((steps, size))).fired.sum(axis=0)
    assert as_printed.sum() > 1000
    assert np.array_equal(count_spikes(model, steps, np.random.default_rng(1)), as_printed)


@pytest.mark.parametrize("name", CASES | MORE_CASES)
def test_the_same_noise_gives_the_same_spikes(name):
    """The two may part only where float32 cannot tell on which side of threshold v lies.

    Its rounding adds up to about 1e-6, and v moves by 1e-2 a step, so such ties are rare.
    """
    one = prepare(name)
    steps = int(np.clip(800_000 // one.network.n_e, 40, 2500 if "author" in name else 6000))
    plain = history_with_the_cores_noise(one, steps)
    differs = plain.fired != raster(one.run(steps * one.dt_ms, record="spikes"), steps)
    if differs.any():
        steps = differs.any(axis=1).argmax()
        assert np.abs(plain.v[steps] - one.plain_model().cells.theta)[differs[steps]].max() < 5e-6
    assert plain.fired[:steps].sum() >= min(300, 5 * one.network.n_e)


def test_the_cases_store_synapses_in_each_way_and_in_several_blocks():
    names = ("odd_sizes", "sparse_small", "table_with_no_delay", "huge")
    *small, huge = (prepare(name).circuit().wires.pathways["storage"] for name in names)
    assert [set(kinds) for kinds in small] == [{ROWS}, {TARGETS}, {UNEQUAL}]
    assert huge.size == 6


def test_the_order_of_a_tables_rows_changes_no_bit():
    one = prepare("white_noise_and_table")
    shuffled = pd.DataFrame(one.table.columns()).sample(frac=1, random_state=1)
    run = one.run(500, record="spikes")
    xr.testing.assert_equal(one.run(500, record="spikes", synapses=shuffled), run)
    assert run.attrs["synapses"] == "table"


def test_traces_and_voltages_are_the_plain_simulators():
    one, chosen = prepare("unlike_cells_and_delay"), [250, 0, 202, 203]
    plain = history_with_the_cores_noise(one, 250)
    run = one.run(50, record=["conductances", "voltage"], voltage_cells=chosen).isel(realization=0)
    for trace, g in ((run.trace_g_e, plain.g_e), (run.trace_g_i, plain.g_i)):
        binned = g.reshape(50, 5, -1).mean(axis=1) / np.append(one.cells.q, one.cells.q_i)
        expected = [part.mean(axis=1) for part in np.hsplit(binned, [one.network.n_e])]
        assert trace.max() > 0.1
        np.testing.assert_allclose(trace.sel(population=["E", "I"]), expected, 1e-4, 1e-9)
    voltages = np.vstack([one.first_voltages(), np.where(plain.fired, 0, plain.v)[:-1]])
    np.testing.assert_allclose(run.voltage.sel(voltage_cell=chosen).T, voltages[:, chosen], 0, 1e-5)
    np.testing.assert_allclose(run.voltage_time, 0.2 * np.arange(250))


def test_the_i_cells_histogram_holds_one_cell_of_each_step():
    one, steps = prepare("all_different"), np.arange(500)
    plain, run = history_with_the_cores_noise(one, steps.size), one.run(100)
    cells = one.network.n_e + steps % one.network.n_i
    assert run.i_cells_conductance_count.sum() == steps.size
    for sums, g in (
        (run.i_cells_conductance_sum_e, plain.g_e),
        (run.i_cells_conductance_sum_i, plain.g_i),
    ):
        assert sums.values.sum() * sums.sum_unit == pytest.approx(g[steps, cells].sum(), rel=1e-5)


def standard_errors_apart(core, plain):
    """If both simulators are right they scatter alike, so the core's many runs give the SD."""
    error = core.std(axis=0, ddof=1) * np.sqrt(1 / len(core) + 1 / len(plain))
    return (plain.mean(axis=0) - core.mean(axis=0)) / error


def rates_with_own_noise(name, sigma_e_factor=1.0):
    """Return the core's and the plain simulator's rates, on (realization, cell), and n_e."""
    one = prepare(name)
    network, rng = one.network, np.random.default_rng(SEED)
    steps = int(np.clip(8_000_000 // network.n_e, 1000, 20_000))
    run = one.run(steps * one.dt_ms, realizations=20)
    changed = one._replace(network=network.replace(sigma_e=sigma_e_factor * network.sigma_e))
    model = changed.plain_model()
    counts = np.array([count_spikes(model, steps, rng) for _ in range(4)])
    return np.hstack([run.rate_e, run.rate_i]), counts / (steps * one.dt_ms / 1000), network.n_e


def mean_rates_apart(core, plain, n_e):
    means = ([part.mean(axis=1) for part in np.hsplit(rates, [n_e])] for rates in (core, plain))
    return np.abs(standard_errors_apart(*map(np.transpose, means)))


@pytest.mark.parametrize("name", CASES)
def test_its_own_noise_gives_the_same_rates(name):
    core, plain, n_e = rates_with_own_noise(name)
    # Student's t with 19 degrees of freedom passes 5 once in 12,000 tries, and 34 are made.
    assert mean_rates_apart(core, plain, n_e).max() < 5
    # Cell by cell, less what all share, by a permutation test that errs once in 2,000 tries.
    core, plain = (rates / rates.mean(axis=1, keepdims=True) for rates in (core, plain))
    difference, tolerance = difference_and_tolerance(core, plain)
    assert difference <= tolerance


def test_the_comparison_of_rates_sees_noise_that_is_five_percent_off():
    assert mean_rates_apart(*rates_with_own_noise("asynchronous", 1.05)).max() > 5


def lone_i_cell(dt_ms, duration_s=10, **changes):
    """Return the rate in Hz of a noiseless I cell that hears nothing but g_det."""
    quiet = {"n_e": 1, "n_i": 1, "sigma_e": 0, "sigma_i": 0, "connection_probability": 0}
    network = hetlif.regime("sharp_rhythm", **quiet | changes)
    run = hetlif.simulate(network, hetlif.draw_cells(network), duration_s, 1, dt_ms, method="euler")
    assert run.rate_e.item() == 0
    return run.rate_i.item()


@pytest.mark.parametrize("dt_ms", [0.2, 0.05, 0.01])
def test_a_noiseless_cell_fires_at_its_closed_form_rate(dt_ms):
    g, reversal, tau_m_ms, tau_ref_ms = 2.0, 1.8, 20.0, 2.0
    v_limit = g * reversal / (1 + g)
    period_ms = tau_ref_ms + tau_m_ms / (1 + g) * np.log(v_limit / (v_limit - 1))
    # Euler's rise is short by ln(6) dt / 2, the step of the spike counts as refractory, and
    # rounding up to a whole step gives some back: under 2 dt. One spike in 700 is 0.02 ms.
    measured_ms = 1000 / lone_i_cell(dt_ms, g_det=g, reversal_det=reversal)
    assert measured_ms == pytest.approx(period_ms, abs=2 * dt_ms + 0.02)


@pytest.mark.parametrize(
    ("tau_ref_ms", "dt_ms", "period_steps"),
    [(0.3, 0.1, 3), (2, 0.2, 10), (0.7, 0.1, 7), (0.2, 0.2, 1), (0, 0.2, 1), (60, 0.2, 300)],
)
def test_a_cell_that_fires_at_once_shows_its_refractory_steps(tau_ref_ms, dt_ms, period_steps):
    rate_hz = lone_i_cell(dt_ms, duration_s=0.42, reversal_det=1000, tau_ref_ms=tau_ref_ms)
    assert rate_hz == pytest.approx(1000 / (period_steps * dt_ms))


@pytest.mark.parametrize("n_e", [300, 2100])
def test_no_spike_is_lost_when_every_input_fires_in_one_step(n_e):
    """With theta near 0, all E cells fire in the first step."""
    network = hetlif.regime("asynchronous", n_e=n_e, n_i=9, connection_probability=1, sigma_e=0)
    cells = xr.Dataset({"q": ("cell", np.ones(n_e)), "theta": ("cell", np.full(n_e, 1e-9))})
    plain = history_with_the_cores_noise(Case(network, cells), 10)
    run = Case(network, cells).run(2, record="conductances")
    assert plain.fired[0, :n_e].all()
    expected = plain.g_e[:, n_e:].reshape(2, -1).mean(axis=1)
    np.testing.assert_allclose(run.trace_g_e.sel(population="I")[0], expected, rtol=1e-5)


def run_on_cpu(name, program, *arguments):
    """Run Python code in a process for which Numba compiles as it would for another CPU."""
    check = (
        "import sys; sys.path += ['tests', 'tests/simulation']\n"
        "from numba.core.registry import cpu_target\n"
        f"assert cpu_target.target_context.codegen().magic_tuple()[1:] == ({name!r}, '')\n"
    )
    finished = subprocess.run(
        [sys.executable, "-c", check + program, *arguments],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr


def sample_runs():
    cases, found = (
        ("sharp_rhythm", "sparse_small", "unlike_cells_and_delay", "table_with_one_delay"),
        {},
    )
    for name, method in itertools.product(cases, ("euler", "second_order")):
        run = prepare(name).run(300, record=["spikes", "conductances"], method=method)
        found |= {f"{name}.{method}.{key}": run[key].values for key in run}
    return found


@pytest.mark.skipif("NUMBA_CPU_NAME" in os.environ, reason="the core is not compiled for this CPU")
@pytest.mark.slow
def test_a_generic_cpu_computes_the_same_bits(tmp_path):
    """It has narrower registers, and no instruction that fuses a product with a sum."""
    program = "import numpy, test_core; numpy.savez(sys.argv[1], **test_core.sample_runs())"
    run_on_cpu("generic", program, tmp_path / "generic.npz")
    with np.load(tmp_path / "generic.npz") as generic:
        for name, values in sample_runs().items():
            assert np.array_equal(values, generic[name]), name
