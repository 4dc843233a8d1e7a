"""The second-order method against closed forms, an adaptive solver, and Euler at a small step."""

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad
from scipy.special import erfc, erfcx

from core_cases import ALL_DIFFERENT, SMALL, case, random_table, unlike_cells
from hetlif import InputError, draw_cells, simulate
from hetlif.networks.blueprint import Receptor
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import Network
from hetlif.presets.translator import blueprint_of
from hetlif.simulation.methods import noise_coefficients, receptor_coefficients
from plain_simulator import exact_spikes

UNCOUPLED = {"connection_probability": 0, "n_i": 1, "sigma_i": 0}


def order(steps_ms, errors):
    return np.polyfit(np.log(steps_ms), np.log(errors), 1)[0]


def period_error_ms(dt_ms, tau_ref_ms):
    """Return the RMS error in the periods of noiseless cells that have 64 constant inputs."""
    offset = np.linspace(1.5, 4, 64)
    cells = xr.Dataset({"offset_e": ("cell", offset)})
    changes = UNCOUPLED | {"n_e": 64, "sigma_e": 0, "tau_m_ms": 10, "tau_ref_ms": tau_ref_ms}
    one = case("asynchronous", dt_ms, cells=lambda _: cells, **changes)
    run = one.run(1000, method="second_order", record="spikes")
    periods = [np.diff(run.spike_time_ms.values[run.spike_cell == j]).mean() for j in range(64)]
    return np.sqrt(np.mean((periods - (tau_ref_ms + 10 * np.log(offset / (offset - 1)))) ** 2))


@pytest.mark.filterwarnings("ignore:the network ran away")
@pytest.mark.parametrize("tau_ref_ms", [2.0, 0.73, 0.0])
def test_the_order_against_a_noiseless_cells_period(tau_ref_ms):
    steps_ms = [0.4, 0.2, 0.1, 0.05]
    errors = [period_error_ms(dt_ms, tau_ref_ms) for dt_ms in steps_ms]
    assert order(steps_ms, errors) == pytest.approx(2, abs=0.1)
    # A chord misses a crossing by dt^2 / (12 tau_m) on average.
    assert errors[1] == pytest.approx(0.2**2 / 120, rel=0.1)


def noiseless_cells(network):
    cells = unlike_cells(network)
    driven = {"offset_e": cells.offset_e + 3.5, "offset_i": cells.offset_i + 3}
    return cells.assign(noise_e=0 * cells.noise_e, noise_i=0 * cells.noise_i, **driven)


def weak_table(network):
    table = random_table(network, inputs=12)
    return table._replace(weight=table.weight / 15)


NOISELESS = ALL_DIFFERENT | {
    "n_e": 9, "n_i": 4, "voltage_floor": False, "cells": noiseless_cells, "gamma_ee": 0.9,
    "gamma_ei": 0.5, "gamma_ie": 0.7, "gamma_ii": 0.3, "stimulus_kind": "sine", "stimulus_hz": 60,
    "stimulus_e": 0.3, "stimulus_i": -0.2,
}  # fmt: skip
WIRINGS = {
    "dense": {"connection_probability": 0.5},
    "sparse": {"n_e": 14, "n_i": 8, "connection_probability": 0.07},
    "delay": {"connection_probability": 0.5, "delay_ms": 1.37},
    "delay_within_a_step": {"n_e": 14, "n_i": 8, "connection_probability": 0.07, "delay_ms": 0.03},
    "table": {"table": weak_table},
}


@pytest.mark.parametrize("wiring", WIRINGS)
def test_a_noiseless_networks_spikes_converge_on_an_adaptive_solvers(wiring):
    """Every quantity differs, and no delay or refractory period is whole steps."""
    one = case("asynchronous", **NOISELESS | WIRINGS[wiring])
    start = one.first_voltages()
    one.cells["theta"] += 0.2
    one.cells["theta_i"] += 0.2  # so that no cell starts above its threshold
    exact = exact_spikes(one.plain_model(), start, 40, lambda t: np.sin(2 * np.pi * 0.06 * t))
    steps_ms, errors = [0.4, 0.2, 0.1, 0.05], []
    for dt_ms in steps_ms:
        run = one._replace(dt_ms=dt_ms).run(44, method="second_order", record="spikes")
        times, cells = run.spike_time_ms.values, run.spike_cell.values
        errors.append(np.mean([np.abs(times[cells == cell] - t).min() for t, cell in exact]))
    assert len(exact) > 30
    # Each error is a mean over some tens of spikes, at places in their steps that change with dt.
    assert order(steps_ms, errors) > 1.75
    assert errors[1] < 0.2 / 20


