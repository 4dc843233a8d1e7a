"""The cross-check's own parts. The other simulators run only in `snakemake crosscheck`."""

import json

import numpy as np
import pandas as pd
import pytest
from crosscheck import agreement, hetlif_run, report, verdict
from crosscheck.case import SEED, Case, named_case, paper_case
from crosscheck.hetlif_run import simulate_case, variant_of
from crosscheck.plan import hetlif_files, pairs_of, rival_files, simulation_of, variants
from crosscheck.rival_run import command, run_from_spikes

import hetlif
from core_cases import draw_wiring
from hetlif.networks.parameters import Simulation
from hetlif.presets.quantities import NAMES
from hetlif.readers.network_file import read_network
from hetlif.storage.netcdf import save

NETWORK = hetlif.regime("asynchronous", n_e=160, n_i=40)
CELLS = paper_case(NETWORK).cells


def simulate(network=NETWORK, cells=CELLS, **changes):
    run = hetlif.simulate(network, cells, 10, 10, **{"seed": SEED} | changes)
    return run[["rate_e", "rate_i", "spectrum"]]


def disagreements(run, reference):
    table = agreement.compare(run, reference)
    return set(table.measure[~table.agrees])


@pytest.fixture(autouse=True)
def fewer_deals(monkeypatch):
    monkeypatch.setattr(agreement, "DEALS", 10_000)


@pytest.fixture(scope="module")
def reference():
    return simulate(first_realization=100)


@pytest.fixture(scope="module")
def same():
    return simulate()


@pytest.fixture(scope="module")
def control():
    return simulate(NETWORK.replace(sigma_e=1.05 * NETWORK.sigma_e))


def test_other_realizations_agree(same, reference):
    assert not disagreements(same, reference)


def test_noise_that_is_five_percent_off_does_not(control, reference):
    assert "mean E rate" in disagreements(control, reference)


def test_other_wiring_shows_in_the_cells_of_a_rhythm():
    network = hetlif.regime("sharp_rhythm", n_e=160, n_i=40)
    runs = simulate(network), simulate(network, seed=SEED + 1)
    assert "each E cell's rate" in disagreements(*runs)


def test_a_fault_in_the_spectrum_alone_shows(same, reference):
    faulty = same.assign(spectrum=same.spectrum * np.where(same.frequency > 100, 1.1, 1))
    assert disagreements(faulty, reference) == {"E population spectrum"}


def test_silence_agrees_only_with_silence(reference):
    assert not disagreements(0 * reference, 0 * reference)
    assert len(disagreements(0 * reference, reference)) == 7


def test_one_values_tolerance_is_that_of_the_normal_distribution():
    one, other = np.random.default_rng(1).normal(10, 1, (2, 100, 1))
    difference, tolerance = agreement.difference_and_tolerance(one, other)
    pooled = np.vstack([one, other])
    assert difference == pytest.approx(abs(one.mean() - other.mean()) / pooled.mean())
    # 5e-4 lies beyond 3.48 SD. Five of the deals do, which fixes that to about 4%.
    standard_error = pooled.std() / pooled.mean() * np.sqrt(2 / 100)
    assert tolerance == pytest.approx(3.48 * standard_error, rel=0.12)


def test_false_alarms_keep_their_rate_among_skewed_and_correlated_values(monkeypatch):
    monkeypatch.setattr(agreement, "DEALS", 200)
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(500):
        values = rng.exponential(size=(30, 1)) + rng.exponential(size=(30, 20))
        difference, tolerance = agreement.difference_and_tolerance(values[:22], values[22:], 0.1)
        alarms += difference > tolerance
    assert 25 < alarms < 75  # 50, with an SD of 6.7


def test_a_long_run_of_spikes_is_cut_into_the_realizations_that_it_holds():
    whole = hetlif.simulate(NETWORK, CELLS, 4.5, 2, warmup_s=0, record="spikes", method="euler")
    steps = np.rint((whole.spike_time_ms + 4500 * whole.spike_realization).values / 0.2)
    simulation = Simulation(duration_s=4, warmup_s=0.5, realizations=2, method="euler")
    blueprint = paper_case(NETWORK).blueprint()
    cut = run_from_spikes(blueprint, simulation, steps.astype(int), whole.spike_cell.values)
    expected = hetlif.simulate(NETWORK, CELLS, **dict(simulation))
    for name in cut:
        np.testing.assert_allclose(cut[name], expected[name], rtol=1e-3, atol=1e-9)


