"""Input that is too much for the default step: large conductances, and many small jumps."""

import numpy as np
import pytest
import xarray as xr

import hetlif
from event_driven import exact_rate_hz
from hetlif.analysis.batches import join_runs

CELL = {"size": 64, "tau_m_ms": 10, "tau_ref_ms": 2, "capacitance_pf": 100}
CELL |= {"rest_mv": 0, "reset_mv": 10, "threshold_mv": 20}
RECEPTORS = {
    "jump": {},
    "ampa": {"tau_decay_ms": 2, "reversal_mv": 70},
    "gaba": {"tau_decay_ms": 5, "reversal_mv": -10},
}


def run_of(cell, inputs, duration_s, realizations=1, **options):
    """The cells are the second population, behind one that needs no shorter step."""
    network = hetlif.network(
        {
            "populations": {"first": CELL | {"size": 1, "bias_mv": 21}, "e": cell},
            "receptors": {one["receptor"]: RECEPTORS[one["receptor"]] for one in inputs},
            "inputs": [one | {"to": "e"} for one in inputs],
        }
    )
    cells = hetlif.draw_cells(network)
    return hetlif.simulate(network, cells, duration_s, realizations, warmup_s=0.1, **options)


def jumps(*trains):
    return [{"receptor": "jump", "poisson_hz": hz, "weight_mv": mv} for hz, mv in trains]


def conductances(total_ns):
    return [
        {"receptor": "ampa", "poisson_hz": 10_000, "weight_ns": 0.3 * total_ns / 20},
        {"receptor": "gaba", "poisson_hz": 4000, "weight_ns": 0.7 * total_ns / 20},
    ]


@pytest.mark.parametrize(
    ("bias_mv", "trains", "is_divided"),
    [
        (0, [(64_000, 0.03)], True),  # 17% too fast in whole steps
        (58, [(8000, -0.5)], True),  # 13% too slow
        (15, [(10_000, 0.3), (2500, -1.2)], False),
        (10, [(300, 2)], False),
    ],
)
def test_poisson_jumps_give_the_rate_of_an_event_driven_simulation(bias_mv, trains, is_divided):
    """Each side has 4,000 spikes or more, which give its rate to about 1.3%."""
    cell = CELL | {"bias_mv": bias_mv}
    run = run_of(cell, jumps(*trains), 8)
    assert run.rate_e.mean() == pytest.approx(exact_rate_hz(cell, trains, 500), rel=0.05)
    assert (run.substeps > 1) == is_divided


def test_a_large_conductance_gives_the_rate_of_euler_at_a_small_step():
    """In whole steps it is 12% too fast. 7,000 bursty spikes give each rate to about 2%."""
    run = run_of(CELL, conductances(1000), 2)
    fine = run_of(CELL, conductances(1000), 2, dt_ms=0.004, method="euler")
    assert run.rate_e.mean() == pytest.approx(fine.rate_e.values.mean(), rel=0.06)
    assert run.substeps == 4


@pytest.mark.parametrize(
    ("keys", "inputs"),
    [
        ({"kind": "exponential", "slope_mv": 0.1, "peak_mv": 25}, jumps((97_000, 0.02))),
        ({"kind": "exponential", "slope_mv": 0.5, "peak_mv": 20.5, "noise_mv": 4.5}, []),
    ],
)
def test_a_sharp_onset_gives_the_rate_of_a_small_step(keys, inputs):
    """Whole steps are 26% and 12% too slow. Each rate rests on 2,500 spikes or more, so is +-2%."""
    cell = CELL | {"size": 128, "bias_mv": 0 if inputs else 13} | keys
    run, fine = run_of(cell, inputs, 5), run_of(cell, inputs, 5, dt_ms=0.1 / 32)
    assert run.rate_e.mean() == pytest.approx(fine.rate_e.values.mean(), rel=0.08)


def test_divided_steps_are_recorded_at_the_steps_that_were_asked_for():
    options = {"record": ["spikes", "voltage", "statistics"], "voltage_cells": [0, 5]}
    run = run_of(CELL, conductances(1000), 0.5, 2, **options)
    fine = run_of(CELL, conductances(1000), 0.5, 2, dt_ms=0.025, **options)
    assert run.substeps.values.tolist() == [4, 4] and fine.substeps.values.tolist() == [1, 1]
    np.testing.assert_array_equal(run.voltage, fine.voltage[..., ::4])
    np.testing.assert_allclose(run.spike_time_ms, fine.spike_time_ms, atol=1e-6)
    np.testing.assert_allclose(run.spectrum_e, fine.spectrum_e, rtol=1e-5, atol=1e-9)
    np.testing.assert_array_equal(run.count_e, fine.count_e)
    alone = (run_of(CELL, conductances(1000), 0.5, first_realization=k, **options) for k in (0, 1))
    xr.testing.assert_equal(join_runs(alone), run)


@pytest.mark.parametrize(("method", "total_ns"), [("euler", 1000), ("second_order", 1e5)])
def test_a_step_that_nothing_can_mend_gives_no_rates(method, total_ns):
    with pytest.warns(hetlif.HetlifWarning, match="step is too long"):
        run = run_of(CELL | {"size": 8}, conductances(total_ns), 0.2, method=method)
    assert run.rate_e.isnull().all() and run.rate_first.isnull().all()
    assert hetlif.summarize(run).state == "overloaded"


def test_inhibition_of_any_strength_silences_a_cell_at_its_reversal():
    inhibition = conductances(1e6)[1:]
    run = run_of(CELL | {"bias_mv": 25}, inhibition, 0.1, record="voltage", voltage_cells=[1])
    assert not run.rate_e.any()
    np.testing.assert_allclose(run.voltage, -10, atol=0.01)
