"""The core against the plain simulator, against closed forms, and on a generic CPU."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from crosscheck.agreement import difference_and_tolerance
from llvmlite.binding import get_host_cpu_features

import hetlif
from hetlif.model.wiring import draw_wiring
from hetlif.simulation.layout import build_circuit, initial_state, slots_of_cells
from hetlif.simulation.noise import NORMALS_AT_ONCE, step_noise
from plain_simulator import build_model, count_spikes, history

SEED = 3
SMALL = {"n_e": 203, "n_i": 51}
SPARSE = {"n_e": 8000, "n_i": 2000, "connection_probability": 0.005}
# No two values are equal, so that a parameter used in another's place shows.
ALL_DIFFERENT = {
    "tau_m_ms": 17, "tau_ref_ms": 1.4, "tau_noise_ms": 3.7, "gamma_ee": 6.1, "gamma_ei": 9.3,
    "gamma_ie": 7.2, "gamma_ii": 4.4, "sigma_e": 3.1, "sigma_i": 2.3, "reversal_e": 5.9,
    "reversal_i": -0.7, "tau_rise_e_ms": 1.3, "tau_decay_e_ms": 4.1, "alpha_e": 0.9,
    "tau_rise_i_ms": 2.6, "tau_decay_i_ms": 8.5, "alpha_i": 1.6, "g_det": 0.4, "reversal_det": 0.8,
}  # fmt: skip
# name: regime, changes, dt_ms
CASES = {
    "noisy_rhythm": ("noisy_rhythm", {}, 0.2),
    "asynchronous": ("asynchronous", {}, 0.2),
    "sharp_rhythm": ("sharp_rhythm", {}, 0.2),
    "odd_sizes": ("asynchronous", {"n_e": 97, "n_i": 33}, 0.2),
    "few_cells": ("asynchronous", {"n_e": 5, "n_i": 1, "connection_probability": 1}, 0.2),
    "in_degree_360": ("sharp_rhythm", {"n_e": 400, "n_i": 70, "connection_probability": 0.9}, 0.2),
    "sparse_10000": ("asynchronous", SPARSE, 0.2),
    "sparse_small": ("sharp_rhythm", SMALL | {"connection_probability": 0.06}, 0.2),
    "dt_0.05": ("asynchronous", SMALL, 0.05),
    "dt_0.3": ("sharp_rhythm", SMALL, 0.3),
    "tau_ref_0.3": ("asynchronous", SMALL | {"tau_ref_ms": 0.3}, 0.1),
    "tau_ref_0": ("asynchronous", SMALL | {"tau_ref_ms": 0}, 0.2),
    "bernoulli": ("asynchronous", SMALL | {"wiring": "bernoulli"}, 0.2),
    "no_floor": ("asynchronous", SMALL | {"voltage_floor": False}, 0.2),
    "all_different": ("asynchronous", SMALL | ALL_DIFFERENT, 0.2),
}  # fmt: skip
# Too many cells to number in 16 bits.
HUGE = {"huge": ("asynchronous", {"n_e": 64_001, "n_i": 3000, "connection_probability": 4e-4}, 0.2)}

wiring_of = cache(lambda network: draw_wiring(network, SEED))


def prepare(case):
    regime, changes, dt_ms = (CASES | HUGE)[case]
    network = hetlif.regime(regime, **changes)
    cells = hetlif.draw_cells(network, sigma_q=1, sigma_theta=1, seed=SEED)
    return network, cells, dt_ms


def plain_model(network, cells, dt_ms):
    return build_model(network, cells.q.values, cells.theta.values, wiring_of(network), dt_ms)


def run_core(network, cells, dt_ms, steps, realizations=1, record=()):
    duration_s = steps * dt_ms / 1000
    return hetlif.simulate(
        network, cells, duration_s, realizations, dt_ms, SEED, warmup_s=0, record=record
    )


def history_with_the_cores_noise(network, cells, dt_ms, steps):
    state, slots = initial_state(network, SEED, 0), slots_of_cells(network)
    v, eta = state.v[slots].astype(float), state.eta[slots].astype(float)
    normals = np.empty((steps, slots.size))
    # The core draws no noise for I cells that have none, but for those that share a draw with E.
    drawn = (
        state.eta if network.sigma_i else state.eta[: network.n_e + -network.n_e % NORMALS_AT_ONCE]
    )
    for row in normals:
        step_noise(drawn, state.generators, np.float32(0), np.float32(1))
        row[:] = state.eta[slots]
    return history(plain_model(network, cells, dt_ms), v, eta, normals)


def raster(run, steps):
    fired = np.zeros((steps, run.sizes["cell"] + run.sizes["cell_i"]), dtype=bool)
    fired[np.rint(run.spike_time_ms.values / run.dt_ms).astype(int), run.spike_cell.values] = True
    return fired


def test_summing_the_inputs_first_changes_no_spike():
    model = plain_model(*prepare("all_different"))
    size, steps, rng = model.cells.theta.size, 2000, np.random.default_rng(1)
    v, eta = rng.random(size), rng.normal(0, np.sqrt(0.5), size)
    as_printed = history(model, v, eta, rng.standard_normal((steps, size))).fired.sum(axis=0)
    assert as_printed.sum() > 1000
    assert np.array_equal(count_spikes(model, steps, np.random.default_rng(1)), as_printed)


@pytest.mark.parametrize("case", CASES | HUGE)
def test_the_same_noise_gives_the_same_spikes(case):
    """The two may part only where float32 cannot tell on which side of threshold v lies.

    Its rounding adds up to about 1e-6, and v moves by 1e-2 a step, so such ties are rare.
    """
    network, cells, dt_ms = prepare(case)
    steps = int(np.clip(800_000 // network.n_e, 40, 6000))
    plain = history_with_the_cores_noise(network, cells, dt_ms, steps)
    differs = plain.fired != raster(run_core(network, cells, dt_ms, steps, record="spikes"), steps)
    if differs.any():
        steps = differs.any(axis=1).argmax()
        theta = np.concatenate([cells.theta, np.ones(network.n_i)])
        assert np.abs(plain.v[steps] - theta)[differs[steps]].max() < 5e-6
    assert plain.fired[:steps].sum() >= min(300, 5 * network.n_e)


def test_the_cases_deliver_spikes_in_each_of_the_three_ways():
    ways = []
    for case in ("odd_sizes", "sparse_small", "huge"):
        network, cells, dt_ms = prepare(case)
        circuit = build_circuit(network, cells.q, cells.theta, wiring_of(network), dt_ms)
        ways.append("rows" if circuit.outputs.rows.size else circuit.outputs.targets.dtype.name)
    assert ways == ["rows", "uint16", "uint32"]


def test_traces_are_the_plain_simulators_mean_conductances():
    network, cells, dt_ms = prepare("all_different")
    plain = history_with_the_cores_noise(network, cells, dt_ms, 250)
    run = run_core(network, cells, dt_ms, 250, record="conductances").isel(realization=0)
    for trace, g in ((run.trace_g_e, plain.g_e), (run.trace_g_i, plain.g_i)):
        onto_e, onto_i = np.hsplit(g.reshape(50, 5, -1).mean(axis=1), [network.n_e])
        expected = [(onto_e / cells.q.values).mean(axis=1), onto_i.mean(axis=1)]
        assert trace.max() > 0.1
        np.testing.assert_allclose(trace.sel(population=["E", "I"]), expected, 1e-4, 1e-9)


def standard_errors_apart(core, plain):
    """If both simulators are right they scatter alike, so the core's many runs give the SD."""
    error = core.std(axis=0, ddof=1) * np.sqrt(1 / len(core) + 1 / len(plain))
    return (plain.mean(axis=0) - core.mean(axis=0)) / error