@pytest.mark.parametrize(("rise_ms", "decay_ms"), [(1, 5), (3, 3), (10, 0.4)])
def test_a_spike_brings_its_exact_charge_and_shape(rise_ms, decay_ms):
    keep_A, keep_G, *jumps, _ = receptor_coefficients(
        Receptor("r", decay_ms, rise_ms), Simulation()
    )
    for (A, G), first_ms in zip(jumps, (0.3, 0.1), strict=True):
        trace = []
        for _ in range(3000):
            trace.append(G)
            A, G = keep_A * A, keep_G * G + A
        assert 0.2 * sum(trace) == pytest.approx(rise_ms, rel=1e-9)
        t = first_ms + 4
        exact = quad(lambda s, t=t: np.exp(-s / rise_ms - (t - s) / decay_ms) / decay_ms, 0, t)[0]
        # The charge of the step that has passed, dt^2 / (2 tau_rise tau_decay) of all, comes late.
        assert trace[20] == pytest.approx(exact, rel=0.2**2 / (rise_ms * decay_ms))


def test_the_noise_has_its_exact_variance_and_time_constant():
    cells = blueprint_of(Network()).populations[0]
    keep, kick = noise_coefficients(cells, cells.value("tau_noise"), Simulation(dt_ms=0.5))
    assert (kick**2 / (1 - keep**2), keep**10) == pytest.approx((0.5, np.exp(-1)))


def first_passage_rate_hz(mean, sigma, floor, tau_m_ms=20.0, tau_ref_ms=2.0):
    """Return the rate under white noise (Siegert's formula), with a reflecting floor."""
    lowest = (floor - mean) / sigma

    def integrand(u):
        return erfcx(-u) - np.exp(u**2) * erfc(-lowest)

    rise_ms = tau_m_ms * np.sqrt(np.pi) * quad(integrand, -mean / sigma, (1 - mean) / sigma)[0]
    return 1000 / (tau_ref_ms + rise_ms)


def white_noise_error(method, dt_ms, mean, sigma, floor, duration_ms=10_000):
    changes = {"noise_kind": "white", "bias_e": mean, "sigma_e": sigma, "voltage_floor": floor}
    alike = xr.Dataset({"q": 1.0})
    one = case("asynchronous", dt_ms, cells=lambda _: alike, n_e=2048, **UNCOUPLED | changes)
    rate_hz = one.run(duration_ms, method=method, warmup_s=0.2).rate_e.mean().item()
    return rate_hz / first_passage_rate_hz(mean, sigma, -0.5 if floor else -np.inf) - 1


@pytest.mark.parametrize(
    ("mean", "sigma", "floor"), [(0.5, 0.5, False), (1.5, 0.3, False), (-0.5, 1.5, True)]
)
def test_white_noise_loses_no_crossings(mean, sigma, floor):
    """200,000 spikes or more give a rate to 0.2%. A first-order error is about dt / tau_m."""
    assert abs(white_noise_error("second_order", 0.2, mean, sigma, floor)) < 0.01
    assert white_noise_error("euler", 0.2, mean, sigma, floor) < -0.01


def test_a_cell_below_one_hertz_has_its_first_passage_rate():
    """Its 20,000 spikes give the rate to 0.7%. It needs the far tail of the summed increments."""
    assert first_passage_rate_hz(0, 0.45, -np.inf) < 0.5
    assert abs(white_noise_error("second_order", 0.2, 0, 0.45, False, 25_000)) < 0.025


def test_white_noise_is_right_up_to_the_step_that_is_refused():
    assert abs(white_noise_error("second_order", 0.2, 0, 7.4, True, 1000)) < 0.01
    network = Network(noise_kind="white", sigma_e=10)
    with pytest.raises(InputError, match=r"missed crossings. Use less than 0.11"):
        simulate(network, draw_cells(network), 1, 1)


FAST = {"tau_m_ms": 5, "tau_ref_ms": 0.9, "sigma_e": 2, "sigma_i": 2}


@pytest.mark.filterwarnings("ignore::hetlif.errors.HetlifWarning")
@pytest.mark.parametrize(
    "changes", [FAST, ALL_DIFFERENT | {"cells": unlike_cells, "table": random_table}]
)
@pytest.mark.slow
def test_noisy_networks_have_the_rates_of_euler_at_a_small_step(changes):
    """Euler, which the plain simulator checks, is within 0.3% of its limit at this step."""
    one = case("asynchronous", **SMALL | changes)
    runs = one.run(5000, 16, method="second_order"), one._replace(dt_ms=0.0125).run(5000, 8)
    for name in ("rate_e", "rate_i"):
        coarse, fine = (run[name].values.mean(axis=1) for run in runs)
        error = coarse.std(ddof=1) * np.sqrt(1 / 16 + 1 / 8)
        assert abs(coarse.mean() - fine.mean()) < 0.01 * fine.mean() + 3 * error
