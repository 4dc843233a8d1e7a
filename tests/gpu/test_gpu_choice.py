"""Which networks a GPU takes, and what `device` does in Python and in the workflow."""

import re
from dataclasses import dataclass, replace
from importlib.util import find_spec

import pytest
import xarray as xr
from benchmarks import gpu

import hetlif
from hetlif.errors import InputError
from hetlif.jobs.gpus import device_of_jobs
from hetlif.networks.blueprint import Projection, ShortTerm
from hetlif.simulation.circuit import CELLS
from hetlif.simulation.gpu import presence, scope
from hetlif.simulation.gpu.packing import CONSTANTS
from hetlif.simulation.gpu.scope import why_not_on_gpu
from study_folder import StudyFolder

STUDY = """\
study: tiny
simulation: {duration_s: 0.012, warmup_s: 0.002, dt_ms: 0.4, realizations: 2}
realizations_per_job: 1
theories: []
regimes:
  small: {base: asynchronous, n_e: 20, n_i: 5, sigma_e: 12}
networks:
  unequal:
    populations:
      e: {size: 9, tau_m_ms: 5, rest_mv: 0, reset_mv: 0, threshold_mv: 9, bias_mv: 14,
          tau_ref_ms: 2}
    receptors: {r: {}}
    projections:
      - {from: e, to: e, receptor: r, in_degree: 3, delay_ms: 2,
         weight_mv: {uniform: {low: 0, high: 1}}}
sweeps:
  scan: {regime: small, vary: {sigma_q: [0, 1]}, record: [spikes], figures: false}
  other: {network: unequal, figures: false}
"""
SWEEPS = ["results/tiny/sweeps/scan.nc", "results/tiny/sweeps/other.nc"]


def test_the_paper_and_the_small_shipped_networks_suit_a_gpu():
    for name in ("ly2015", "coba", "background"):
        assert why_not_on_gpu(hetlif.network(name).blueprint) is None
    for task in gpu.features(60).values():
        assert why_not_on_gpu(task.blueprint) is None
    assert "over 4,096 cells" in why_not_on_gpu(hetlif.network("brunel").blueprint)


def test_a_feature_that_is_not_listed_runs_on_the_cpu(monkeypatch):
    @dataclass(frozen=True)
    class Newer(Projection):
        learns: bool = False

    blueprint = gpu.every_kind()
    monkeypatch.setitem(scope._FIELDS, Newer, scope._FIELDS[Projection])

    def reason(**changes):
        link = Newer(**vars(blueprint.projections[-1]) | changes)
        return why_not_on_gpu(replace(blueprint, projections=(*blueprint.projections, link)))

    assert reason() is None
    assert reason(learns=True) == "a newer with learns"
    assert reason(short_term=ShortTerm(0.5, 100)) == "a newer with short_term"


def test_the_kernel_is_given_every_constant_of_a_cell():
    assert set(CONSTANTS) == set(CELLS.names)


@pytest.mark.parametrize("has_extra", [False, True])
def test_without_a_gpu_auto_takes_the_cpu_and_gpu_is_a_clear_error(has_extra, monkeypatch):
    if has_extra:
        pytest.importorskip("numba_cuda")
        monkeypatch.setattr("numba.cuda.is_available", lambda: False)
    else:
        monkeypatch.setattr(presence, "find_spec", lambda name: None)
    problem = (
        "device: no NVIDIA GPU" if has_extra else "device: a GPU needs Linux and the gpu extra"
    )
    network = hetlif.regime("asynchronous", n_e=20, n_i=5)
    arguments = network, hetlif.draw_cells(network), 0.1, 1
    auto = hetlif.simulate(*arguments, device="auto")
    xr.testing.assert_identical(auto, hetlif.simulate(*arguments))
    with pytest.raises(InputError, match=problem):
        hetlif.simulate(*arguments, device="gpu")
    with pytest.raises(InputError, match=problem):
        hetlif.run_sweep("asynchronous", device="gpu")
    for function in (hetlif.fit, hetlif.explain):
        with pytest.raises(InputError, match=problem):
            function("unread.csv", device="gpu")
    with pytest.raises(InputError, match="device"):
        hetlif.simulate(*arguments, device="cuda")


@pytest.mark.slow
def test_a_workflow_looks_for_a_gpu_unless_a_cluster_is_to_provide_it(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert device_of_jobs("gpu", is_on_cluster=True, uses_conda=False) == "gpu"
    assert device_of_jobs("auto", is_on_cluster=False, uses_conda=False) == "cpu"
    with pytest.raises(InputError, match=r"^device: .* With device: auto"):
        device_of_jobs("gpu", is_on_cluster=False, uses_conda=False)
    with pytest.raises(InputError, match="conda"):
        device_of_jobs("gpu", is_on_cluster=True, uses_conda=True)


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("numba_cuda"), reason="run `./run setup test gpu`")
def test_a_study_gives_the_files_of_the_cpu_in_the_simulator(tmp_path, compiled_core, monkeypatch):
    on_cpu = StudyFolder.create(tmp_path / "cpu", STUDY)
    on_gpu = on_cpu.copy_to(tmp_path / "gpu")
    on_cpu.run(*SWEEPS)
    with monkeypatch.context() as patched:
        patched.setenv("NUMBA_ENABLE_CUDASIM", "1")
        options = "--logger-hetlif-full", "--printshellcmds", "--config", "device=gpu"
        output = on_gpu.run(*SWEEPS, *options, cold=True)
    requests = re.findall(r"--gpus (\d) --threads (\d)", output)
    assert requests.count(("1", "2")) == 1
    assert set(requests) == {("1", "2"), ("0", "1")}
    assert "1 of 3 points to the CPU: 1 with weights that differ" in output
    logs = on_gpu.path.glob("results/.cache/logs/simulate/*.log")
    assert not any("to the CPU" in path.read_text() for path in logs)

    assert on_cpu.load()["spike_cell"].size > 10
    for name in (*SWEEPS, "results/tiny/summaries/scan.nc"):
        xr.testing.assert_identical(on_gpu.load(name), on_cpu.load(name))
    assert sorted(x.name for x in on_gpu.batches()) == sorted(x.name for x in on_cpu.batches())
    assert not on_gpu.due(*SWEEPS)
