"""A fit in the real workflow, beside the same fit in Python."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from test_fits import ESTIMATES, SMALL, recording

import hetlif
from hetlif.fits.weighing import telling_apart
from lab_files import write_phy
from study_folder import StudyFolder


@pytest.mark.slow
def test_the_workflow_fits_as_python_does_and_another_table_needs_no_new_bank(tmp_path):
    fits = {"mine": SMALL | {"file": "rates.csv"}}
    study = yaml.dump(
        {"study": "tiny", "figures": {"formats": "png"}, "fits": fits}, sort_keys=False
    )
    folder, rates = StudyFolder.create(tmp_path, study), recording(sigma_theta=2)
    path = tmp_path / "config/rates.csv"
    rates.to_csv(path)
    assert "Inadequate" not in folder.run()
    stored = folder.load("results/tiny/fits/mine.nc")
    assert stored.equals(hetlif.fit(path, **SMALL, cores=1))

    rates.assign(driven=rates.driven.shift() + 40).to_csv(path)  # the blank gives another warning
    assert set(folder.due()) == {"posterior", "fit", "figure"}
    first, second = (line for line in folder.run().splitlines() if line.startswith("Warning"))
    assert "the mean rate in 'driven'" in first and "skipped 1" in second
    rows = pd.read_csv(tmp_path / "results/tiny/fits/mine.csv")
    assert not rows.adequate.any() and rows[ESTIMATES].isna().all(axis=None)


@pytest.mark.slow
def test_a_phy_folder_gets_its_answer_on_the_front_page(tmp_path):
    rivals = {"identical": {}, "inputs": {"free": {"sd_offset_e": [0.2, 1.5]}}}
    keys = {"conditions": {"quiet": "asynchronous"}, "rivals": rivals, "draws": 64, "window_s": 4}
    keys |= {"fixed": SMALL["fixed"], "simulation": {"warmup_s": 0.1, "dt_ms": 0.5}}
    fits = {"mine": keys | {"file": "phy"}}
    study = {"study": "tiny", "figures": {"formats": "png"}, "fits": fits}
    folder = StudyFolder.create(tmp_path, yaml.dump(study, sort_keys=False))
    network = hetlif.regime("asynchronous", **SMALL["fixed"])
    cells = hetlif.draw_cells(network, sd_offset_e=0.8, seed=7)
    run = hetlif.simulate(network, cells, 41, 1, 0.5, seed=7, record=["spikes"])
    run = run.isel(spike=run.spike_cell <= 40)
    write_phy(tmp_path / "config/phy", run.spike_time_ms.values / 1000, run.spike_cell.values)
    (tmp_path / "config/phy/cluster_group.tsv").write_text("cluster_id\tKSLabel\n40\tmua\n")
    folder.run()
    stored = folder.load("results/tiny/fits/mine.nc")
    assert stored.ruled_out.values.tolist() == [True, False]
    assert stored.probability.sum() == pytest.approx(1) and np.diag(stored.confusion).min() > 0.6
    page = (tmp_path / "results/tiny/index.html").read_text()
    assert "only inputs can explain" in page and "left out 1 of 41 clusters" in page
    # Even the rival that cannot give the spread is shown at the recorded mean rate.
    means_hz = stored.model_rate.mean(["simulation", "compared_cell"]) / stored.recorded_rate.mean()
    np.testing.assert_allclose(means_hz, 1, atol=0.2)
    recording = hetlif.read_recording(tmp_path / "config/phy")
    assert hetlif.explain(recording, **keys, cores=1).answer == stored.answer
    assert hetlif.simulate_fit(stored, rival="inputs").sd_offset_e > 0.2

    clockwork = {"unit": np.tile(range(20), 400), "time_s": np.arange(8000) / 200}
    assert hetlif.explain(clockwork, **keys, cores=1).answer.startswith("None fits. The nearest")


def test_two_rivals_are_told_apart_by_the_statistic_that_differs():
    def rival(shift, seed):
        values = np.random.default_rng(seed).normal([0, 0, shift], 1, (59, 3))
        coords = {"measurement": ["mean rate in 'a'", "b", "c"], "compared_cell": range(100)}
        return xr.Dataset({"predicted": (("check", "measurement"), values)}, coords)

    # 2 SDs at 100 units are 3.29 SDs at 270. The distance errs by a tenth, and so that by a fifth.
    assert telling_apart(rival(0, 1), rival(2, 2)) == ("c", pytest.approx(270, rel=0.6))
    assert telling_apart(rival(0, 1), rival(0, 2)) is None
