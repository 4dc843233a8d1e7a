"""A folder made by 0.2 still runs. That release made what is in stored/: never rewrite it."""

import shutil
from pathlib import Path

import pytest

import hetlif
from study_folder import ROOT, StudyFolder

RELEASE = Path(__file__).parents[1] / "stored/release_0_2"


@pytest.fixture
def folder(tmp_path):
    """What `hetlif init` wrote in 0.2, with today's hetlif to run it."""
    path = shutil.copytree(RELEASE / "folder", tmp_path / "folder")
    (path / "workflow").symlink_to(ROOT / "workflow")
    return StudyFolder(path)


def test_a_study_folder_still_gives_its_files(folder, compiled_core):
    short = ("--config", "simulation={duration_s: 0.5, warmup_s: 0.1, realizations: 2}")
    folder.run(*short, program=("snakemake",), cold=True)
    for path in (RELEASE / "starter_paths.txt").read_text().split():
        assert (folder.path / path).is_file()
    assert not folder.due(*short)


def test_the_paper_s_outputs_keep_their_paths(folder):
    listed = folder.run("--summary", "--configfile", str(ROOT / "config/quick.yaml")).split()
    assert set((RELEASE / "quick_paths.txt").read_text().split()) <= set(listed)


def test_a_fit_opens_and_is_drawn():
    fit = hetlif.load(RELEASE / "fit.nc")
    assert fit["median"].item() == pytest.approx(1.483724)
    assert "Adequate fit" in hetlif.plot(fit).get_suptitle()
    with pytest.raises(hetlif.InputError, match="fitted again"):
        hetlif.simulate_fit(fit)
