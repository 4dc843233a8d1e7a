"""Networks that are not the paper's: three populations, with jumps, currents and conductances."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad

import hetlif
from core_cases import SEED, plain_increments
from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor
from hetlif.networks.cells import values_of_each_cell
from hetlif.networks.formula import Formula
from hetlif.networks.parameters import Simulation
from hetlif.networks.wiring_rules import InDegree
from hetlif.simulation.layout import build_circuit, initial_state
from hetlif.simulation.slots import slots_of_cells
from networks_by_hand import simulate_blueprint
from plain_blueprint import history
from three_populations import BLUEPRINT, CELLS
from with_traits import WITH_TRAITS

DT_MS = 0.1
ROUNDING_MV = 2e-4  # 50 ulps at -50 mV
each_network = pytest.mark.parametrize(
    "blueprint", [BLUEPRINT, WITH_TRAITS], ids=["plain", "traits"]
)
# The cell that sends one spike is refractory for the rest of its run.
of_one_spike = pytest.mark.filterwarnings("ignore:the network ran away")


@each_network
def test_three_populations_fire_the_plain_simulators_spikes(blueprint):
    """The two may part only by rounding, which a cell that lingers at its onset magnifies.

    So no step may do more to the difference in v than double it and add a rounding error.
    """
    steps, values = 3000, values_of_each_cell(blueprint, CELLS)
    cells = sum(one.size for one in blueprint.cell_populations)
    options = {"method": "euler", "warmup_s": 0, "record": ["spikes", "voltage"]}
    options["voltage_cells"] = range(cells)
    run = simulate_blueprint(blueprint, CELLS, steps * DT_MS / 1000, 1, DT_MS, SEED, **options)
    ours = np.zeros((steps, blueprint.size), int)
    np.add.at(ours, (np.rint(run.spike_time_ms.values / DT_MS).astype(int), run.spike_cell), 1)

    circuit = build_circuit(blueprint, values, Simulation(dt_ms=DT_MS, method="euler"), SEED)
    state, slots = initial_state(blueprint, values, circuit, SEED, 0), slots_of_cells(blueprint)
    increments = plain_increments(state.generators, steps)[:, slots]
    start = state.v[slots].astype(float), state.eta[slots].astype(float)
    fired, above_mv = history(blueprint, values, SEED, DT_MS, *start, increments, ours)
    fires_at = np.concatenate([own["fires_at"] for own in values.values()])
    errors_mv = np.abs(run.voltage[0].values.T[1:] - (above_mv + fires_at)[:-1, :cells])
    errors_mv[fired[:-1, :cells]] = 0  # one is from before the reset, and the other from after it
    allowed_mv = 2 * errors_mv + ROUNDING_MV
    if (differs := ((ours > 0) != fired)[:, :cells]).any():
        steps = differs.any(axis=1).argmax()
        assert (np.abs(above_mv[steps, :cells]) < allowed_mv[steps - 1])[differs[steps]].all()
    assert (errors_mv[1 : steps - 1] < allowed_mv[: steps - 2]).all()
    for one in blueprint.cell_populations:
        assert np.median(errors_mv[:steps, blueprint.slices()[one.name]]) < ROUNDING_MV
    assert min(fired[:steps, cells].sum() for cells in blueprint.slices().values()) > 100


@each_network
@pytest.mark.slow
def test_both_methods_give_three_populations_the_same_rates(blueprint):
    runs = [
        simulate_blueprint(blueprint, CELLS, 2, 8, 0.025, method=method)
        for method in ("euler", "second_order")
    ]
    for name in blueprint.slices():
        one, other = (run[f"rate_{name}"].values.mean(axis=1) for run in runs)
        # Euler's own error is about dt over the fastest time constant, 1 ms, times a share of 0.4.
        assert abs(one.mean() - other.mean()) < 0.01 * one.mean() + 4 * one.std(ddof=1) / 2


def response_mv(receptor, weight, dt_ms, delay_ms):
    """Return times since one spike's arrival, and the voltage of a cell at rest that hears it."""
    quiet = {"theta": 100, "tau_m": 10}
    blueprint = Blueprint(
        (
            Population("a", 1, {"theta": 1, "tau_m": 10, "offset": 7, "tau_ref": 99}, start=0),
            Population("b", 1, quiet, start=0),
        ),
        (receptor,),
        (Projection("a", "b", "r", InDegree(1), weight, delay_ms),),
    )
    options = {"warmup_s": 0, "record": "voltage", "voltage_cells": [1]}
    run = simulate_blueprint(blueprint, xr.Dataset(), 0.02, 1, dt_ms, **options)
    return run.voltage_time.values - 10 * np.log(7 / 6) - delay_ms, run.voltage.values.ravel()


@of_one_spike
@pytest.mark.parametrize("rise_ms", [None, 1.0, 3.0])
@pytest.mark.parametrize("reversal", [None, 50.0])
@pytest.mark.parametrize("is_own", [False, True])
def test_a_synaptic_potential_has_its_closed_form_to_second_order(rise_ms, reversal, is_own):
    receptor, weight = Receptor("r", 3, rise_ms, reversal), 0.5
    if is_own:  # the usual times are others, but the peak is the same
        own_rise_ms = rise_ms and Formula(f"{rise_ms} + target.index")
        own = Receptor("r", 9, rise_ms and 0.9, reversal, Formula("3 + target.index"), own_rise_ms)
        receptor, weight = own, weight * receptor.peak / own.peak

    def G(t):
        if rise_ms is None:
            return 0.5 * np.exp(-t / 3)
        return 0.5 * quad(lambda s: np.exp(-s / rise_ms - (t - s) / 3) / 3, 0, t)[0]

    def exact(t):
        def leak(s):
            return (t - s + (quad(G, s, t)[0] if reversal else 0)) / 10

        return quad(lambda s: G(s) * (reversal or 1) / 10 * np.exp(-leak(s)), 0, t)[0]

    for dt_ms in (0.4, 0.1):
        times_ms, v = response_mv(receptor, weight, dt_ms, 0.93)
        assert not (v[times_ms < 0] > 1e-9).any()
        for at in np.searchsorted(times_ms, [3, 12]):
            # The midpoint rule's error at a rise of 1 ms. A first-order one would be dt / 6 ms.
            assert v[at] == pytest.approx(exact(times_ms[at]), rel=dt_ms**2 / 12)


@of_one_spike
def test_a_jump_comes_at_the_end_of_a_step_and_decays_with_the_membrane():
    times_ms, v = response_mv(Receptor("r"), 2.0, 0.1, 1.5)
    first = np.argmax(v > 1e-9)
    assert 0 <= times_ms[first] < 0.1
    np.testing.assert_allclose(v[first:], 2 * np.exp(-0.01 * np.arange(v.size - first)), rtol=1e-4)


def test_a_run_keeps_its_blueprint_and_refuses_cells_that_do_not_suit_it():
    run = simulate_blueprint(BLUEPRINT, CELLS, 0.1, 1, DT_MS)
    kept = Blueprint.from_json(run.blueprint.item())
    assert replace(kept, projections=()) == replace(BLUEPRINT, projections=())
    with pytest.raises(hetlif.InputError, match="each of the network's 150 pyr cells"):
        simulate_blueprint(BLUEPRINT, CELLS.isel(cell_pyr=slice(5)), 0.1, 1, DT_MS)
