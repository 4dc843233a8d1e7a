"""Sorted spikes from each source, against Elephant, Neo and the simulator's own statistics."""

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import xarray as xr
from elephant.conversion import BinnedSpikeTrain
from elephant.spike_train_correlation import correlation_coefficient
from elephant.statistics import cv, cv2, fanofactor, isi

import hetlif
from hetlif.analysis.trains import MEASURES
from hetlif.errors import HetlifWarning, InputError
from hetlif.fits.adequacy import adequacy, unmeasured
from hetlif.fits.compared_statistics import averaged
from hetlif.fits.fit_and_explain import planned
from hetlif.fits.samples import Sampler
from lab_files import RATE_HZ, as_frame, gamma_trains, new_nwb, save_nwb, write_phy

IDS = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 100])
EPOCHS = {"quiet": [[0, 40]], "running": [[40, 60], [80, 100]]}


def write_nwb(folder, spikes):
    ids, trains = IDS[::-1].tolist(), [spikes.time_s[spikes.unit == x].values for x in IDS[::-1]]
    return save_nwb(new_nwb(trains, id=ids), folder)


@pytest.fixture(scope="module")
def run():
    network = hetlif.regime("noisy_rhythm", n_e=80, n_i=20)
    cells = hetlif.draw_cells(network, 1, 1)
    return hetlif.simulate(network, cells, 100, 1, record=["spikes", "statistics"])


@pytest.fixture(scope="module")
def spikes(run):
    own = run.isel(spike=run.spike_cell < IDS.size).sortby("spike_time_ms")
    times_s = np.rint(own.spike_time_ms.values * RATE_HZ / 1000) / RATE_HZ
    return pd.DataFrame({"unit": IDS[own.spike_cell.values], "time_s": times_s})


@pytest.fixture
def phy(tmp_path, spikes):
    return write_phy(tmp_path / "phy", spikes.time_s.values, spikes.unit)


def test_every_source_gives_the_same_recording(phy, spikes, tmp_path):
    spikes.sample(frac=1, random_state=1).to_csv(tmp_path / "spikes.csv", index=False)
    expected = hetlif.read_recording(phy, EPOCHS)[["rate", "isi_cv", "fano", "count_correlation"]]
    assert expected.cell.values.tolist() == IDS.tolist()
    in_samples = {"unit": spikes.unit, "sample": np.rint(spikes.time_s * RATE_HZ)}
    for found in (
        hetlif.read_recording(tmp_path / "spikes.csv", EPOCHS),
        hetlif.read_recording(write_nwb(tmp_path, spikes), EPOCHS),
        hetlif.read_recording(in_samples, EPOCHS, sampling_rate_hz=RATE_HZ),
    ):
        xr.testing.assert_allclose(found[list(expected)], expected, rtol=1e-3)


def test_the_statistics_are_elephants_of_the_trains_that_neo_reads(phy):
    trains = neo.io.PhyIO(phy).read_block().segments[0].spiketrains
    found = hetlif.read_recording(phy, EPOCHS).sel(condition="running")
    parts = [[x.time_slice(a * pq.s, b * pq.s) for x in trains] for a, b in [(40, 60), (80, 99.9)]]
    for cell, (first, second) in enumerate(zip(*parts, strict=True)):
        intervals = np.r_[isi(first).magnitude, isi(second).magnitude]
        # Elephant's trains lack the last 0.1 s, which is 0.25% of the time.
        assert found.isi_cv[cell] == pytest.approx(cv(intervals), rel=0.01)
        assert found.rate[cell] == pytest.approx((first.size + second.size) / 39.9, rel=0.02)

    found = hetlif.read_recording(phy, EPOCHS).sel(condition="quiet")
    binned = BinnedSpikeTrain([x.time_slice(0 * pq.s, 40 * pq.s) for x in trains], 100 * pq.ms)
    fanos = [fanofactor([np.zeros(count) for count in row]) for row in binned.to_array()]
    pairs = correlation_coefficient(binned)[np.triu_indices(IDS.size, 1)]
    # hetlif puts back what the mean of 400 windows takes of their variance.
    np.testing.assert_allclose(found.fano, fanos, rtol=0.03)
    assert found.count_correlation == pytest.approx(pairs.mean(), abs=0.005) and pairs.mean() > 0.1