def rates_with_own_noise(case, sigma_e_factor=1.0):
    """Return the core's and the plain simulator's rates, on (realization, cell), and n_e."""
    network, cells, dt_ms = prepare(case)
    steps = int(np.clip(8_000_000 // network.n_e, 1000, 20_000))
    run = run_core(network, cells, dt_ms, steps, realizations=20)
    model = plain_model(network.replace(sigma_e=sigma_e_factor * network.sigma_e), cells, dt_ms)
    rng = np.random.default_rng(SEED)
    counts = np.array([count_spikes(model, steps, rng) for _ in range(4)])
    return np.hstack([run.rate_e, run.rate_i]), counts / (steps * dt_ms / 1000), network.n_e


def mean_rates_apart(core, plain, n_e):
    means = ([part.mean(axis=1) for part in np.hsplit(rates, [n_e])] for rates in (core, plain))
    return np.abs(standard_errors_apart(*map(np.transpose, means)))


@pytest.mark.parametrize("case", CASES)
def test_its_own_noise_gives_the_same_rates(case):
    core, plain, n_e = rates_with_own_noise(case)
    # Student's t with 19 degrees of freedom passes 5 once in 12,000 tries, and 30 are made.
    assert mean_rates_apart(core, plain, n_e).max() < 5
    # Cell by cell, less what all share, by a permutation test that errs once in 2,000 tries.
    core, plain = (rates / rates.mean(axis=1, keepdims=True) for rates in (core, plain))
    difference, tolerance = difference_and_tolerance(core, plain)
    assert difference <= tolerance


def test_the_comparison_of_rates_sees_noise_that_is_five_percent_off():
    assert mean_rates_apart(*rates_with_own_noise("asynchronous", 1.05)).max() > 5


def lone_i_cell(dt_ms, duration_s=10, **changes):
    """Return the rate in Hz of a noiseless I cell that hears nothing but g_det."""
    quiet = {"n_e": 1, "n_i": 1, "sigma_e": 0, "sigma_i": 0}
    network = hetlif.regime("sharp_rhythm", **quiet | changes)
    run = hetlif.simulate(network, hetlif.draw_cells(network), duration_s, 1, dt_ms)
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
    plain = history_with_the_cores_noise(network, cells, 0.2, 10)
    run = run_core(network, cells, 0.2, 10, record="conductances")
    assert plain.fired[0, :n_e].all()
    expected = plain.g_e[:, n_e:].reshape(2, -1).mean(axis=1)
    np.testing.assert_allclose(run.trace_g_e.sel(population="I")[0], expected, rtol=1e-5)


def run_on_cpu(name, program, *arguments):
    """Run Python code in a process for which Numba compiles as it would for another CPU."""
    check = (
        "import sys; sys.path.append('tests')\n"
        "from numba.core.registry import cpu_target\n"
        f"assert cpu_target.target_context.codegen().magic_tuple()[1:] == ({name!r}, '')\n"
    )
    finished = subprocess.run(
        [sys.executable, "-c", check + program, *arguments],
        cwd=Path(__file__).parent.parent,
        env=os.environ | {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stderr


def test_a_generic_cpu_passes_the_same_tests():
    """It fuses no product with a sum, so its last bits differ."""
    program = """
import test_core, test_noise
for case in ("sharp_rhythm", "all_different", "sparse_small"):
    test_core.test_the_same_noise_gives_the_same_spikes(case)
normals = test_noise.noise(10_000)
test_noise.test_the_first_six_moments(normals)
test_noise.test_the_shape_in_a_thousand_equally_likely_bins(normals)
"""
    run_on_cpu("generic", program)


def sample_runs():
    record = ["spikes", "conductances"]
    cases = ("sharp_rhythm", "all_different", "sparse_small")
    runs = {case: run_core(*prepare(case), 5000, record=record) for case in cases}
    return {f"{case}.{name}": run[name].values for case, run in runs.items() for name in run}


@pytest.mark.skipif(
    not get_host_cpu_features().get("avx2") or "NUMBA_CPU_NAME" in os.environ,
    reason="needs a core that is compiled for a CPU with AVX2 or more",
)
def test_an_older_cpu_that_also_fuses_computes_the_same_bits(tmp_path):
    program = "import numpy, test_core; numpy.savez(sys.argv[1], **test_core.sample_runs())"
    run_on_cpu("haswell", program, tmp_path / "haswell.npz")
    with np.load(tmp_path / "haswell.npz") as older:
        for name, values in sample_runs().items():
            assert np.array_equal(values, older[name]), name
