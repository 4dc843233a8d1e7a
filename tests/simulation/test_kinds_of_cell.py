"""Exponential, quadratic and adapting cells, against closed forms and an adaptive solver."""

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import hetlif
from hetlif.networks.blueprint import Blueprint, Population
from networks_by_hand import simulate_blueprint
from plain_blueprint import OWN_CURRENT

BASE = {"tau_m": 20, "capacitance": 200, "rest": -65, "reset": -60, "theta": -50, "tau_ref": 1.03}
ADAPTS = {"adaptation": 4, "adaptation_jump": 20, "tau_adaptation": 60}
CASES = {
    "leaky": BASE | ADAPTS | {"current": 350},
    "exponential": BASE | ADAPTS | {"current": 350, "slope": 2, "peak": -42},
    "quadratic": BASE | ADAPTS | {"current": 350, "slope": 15, "peak": -20},
}


def spike_times_ms(kind, values, dt_ms, method="second_order", duration_ms=150):
    cell = Population("a", 1, values, kind=kind, start=values["reset"])
    options = {"warmup_s": 0, "record": "spikes", "method": method}
    blueprint = Blueprint((cell,), (), (), is_physical=True)
    run = simulate_blueprint(blueprint, xr.Dataset(), duration_ms / 1000, 1, dt_ms, **options)
    return run.spike_time_ms.values


def solved_times_ms(kind, c, count):
    def slopes(t, state, is_awake):
        v, w = state
        own = OWN_CURRENT[kind](v, c["rest"], c["theta"], c.get("slope"))
        dv = own / c["tau_m"] + (c["current"] - w) / c["capacitance"]
        return is_awake * dv, (c["adaptation"] * (v - c["rest"]) - w) / c["tau_adaptation"]

    def fires(t, state, is_awake):
        return state[0] - c.get("peak", c["theta"])

    fires.terminal, times, t, w = True, [], 0, 0
    exact = {"rtol": 1e-9, "atol": 1e-9, "max_step": 0.5}
    for _ in range(count):
        awake = solve_ivp(slopes, (t, 999), (c["reset"], w), events=fires, args=(1,), **exact)
        times.append(awake.t[-1])
        t, w = times[-1] + c["tau_ref"], awake.y[1, -1] + c["adaptation_jump"]
        w = solve_ivp(slopes, (times[-1], t), (c["reset"], w), args=(0,), **exact).y[1, -1]
    return np.array(times)


@pytest.mark.parametrize("kind", CASES)
def test_adapting_cells_fire_when_the_solver_says(kind):
    exact = solved_times_ms(kind, CASES[kind], 4)
    assert np.diff(exact, 2).min() > 0.3  # the intervals lengthen, so w matters
    # Four spikes on the grid would lose half a step each: ten times this.
    assert spike_times_ms(kind, CASES[kind], 0.05)[:4] == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize(("method", "error"), [("second_order", 1e-4), ("euler", 5e-3)])
def test_a_quadratic_cell_has_its_closed_period(method, error):
    """For tau dv/dt = v^2 + b, it is tau (arctan(peak / r) - arctan(reset / r)) / r, r^2 = b."""
    values = {"tau_m": 20, "theta": 0, "slope": 1, "peak": 100, "reset": -100, "offset": 4}
    periods_ms = np.diff(spike_times_ms("quadratic", values, 0.02, method))
    assert periods_ms == pytest.approx([20 * np.arctan(50)] * 3, rel=error)


@pytest.mark.parametrize("peak", [-30, 0, 200])
def test_a_high_peak_costs_an_exponential_cell_under_half_a_step(peak):
    """From -30 mV, v is tau_m exp(-(v - threshold) / slope), or 0.001 ms, from any peak."""
    exact = solved_times_ms("exponential", CASES["exponential"] | {"peak": -30}, 4)
    found = spike_times_ms("exponential", CASES["exponential"] | {"peak": peak}, 0.1)[:4]
    assert np.diff(found, prepend=0) == pytest.approx(np.diff(exact, prepend=0), abs=0.05)


def test_the_leak_may_stand_for_the_time_constant():
    by_leak = {k: x for k, x in CASES["leaky"].items() if k != "tau_m"} | {"g_leak": 10}
    assert (
        spike_times_ms("leaky", by_leak, 0.1) == spike_times_ms("leaky", CASES["leaky"], 0.1)
    ).all()


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("quadratic", {"peak": 5000}, "too large for the quadratic A cells"),
        ("quadratic", {"offset": -1e6}, "too large for the quadratic A cells"),
        ("exponential", {"peak": -61}, "1 A cells would fire at or below reset"),
        ("leaky", {"tau_adaptation": 0.1}, "too large for tau_adaptation_ms"),
    ],
)
def test_cells_that_a_step_cannot_follow_are_refused(kind, changes, message):
    with pytest.raises(hetlif.InputError, match=message):
        spike_times_ms(kind, CASES[kind] | changes, 0.1)
