"""Short runs of the shipped networks. config/examples/networks.yaml has the full ones."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import optimize

import hetlif
from hetlif.jobs.scaffold import init_folder
from hetlif.networks.cost import extent_of
from hetlif.paper import other_networks
from hetlif.readers.network_file import shipped_networks
from hetlif.study.checking import load_study
from hetlif.tables import reference
from study_folder import StudyFolder


def mean_rates(name, duration_s, warmup_s, **parameters):
    network = hetlif.network(name, **parameters)
    run = hetlif.simulate(network, hetlif.draw_cells(network), duration_s, 1, warmup_s=warmup_s)
    return [run[f"rate_{one.name}"].mean().item() for one in network.blueprint.populations], run


@pytest.mark.parametrize(
    ("name", "duration_s", "known_hz", "tolerance"),
    [
        ("brunel", 0.5, [38.0, 37.9], 0.03),
        ("coba", 2, [21.5, 20.8], 0.15),
        ("adex", 1, [1.73, 8.53], 0.15),
    ],
)
def test_rates_are_near_nest_s(name, duration_s, known_hz, tolerance):
    """Tolerances are 3 SD of such short runs over wirings: 1%, 5% and 5%."""
    assert mean_rates(name, duration_s, 0.3)[0] == pytest.approx(known_hz, rel=tolerance)


def test_quadratic_cells_have_their_own_exact_mean_field():
    """For a sample of biases it is r = mean sqrt(bias + J r) / pi, with no sampling error."""
    (rate_hz,), run = mean_rates("montbrio", 0.5, 1, size=2000)
    bias = run.bias_e_mv.values
    exact = optimize.brentq(lambda r: np.sqrt((bias + 15 * r).clip(0)).mean() / np.pi - r, 0.7, 2)
    assert rate_hz == pytest.approx(exact / 0.02, rel=0.03)
    whole = optimize.brentq(lambda r: 15 * r - 5 - (np.pi * r) ** 2 + (2 * np.pi * r) ** -2, 0.7, 2)
    (row,) = hetlif.network("montbrio").reference.rows
    assert row.rates_hz["e"] == pytest.approx(whole / 0.02, abs=0.005)


def test_clusters_make_counts_vary_more_than_poisson_s():
    def pooled_fano(**parameters):
        network = hetlif.network("clusters", **parameters)
        run = hetlif.simulate(network, hetlif.draw_cells(network), 5, 1, record="statistics")
        counts = run.count_e.values[0].astype(float)
        return counts.var(axis=1).sum() / counts.mean(axis=1).sum()

    assert pooled_fano(ratio=1, strength=1) < 1 < pooled_fano()


def test_the_microcircuit_has_its_published_size():
    extent = extent_of(hetlif.network("microcircuit").blueprint)
    assert (extent.cells, extent.synapses) == (77_169, pytest.approx(298_880_968, abs=64))


@pytest.mark.parametrize("name", shipped_networks())
def test_init_writes_a_study_of_each_row_of_the_reference(tmp_path, name):
    init_folder(tmp_path, "starter", name)
    (grid,) = load_study([tmp_path / "config/config.yaml"]).sweeps.values()
    reference = hetlif.network(name).reference
    for row in reference.rows if reference else []:
        assert row.parameters in [point.network.parameters for point in grid.points]


@pytest.mark.slow
def test_the_workflow_gives_a_file_s_sweep_as_python_does_and_reruns_only_for_numbers(
    tmp_path, compiled_core
):
    sweep = {"network": "mine", "vary": {"seed": [1, 2]}, "simulation": {"duration_s": 0.5}}
    study = {"study": "s", "networks": {"mine": "../net.yaml"}, "sweeps": {"scan": sweep}}
    folder = StudyFolder.create(tmp_path, yaml.safe_dump(study | {"theories": ["adiabatic"]}))
    (tmp_path / "net.yaml").write_text(shipped_networks()["coba"].read_text())
    folder.run()
    stored = hetlif.load(tmp_path / "results/s/sweeps/scan.nc")
    ours = hetlif.run_sweep(**sweep | {"network": "coba"}, cores=1)
    np.testing.assert_array_equal(stored.rate_e, ours.rate_e)
    assert "the adiabatic theory" in (tmp_path / "results/s/index.html").read_text()
    table = pd.read_csv(tmp_path / "results/s/tables/scan_reference.csv")
    assert table.hetlif[0] == pytest.approx(ours.rate_e.mean().item(), rel=1e-4)
    folder.edit("net.yaml", "tolerance: 0.1", "tolerance: 0.2")
    assert "simulate" not in folder.jobs("-n")
    folder.edit("net.yaml", "weight_ns: 67", "weight_ns: 68")
    assert folder.jobs("-n")["simulate"] == 2


def test_a_reference_is_judged_at_its_own_parameters_only():
    """Without synapses or noise, the rate is 1 / (tau ln(bias / (bias - 1)))."""
    cells = {"size": 4, "tau_m_ms": 10, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 1}
    rows = [{"rates_hz": {"e": 144.27}}, {"parameters": {"b": 1.5}, "rates_hz": {"e": 100}}]
    file = {"parameters": {"b": 2}, "populations": {"e": cells | {"bias_mv": "b"}}}
    file["reference"] = {"source": "a closed form", "tolerance": 0.02, "rows": rows}
    settings = {"duration_s": 2, "realizations": 2}
    sweep = hetlif.run_sweep(network=file, vary={"b": [1.5, 1.7, 2]}, simulation=settings)
    table = reference.build({"mine": hetlif.summarize(sweep)})
    assert table.setting.tolist() == ["b = 1.5", "b = 2"]
    assert table.verdict.tolist() == ["not within 2%", "within 2%"]
    assert table.difference_pct[0] == pytest.approx(100 / np.log(3) - 100, abs=0.5)


@pytest.mark.parametrize(("weight_mv", "found"), [(0.1, "narrows"), (-0.1, "widens")])
@pytest.mark.slow
def test_the_sign_of_the_input_decides_what_correlation_does(weight_mv, found):
    cells = {"size": 200, "tau_m_ms": 10, "rest_mv": 0, "reset_mv": 0, "bias_mv": 30}
    cells["q"] = {"lognormal": {"mean": 1, "sd": 0.3}}
    cells["threshold_mv"] = {"uniform": {"low": 18, "high": 22}}
    cells["correlations"] = [{"between": ["q", "threshold_mv"], "value": "rho"}]
    file = {"parameters": {"rho": 0}, "populations": {"e": cells}, "receptors": {"jump": {}}}
    file["inputs"] = [{"to": "e", "receptor": "jump", "poisson_hz": 3000, "weight_mv": weight_mv}]
    sweep = hetlif.run_sweep(
        network=file,
        vary={"rho": [-0.8, 0, 0.8], "seed": [1, 2, 3]},
        causes=True,
        simulation={"duration_s": 1, "warmup_s": 0.1, "realizations": 2},
    )
    (row,) = other_networks.build({"mine": hetlif.summarize(sweep)}).itertuples()
    assert (row.predicted, row.found, row.verdict) == (found, found, "predicted")


def test_neo_gets_a_file_s_populations_and_quantities():
    network = hetlif.network("adex")
    run = hetlif.simulate(network, hetlif.draw_cells(network), 0.1, 1, warmup_s=0, record="spikes")
    trains = hetlif.to_neo(run.isel(cell=slice(50), cell_i=slice(20))).segments[0].spiketrains
    assert [train.annotations["population"] for train in trains] == ["E"] * 50 + ["I"] * 20
    counts = np.append(run.rate_e[0, :50], run.rate_i[0, :20]) / 10
    assert [len(train) for train in trains] == pytest.approx(counts) and counts.any()