def test_the_measures_of_bursts_and_drift_are_elephants_and_plain_numpys():
    trains = gamma_trains(12, 400, (1, 8), cv=1.7)
    found = hetlif.read_recording(as_frame(trains), {"a": [[0, 150], [200, 350]]}).squeeze()
    for cell, train in enumerate(trains):
        parts = [train[(start <= train) & (train < start + 150)] - start for start in (0, 200)]
        gaps = [np.diff(part) for part in parts]
        pooled = np.average([cv2(x * pq.s) for x in gaps], weights=[x.size - 1 for x in gaps])
        assert found.isi_cv2[cell] == pytest.approx(pooled)
        assert found.short_isi_share[cell] == np.mean(np.concatenate(gaps) < 0.01 - 1e-9)

        def counts(seconds, parts=parts):
            edges = np.arange(0, 151, seconds) - 1e-9
            return np.concatenate([np.histogram(part, edges)[0] for part in parts])

        for name, seconds in (("fano_1s", 1), ("fano_10s", 10)):
            expected = counts(seconds).var(ddof=1) / counts(seconds).mean()
            assert found[name][cell] == pytest.approx(expected)
        assert found.rate_error[cell] == pytest.approx((counts(30) / 30).std(ddof=1) / 10**0.5)


def test_windows_overlap_rather_than_leave_much_of_an_epoch_out():
    trains = [np.r_[x[x < 20], x[x >= 20][::2]] for x in gamma_trains(12, 30)]
    _, sampler = sampled(trains, 30)
    expected = [np.mean([((a <= x) & (x < a + 20)).sum() for x in trains]) / 20 for a in (0, 10)]
    np.testing.assert_allclose(sampler.samples[:, 0, 0].mean(axis=1), expected)


def test_a_simulations_spikes_give_its_summary(run):
    own = run.isel(spike=run.spike_cell < 80)
    table = {"unit": own.spike_cell.values, "time_s": own.spike_time_ms.values / 1000}
    found, summary = hetlif.read_recording(table, {"a": [0, 100]}).squeeze(), hetlif.summarize(run)
    for name in ("rate", "isi_cv", "fano", "count_correlation"):
        assert found[name].mean() == pytest.approx(summary[f"{name}_e"].values.mean(), rel=2e-3)


def test_phys_labels_choose_units_and_noise_is_left_out(phy):
    np.save(phy / "spike_times.npy", np.load(phy / "spike_times.npy")[:, None])  # as from MATLAB
    (phy / "cluster_group.tsv").write_text(
        "cluster_id\tgroup\n2\tgood\n3\tnoise\n5\tgood\n4\tgood\n"
    )
    depths = "".join(f"{unit}\t{10 * unit}\n" for unit in IDS)
    (phy / "cluster_info.tsv").write_text(f"id\tdepth\n{depths}")
    where = {"group": "good", "depth": {"min": 30}}
    assert hetlif.read_recording(phy, where=where).cell.values.tolist() == [5]
    with pytest.warns(HetlifWarning, match="1 of 12 clusters that are labelled noise"):
        assert hetlif.read_recording(phy).cell.values.tolist() == [2, *IDS[2:]]


@pytest.mark.parametrize(
    ("lost", "keys", "words"),
    [
        ("params.py", {}, "in samples, and no params.py"),
        ("spike_times.npy", {}, "there is no spike_times.npy"),
        ("spike_[ct][le]*.npy", {}, "there is no spike_clusters.npy"),
        ("", {"sampling_rate_hz": 20_000}, "params.py gives 30000 Hz"),
        ("", {"epochs": {"a": [[50, 200]]}}, "from 50 to 200 s, outside the recording"),
        ("", {"epochs": {"a": [[0, 20], [10, 30]]}}, "epochs.a: has epochs that overlap"),
        ("", {"where": {"group": "good"}}, "no such column. They have: 'cluster_id'"),
    ],
)
def test_a_folder_that_cannot_be_read_is_refused_with_the_cause(phy, lost, keys, words):
    for path in phy.glob(lost or "nothing"):
        path.unlink()
    with pytest.raises(InputError, match=words):
        hetlif.read_recording(phy, **keys)


def test_a_file_that_is_not_nwb_is_refused(tmp_path):
    (tmp_path / "b.nwb").write_text("not HDF5")
    with pytest.raises(InputError, match=r"b\.nwb cannot be read"):
        hetlif.read_recording(tmp_path / "b.nwb")


def test_a_fit_cuts_each_conditions_own_spikes_into_windows(phy):
    recording = hetlif.read_recording(phy, EPOCHS).isel(cell=slice(1, None))
    conditions = {"running": "asynchronous", "quiet": "sharp_rhythm"}
    plan = planned(recording, conditions, free={"sigma_q": [0, 1]}, window_s=10)
    model = plan.banks[""]
    assert model.specification["simulation"]["duration_s"] == 10
    rates_hz = recording.rate.sel(condition=model.recorded["conditions"])
    np.testing.assert_allclose(model.recorded["rates_hz"], rates_hz)
    windows = Sampler(model.specification, model.recorded, plan.windows.arrays).samples
    assert windows.shape == (4, len(MEASURES), 2, 11)
    np.testing.assert_allclose(windows[:, 0].mean(axis=(0, 2)), rates_hz.mean("cell"))
    with pytest.raises(InputError, match="duration_s: follows from the spikes"):
        planned(recording, conditions, free={"sigma_q": [0, 1]}, simulation={"duration_s": 5})