def test_a_rival_is_given_the_same_cells_and_wiring(tmp_path, same):
    *_, path = command("brian2", paper_case(NETWORK), Simulation(), tmp_path)
    wiring = draw_wiring(NETWORK, same.seed)
    with np.load(path) as case:
        assert json.loads(case["settings"].item())["receptors"]["i"]["reversal"] == -0.5
        assert np.array_equal(case["theta"], np.append(CELLS.theta, np.ones(40)))
        assert np.array_equal(case["noise"], np.repeat([3.5, 4], [160, 40]))
        heard_by_7 = np.hstack([case[f"source_{k}"][case[f"target_{k}"] == 7] for k in range(4)])
        assert [case["weight_0"], case["weight_1"]] == pytest.approx([0.05 / 32, 2 * 10 / 8])
    assert sorted(heard_by_7) == sorted(wiring.sources[wiring.start[7] : wiring.start[8]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"tau_noise_ms": 2}, "unequal time constants"), ({"shared_from": "own"}, "several sources")],
)
def test_noise_that_a_rival_would_get_wrong_is_refused(tmp_path, changes, message):
    cell = {"size": 10, "tau_m_ms": 20, "rest_mv": 0, "reset_mv": 0, "threshold_mv": 20}
    first = cell | {"noise_mv": 10, "tau_noise_ms": 5, "shared": 0.5}
    network = read_network({"populations": {"e": first, "i": first | changes}})
    with pytest.raises(ValueError, match=message):
        command("brian2", Case(network, hetlif.draw_cells(network)), Simulation(), tmp_path)


def test_a_spread_that_differs_shows_where_the_mean_does_not(same, reference):
    mean = same.rate_e.mean("cell")
    found = disagreements(same.assign(rate_e=mean + 1.2 * (same.rate_e - mean)), reference)
    assert "SD of E rates" in found and "mean E rate" not in found


@pytest.mark.filterwarnings("ignore:.*counts whole steps")
def test_any_cell_has_every_feature_and_each_control_changes_its_spikes():
    case, short = named_case("any_cell"), Simulation(duration_s=0.2, warmup_s=0, realizations=1)
    assert all(case.cells[name].std() > 0 for name in NAMES)
    assert case.synapses.delay_ms.std() > 0
    runs = [simulate_case(variant_of(case, one), short) for one in variants("any_cell", "brian2")]
    assert len({run.rate_e.values.tobytes() for run in runs}) == len(runs)


@pytest.mark.filterwarnings("ignore:.*gains and phases")
def test_each_control_of_the_traits_changes_the_spikes_and_keeps_the_cells():
    case, short = named_case("traits"), Simulation(duration_s=0.6, warmup_s=0, realizations=1)
    runs = [simulate_case(variant_of(case, one), short) for one in variants("traits", "euler")]
    assert len({run.rate_e.values.tobytes() for run in runs}) == len(runs)
    assert len({run.threshold_e_mv.values.tobytes() for run in runs}) == 1


@pytest.mark.slow
def test_the_report_is_written_and_its_table_passes(tmp_path, reference, same):
    control = same.assign(rate_e=1.2 * same.rate_e)  # beyond any rival's margin
    runs = {"rival": reference, "control": control}
    for pair in pairs_of("converged"):
        for side, file in (rival_files(*pair) | hetlif_files(*pair)).items():
            save(runs.get(side, same), tmp_path / file)
    report.main("converged", tmp_path, tmp_path, tmp_path)
    verdict.main(tmp_path / "tables/converged.csv")
    rows = 7 * sum(1 + len(variants(*pair)) for pair in pairs_of("converged"))
    assert len(pd.read_csv(tmp_path / "tables/converged.csv")) == rows
    assert (tmp_path / "figures/converged_networks.png").read_bytes().startswith(b"\x89PNG")
    shown = pd.read_csv(tmp_path / "figures/converged.csv").query("case == 'asynchronous'")
    for column, run in ((shown.hetlif_hz, same), (shown.rival_hz, reference)):
        np.testing.assert_allclose(column, agreement.band_power(run).mean("realization"), rtol=1e-6)


def test_the_verdict_fails_on_a_disagreement_and_on_an_unnoticed_control(
    tmp_path, reference, same, control
):
    for ours, message in ((control, "mean E rate differs"), (same, "the control agrees")):
        runs = {("asynchronous", "brian2"): {"rival": reference, "same": ours, "control": ours}}
        report.build_table(runs).to_csv(tmp_path / "table.csv")
        with pytest.raises(SystemExit, match=message):
            verdict.main(tmp_path / "table.csv")


def test_the_verdict_fails_if_brian2_has_not_converged(reference, same, control):
    sides = {"rival": reference, "twice_the_step": control, "same": same, "control": control}
    found = verdict.faults(report.build_table({("asynchronous", "converged"): sides}))
    assert found and all("twice_the_step" in fault for fault in found)


def test_beside_the_converged_brian2_hetlif_runs_as_a_user_would_run_it(tmp_path, monkeypatch):
    monkeypatch.setattr(hetlif_run, "named_case", lambda name: paper_case(NETWORK))
    monkeypatch.setattr(hetlif_run, "REALIZATIONS", 1)
    hetlif_run.main("asynchronous", "converged", "same", tmp_path / "run.nc")
    theirs = simulation_of("asynchronous", "converged")
    expected = hetlif.simulate(NETWORK, CELLS, theirs.duration_s, 1, seed=SEED)
    np.testing.assert_array_equal(hetlif.load(tmp_path / "run.nc").rate_e, expected.rate_e)
    assert simulation_of("asynchronous", "twice_the_step").dt_ms == 2 * theirs.dt_ms
