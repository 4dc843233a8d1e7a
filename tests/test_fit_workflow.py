"""A fit in the real workflow, beside the same fit in Python."""

import pandas as pd
import yaml

import hetlif
from study_folder import StudyFolder
from test_fits import SMALL, recording


def test_the_workflow_fits_as_python_does_and_another_table_simulates_nothing(tmp_path):
    fits = {"mine": SMALL | {"file": "rates.csv"}}
    study = {"study": "tiny", "figures": {"formats": "png"}, "fits": fits}
    folder, rates = StudyFolder.create(tmp_path, yaml.dump(study)), recording(sigma_theta=2)
    path = tmp_path / "config/rates.csv"
    rates.to_csv(path)
    assert "Inadequate" not in folder.run()
    stored = folder.load("results/tiny/fits/mine.nc")
    assert stored.posterior.equals(hetlif.fit(path, **SMALL, cores=1).posterior)

    rates.assign(driven=rates.driven + 40).to_csv(path)
    assert set(folder.due()) == {"fit", "figure"}
    assert "the mean rate in 'driven'" in folder.run()
    assert not pd.read_csv(tmp_path / "results/tiny/fits/mine.csv").adequate.any()