def sampled(trains, length_s, **keys):
    keys |= {"free": {"sigma_q": [0, 1]}, "epochs": {"a": [[0, length_s]]}}
    plan = planned(as_frame(trains), {"a": "asynchronous"}, **keys)
    model = plan.banks[""]
    return plan, Sampler(model.specification, model.recorded, plan.windows.arrays)


@pytest.mark.parametrize("true_cv", [0.5, 1.7])
def test_a_fit_measures_slow_cells_as_plain_numpy_does_and_finds_their_cv(true_cv):
    trains = gamma_trains(30, 900, (0.05, 0.8), true_cv)
    plan, sampler = sampled(trains, 900)
    found = {
        x.name.removesuffix(" in 'a'"): x for x in averaged(sampler.statistics(sampler.samples))
    }
    plain = []
    for start_s in range(0, 900, 20):
        counts = np.array(
            [np.histogram(x, start_s + np.arange(201) / 10 - 1e-9)[0] for x in trains]
        )
        spikes = counts.sum(axis=1)
        fast = counts[spikes >= 4]
        pairs = np.corrcoef(fast)[np.triu_indices(len(fast), 1)]
        fanos = fast.var(axis=1, ddof=1) / fast.mean(axis=1)
        plain.append([spikes[spikes >= 2].mean() / 20, fanos.mean(), pairs.mean(), len(fast)])
    names = ["mean rate", "mean Fano factor", "count correlation"]
    np.testing.assert_allclose([found[x].value[0] for x in names], np.mean(plain, axis=0)[:3])
    assert found["mean ISI CV"].cells == round(np.mean(plain, axis=0)[3])
    # One window's estimate errs by under a tenth, so the mean of 45 by 1.5%.
    assert found["mean ISI CV"].value == pytest.approx(true_cv, rel=0.045)
    whole = [cv(np.diff(x)) if x.size >= 50 else np.nan for x in trains]
    np.testing.assert_allclose(plan.banks[""].recorded["of_spikes"]["isi_cv"], [whole])
    # No cell stands twice in a window, to fill the places of those that were too slow in it.
    for rates_hz, cvs in sampler.samples[:, :2, 0]:
        assert np.unique(cvs[cvs > 0]).size == (rates_hz >= 0.2).sum()
    assert plan.description[:2] == [
        "the given table: 30 units kept; left out: none",
        f"a: 900 s in 1 epoch, from 0 to 900 s; mean rate {sum(map(len, trains)) / 27_000:.4g} Hz, "
        f"SD {np.std([x.size / 900 for x in trains], ddof=1):.3g} Hz",
    ]


def test_a_statistic_that_no_cell_has_is_nan_and_judges_nothing():
    _, sampler = sampled(gamma_trains(12, 900, (0.01, 0.05)), 900, min_rate_hz=0)
    windows = sampler.statistics(sampler.samples)
    fit = adequacy(averaged(windows), windows)
    one = fit.sel(statistic="mean ISI CV in 'a'")
    assert np.isnan([one.statistic_recorded, one.miss]).all() and one.statistic_cells == 0
    assert fit.adequate and "mean ISI CV in 'a'" in unmeasured(fit)[0]


@pytest.mark.parametrize(
    ("typed", "ids"), [("10 2.0 2", [2, 10]), ("3.1 3.10 3.1", ["3.1", "3.10"])]
)
def test_whole_ids_are_numbers_and_any_others_stay_text(typed, ids, tmp_path):
    rows = "".join(f"{unit},{at}.5\n" for at, unit in enumerate(typed.split()))
    (tmp_path / "a.csv").write_text(f"unit,time_s\n{rows}")
    assert hetlif.read_recording(tmp_path / "a.csv").cell.values.tolist() == ids


def test_epochs_too_short_for_a_units_intervals_give_it_no_cv():
    units = np.random.default_rng(1).choice([0, 1], 44_000, p=[1 / 11, 10 / 11])
    times_s = np.random.default_rng(2).uniform(0, 1000, units.size)
    trials = {"a": [[k, k + 0.9] for k in range(1000)]}
    slow, fast = hetlif.read_recording({"unit": units, "time_s": times_s}, trials).isi_cv.values[0]
    # Poisson trains of 4 and 40 Hz. The CV of 35,000 intervals errs by 0.005.
    assert np.isnan(slow) and fast == pytest.approx(1, abs=0.03)
