"""The GPU's code in the CUDA simulator, which takes about 20 ms for a step of a small network."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from benchmarks import gpu
from numba import cuda
from numba.cuda.cudadrv.driver import CudaAPIError

import hetlif
from hetlif.errors import HetlifWarning, InputError
from hetlif.fits import bank
from hetlif.fits.fit_and_explain import planned
from hetlif.simulation import realizations, stretches
from hetlif.simulation.gpu import batches, building, launches
from hetlif.simulation.run import run_blueprint

# A slot that only pads a population never fires, so its voltage may overflow.
pytestmark = pytest.mark.filterwarnings(
    "ignore::RuntimeWarning", "ignore::hetlif.errors.HetlifWarning"
)

TIMING = {"duration_s": 0.006, "warmup_s": 0.001, "dt_ms": 0.5}


def network(**changes):
    cells = {"size": 20, "tau_m_ms": 5, "rest_mv": 0, "reset_mv": 0}
    cells["threshold_mv"] = {"normal": {"mean": 10, "sd": "spread", "low": 5}}
    cells |= {"tau_ref_ms": 1, "capacitance_pf": 100, "bias_mv": 14, "noise_mv": "noise"}
    cells["q"] = {"lognormal": {"mean": 1, "sd": "spread"}}
    link = {"from": "e", "to": "e", "receptor": "r", "in_degree": 5, "weight_ns": 1, "delay_ms": 1}
    file = {"parameters": {"noise": 2, "spread": 0}, "populations": {"e": cells}}
    file |= {"receptors": {"r": {"tau_decay_ms": 3, "reversal_mv": 60}}}
    return hetlif.network(file | {"projections": [link | changes]})


def simulate(device, of=None, realizations=2, **options):
    of, options = of or network(), TIMING | {"record": ["spikes"]} | options
    return hetlif.simulate(
        of, hetlif.draw_cells(of), realizations=realizations, device=device, **options
    )


@pytest.fixture
def blocks(monkeypatch):
    """The number of realizations of each group that goes to the GPU, but for its trial."""
    counts = []

    def counted(networks, realizations):
        made = launches.Launches(networks, realizations)
        counts.append(len(realizations))
        return made

    monkeypatch.setattr(batches, "Launches", counted)
    return counts


@pytest.mark.parametrize("name", gpu.features(1))
def test_every_feature_has_the_bits_of_the_cpu(name, monkeypatch):
    """The stretches are short, and some end at a full log, so the state must outlast a launch."""
    monkeypatch.setattr(stretches, "_STEPS", 23)
    monkeypatch.setattr(stretches, "_SPIKES", 25)
    task = gpu.features(60)[name]
    run = run_blueprint(*task)
    assert all(run[f"rate_{one.name}"][0].any() for one in task.blueprint.populations)
    assert gpu.difference(task) is None


def test_spikes_wait_in_global_memory_if_a_delay_is_too_long_for_the_shared(monkeypatch):
    monkeypatch.setattr(building, "_SHARED_BYTES", 0)
    monkeypatch.setattr(stretches, "_STEPS", 9)
    of = network(delay_ms=6.2)
    assert (
        gpu.difference(gpu.task_of(of, hetlif.draw_cells(of), TIMING | {"duration_s": 0.02}))
        is None
    )


def test_simulate_gives_the_run_of_the_cpu(blocks):
    options = {"record": ["spikes", "statistics", "conductances", "voltage"], "voltage_cells": [3]}
    options |= {"count_window_ms": 2, "first_realization": 4, "threads": 2}
    run = simulate("auto", **options)
    assert run["spike_cell"].size > 10
    xr.testing.assert_identical(run, simulate("cpu", **options))
    assert blocks == [2]


def test_points_share_a_launch_and_the_rest_run_on_the_cpu(blocks):
    unequal = network(weight_ns={"normal": {"mean": 1, "sd": 0.1, "low": 0}})
    sweep = {
        "network": {"equal": network(), "unequal": unequal},
        "vary": {"network": ["equal", "unequal"], "spread": [0, 0.5], "seed": [1, 2]},
        "simulation": TIMING | {"realizations": 1},
        "theories": [],
        "record": ["spikes"],
        "cores": 1,
    }
    with pytest.warns(HetlifWarning, match="4 of 8 points to the CPU: 4 with weights that differ"):
        found = hetlif.run_sweep(**sweep, device="gpu")
    xr.testing.assert_identical(found, hetlif.run_sweep(**sweep))
    assert blocks == [4]


def test_a_step_that_must_be_divided_is_left_to_the_cpu(monkeypatch):
    monkeypatch.setattr(batches, "substeps_needed", lambda recorder: 2)
    with pytest.warns(HetlifWarning, match="1 with a step that must be divided"):
        run = simulate("gpu", realizations=1)
    xr.testing.assert_identical(run, simulate("cpu", realizations=1))


def test_the_limit_on_recorded_spikes_holds(monkeypatch):
    monkeypatch.setattr(realizations, "MAX_RECORDED_SPIKES", 1)
    with pytest.raises(InputError, match="limit of 1 recorded spikes"):
        simulate("gpu", realizations=1)


def with_memory_for(most_blocks, monkeypatch):
    def allocate(shape, kind):
        if shape[0] > most_blocks:
            error = CudaAPIError("out of memory")
            error.code = 2
            raise error
        return cuda.to_device(np.empty(shape, kind))

    monkeypatch.setattr(cuda, "device_array", allocate)


def test_a_full_memory_means_smaller_batches(blocks, monkeypatch):
    with_memory_for(2, monkeypatch)
    xr.testing.assert_identical(simulate("gpu", realizations=5), simulate("cpu", realizations=5))
    assert blocks == [2, 2, 1]


@pytest.mark.parametrize("is_compared", [False, True])
def test_a_memory_too_full_for_one_realization_is_a_clear_error(is_compared, monkeypatch):
    monkeypatch.setattr(batches, "_compared", set())
    if is_compared:
        simulate("gpu", realizations=1)
    with_memory_for(0, monkeypatch)
    with pytest.raises(InputError, match="too small for one realization"):
        simulate("gpu")


def test_a_gpu_that_rounds_otherwise_is_refused(monkeypatch, blocks):
    monkeypatch.setattr(batches, "_compared", set())
    monkeypatch.setattr(building, "_fma_of_cpu", lambda a, b, c: np.float32(a * b) + np.float32(c))
    with pytest.raises(InputError, match="this GPU and the CPU gave different"):
        simulate("gpu")
    assert not blocks


def test_a_bank_is_the_same_and_a_refused_draw_stays_one(blocks, monkeypatch):
    rates = pd.DataFrame({"rest": np.linspace(40, 160, 20)})
    conditions, free = {"rest": {"network": network()}}, {"noise": [1, 3]}
    plan = planned(rates, conditions, free=free, simulation={"duration_s": 5})
    (model,) = plan.banks.values()
    specification = json.loads(json.dumps(model.specification))
    with_cells = bank.with_cells

    def shortened(request):
        if request.parameters["seed"] == refused:
            raise InputError("not this one")
        return with_cells(request._replace(parameters=request.parameters | TIMING))

    refused = bank._seed(specification, 1)
    monkeypatch.setattr(bank, "with_cells", shortened)
    (found,) = bank.simulate_bank(specification, {}, [range(3)], device="gpu")
    (wanted,) = bank.simulate_bank(specification, {}, [range(3)])
    xr.testing.assert_identical(found, wanted)
    assert found["problem"][1] == "not this one"
    assert np.nanmax(found["rate"]) > 0
    assert sum(blocks) == 2
